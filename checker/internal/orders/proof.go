package orders

import (
	"maps"
	"slices"

	"github.com/isocheck/isocheck/checker/internal/evidence"
)

// proof shows that two writes can have neither order.
type proof struct {
	sides [2]refutation // the order of the file first
	// grounds are the orders that its cycles rest on, the nearest first.
	grounds []refutation
	// guesses holds the choices that it still depends on. cases counts the contradictions that it stands for.
	guesses map[int32]bool
	cases   int
	// severalAnti says that some cycle in any of those has more than one rw edge.
	severalAnti bool
}

// refutation is an order, with the cycle that it would close. For the opposite of a guess there is none.
type refutation struct {
	pair
	cycle []evidence.Hop
}

func (p *problem) prove(o pair) *proof {
	if o.older.number > o.newer.number {
		o = o.flipped()
	}
	pr := &proof{guesses: map[int32]bool{}, cases: 1}
	var needed []int32
	isNeeded := map[int32]bool{known: true}
	refute := func(o pair, edges int) refutation {
		r := refutation{pair: o}
		for _, e := range p.cycleOf(o, edges) {
			if !isNeeded[e.cause] {
				isNeeded[e.cause] = true
				needed = append(needed, e.cause)
			}
			if e.hop.Kind != 0 {
				r.cycle = append(r.cycle, e.hop)
			}
		}
		pr.severalAnti = pr.severalAnti || r.anti() > 1
		return r
	}
	pr.sides = [2]refutation{refute(o, len(p.edges)), refute(o.flipped(), len(p.edges))}
	for i := 0; i < len(needed); i++ {
		if c := p.choices[needed[i]]; c.isGuess {
			pr.guesses[needed[i]] = true
			pr.grounds = append(pr.grounds, refutation{pair: c.flipped()})
		} else {
			pr.grounds = append(pr.grounds, refute(c.flipped(), c.edgesBefore))
		}
	}
	return pr
}

// cycleOf returns a cycle that an order closes with the oldest so many edges. One of known edges needs no grounds.
func (p *problem) cycleOf(o pair, edges int) []edge {
	closing := slices.Collect(p.edgesOf(o))
	for _, limit := range []int{p.knownEdges, edges} {
		for _, group := range [][]edge{closing[:1], closing[1:]} { // the edges of each lead to one node
			goals := map[int32]bool{}
			for _, e := range group {
				goals[e.from] = true
			}
			if len(group) == 0 {
				continue
			}
			if path := p.path(group[0].to, goals, limit); path != nil {
				at := slices.IndexFunc(group, func(e edge) bool { return e.from == path[len(path)-1].to })
				return append([]edge{group[at]}, path...)
			}
		}
	}
	return nil
}

func (r refutation) anti() (count int) {
	for _, h := range r.cycle {
		if h.IsAnti() {
			count++
		}
	}
	return count
}

// join takes in the proof of another case.
func (pr *proof) join(other *proof) {
	maps.Copy(pr.guesses, other.guesses)
	pr.cases += other.cases
	pr.severalAnti = pr.severalAnti || other.severalAnti
}
