package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/workloads"
)

// client runs one transaction after another.
type client struct {
	*stress
	number           int
	process          history.Value
	primary, replica target.Session
	connectedIn      int // the epoch
}

const (
	retryPause = 20 * time.Millisecond
	// patience is how long a server may be unreachable, outside a fault, before the run gives up.
	patience = 5 * time.Second
)

func (c *client) run(ctx context.Context) {
	defer c.locked(func() { c.running-- })
	defer c.disconnect()
	if c.startsTogether {
		c.awaitOthers(ctx)
	}
	for c.pace.wait(ctx, 1); c.ready(ctx); c.pace.wait(ctx, 1) {
		plan, ok := c.nextPlan(ctx)
		if !ok {
			return
		}
		if c.OnTxn != nil {
			c.OnTxn()
		}
		c.transaction(context.WithoutCancel(ctx), plan)
	}
}

// awaitOthers connects, and waits until every client has. Under a cap on connections, a short stress
// could otherwise be finished by the few that got in, and pass.
func (c *client) awaitOthers(ctx context.Context) {
	if !c.ready(ctx) {
		return
	}
	c.locked(func() { c.connected++ })
	for now := c.status(ctx); !now.allConnected && !now.over; now = c.status(ctx) {
		c.Sleep(ctx, time.Millisecond)
	}
}

func takesLocks(op history.Op) bool { return op.Kind.Writes() || op.Lock != history.Plain }

func (c *client) transaction(ctx context.Context, plan workloads.Plan) {
	for i := range plan.Ops {
		if plan.Ops[i].Lock == history.ForShare && c.traits.Store.NoSharedLocks {
			plan.Ops[i].Lock = history.ForUpdate
		}
	}
	txn := newTxn(c.process, history.Client, plan.Ops)
	session := c.primary
	if c.replica != nil && !slices.ContainsFunc(plan.Ops, takesLocks) {
		txn.Timing.Replica = true
		session = c.replica
	}
	err := c.transact(ctx, session, txn, plan, func() {
		if c.takeDropReply(plan.Ops) {
			session.DropReply()
		}
	})
	c.locked(func() { c.generator.Done(txn) })
	if txn.Outcome == history.Unknown {
		c.process = c.newProcess() // the old one's transaction may still be running
	}

	const readOnly, notReady = 1290, 1047 // the errors of a primary that has been demoted, and of a node that is cut off
	rollbackFailed := txn.Timing.End.SQL == "rollback" && txn.Timing.End.Error != 0
	switch {
	case errors.Is(err, ErrUnusable) || errors.Is(err, target.ErrLevelRefused):
		c.fail(err)
	case target.Number(err) == readOnly || target.Number(err) == notReady:
		c.disconnect()
		c.Sleep(ctx, retryPause)
	case errors.Is(err, target.ErrLost) || txn.Outcome == history.Unknown || rollbackFailed || failedToOpen(txn):
		c.disconnect()
	}
}

// ready connects if need be, and reports false if the client should stop.
func (c *client) ready(ctx context.Context) bool {
	for since := c.Now(); ; c.Sleep(ctx, retryPause) {
		before := c.status(ctx)
		if before.epoch != c.connectedIn {
			c.disconnect()
		}
		switch {
		case before.over || c.primary != nil:
			return !before.over
		case before.outage:
			since = c.Now()
			if !c.cluster { // a cluster goes on without a node
				continue
			}
		}

		err := c.reconnect(ctx, before.epoch)
		if err == nil {
			return true
		}
		if after := c.status(ctx); after.outage || after.epoch != before.epoch || ctx.Err() != nil {
			continue
		}
		if errors.Is(err, target.ErrConnectionCap) {
			c.fail(err)
		} else if c.Now()-since > patience {
			c.fail(fmt.Errorf("%w: %w", target.ErrGoneAway, err))
		}
	}
}

func (c *client) reconnect(ctx context.Context, epoch int) (err error) {
	c.connectedIn = epoch
	c.primary, err = c.connect(ctx, c.number%c.traits.Writers())
	if node, ok := c.nodeForReads(); ok && err == nil {
		c.replica, err = c.connect(ctx, node)
	}
	if err != nil {
		c.disconnect()
		return err
	}
	c.locked(func() { c.sessions[c.number] = c.primary })
	return nil
}

// nodeForReads returns where the client sends transactions of plain reads, if not to its primary. In a group
// with one primary, every other client uses a secondary.
func (c *client) nodeForReads() (int, bool) {
	if c.Replica {
		return target.ReplicaNode, true
	}
	secondaries := c.traits.Nodes - 1
	if !c.traits.Cluster.SinglePrimary || secondaries == 0 || c.number%2 == 0 {
		return 0, false
	}
	return 1 + c.number/2%secondaries, true
}

func (c *client) disconnect() {
	c.locked(func() { c.sessions[c.number] = nil })
	for _, session := range []target.Session{c.primary, c.replica} {
		if session != nil {
			session.Close()
		}
	}
	c.primary = nil
	c.replica = nil
}
