// Package cycles finds the cycles among the dependencies, and names them. A cycle proves that no
// serial order fits.
//
// The graph is searched with ever fewer kinds of edge: first all, then without real-time order, then
// without each client's order, then without predicates. In each pass, one search per family of cycles
// is certain to succeed if there is such a cycle, which makes every model's verdict exact. The rest,
// within a budget of steps, finds further classes and shorter witnesses. So counts are lower bounds.
package cycles

import (
	"slices"
	"strings"
	"sync"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/checker/internal/indexed"
)

// layers are the kinds of edge, in the order in which they are taken away.
var layers = []graph.Kind{
	graph.Realtime,
	graph.Process,
	graph.PredicateWR | graph.PredicateRW,
	graph.WW | graph.WR | graph.RW,
}

// Find reports the cycles among a collector's dependencies. It returns the labels of the dependencies
// that lie on a cycle without an edge of order, in ascending order.
func Find(c *evidence.Collector) (inCycles []int32) {
	findLaggingReads(c)
	whole := dependencyGraph(c).Cyclic(graph.All)
	var passes []*pass
	var group sync.WaitGroup
	var doubling sync.Mutex
	cyclic, kinds := whole, graph.All
	for _, layer := range layers {
		if kinds != graph.All {
			cyclic = cyclic.Cyclic(kinds)
		}
		if cyclic == nil {
			break
		}
		if kinds == graph.All&^graph.Order {
			inCycles = slices.DeleteFunc(cyclic.Labels(), func(label int32) bool { return label == evidence.NoLabel })
		}
		kinds &^= layer
		if cyclic.Has(layer) {
			p := &pass{found: c.Fork(), dependencies: c.Dependencies, whole: whole, cyclic: cyclic, layer: layer}
			p.doubling = &doubling
			passes = append(passes, p)
			group.Go(p.search)
		}
	}
	group.Wait()
	for _, p := range slices.Backward(passes) {
		c.Merge(p.found)
	}
	return inCycles
}

// pass looks for the cycles that need one layer of edges.
type pass struct {
	found         *evidence.Collector
	dependencies  evidence.Dependencies
	whole, cyclic *graph.Graph
	layer         graph.Kind
	// doubling lets one pass at a time build a graph of twice its size, which is the peak of a check's memory.
	doubling *sync.Mutex
}

func (p *pass) search() {
	// G0 and G1c: no rw edge.
	noAnti := p.cyclic.Cyclic(graph.All &^ graph.Anti)
	noAnti.Cyclic(graph.WW|graph.Order).Cycles(graph.Search{Seeds: p.layer, Certain: true}, p.report)
	noAnti.Cycles(graph.Search{Seeds: p.layer &^ graph.WW, Certain: true}, p.report)
	noAnti.Cycles(graph.Search{Seeds: (graph.WR | graph.PredicateWR) &^ p.layer}, p.report)

	// G-single and G-nonadjacent: rw edges, but no two in a row.
	p.cyclic.Cycles(graph.Search{Seeds: graph.Anti, Shape: graph.NoOtherAnti}, p.report)
	p.doubling.Lock()
	nonadjacent := p.cyclic.WithoutAdjacentAnti()
	p.doubling.Unlock()
	nonadjacent.Cycles(graph.Search{Seeds: graph.Anti, Certain: true, Once: true}, p.report)
	nonadjacent.Cycles(graph.Search{Seeds: graph.Anti, Shape: graph.AnotherAnti}, p.report)

	// G2: any cycle with an rw edge.
	p.cyclic.Cycles(graph.Search{Seeds: graph.Anti, Certain: true, Once: true}, p.report)
	p.cyclic.Cycles(graph.Search{Seeds: graph.Anti, Shape: graph.AdjacentAnti}, p.report)
}

func (p *pass) report(walk []graph.Edge) {
	hops := HopsOf(p.dependencies, walk, func(node int32) int32 { return node })
	p.strengthen(hops)
	Report(p.found, simplify(hops), class.NoGuarantee)
}

