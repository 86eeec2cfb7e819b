package runner

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/semantics"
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

// stress is the state that the clients and the nemesis share.
type stress struct {
	*recording
	Load
	began time.Time
	// startsTogether is set on a real server, which may refuse some of the clients.
	startsTogether bool

	mu        sync.Mutex
	generator workloads.Generator
	started   int // transactions
	running   int // clients
	connected int // clients that have had a connection
	failure   error
	sessions  []target.Session // by client, for the nemesis to kill
	dropReply bool             // the next commit loses its reply
	cutShort  bool             // a fault has left something that only the final read may see
	outage    bool             // a fault has the server down
	epoch     int              // grows when clients must reconnect
}

// Stress records a history of random transactions. When ctx ends, clients finish the
// transactions that they are in, and the history still gets its final read.
func (j Job) Stress(ctx context.Context, w workloads.Workload, load Load) error {
	generator := w.NewGenerator(rand.New(rand.NewPCG(load.Seed, 1)))
	use := target.Use{Stress: true, Seed: load.Seed, Crashes: slices.ContainsFunc(load.Faults, isCrash)}
	return j.record(ctx, w, use, generator.Setup(), func(r *recording) error {
		s := &stress{
			recording: r,
			Load:      load,
			began:     time.Now(),
			generator: generator,
			running:   load.Clients,
			sessions:  make([]target.Session, load.Clients),
		}
		s.startsTogether = !j.Target.Traits().InProcess
		var tasks []func()
		for number := range load.Clients {
			tasks = append(tasks, func() {
				c := client{stress: s, number: number, process: r.newProcess()}
				c.run(ctx)
			})
		}
		if len(load.Faults) > 0 {
			tasks = append(tasks, func() { s.nemesis(ctx) })
		}
		r.Run(tasks...)
		return s.failure
	})
}

func isCrash(f target.Fault) bool { return semantics.IsCrash(string(f)) }

func (s *stress) locked(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

// fail ends the stress. The first failure is the one that is told.
func (s *stress) fail(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.failure == nil {
		s.failure = err
	}
}

// leastTxns are run however short the Duration, so that a slow start does not leave a history empty.
const leastTxns = 32

// over reports whether no more transactions should start. The caller holds the lock.
func (s *stress) over(ctx context.Context) bool {
	outOfTime := s.Duration > 0 && s.started >= leastTxns && time.Since(s.began) > s.Duration
	return s.started >= s.Txns || s.failure != nil || ctx.Err() != nil || outOfTime || s.cutShort
}

// status is a consistent copy of what the clients and the nemesis go by.
type status struct {
	over, outage     bool
	allConnected     bool
	started, running int
	epoch            int
}

func (s *stress) status(ctx context.Context) status {
	s.mu.Lock()
	defer s.mu.Unlock()
	return status{
		over:         s.over(ctx),
		outage:       s.outage,
		allConnected: s.connected == s.Clients,
		started:      s.started,
		running:      s.running,
		epoch:        s.epoch,
	}
}

// nextPlan hands out a transaction, unless the stress is over.
func (s *stress) nextPlan(ctx context.Context) (workloads.Plan, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.over(ctx) {
		return workloads.Plan{}, false
	}
	s.started++
	return s.generator.Next(), true
}

// takeDropReply reports whether the commit of these operations is the one to lose its reply.
func (s *stress) takeDropReply(ops []history.Op) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.dropReply || !slices.ContainsFunc(ops, func(op history.Op) bool { return op.Kind.Writes() }) {
		return false
	}
	s.dropReply = false
	return true
}
