package linear

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/history"
)

func longest(orders [][]int) []int {
	if len(orders) == 0 {
		return nil
	}
	return slices.MaxFunc(orders, func(a, b []int) int { return cmp.Or(len(a)-len(b), slices.Compare(a, b)) })
}

func (s *attempt) call(i int) call { return s.calls[i].Input.(call) }

// report names the first operation that the longest valid order cannot take in.
func (s *attempt) report(c *evidence.Collector, key int) {
	last, writes := s.replay()
	stuck := s.firstLeftOut()
	const mostShown = 6
	for i, other := range s.calls {
		overlaps := i != stuck && other.Call < s.calls[stuck].Return && other.Return > s.calls[stuck].Call
		isNewWrite := s.call(i).op.Kind.Writes() && !slices.Contains(writes, s.call(i).ref)
		if overlaps && isNewWrite && len(writes) < mostShown {
			writes = append(writes, s.call(i).ref)
		}
	}
	culprit := s.call(stuck).ref
	failed := failedWrite(c, key, culprit)
	c.Report(class.Class{Type: class.Nonlinearizable}, func() string {
		text := fmt.Sprintf("%s. The longest valid order of the operations up to then leaves the register at %s, "+
			"and none fits this one.", c.Did(culprit), c.Source.Format(last.value))
		for _, w := range failed {
			text += fmt.Sprintf(" %s, but that write failed.", c.Did(w))
		}
		var others []string
		for _, w := range writes {
			others = append(others, c.Did(w))
		}
		if others != nil {
			text += " The last and the concurrent writes: " + strings.Join(others, "; ") + "."
		}
		return text
	}, slices.Concat([]indexed.Ref{culprit}, failed, writes)...)
}

// failedWrite returns the last write that failed, began before an operation ended, and has the value that it saw.
func failedWrite(c *evidence.Collector, key int, culprit indexed.Ref) []indexed.Ref {
	seen := c.Op(culprit).Value
	if op := c.Op(culprit); op.Kind == history.CompareAndSet {
		seen = op.Detail.From
	}
	for _, r := range slices.Backward(c.AccessesOf(key)) {
		t, op := &c.Txns[r.Txn], c.Op(r)
		if t.Outcome == history.Aborted && op.Kind.Writes() && op.Value == seen && t.Invoked <= c.Txns[culprit.Txn].Completed {
			return []indexed.Ref{r}
		}
	}
	return nil
}

// replay returns the state after the longest valid order, and its last two writes.
func (s *attempt) replay() (now state, writes []indexed.Ref) {
	now = s.start
	for _, i := range s.longest {
		if _, next := s.call(i).step(now); next != now {
			now = next
			writes = append(writes, s.call(i).ref)
		}
	}
	return now, writes[max(len(writes)-2, 0):]
}

// firstLeftOut returns the call that returned first of those outside the longest valid order.
func (s *attempt) firstLeftOut() int {
	placed := make([]bool, len(s.calls))
	for _, i := range s.longest {
		placed[i] = true
	}
	first := -1
	for i := range s.calls {
		if !placed[i] && (first < 0 || s.calls[i].Return < s.calls[first].Return) {
			first = i
		}
	}
	return first
}
