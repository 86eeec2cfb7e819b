package checker

import (
	"slices"
	"strings"
	"sync"

	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/history"
)

// hop is a dependency, with the operations that prove it.
type hop struct {
	from, to ref
	kind     graph.Kind
}

func (h hop) isPredicate() bool { return h.kind&(graph.PredicateWR|graph.PredicateRW) != 0 }

func (h hop) isAnti() bool { return h.kind&graph.Anti != 0 }

func (h hop) kindName() string {
	return map[graph.Kind]string{
		graph.WW: "ww", graph.WR: "wr", graph.RW: "rw", graph.PredicateWR: "wr", graph.PredicateRW: "rw",
		graph.Process: "process", graph.Realtime: "realtime",
	}[h.kind]
}

// depList holds dependencies in blocks, so that growing it copies nothing. A label is a block's
// number and a place in it.
type depList [][]hop

const (
	depBlockBits = 12
	noLabel      = -1
)

func (l *depList) add(h hop) {
	if n := len(*l); n == 0 || len((*l)[n-1]) == 1<<depBlockBits {
		*l = append(*l, make([]hop, 0, min(n, 1)<<depBlockBits))
	}
	last := &(*l)[len(*l)-1]
	*last = append(*last, h)
}

func (l depList) each(f func(h *hop, label int32)) {
	for b, block := range l {
		for i := range block {
			f(&block[i], int32(b<<depBlockBits|i))
		}
	}
}

func (l depList) at(label int32) hop { return l[label>>depBlockBits][label&(1<<depBlockBits-1)] }

// timeline turns real-time order into a chain of helper nodes, one for each moment at which a
// transaction began after others had ended.
type timeline struct {
	moments int32
	after   []int32 // by transaction: the first moment after its end, from 1; 0 for none
	before  []int32 // by transaction: the last moment before its start
}

func (a *analysis) timeline() timeline {
	t := timeline{after: make([]int32, len(a.txns)), before: make([]int32, len(a.txns))}
	type mark struct {
		position int32
		txn      int32
	}
	var starts, ends []mark
	starts, ends = slices.Grow(starts, len(a.txns)), slices.Grow(ends, len(a.txns))
	for i := range a.txns {
		if txn := &a.txns[i]; a.fates[i] == committed && int32(i) != a.final {
			if starts = append(starts, mark{txn.Invoked, int32(i)}); txn.Outcome == history.Committed && txn.Completed > 0 {
				ends = append(ends, mark{txn.Completed, int32(i)})
			}
		}
	}
	for _, marks := range [][]mark{starts, ends} {
		slices.SortFunc(marks, func(x, y mark) int { return int(x.position) - int(y.position) })
	}
	for _, start := range starts {
		if len(ends) > 0 && ends[0].position < start.position {
			t.moments++
		}
		for ; len(ends) > 0 && ends[0].position < start.position; ends = ends[1:] {
			t.after[ends[0].txn] = t.moments
		}
		t.before[start.txn] = t.moments
	}
	return t
}

// processOrder returns, for each transaction, its client's last committed one before it, or -1.
func (a *analysis) processOrder() []int32 {
	previous, last := make([]int32, len(a.txns)), map[history.Value]int32{}
	for i := range a.txns {
		t := &a.txns[i]
		if previous[i] = -1; t.Process == history.Nil || a.fates[i] != committed || int32(i) == a.final {
			continue
		}
		// One of unknown outcome may take effect at any later time, so nothing follows it.
		if previous[i] = last[t.Process] - 1; t.Outcome == history.Committed {
			last[t.Process] = int32(i) + 1
		}
	}
	return previous
}

// dependencyGraph has a node for each transaction, then a helper for each key, then the timeline's.
func (a *analysis) dependencyGraph() *graph.Graph {
	var previous []int32
	var group sync.WaitGroup
	group.Go(func() { previous = a.processOrder() })
	line := a.timeline()
	group.Wait()
	base := int32(len(a.txns)+len(a.keys)) - 1
	return graph.Build(int(base+line.moments)+1, func(yield func(graph.Edge)) {
		a.deps.each(func(h *hop, label int32) {
			yield(graph.Edge{From: h.from.txn, To: h.to.txn, Kind: h.kind, Label: label})
		})
		for i := range int32(len(a.txns)) {
			if previous[i] >= 0 {
				yield(graph.Edge{From: previous[i], To: i, Kind: graph.Process, Label: noLabel})
			}
			if line.after[i] > 0 {
				yield(graph.Edge{From: i, To: base + line.after[i], Kind: graph.Realtime, Label: noLabel})
			}
			if line.before[i] > 0 {
				yield(graph.Edge{From: base + line.before[i], To: i, Kind: graph.Through, Label: noLabel})
			}
		}
		for m := int32(1); m < line.moments; m++ {
			yield(graph.Edge{From: base + m, To: base + m + 1, Kind: graph.Through, Label: noLabel})
		}
	})
}

