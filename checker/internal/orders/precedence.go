package orders

import (
	"math/bits"
	"slices"

	"github.com/isocheck/isocheck/checker/internal/evidence"
)

// precedence is a graph without cycles that knows at once whether one node leads to another. Edges can be added,
// and taken back in the opposite order.
type precedence struct {
	edges   []edge
	in, out [][]int32 // by node: its edges, oldest first
	words   int       // in a row
	rows    []uint64  // by node: a bit for each that it leads to
	undoLog []change  // kept only while there is a guess to take back
	logging bool
	steps   int // left in the budget
}

type edge struct {
	from, to int32
	cause    int32        // the choice that drew it, or known
	hop      evidence.Hop // of no kind from a transaction's start to its commit
}

const known = -1

type change struct {
	word *uint64
	old  uint64
}

// Memory is charged to the budget as well, so that the steps bound it too.
const stepsPerEdge, stepsPerChange = 200, 40

func (p *precedence) gaveUp() bool { return p.steps < 0 }

func (p *precedence) row(node int32) []uint64 { return p.rows[int(node)*p.words:][:p.words] }

func (p *precedence) leads(from, to int32) bool {
	p.steps--
	return p.rows[int(from)*p.words+int(to/64)]>>(to%64)&1 != 0
}

func (p *precedence) followers(node int32) (count int) {
	p.steps -= p.words
	for _, word := range p.row(node) {
		count += bits.OnesCount64(word)
	}
	return count
}

func (p *precedence) set(word *uint64, bits uint64) {
	if bits&^*word == 0 {
		return
	}
	if p.logging {
		p.steps -= stepsPerChange
		p.undoLog = append(p.undoLog, change{word, *word})
	}
	*word |= bits
}

// absorb lets one node lead to another, and to all that follows that.
func (p *precedence) absorb(from, to int32) {
	p.steps -= p.words
	row := p.row(from)
	p.set(&row[to/64], 1<<(to%64))
	for i, word := range p.row(to) {
		p.set(&row[i], word)
	}
}

// addKnown adds an edge before close is called.
func (p *precedence) addKnown(e edge) {
	p.steps -= stepsPerEdge
	p.in[e.to] = append(p.in[e.to], int32(len(p.edges)))
	p.out[e.from] = append(p.out[e.from], int32(len(p.edges)))
	p.edges = append(p.edges, e)
}

// close works out the rows, from the last nodes to the first. It gives up on a cycle, which is for others to report.
func (p *precedence) close() {
	p.words = (len(p.in) + 63) / 64
	p.rows = make([]uint64, len(p.in)*p.words)
	waiting := make([]int, len(p.in))
	var done []int32
	for node := range waiting {
		if waiting[node] = len(p.out[node]); waiting[node] == 0 {
			done = append(done, int32(node))
		}
	}
	for i := 0; i < len(done) && !p.gaveUp(); i++ {
		for _, number := range p.in[done[i]] {
			from := p.edges[number].from
			if !p.leads(from, done[i]) {
				p.absorb(from, done[i])
			}
			if waiting[from]--; waiting[from] == 0 {
				done = append(done, from)
			}
		}
	}
	if len(done) < len(p.in) {
		p.steps = -1
	}
}

// add adds an edge that closes no cycle, unless it says nothing new. It calls grown for each node that leads further.
func (p *precedence) add(e edge, grown func(node int32)) {
	if p.leads(e.from, e.to) {
		return
	}
	p.addKnown(e)
	p.absorb(e.from, e.to)
	for stack := []int32{e.from}; len(stack) > 0; {
		node := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		grown(node)
		for _, number := range p.in[node] {
			if before := p.edges[number].from; !p.leads(before, e.to) {
				p.absorb(before, e.to)
				stack = append(stack, before)
			}
		}
	}
}

// undo returns to a state with so many edges and changes.
func (p *precedence) undo(edges, changes int) {
	for _, e := range p.edges[edges:] {
		p.in[e.to] = p.in[e.to][:len(p.in[e.to])-1]
		p.out[e.from] = p.out[e.from][:len(p.out[e.from])-1]
	}
	for i := len(p.undoLog) - 1; i >= changes; i-- {
		*p.undoLog[i].word = p.undoLog[i].old
	}
	p.edges, p.undoLog = p.edges[:edges], p.undoLog[:changes]
}

// path returns a way from a node to any goal, over the oldest so many edges, or nil. It has as few dependencies as
// can be. Edges of order do not count, since a chain of them is told as one.
func (p *precedence) path(from int32, isGoal map[int32]bool, edges int) []edge {
	type step struct{ node, edge int32 }
	reachedBy := map[int32]int32{}
	for level := []step{{from, -1}}; len(level) > 0; {
		var next []step
		for i := 0; i < len(level); i++ {
			here := level[i]
			if _, seen := reachedBy[here.node]; seen {
				continue
			}
			reachedBy[here.node] = here.edge
			if isGoal[here.node] {
				return p.trace(reachedBy, here.node)
			}
			p.steps -= stepsPerChange + len(p.out[here.node])
			for _, number := range p.out[here.node] {
				switch e := &p.edges[number]; {
				case int(number) >= edges:
				case e.hop.Kind == 0 || e.hop.IsOrder():
					level = append(level, step{e.to, number})
				default:
					next = append(next, step{e.to, number})
				}
			}
		}
		level = next
	}
	return nil
}

func (p *precedence) trace(reachedBy map[int32]int32, node int32) (path []edge) {
	for ; reachedBy[node] >= 0; node = p.edges[reachedBy[node]].from {
		path = append(path, p.edges[reachedBy[node]])
	}
	slices.Reverse(path)
	return path
}