// HopsOf turns a closed walk into dependencies between transactions, joining those that pass
// through helper nodes.
func HopsOf(dependencies evidence.Dependencies, walk []graph.Edge, txnOf func(node int32) int32) []evidence.Hop {
	joined := 0
	for _, e := range walk {
		if e.Kind == graph.Through {
			joined++
		}
	}
	hops := make([]evidence.Hop, 0, len(walk)-joined)
	for _, e := range walk { // a walk starts with its seed, which is never a Through edge
		h := evidence.Hop{From: indexed.Whole(txnOf(e.From)), To: indexed.Whole(txnOf(e.To)), Kind: e.Kind}
		if e.Label != evidence.NoLabel {
			h = dependencies.At(e.Label)
		}
		switch {
		case e.Kind != graph.Through:
			hops = append(hops, h)
		case h.From.Txn != h.To.Txn:
			hops[len(hops)-1].To = h.To
		}
	}
	return hops
}

// stronger lists, for each kind of edge, those that fewer models allow in a cycle, strongest first.
var stronger = [...][]graph.Kind{
	graph.WW:          nil,
	graph.WR:          {graph.WW},
	graph.PredicateWR: {graph.WW, graph.WR},
	graph.RW:          {graph.WW, graph.WR},
	graph.PredicateRW: {graph.WW, graph.WR, graph.PredicateWR, graph.RW},
	graph.Process:     {graph.WW, graph.WR},
	graph.Realtime:    {graph.WW, graph.WR, graph.Process},
}

// strengthen replaces each dependency with the strongest between the same two transactions, so
// that a cycle gets its worst name.
func (p *pass) strengthen(hops []evidence.Hop) {
	for i, h := range hops {
		e, found := p.whole.Best(h.From.Txn, h.To.Txn, stronger[h.Kind]...)
		switch {
		case found && e.Label != evidence.NoLabel:
			hops[i] = p.dependencies.At(e.Label)
		case found:
			hops[i].Kind = e.Kind
		}
	}
}

// simplify cuts a closed walk down to a cycle that passes each transaction once. Where a walk with
// no two rw edges in a row meets itself, one of its two loops has none either.
func simplify(hops []evidence.Hop) []evidence.Hop {
	place := map[int32]int{} // of each transaction in kept
	kept := hops[:0]
	for _, h := range hops {
		if start, again := place[h.From.Txn]; again {
			loop := kept[start:]
			if !hasAdjacentAnti(loop) {
				return JoinOrders(loop)
			}
			for _, dropped := range loop {
				delete(place, dropped.From.Txn)
			}
			kept = kept[:start]
		}
		place[h.From.Txn] = len(kept)
		kept = append(kept, h)
	}
	return JoinOrders(kept)
}

// JoinOrders uses that process order and real-time order are each transitive.
func JoinOrders(hops []evidence.Hop) []evidence.Hop {
	joined := hops[:1]
	for _, h := range hops[1:] {
		if last := &joined[len(joined)-1]; h.IsOrder() && last.Kind == h.Kind {
			last.To = h.To
		} else {
			joined = append(joined, h)
		}
	}
	return joined
}

// Report adds a cycle, as a breach of a guarantee if it proves one.
func Report(c *evidence.Collector, hops []evidence.Hop, breaks class.Guarantee) {
	cl := Classify(c.History, hops)
	cl.Breaks = breaks
	refs := make([]indexed.Ref, 0, 2*len(hops))
	for _, h := range hops {
		refs = append(refs, h.From, h.To)
	}
	c.Add(cl, evidence.Instance{Refs: refs, Hops: hops, Tell: func() string { return Tell(c, hops) }})
}

// Tell puts a cycle into words.
func Tell(c *evidence.Collector, hops []evidence.Hop) string {
	const mostTold = 12
	var sentences []string
	for _, h := range hops[:min(len(hops), mostTold)] {
		sentences = append(sentences, c.Reason(h))
	}
	if len(hops) > mostTold {
		sentences = append(sentences, "And so on, back to "+c.Name(hops[0].From.Txn)+".")
	}
	return strings.Join(sentences, " ") + " So each came before the next, in a circle."
}