// findCycles searches the graph with ever fewer kinds of edge. For each, one search per family of
// cycles is certain to succeed if there is such a cycle, which makes every model's verdict exact.
// The rest, within a budget, finds further classes and shorter witnesses.
func (c *collector) findCycles() {
	whole := c.dependencyGraph()
	const items = graph.WW | graph.WR | graph.RW
	var passes []*collector
	var group sync.WaitGroup
	g, kinds := whole, graph.All
	for _, added := range []graph.Kind{graph.Realtime, graph.Process, graph.PredicateWR | graph.PredicateRW, items} {
		if g = g.Cyclic(kinds); g == nil {
			break
		}
		if kinds &^= added; g.Has(added) {
			pass, g := c.newCollector(), g
			passes = append(passes, pass)
			group.Go(func() { pass.searchPass(whole, g, added) })
		}
	}
	group.Wait()
	for _, pass := range slices.Backward(passes) {
		c.merge(pass)
	}
}

func (c *collector) searchPass(whole, g *graph.Graph, added graph.Kind) {
	found := func(walk []graph.Edge) {
		hops := c.hopsOf(walk, func(node int32) int32 { return node })
		c.reportCycle(simplify(c.strengthen(whole, hops)), noGuarantee)
	}
	noAnti := g.Cyclic(graph.All &^ graph.Anti)
	noAnti.Cyclic(graph.WW|graph.Order).Cycles(graph.Search{Seeds: added, Certain: true}, found)
	noAnti.Cycles(graph.Search{Seeds: added &^ graph.WW, Certain: true}, found)
	noAnti.Cycles(graph.Search{Seeds: (graph.WR | graph.PredicateWR) &^ added}, found)
	g.Cycles(graph.Search{Seeds: graph.Anti, Shape: graph.NoOtherAnti}, found)
	nonadjacent := g.WithoutAdjacentAnti()
	nonadjacent.Cycles(graph.Search{Seeds: graph.Anti, Certain: true, Once: true}, found)
	nonadjacent.Cycles(graph.Search{Seeds: graph.Anti, Shape: graph.AnotherAnti}, found)
	g.Cycles(graph.Search{Seeds: graph.Anti, Certain: true, Once: true}, found)
	g.Cycles(graph.Search{Seeds: graph.Anti, Shape: graph.AdjacentAnti}, found)
}

// hopsOf turns a closed walk into dependencies between transactions, joining those that pass
// through helper nodes.
func (a *analysis) hopsOf(walk []graph.Edge, txnOf func(node int32) int32) []hop {
	hops := make([]hop, 0, len(walk))
	for _, e := range walk { // a walk starts with its seed, which is never a Through edge
		h := hop{ref{txnOf(e.From), -1}, ref{txnOf(e.To), -1}, e.Kind}
		if e.Label != noLabel {
			h = a.deps.at(e.Label)
		}
		switch last := len(hops) - 1; {
		case e.Kind != graph.Through:
			hops = append(hops, h)
		case h.from.txn != h.to.txn:
			hops[last].to = h.to
		}
	}
	return hops
}

// strengthen replaces each dependency with the one between the same two transactions that the
// fewest models allow in a cycle, so that a cycle gets its worst name.
func (a *analysis) strengthen(whole *graph.Graph, hops []hop) []hop {
	for i, h := range hops {
		prefer := []graph.Kind{graph.WW, graph.WR, graph.PredicateWR, graph.RW}
		switch h.kind {
		case graph.WW:
			continue
		case graph.WR:
			prefer = prefer[:1]
		case graph.PredicateWR, graph.RW:
			prefer = prefer[:2]
		case graph.Process, graph.Realtime:
			prefer = prefer[:2:2]
			if h.kind == graph.Realtime {
				prefer = append(prefer, graph.Process)
			}
		}
		if e, ok := whole.Best(h.from.txn, h.to.txn, prefer...); ok && e.Label != noLabel {
			hops[i] = a.deps.at(e.Label)
		} else if ok {
			hops[i].kind = e.Kind
		}
	}
	return hops
}

