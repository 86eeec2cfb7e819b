package checker

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/cycles"
	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/freshness"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/checker/internal/invariants"
	"github.com/isocheck/isocheck/checker/internal/linear"
	"github.com/isocheck/isocheck/checker/internal/mechanisms"
	"github.com/isocheck/isocheck/checker/internal/orders"
	"github.com/isocheck/isocheck/checker/internal/replay"
	"github.com/isocheck/isocheck/checker/internal/searches"
	"github.com/isocheck/isocheck/checker/internal/versions"
)

// method is one way to check a history. It adds its findings to a collector, and says what it covered.
type method interface {
	check(ctx context.Context, found *evidence.Collector) (evidence.Coverage, error)
}

func methodFor(h *indexed.History, assume versions.Assumptions, options Options) method {
	switch {
	case h.HasRequests():
		return byReplay{}
	case h.Source.Linearizable:
		return byLinearization{Initial: h.Initial, Timeout: cmp.Or(options.Timeout, time.Minute), Memory: options.Memory}
	default:
		return byDependencies{assume}
	}
}

// byReplay judges requests by a model of their tables.
type byReplay struct{}

func (byReplay) check(_ context.Context, found *evidence.Collector) (evidence.Coverage, error) {
	return replay.Check(found)
}

// byLinearization seeks an order of single operations.
type byLinearization linear.Options

func (m byLinearization) check(ctx context.Context, found *evidence.Collector) (evidence.Coverage, error) {
	measured := prepareKeys(found)
	undecided, err := linear.Check(ctx, found, linear.Options(m))
	coverage := measured()
	coverage.Undecided = undecided
	return coverage, err
}

// byDependencies draws the edges between transactions, and examines them.
type byDependencies struct{ assume versions.Assumptions }

func (m byDependencies) check(_ context.Context, found *evidence.Collector) (evidence.Coverage, error) {
	measured := prepareKeys(found)
	rows, err := versions.Check(found, m.assume)
	if err != nil {
		return measured(), err
	}
	searches.Check(found, rows)
	invariants.CheckTotals(found)

	// Building the graph takes one processor, and this keeps another busy.
	stale, dependencies := found.Fork(), found.Dependencies
	var timing sync.WaitGroup
	timing.Go(func() { freshness.Check(stale, dependencies) })
	inCycles := cycles.Find(found)
	timing.Wait()
	found.Merge(stale)

	mechanisms.Check(found, inCycles)
	coverage := measured()
	// Our own registers keep a trail of their writes, which shows the order.
	if coverage.Searched = found.HasRegisters && !found.IsOwn(); coverage.Searched {
		coverage.Open = orders.Check(found, func(cl class.Class) bool { return isSettled(found, cl) })
	}
	return coverage, nil
}

// prepareKeys does what every check by key starts with. It measures the coverage meanwhile, which only reads
// the index, and returns a function that waits for it.
func prepareKeys(found *evidence.Collector) (measured func() evidence.Coverage) {
	invariants.ExcuseUnflushedReads(found)
	invariants.CompareReplica(found)
	var coverage evidence.Coverage
	var measuring sync.WaitGroup
	measuring.Go(func() { coverage.Contended, coverage.Tried = found.Coverage() })
	return func() evidence.Coverage {
		measuring.Wait()
		return coverage
	}
}
