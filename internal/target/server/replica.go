package server

import (
	"context"
	"fmt"
	"time"

	"github.com/isocheck/isocheck/internal/target"
)

func (t *server) switchover(ctx context.Context, old *node) error {
	next := t.node(target.ReplicaNode)
	if err := old.process.Admin(ctx, "set global read_only = on"); err != nil {
		return err
	}
	if err := next.process.CatchUp(ctx, old.process); err != nil {
		return err
	}
	// The old primary follows from a position taken while nobody can write.
	if err := old.process.Follow(ctx, next.process, t.options.ReplicaDelay); err != nil {
		return err
	}
	if err := next.process.Promote(ctx); err != nil {
		return err
	}
	t.recast(next, old, nil)
	return nil
}

func (t *server) failover(ctx context.Context, old *node) error {
	next := t.node(target.ReplicaNode)
	old.process.Kill()
	if err := next.process.Promote(ctx); err != nil {
		return err
	}
	t.recast(next, nil, old)
	return nil
}

// recast gives the nodes new roles.
func (t *server) recast(primary, replica, fallen *node) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.primaries[0] = primary
	t.replica = replica
	t.fallen = fallen
}

// rejoin brings a fallen primary back as the replica, once the tables on which the two differ are gone.
func (w *workspace) rejoin() error {
	old := w.fallen
	if old == nil {
		return nil
	}
	ctx := context.Background()
	if err := old.process.Restart(ctx); err != nil {
		return err
	}
	drop := "drop table if exists " + qualified(w.database, w.tables)
	if err := old.process.Admin(ctx, "set sql_log_bin = 0", drop); err != nil {
		return err
	}
	w.recast(w.primary(), old, nil)
	return old.process.Follow(ctx, w.primary().process, w.options.ReplicaDelay)
}

// SyncReplica waits until every other node shows what the first has committed.
func (w *workspace) SyncReplica(ctx context.Context) (bool, error) {
	defer w.syncDisks()
	primary, replica := w.primary(), w.node(target.ReplicaNode)
	hasReplica := replica != primary
	switch {
	case w.isCluster() && !hasReplica:
		return false, w.syncNodes(ctx, time.Minute)
	case primary.process != nil && hasReplica:
		return true, replica.process.CatchUp(ctx, primary.process)
	case primary.process != nil || len(w.nodes()) == 1:
		return false, nil
	default:
		return hasReplica, w.sendMarker(ctx)
	}
}

// sendMarker waits for a new table to reach every node. On someone's own cluster we may have no
// right to ask for positions.
func (w *workspace) sendMarker(ctx context.Context) error {
	marker := qualified(w.database, []string{w.Table("marker")})
	if _, err := w.primary().once(ctx, "create table "+marker+" (id int primary key)"); err != nil {
		return err
	}
	for _, n := range w.nodes() {
		err := await(ctx, time.Minute, func(ctx context.Context) error {
			_, err := n.once(ctx, "select id from "+marker)
			return err
		})
		if err != nil {
			return fmt.Errorf("%s did not catch up with %s in a minute: %w", n, w.primary(), err)
		}
	}
	return nil
}
