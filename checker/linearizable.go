package checker

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/anishathalye/porcupine"
	"golang.org/x/sync/errgroup"

	"github.com/isocheck/isocheck/history"
)

// registerCall is one operation, as Porcupine's input.
type registerCall struct {
	ref
	op      *history.Op
	unknown bool
}

func (c registerCall) step(state history.Value) (bool, history.Value) {
	switch op := c.op; {
	case op.Kind == history.Read:
		return op.Value == state, state
	case op.Kind != history.CompareAndSet:
		return true, op.Value
	case op.Detail.From == state && !op.Missed:
		return true, op.Value
	default:
		return op.Detail.From != state && (op.Missed || c.unknown), state
	}
}

var registerModel = porcupine.Model{
	Init: func() any { return history.Nil },
	Step: func(state, input, _ any) (bool, any) { return input.(registerCall).step(state.(history.Value)) },
}

// checkLinearizable checks each key on its own, and says which could not be decided in time.
func (c *collector) checkLinearizable(ctx context.Context, timeout time.Duration) (undecided string) {
	deadline := time.Now().Add(timeout)
	calls := make([][]porcupine.Operation, len(c.keys))
	verdicts := make([]porcupine.CheckResult, len(c.keys))
	partial := make([][]int, len(c.keys))
	var pool errgroup.Group
	pool.SetLimit(runtime.GOMAXPROCS(0)) // a search's memory grows with the square of its key's operations
	for key := range c.keys {
		calls[key], verdicts[key] = c.registerCalls(key), porcupine.Unknown
		pool.Go(func() error {
			if left := time.Until(deadline); left > 0 && ctx.Err() == nil {
				var info porcupine.LinearizationInfo
				if verdicts[key], info = porcupine.CheckOperationsVerbose(registerModel, calls[key], left); verdicts[key] == porcupine.Illegal {
					partial[key] = longest(info.PartialLinearizations()[0])
				}
			}
			return nil
		})
	}
	_ = pool.Wait() // no task fails
	for key, verdict := range verdicts {
		if verdict == porcupine.Illegal {
			c.reportNonlinearizable(calls[key], partial[key])
		} else if verdict == porcupine.Unknown && undecided == "" {
			undecided = fmt.Sprintf("the search for a linearization of %s did not end in %s", c.key(c.keys[key]), timeout)
		}
	}
	return undecided
}

func longest(orders [][]int) []int {
	if len(orders) == 0 {
		return nil
	}
	return slices.MaxFunc(orders, func(a, b []int) int {
		if len(a) != len(b) {
			return len(a) - len(b)
		}
		return slices.Compare(a, b)
	})
}

func (c *collector) registerCalls(key int) []porcupine.Operation {
	written, needed, anyMissed := map[history.Value]bool{history.Nil: true}, map[history.Value]bool{}, false
	for _, r := range c.accessesOf(key) {
		op := c.op(r)
		written[op.Value] = written[op.Value] || op.Kind != history.Read
		if anyMissed = anyMissed || op.Missed; op.Kind == history.CompareAndSet {
			needed[op.Detail.From] = true
		} else if op.Kind == history.Read {
			needed[op.Value] = true
		}
	}
	var calls []porcupine.Operation
	for _, r := range c.accessesOf(key) {
		t, op := &c.txns[r.txn], c.op(r)
		call := porcupine.Operation{Input: registerCall{r, op, t.Outcome == history.Unknown}, Call: int64(t.Invoked), Return: int64(t.Completed)}
		switch {
		case t.Outcome == history.Aborted || t.Outcome == history.Committed && c.fates[r.txn] != committed:
			continue
		// An unknown write that nothing depends on may as well not have happened, and each one left in doubles the search.
		case t.Outcome == history.Unknown && (op.Kind == history.Read || !needed[op.Value] && !anyMissed):
			continue
		case t.Outcome == history.Unknown || t.Completed == 0:
			call.Return = math.MaxInt64
		case op.Kind == history.Read && !written[op.Value]:
			(&keyCheck{collector: c}).reportGarbage(r, op.Value)
		}
		calls = append(calls, call)
	}
	return calls
}

// reportNonlinearizable names the first operation that the longest valid order cannot take in.
func (c *collector) reportNonlinearizable(calls []porcupine.Operation, order []int) {
	placed, state := make([]bool, len(calls)), history.Nil
	var context []ref
	for _, i := range order {
		call := calls[i].Input.(registerCall)
		placed[i] = true
		if _, next := call.step(state); next != state {
			state, context = next, append(context[max(len(context)-1, 0):], call.ref)
		}
	}
	stuck := -1
	for i := range calls {
		if !placed[i] && (stuck < 0 || calls[i].Return < calls[stuck].Return) {
			stuck = i
		}
	}
	const mostShown = 6
	culprit := calls[stuck].Input.(registerCall).ref
	for i, other := range calls {
		call := other.Input.(registerCall)
		overlaps := other.Call < calls[stuck].Return && other.Return > calls[stuck].Call
		if i != stuck && overlaps && call.op.Kind != history.Read && len(context) < mostShown && !slices.Contains(context, call.ref) {
			context = append(context, call.ref)
		}
	}
	a := c.analysis
	c.report(class{typ: nonlinearizable}, func() string {
		text := fmt.Sprintf("%s. The longest valid order of the operations up to then leaves the register at %s, and none fits this one.", a.did(culprit), a.h.Format(state))
		var others []string
		for _, r := range context {
			others = append(others, a.did(r))
		}
		if others != nil {
			text += " The last and the concurrent writes: " + strings.Join(others, "; ") + "."
		}
		return text
	}, append([]ref{culprit}, context...)...)
}
