// Package linear checks histories of single operations on registers for linearizability: whether
// some order of the operations fits both their results and real time.
//
// Porcupine does the search, key by key. It can take exponential time, so it has a deadline, and a
// key that is not decided by then makes the result inconclusive.
package linear

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/anishathalye/porcupine"
	"golang.org/x/sync/errgroup"

	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/history"
)

// call is one operation, as Porcupine's input.
type call struct {
	ref     indexed.Ref
	op      *history.Op
	unknown bool
}

// state is a register's. At the start of a segment, it may stand for any value.
type state struct {
	value history.Value
	isAny bool
}

// step reports whether the call can happen in a state, and returns the state after it.
func (c call) step(now state) (bool, state) {
	after := state{value: c.op.Value}
	switch op := c.op; {
	case op.Kind == history.Read:
		return now.isAny || now == after, after
	case op.Kind != history.CompareAndSet:
		return true, after
	case now.isAny && (op.Missed || c.unknown):
		return true, now
	case !op.Missed && (now.isAny || op.Detail.From == now.value):
		return true, after
	default:
		return op.Detail.From != now.value && (op.Missed || c.unknown), now
	}
}

// Options adjust a check.
type Options struct {
	Initial history.Value
	Timeout time.Duration
	Memory  uint64 // in bytes; 0 for no limit
}

// Check checks each key on its own, and says which could not be decided in time.
func Check(ctx context.Context, c *evidence.Collector, o Options) (undecided string, err error) {
	deadline := time.Now().Add(o.Timeout)
	attempts := make([]attempt, len(c.Keys))
	var pool errgroup.Group
	pool.SetLimit(runtime.GOMAXPROCS(0))
	for key := range attempts {
		calls := callsOn(c, key, o.Initial)
		bounds := cut(calls, leastCalls)
		if err = refuseLong(c, calls, bounds, o.Memory); err != nil {
			break
		}
		attempts[key].verdict = porcupine.Unknown
		pool.Go(func() error {
			if ctx.Err() == nil {
				attempts[key] = search(calls, bounds, o.Initial, deadline)
			}
			return nil
		})
	}
	_ = pool.Wait() // no task fails
	if err != nil {
		return "", err
	}
	for key, a := range attempts {
		if a.verdict == porcupine.Illegal {
			a.report(c, key)
		}
		if a.verdict == porcupine.Unknown && undecided == "" {
			undecided = fmt.Sprintf("the search for a linearization of %s did not end in %s", c.Key(c.Keys[key]), o.Timeout)
		}
	}
	return undecided, nil
}

func refuseLong(c *evidence.Collector, calls []porcupine.Operation, bounds []int, memory uint64) error {
	for i, end := range bounds[1:] {
		if count := end - bounds[i]; memory > 0 && bytesFor(count) > memory {
			first := calls[bounds[i]].Input.(call)
			return c.Flaw(first.ref.Txn, fmt.Sprintf("from here on, %d operations on %s overlap without a gap, as they do "+
				"after a write of unknown outcome. Searching them at once takes over %d MiB, and %d MiB can be spared",
				count, c.Key(first.op.Key), bytesFor(count)>>20, memory>>20))
		}
	}
	return nil
}

// usage is what a key's operations do with its values.
type usage struct {
	writes    map[history.Value]int   // how often each may have been written
	needed    map[history.Value]bool  // read, or compared with
	seenBy    map[history.Value]int64 // when the first call that saw it returned
	anyMissed bool
}

func usageOf(c *evidence.Collector, key int, initial history.Value) usage {
	u := usage{writes: map[history.Value]int{history.Nil: 1}, needed: map[history.Value]bool{}, seenBy: map[history.Value]int64{}}
	u.writes[initial] = 1
	for _, r := range c.AccessesOf(key) {
		t, op := &c.Txns[r.Txn], c.Op(r)
		u.anyMissed = u.anyMissed || op.Missed
		seen := op.Value
		if op.Kind != history.Read {
			u.writes[op.Value]++
		}
		if op.Kind == history.CompareAndSet {
			seen = op.Detail.From
		} else if op.Kind != history.Read {
			continue
		}
		u.needed[seen] = true
		if at := int64(t.Completed); t.Outcome == history.Committed && !op.Missed && at > 0 {
			u.seenBy[seen] = min(cmp.Or(u.seenBy[seen], at), at)
		}
	}
	return u
}

// doneBy returns when a write of unknown outcome must have taken effect, so that it is not open for ever.
func (u usage) doneBy(op *history.Op, invoked int64) int64 {
	if seen := u.seenBy[op.Value]; seen > invoked && u.writes[op.Value] == 1 {
		return seen
	}
	return math.MaxInt64
}

func callsOn(c *evidence.Collector, key int, initial history.Value) []porcupine.Operation {
	u := usageOf(c, key, initial)
	var calls []porcupine.Operation
	for _, r := range c.AccessesOf(key) {
		t, op := &c.Txns[r.Txn], c.Op(r)
		unknown := t.Outcome == history.Unknown
		// An unknown write that nothing depends on may as well not have happened, and each one left
		// in doubles the search.
		matters := op.Kind != history.Read && (u.needed[op.Value] || u.anyMissed)
		if unknown && !matters || !unknown && c.Fates[r.Txn] != indexed.Committed {
			continue
		}
		returned := int64(t.Completed)
		switch {
		case unknown:
			returned = u.doneBy(op, int64(t.Invoked))
		case t.Completed == 0:
			returned = math.MaxInt64
		case op.Kind == history.Read && u.writes[op.Value] == 0:
			c.ReportGarbage(r, op.Value)
		}
		input := call{r, op, unknown}
		calls = append(calls, porcupine.Operation{Input: input, Call: int64(t.Invoked), Return: returned})
	}
	return calls
}
