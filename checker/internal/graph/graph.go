// Package graph finds cycles in dependency graphs of millions of edges, without recursion.
package graph

// Kind is a set of edge kinds.
type Kind uint8

// The edge kinds.
const (
	WW Kind = 1 << iota
	WR
	RW
	PredicateWR
	PredicateRW
	Process
	Realtime
	// Through continues the edge that entered a helper node. Helper nodes let many-to-many
	// orders, such as real time, cost a linear number of edges.
	Through

	Anti  = RW | PredicateRW
	Order = Process | Realtime
	All   = ^Kind(0)
)

// Edge is one edge, with a label of the caller's choosing.
type Edge struct {
	From, To int32
	Kind     Kind
	Label    int32
}

// Graph holds the edges into each node.
type Graph struct {
	first []int32 // the edges into v are first[v] to first[v+1]
	from  []int32
	kind  []Kind
	label []int32
	node  []int32 // each node's id in the graph that this one was cut from; nil if they are the same
}

// Build returns the graph of the edges that each yields. It is called twice.
func Build(nodes int, each func(yield func(Edge))) *Graph {
	first := make([]int32, nodes+2)
	each(func(e Edge) { first[e.To+2]++ })
	for v := range nodes {
		first[v+2] += first[v+1]
	}
	size := first[nodes+1]
	g := &Graph{first: first[:nodes+1], from: make([]int32, size), kind: make([]Kind, size), label: make([]int32, size)}
	each(func(e Edge) {
		at := first[e.To+1]
		first[e.To+1]++
		g.from[at], g.kind[at], g.label[at] = e.From, e.Kind, e.Label
	})
	return g
}

func (g *Graph) nodes() int32 { return int32(len(g.first) - 1) }

func (g *Graph) id(v int32) int32 {
	if g.node == nil {
		return v
	}
	return g.node[v]
}

// Size returns the number of edges.
func (g *Graph) Size() int { return len(g.from) }

// Has reports whether any edge is of one of the kinds.
func (g *Graph) Has(kinds Kind) bool {
	for _, k := range g.kind {
		if k&kinds != 0 {
			return true
		}
	}
	return false
}

// components numbers the strongly connected components over edges of some kinds, by Tarjan's
// method. It follows edges backwards from the lowest node up, so that every edge leads to an equal
// or higher number, and the numbers stay close to the nodes' own order.
func (g *Graph) components(kinds Kind) (component []int32, count int32) {
	type frame struct{ node, next, index int32 }
	low := make([]int32, g.nodes()) // 0: not seen; below 0: done, in component -low-1
	var frames []frame
	var stack []int32
	seen := int32(0)
	visit := func(v int32) {
		seen++
		low[v], stack, frames = seen, append(stack, v), append(frames, frame{v, g.first[v], seen})
	}
	for root := range g.nodes() {
		if low[root] == 0 {
			visit(root)
		}
	descend:
		for len(frames) > 0 {
			f := &frames[len(frames)-1]
			for v := f.node; f.next < g.first[v+1]; f.next++ {
				if g.kind[f.next]&kinds == 0 {
					continue
				}
				if u := g.from[f.next]; low[u] == 0 {
					visit(u)
					continue descend
				} else if low[u] > 0 {
					low[v] = min(low[v], low[u])
				}
			}
			if v := f.node; low[v] == f.index {
				for count++; low[v] > 0; stack = stack[:len(stack)-1] {
					low[stack[len(stack)-1]] = -count
				}
			}
			frames = frames[:len(frames)-1]
		}
	}
	for v := range low {
		low[v] = -low[v] - 1
	}
	return low, count
}

// Cyclic returns the edges of some kinds that lie on a cycle of such edges, or nil if there are none.
func (g *Graph) Cyclic(kinds Kind) *Graph {
	if g == nil {
		return nil
	}
	kinds |= Through
	component, count := g.components(kinds)
	if count == g.nodes() {
		return nil
	}
	members := make([]int32, count)
	for _, c := range component {
		members[c]++
	}
	sub := &Graph{first: []int32{0}}
	local := make([]int32, g.nodes())
	size := int32(0)
	for v := range g.nodes() {
		if members[component[v]] > 1 {
			local[v], sub.node, size = int32(len(sub.node)), append(sub.node, g.id(v)), size+g.first[v+1]-g.first[v]
		}
	}
	sub.from, sub.kind, sub.label = make([]int32, 0, size), make([]Kind, 0, size), make([]int32, 0, size)
	for v := range g.nodes() {
		if members[component[v]] == 1 {
			continue
		}
		for at := g.first[v]; at < g.first[v+1]; at++ {
			if u := g.from[at]; g.kind[at]&kinds != 0 && component[u] == component[v] {
				sub.from, sub.kind, sub.label = append(sub.from, local[u]), append(sub.kind, g.kind[at]), append(sub.label, g.label[at])
			}
		}
		sub.first = append(sub.first, int32(len(sub.from)))
	}
	return sub
}

// WithoutAdjacentAnti returns a graph whose cycles are the closed walks of g with no two rw edges
// in a row: each node is split by whether an rw edge led to it.
func (g *Graph) WithoutAdjacentAnti() *Graph {
	product := Build(2*int(g.nodes()), func(yield func(Edge)) {
		for v := range g.nodes() {
			for at := g.first[v]; at < g.first[v+1]; at++ {
				u, kind, label := g.from[at], g.kind[at], g.label[at]
				switch {
				case kind&Anti != 0:
					yield(Edge{2 * u, 2*v + 1, kind, label})
				case kind == Through:
					yield(Edge{2 * u, 2 * v, kind, label})
					yield(Edge{2*u + 1, 2*v + 1, kind, label})
				default:
					yield(Edge{2 * u, 2 * v, kind, label})
					yield(Edge{2*u + 1, 2 * v, kind, label})
				}
			}
		}
	})
	product.node = make([]int32, product.nodes())
	for v := range product.node {
		product.node[v] = g.id(int32(v / 2))
	}
	return product.Cyclic(All)
}

// Best returns the edge from one node to another whose kind comes first in prefer, if there is one.
// The graph must be one that Build returned.
func (g *Graph) Best(from, to int32, prefer ...Kind) (Edge, bool) {
	for _, kind := range prefer {
		for at := g.first[to]; at < g.first[to+1]; at++ {
			if g.from[at] == from && g.kind[at] == kind {
				return Edge{from, to, kind, g.label[at]}, true
			}
		}
	}
	return Edge{}, false
}
