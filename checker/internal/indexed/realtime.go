package indexed

import (
	"slices"

	"github.com/isocheck/isocheck/history"
)

// InRealtimeOrder yields the pairs of some transactions where the first ended before the second began, and no
// third lay between.
func (h *History) InRealtimeOrder(txns []int32, yield func(first, second int32) bool) {
	ended := slices.DeleteFunc(slices.Clone(txns), func(txn int32) bool {
		return h.Txns[txn].Outcome != history.Committed || h.Txns[txn].Completed == 0
	})
	slices.SortFunc(ended, func(a, b int32) int { return int(h.Txns[a].Completed - h.Txns[b].Completed) })
	begun := slices.Clone(txns)
	slices.SortStableFunc(begun, func(a, b int32) int { return int(h.Txns[a].Invoked - h.Txns[b].Invoked) })
	precedes := func(a, b int32) bool { return h.Txns[a].Completed < h.Txns[b].Invoked }

	var frontier []int32 // those that have ended, and that no other which has ended follows
	for _, txn := range begun {
		for ; len(ended) > 0 && precedes(ended[0], txn); ended = ended[1:] {
			for len(frontier) > 0 && precedes(frontier[0], ended[0]) {
				frontier = frontier[1:]
			}
			frontier = append(frontier, ended[0])
		}
		for _, before := range frontier {
			if !yield(before, txn) {
				return
			}
		}
	}
}
