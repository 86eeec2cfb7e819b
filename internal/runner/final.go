package runner

import (
	"context"
	"fmt"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/workloads"
)

// readBack reads the whole table, on the primary and then on every other server. Its locks make it wait for
// commits whose replies were lost.
func (r *recording) readBack(ctx context.Context) error {
	if r.stress && r.traits.Nodes > 1 {
		if err := r.drainNodes(ctx); err != nil {
			return fmt.Errorf("before the final read: %w", err)
		}
	}
	if err := r.scan(ctx, 0, history.Final, history.ForUpdate); err != nil {
		return fmt.Errorf("the final read failed: %w", err)
	}
	if !r.stress {
		return nil
	}
	for node := 1; node < r.traits.Nodes; node++ {
		if err := r.scan(ctx, node, history.ReplicaFinal, history.Plain); err != nil {
			return fmt.Errorf("the final read failed on another node: %w", err)
		}
	}
	replicated, err := r.SyncReplica(ctx)
	if err != nil || !replicated {
		return err
	}
	return r.scan(ctx, target.ReplicaNode, history.ReplicaFinal, history.Plain)
}

// drainNodes waits for the transactions that are still running on any node, and then for their commits to
// spread. A cluster's locks are local, so the final read alone would not wait for them.
func (r *recording) drainNodes(ctx context.Context) error {
	for node := range r.traits.Writers() {
		err := r.untilAnswered(ctx, node, func(session target.Session) error {
			txn := newTxn(history.Nil, history.Final, r.workload.FinalRead(history.ForUpdate))
			_, err := session.Exec(ctx, r.workload.SQL(r.table, txn.Ops[:1]))
			return err
		})
		if err != nil {
			return err
		}
	}
	_, err := r.SyncReplica(ctx)
	return err
}

func (r *recording) scan(ctx context.Context, node int, role history.Role, lock history.Lock) error {
	return r.untilAnswered(ctx, node, func(session target.Session) error {
		txn := newTxn(r.newProcess(), role, r.workload.FinalRead(lock))
		return r.transact(ctx, session, txn, workloads.Plan{}, nil)
	})
}

// untilAnswered tries again after a refusal, such as a timeout behind a transaction whose client has gone.
func (r *recording) untilAnswered(ctx context.Context, node int, ask func(target.Session) error) error {
	const attempts = 8
	for attempt := 1; ; attempt++ {
		session, err := r.connect(ctx, node)
		if err != nil {
			return err
		}
		err = ask(session)
		session.Close()
		if target.Number(err) == 0 || attempt == attempts {
			return err
		}
	}
}