func hasAdjacentAnti(hops []hop) bool {
	for i, h := range hops {
		if h.isAnti() && hops[(i+1)%len(hops)].isAnti() {
			return true
		}
	}
	return false
}

// simplify cuts a closed walk down to a cycle that passes each transaction once. Where a walk with
// no two rw edges in a row meets itself, one of its two loops has none either.
func simplify(hops []hop) []hop {
	place := map[int32]int{}
	kept := make([]hop, 0, len(hops))
	for _, h := range hops {
		if start, again := place[h.from.txn]; again {
			if !hasAdjacentAnti(kept[start:]) {
				kept = kept[start:]
				break
			}
			for _, dropped := range kept[start:] {
				delete(place, dropped.from.txn)
			}
			kept = kept[:start]
		}
		place[h.from.txn], kept = len(kept), append(kept, h)
	}
	// Process order and real-time order are each transitive.
	joined := kept[:1]
	for _, h := range kept[1:] {
		if last := &joined[len(joined)-1]; h.kind&graph.Order != 0 && last.kind == h.kind {
			last.to = h.to
		} else {
			joined = append(joined, h)
		}
	}
	return joined
}

func (c *collector) reportCycle(hops []hop, breaks guarantee) {
	cl := c.classify(hops)
	cl.breaks = breaks
	refs := make([]ref, 0, 2*len(hops))
	for _, h := range hops {
		refs = append(refs, h.from, h.to)
	}
	a := c.analysis
	c.add(cl, instance{refs: refs, hops: hops, tell: func() string {
		const mostTold = 12
		var sentences []string
		for _, h := range hops[:min(len(hops), mostTold)] {
			sentences = append(sentences, a.reason(h))
		}
		if len(hops) > mostTold {
			sentences = append(sentences, "And so on, back to "+a.name(hops[0].from.txn)+".")
		}
		return strings.Join(sentences, " ") + " So each came before the next, in a circle."
	}})
}

// classify names a cycle.
func (a *analysis) classify(hops []hop) class {
	var cl class
	var kinds graph.Kind
	anti, keys := 0, map[history.Value]bool{}
	for _, h := range hops {
		if kinds |= h.kind; h.kind&graph.Order != 0 {
			continue
		}
		writer := h.from
		if h.isAnti() {
			anti, writer = anti+1, h.to
			cl.absent = cl.absent || h.kind == graph.RW && isEmpty(a.op(h.from))
		}
		keys[a.op(writer).Key], cl.predicate = true, cl.predicate || h.isPredicate()
	}
	switch {
	case kinds&^graph.Order == graph.WW:
		cl.anomaly, cl.typ = DirtyWrite, g0
	case anti == 0:
		cl.anomaly, cl.typ = DirtyRead, g1c
	case hasAdjacentAnti(hops) && cl.predicate:
		cl.anomaly, cl.typ = WriteSkew, g2
	case hasAdjacentAnti(hops):
		if cl.anomaly, cl.typ = WriteSkew, g2Item; len(keys) == 1 {
			cl.anomaly = LostUpdate
		}
	default:
		if cl.anomaly, cl.typ = skewName(kinds, len(keys)), gSingle; anti > 1 {
			cl.typ = gNonadjacent
		}
	}
	if kinds&graph.Order == 0 {
		return cl
	}
	if cl.anomaly = ""; len(hops) == 2 && anti == 1 {
		cl.anomaly = staleRead
	}
	if kinds&graph.Realtime != 0 {
		cl.typ += realtimeSuffix
	} else {
		cl.typ += processSuffix
	}
	return cl
}

// skewName gives the classic name of a cycle with rw edges, no two in a row.
func skewName(kinds graph.Kind, keys int) Anomaly {
	switch {
	case kinds&graph.PredicateRW != 0:
		return Phantom
	case keys > 1:
		return ReadSkew
	case kinds&graph.PredicateWR != 0:
		return Phantom
	case kinds&graph.WR != 0:
		return NonRepeatableRead
	default:
		return LostUpdate
	}
}
