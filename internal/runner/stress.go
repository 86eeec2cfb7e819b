package runner

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/workloads"
)

// Load says how hard and how long to stress.
type Load struct {
	Seed     uint64
	Clients  int
	Txns     int
	Duration time.Duration // of wall time; 0: no limit
	Faults   []target.Fault
	Replica  bool   // send plain read-only transactions to the replica
	OnTxn    func() // called as each transaction starts
}

// stress is the state that clients share.
type stress struct {
	*recording
	Load
	began time.Time

	mu        sync.Mutex
	generator workloads.Generator
	started   int
	running   int // clients
	failure   error
	sessions  []target.Session // by client, for the nemesis to kill
	dropReply bool             // the next commit loses its reply
	outage    bool             // a fault has the server down
	epoch     int              // grows when clients must reconnect
}

// Stress records a history of random transactions. When ctx ends, clients finish the
// transactions that they are in, and the history still gets its final read.
func (j Job) Stress(ctx context.Context, w workloads.Workload, load Load) error {
	generator := w.NewGenerator(rand.New(rand.NewPCG(load.Seed, 1)))
	use := target.Use{Stress: true, Seed: load.Seed, Crashes: slices.Contains(load.Faults, target.Crash)}
	return j.record(ctx, w, use, generator.Setup(), func(r *recording) error {
		s := &stress{recording: r, Load: load, began: time.Now(), generator: generator, running: load.Clients, sessions: make([]target.Session, load.Clients)}
		var tasks []func()
		for number := range load.Clients {
			tasks = append(tasks, func() { (&client{stress: s, number: number, process: r.newProcess()}).run(ctx) })
		}
		if len(load.Faults) > 0 {
			tasks = append(tasks, func() { s.nemesis(ctx) })
		}
		r.Run(tasks...)
		return s.failure
	})
}

func (s *stress) locked(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

func (s *stress) fail(err error) {
	s.locked(func() {
		if s.failure == nil {
			s.failure = err
		}
	})
}

// leastTxns are run however short the Duration, so that a slow start does not leave a history empty.
const leastTxns = 32

// over reports whether no more transactions should start. The caller holds the lock.
func (s *stress) over(ctx context.Context) bool {
	return s.started >= s.Txns || s.failure != nil || ctx.Err() != nil || s.Duration > 0 && s.started >= leastTxns && time.Since(s.began) > s.Duration
}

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
	for c.ready(ctx) {
		var plan workloads.Plan
		over := false
		c.locked(func() {
			if over = c.over(ctx); !over {
				plan = c.generator.Next()
				c.started++
			}
		})
		if over {
			return
		}
		if c.OnTxn != nil {
			c.OnTxn()
		}
		c.transaction(context.WithoutCancel(ctx), plan)
	}
}

func (c *client) transaction(ctx context.Context, plan workloads.Plan) {
	txn, session := c.newTxn(c.process, history.Client, plan.Ops), c.primary
	if c.replica != nil && !slices.ContainsFunc(plan.Ops, func(op history.Op) bool { return op.Kind.Writes() || op.Lock != history.Plain }) {
		txn.Timing.Replica, session = true, c.replica
	}
	err := c.transact(ctx, session, txn, plan, func() {
		c.locked(func() {
			if c.dropReply && slices.ContainsFunc(plan.Ops, func(op history.Op) bool { return op.Kind.Writes() }) {
				c.dropReply = false
				session.DropReply()
			}
		})
	})
	c.locked(func() { c.generator.Done(txn) })
	if txn.Outcome == history.Unknown {
		c.process = c.newProcess() // the old one's transaction may still be running
	}
	switch number := target.Number(err); {
	case errors.Is(err, ErrUnusable) || errors.Is(err, target.ErrLevelRefused):
		c.fail(err)
	case errors.Is(err, target.ErrLost) || txn.Outcome == history.Unknown || txn.Timing.End.Error != 0 && txn.Timing.End.SQL == "rollback":
		c.disconnect()
	case number == readOnly:
		c.disconnect()
		c.Sleep(ctx, retryPause)
	}
}

// readOnly is the error of a primary that has been demoted.
const readOnly = 1290

// ready connects if need be, and reports false if the client should stop.
func (c *client) ready(ctx context.Context) bool {
	for since := c.Now(); ; c.Sleep(ctx, retryPause) {
		var over, outage bool
		var epoch int
		c.locked(func() { over, outage, epoch = c.over(ctx), c.outage, c.epoch })
		if epoch != c.connectedIn {
			c.disconnect()
		}
		if over || c.primary != nil {
			return !over
		}
		if outage {
			since = c.Now()
			continue
		}
		err := c.reconnect(ctx, epoch)
		if err == nil {
			return true
		}
		if c.locked(func() { outage = c.outage || c.epoch != epoch }); !outage && c.Now()-since > patience && ctx.Err() == nil {
			c.fail(fmt.Errorf("the server has gone away: %w", err))
		}
	}
}

func (c *client) reconnect(ctx context.Context, epoch int) (err error) {
	c.connectedIn = epoch
	if c.primary, err = c.connect(ctx, c.number); err == nil && c.Replica {
		c.replica, err = c.connect(ctx, target.ReplicaNode)
	}
	if err != nil {
		c.disconnect()
		return err
	}
	c.locked(func() { c.sessions[c.number] = c.primary })
	return nil
}

func (c *client) disconnect() {
	c.locked(func() { c.sessions[c.number] = nil })
	for _, session := range []target.Session{c.primary, c.replica} {
		if session != nil {
			session.Close()
		}
	}
	c.primary, c.replica = nil, nil
}
