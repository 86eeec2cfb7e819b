package checker

import (
	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/history"
)

// checkMechanisms tests what locks and snapshots promise below serializable, where cycles as such
// are allowed.
//
// Locks are held to the end, so dependencies through writes and locking reads follow commit order
// and have no cycle. A snapshot is one more point in that order: it follows the writers that it
// saw, and precedes those that it missed and its own transaction's commit. So the graph stays
// acyclic when each snapshot is given a node of its own.
func (c *collector) checkMechanisms() {
	level := c.level()
	if level == "" || level == history.Serializable || c.checkMechanism(rowLocks) {
		return
	}
	switch level {
	case history.ReadCommitted:
		c.checkMechanism(statementSnapshot)
	case history.RepeatableRead:
		c.checkMechanism(snapshot)
		c.checkMechanism(gapLocks)
	}
}

// checkMechanism reports the cycles that a guarantee rules out, and whether there are any.
func (c *collector) checkMechanism(g guarantee) bool {
	base := int32(len(c.txns) + len(c.keys))
	var owners []int32 // of the snapshot nodes
	snapshots := map[ref]int32{}
	// nodeOf returns the point in commit order at which a read took place.
	nodeOf := func(read ref, ofGap bool) (int32, bool) {
		if locks(c.op(read)) {
			return read.txn, !ofGap || g == gapLocks
		}
		moment := ref{read.txn, -1}
		if g == statementSnapshot {
			moment.op = int32(c.original(read))
		} else if g != snapshot {
			return 0, false
		}
		if snapshots[moment] == 0 {
			snapshots[moment], owners = base+int32(len(owners)), append(owners, read.txn)
		}
		return snapshots[moment], true
	}
	var edges []graph.Edge
	c.deps.each(func(h *hop, label int32) {
		e, counts := graph.Edge{From: h.from.txn, To: h.to.txn, Kind: h.kind, Label: label}, true
		if h.isAnti() {
			e.From, counts = nodeOf(h.from, h.isPredicate() || isEmpty(c.op(h.from)))
		} else if h.kind&(graph.WR|graph.PredicateWR) != 0 {
			e.To, counts = nodeOf(h.to, h.isPredicate())
		}
		if counts {
			edges = append(edges, e)
		}
	})
	for i, txn := range owners {
		edges = append(edges, graph.Edge{From: base + int32(i), To: txn, Kind: graph.Through, Label: noLabel})
	}
	cyclic := graph.Build(int(base)+len(owners), func(yield func(graph.Edge)) {
		for _, e := range edges {
			yield(e)
		}
	}).Cyclic(graph.All)
	cyclic.Cycles(graph.Search{Seeds: graph.All &^ graph.Through, Certain: true}, func(walk []graph.Edge) {
		c.reportCycle(c.hopsOf(walk, func(node int32) int32 {
			if node >= base {
				return owners[node-base]
			}
			return node
		}), g)
	})
	return cyclic != nil
}
