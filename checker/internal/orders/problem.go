package orders

import (
	"iter"

	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/checker/internal/indexed"
)

// problem is the search for one model.
//
// Under snapshot isolation a transaction has two nodes, its start and its commit. An rw edge leads from a start to a
// commit, and any other from a commit to a start. So two rw edges in a row make no cycle, which is what that model
// allows. Under serializability the two nodes are one.
type problem struct {
	precedence
	nodesPerTxn int32
	written     [][]*version // by transaction
	knownEdges  int
	choices     []choice
	// stale holds the transactions that have come to precede more, so that their pairs may now be forced.
	stale   []int32
	isStale []bool
}

// access is an operation, with its transaction's place in the problem.
type access struct {
	ref indexed.Ref
	txn int32
}

type version struct {
	access
	register *register
	number   int // among the register's
	readers  []access
}

type register struct {
	versions []*version
	ordered  []uint64 // a bit for each pair of them
}

// pair says that one version of a register is older than another.
type pair struct{ older, newer *version }

func (o pair) flipped() pair { return pair{o.newer, o.older} }

// flag returns where it is noted that the two have been ordered, either way.
func (o pair) flag() (word *uint64, bit uint64) {
	r := o.older.register
	if r.ordered == nil {
		r.ordered = make([]uint64, len(r.versions)*len(r.versions)/64+1)
	}
	at := max(o.older.number, o.newer.number)*len(r.versions) + min(o.older.number, o.newer.number)
	return &r.ordered[at/64], 1 << (at % 64)
}

// choice is a pair whose order drew edges.
type choice struct {
	pair
	edgesBefore int
	isGuess     bool // otherwise the opposite would have closed a cycle
}

func newProblem(txns int, m model, steps int) *problem {
	p := &problem{nodesPerTxn: 1, written: make([][]*version, txns), isStale: make([]bool, txns)}
	if m.snapshots {
		p.nodesPerTxn = 2
	}
	nodes := txns * int(p.nodesPerTxn)
	p.precedence = precedence{in: make([][]int32, nodes), out: make([][]int32, nodes), steps: steps}
	for txn := range int32(txns) {
		if m.snapshots {
			p.addKnown(edge{from: p.start(txn), to: p.commit(txn), cause: known})
		}
	}
	return p
}

func (p *problem) start(txn int32) int32  { return txn * p.nodesPerTxn }
func (p *problem) commit(txn int32) int32 { return (txn+1)*p.nodesPerTxn - 1 }

func (p *problem) edgeOf(from, to int32, h evidence.Hop) edge {
	if h.IsAnti() {
		return edge{p.start(from), p.commit(to), known, h}
	}
	return edge{p.commit(from), p.start(to), known, h}
}

// edgesOf yields what follows from an order: the older writer precedes the newer, and so do its readers.
func (p *problem) edgesOf(o pair) iter.Seq[edge] {
	return func(yield func(edge) bool) {
		if !yield(p.edgeOf(o.older.txn, o.newer.txn, evidence.Hop{From: o.older.ref, To: o.newer.ref, Kind: graph.WW})) {
			return
		}
		for _, r := range o.older.readers {
			if r.txn != o.newer.txn && !yield(p.edgeOf(r.txn, o.newer.txn, evidence.Hop{From: r.ref, To: o.newer.ref, Kind: graph.RW})) {
				return
			}
		}
	}
}

// closesCycle can take the edges one by one, since they all lead into one transaction.
func (p *problem) closesCycle(o pair) bool {
	for e := range p.edgesOf(o) {
		if p.leads(e.to, e.from) {
			return true
		}
	}
	return false
}

func (p *problem) isOpen(o pair) bool {
	p.steps--
	word, bit := o.flag()
	return o.older != o.newer && *word&bit == 0
}

func (p *problem) markStale(node int32) {
	if txn := node / p.nodesPerTxn; !p.isStale[txn] {
		p.isStale[txn] = true
		p.stale = append(p.stale, txn)
	}
}

// choose adopts an order, or returns why neither it nor its opposite can hold.
func (p *problem) choose(o pair, isGuess bool) *proof {
	if p.closesCycle(o) {
		return p.prove(o)
	}
	p.set(o.flag())
	before := len(p.edges)
	for e := range p.edgesOf(o) {
		e.cause = int32(len(p.choices))
		p.add(e, p.markStale)
	}
	if isGuess || len(p.edges) > before {
		p.choices = append(p.choices, choice{o, before, isGuess})
	}
	return nil
}

// force adopts all orders that the known edges force.
func (p *problem) force() *proof {
	p.knownEdges = len(p.edges)
	for txn := range int32(len(p.written)) {
		p.markStale(p.start(txn))
	}
	return p.propagate()
}

func (p *problem) propagate() *proof {
	for len(p.stale) > 0 && !p.gaveUp() {
		txn := p.stale[0]
		p.stale, p.isStale[txn] = p.stale[1:], false
		for _, v := range p.written[txn] {
			for _, other := range v.register.versions {
				if o := (pair{v, other}); p.isOpen(o) && p.closesCycle(o.flipped()) {
					if contradiction := p.choose(o, false); contradiction != nil {
						return contradiction
					}
				}
			}
		}
	}
	return nil
}
