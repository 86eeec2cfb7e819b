package linear

import (
	"cmp"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/isocheck/isocheck/history"
)

// This file cuts a key's calls where none is open, since the memory of one search grows with the square of its calls.

// leastCalls keeps segments long enough that each has writes, and so depends little on the one before.
const leastCalls = 500

// cut sorts the calls, and returns where each segment starts, and then their number.
func cut(calls []porcupine.Operation, least int) []int {
	slices.SortStableFunc(calls, func(a, b porcupine.Operation) int { return cmp.Compare(a.Call, b.Call) })
	bounds := []int{0}
	var busyUntil int64
	for i, c := range calls {
		if c.Call > busyUntil && i-bounds[len(bounds)-1] >= least {
			bounds = append(bounds, i)
		}
		busyUntil = max(busyUntil, c.Return)
	}
	return append(bounds, len(calls))
}

// bytesFor estimates the memory of a search: for each call, a set of all calls.
func bytesFor(calls int) uint64 { return uint64(calls) * uint64(calls) / 8 }

// attempt is one search, over some segments and from one state.
type attempt struct {
	calls   []porcupine.Operation
	start   state
	verdict porcupine.CheckResult
	longest []int // the longest valid order of the calls
}

func try(calls []porcupine.Operation, start state, deadline time.Time) attempt {
	a := attempt{calls: calls, start: start, verdict: porcupine.Unknown}
	model := porcupine.Model{
		Init: func() any { return start },
		Step: func(now, input, _ any) (bool, any) { return input.(call).step(now.(state)) },
	}
	if left := time.Until(deadline); left > 0 {
		var info porcupine.LinearizationInfo
		if a.verdict, info = porcupine.CheckOperationsVerbose(model, calls, left); a.verdict != porcupine.Unknown {
			a.longest = longest(info.PartialLinearizations()[0])
		}
	}
	return a
}

// search checks one key's segments in turn, and returns the last attempt.
//
// Each starts from the state in which the order that was found for the one before ends. Another order might have
// ended otherwise, so a failure counts only if it holds from any state. Until then, earlier segments are joined in.
func search(calls []porcupine.Operation, bounds []int, initial history.Value, deadline time.Time) attempt {
	type checkpoint struct {
		at    int
		state state
	}
	passed := []checkpoint{{0, state{value: initial}}}
	a := attempt{verdict: porcupine.Ok}
	for _, end := range bounds[1:] {
		for {
			from := passed[len(passed)-1]
			if a = try(calls[from.at:end], from.state, deadline); a.verdict != porcupine.Illegal || from.at == 0 {
				break
			}
			if fromAny := try(a.calls, state{isAny: true}, deadline); fromAny.verdict != porcupine.Ok {
				a.verdict = fromAny.verdict
				break
			}
			passed = passed[:len(passed)-1]
		}
		if a.verdict != porcupine.Ok {
			break
		}
		last, _ := a.replay()
		passed = append(passed, checkpoint{end, last})
	}
	return a
}
