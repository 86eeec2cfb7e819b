// Package mechanisms tests what locks and snapshots promise below serializable, where cycles as
// such are allowed.
//
// Locks are held to the end, so dependencies through writes and locking reads follow commit order
// and have no cycle. A snapshot is one more point in that order: it follows the writers that it saw,
// and precedes those that it missed and its own transaction's commit. So the graph stays acyclic when
// each snapshot is given a node of its own.
//
// Take a lost update: T1 and T2 read x plainly, and then both write it. The edges T1 -rw-> T2 and
// T2 -rw-> T1 now start at the two snapshots, which no edge enters, so there is no cycle, and that is
// right: InnoDB allows it. Had both read FOR UPDATE, the edges would start at the transactions, and
// the cycle would prove that a row lock failed.
package mechanisms

import (
	"slices"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/cycles"
	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/history"
)

// beyondRowLocks lists what each level adds to row locks.
var beyondRowLocks = map[history.Level][]class.Guarantee{
	history.ReadCommitted:  {class.StatementSnapshot},
	history.RepeatableRead: {class.Snapshot, class.GapLocks},
}

// Check reports the cycles that the history's level rules out by its mechanisms. Each is also a cycle
// of transactions, so only the dependencies that cycles.Find has found in cycles are looked at.
func Check(c *evidence.Collector, inCycles []int32) {
	level := c.Level()
	if level == "" || level == history.Serializable || len(inCycles) == 0 {
		return // there is no telling, or any cycle at all is a finding, or there is none
	}
	// The other mechanisms rest on row locks, and would be blamed for their failure.
	if breached(c, inCycles, class.RowLocks) {
		return
	}
	for _, guarantee := range beyondRowLocks[level] {
		breached(c, inCycles, guarantee)
	}
}

// commitOrder is the graph in which one guarantee allows no cycle.
type commitOrder struct {
	*evidence.Collector
	guarantee class.Guarantee
	inCycles  []int32

	// The nodes of transaction t's snapshots are from firstSnapshot[t] to firstSnapshot[t+1]. Those
	// before all of them are the dependency graph's.
	firstSnapshot []int32
}

// breached reports the cycles that a guarantee rules out, and whether there are any.
func breached(c *evidence.Collector, inCycles []int32, guarantee class.Guarantee) bool {
	o := commitOrder{Collector: c, inCycles: inCycles, guarantee: guarantee}
	o.numberSnapshots()
	whole := graph.Build(int(o.firstSnapshot[len(c.Txns)]), o.eachEdge)
	cyclic := whole.Cyclic(graph.All)
	cyclic.Cycles(graph.Search{Seeds: graph.All &^ graph.Through, Certain: true}, func(walk []graph.Edge) {
		cycles.Report(c, cycles.HopsOf(c.Dependencies, walk, o.txnOf), guarantee)
	})
	return cyclic != nil
}

func (o *commitOrder) numberSnapshots() {
	o.firstSnapshot = make([]int32, len(o.Txns)+1)
	o.firstSnapshot[0] = int32(len(o.Txns) + len(o.Keys))
	for i := range o.Txns {
		snapshots := 0
		switch o.guarantee {
		case class.Snapshot:
			snapshots = 1
		case class.StatementSnapshot:
			snapshots = len(o.Txns[i].Ops)
		}
		o.firstSnapshot[i+1] = o.firstSnapshot[i] + int32(snapshots)
	}
}

func (o *commitOrder) eachEdge(yield func(graph.Edge)) {
	for _, label := range o.inCycles {
		h := o.Dependencies.At(label)
		if e, counts := o.edgeOf(&h, label); counts {
			yield(e)
		}
	}
	for txn := range int32(len(o.Txns)) {
		for node := o.firstSnapshot[txn]; node < o.firstSnapshot[txn+1]; node++ {
			yield(graph.Edge{From: node, To: txn, Kind: graph.Through, Label: evidence.NoLabel})
		}
	}
}

func (o *commitOrder) edgeOf(h *evidence.Hop, label int32) (e graph.Edge, counts bool) {
	e = graph.Edge{From: h.From.Txn, To: h.To.Txn, Kind: h.Kind, Label: label}
	counts = true
	switch {
	case h.IsPredicate() && o.guarantee == class.RowLocks:
		counts = false
	case h.IsAnti() && h.Read.Locks && o.outOfReach(h):
		counts = false
	case h.IsAnti():
		e.From, counts = o.nodeOf(h.From, h.Read.Locks, h.IsPredicate() || h.Read.Empty)
	case h.Kind == graph.WR || h.Kind == graph.PredicateWR:
		e.To, counts = o.nodeOf(h.To, h.Read.Locks, h.IsPredicate())
	}
	return e, counts
}

// outOfReach reports whether an rw edge's writer was on another node than its reader's lock. A cluster notices
// such a conflict only if the reader writes the row too.
func (o *commitOrder) outOfReach(h *evidence.Hop) bool {
	if o.Cluster() == "" {
		return false
	}
	if !o.Apart(h.From.Txn, h.To.Txn) && int(h.To.Txn) < len(o.Txns) {
		return false
	}
	writesIt := func(op history.Op) bool { return indexed.ChangesRow(op) && op.Key == o.Op(h.From).Key }
	return h.IsPredicate() || h.Read.Empty || !slices.ContainsFunc(o.OpsOf(h.From.Txn), writesIt)
}

// nodeOf returns the point in commit order at which a read took place, if the guarantee gives it one.
// ofGap says that the dependency rests on a row that the read did not find.
func (o *commitOrder) nodeOf(read indexed.Ref, locks, ofGap bool) (int32, bool) {
	switch {
	case locks:
		return read.Txn, !ofGap || o.guarantee == class.GapLocks
	case o.guarantee == class.Snapshot:
		return o.firstSnapshot[read.Txn], true
	case o.guarantee == class.StatementSnapshot:
		return o.firstSnapshot[read.Txn] + int32(o.Original(read)), true
	default:
		return 0, false
	}
}

func (o *commitOrder) txnOf(node int32) int32 {
	if node < o.firstSnapshot[0] {
		return node
	}
	firstAfter, _ := slices.BinarySearch(o.firstSnapshot, node+1)
	return int32(firstAfter - 1)
}
