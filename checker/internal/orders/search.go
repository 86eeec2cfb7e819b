package orders

import "slices"

// guess says which order of an open pair is tried first.
type guess func(*problem, pair) pair

// byPosition trusts the order of the file, which is mostly that of time.
func byPosition(_ *problem, o pair) pair { return o }

// byFollowers serves files that hold one client after another: what more depends on is likely to be older.
func byFollowers(p *problem, o pair) pair {
	if p.followers(p.commit(o.older.txn)) < p.followers(p.commit(o.newer.txn)) {
		return o.flipped()
	}
	return o
}

// solve returns a proof that no order fits. Without one, either some order fits or the problem gave up.
func (p *problem) solve(g guess) *proof {
	if contradiction := p.force(); contradiction != nil {
		return contradiction
	}
	p.logging = true
	return p.search(g, 0)
}

// search orders the open pairs of the transactions from one on.
func (p *problem) search(g guess, txn int) *proof {
	o, txn, found := p.nextOpen(txn)
	if !found {
		return nil
	}
	o = g(p, o)
	number := int32(len(p.choices))
	first := p.try(g, o, txn)
	if first == nil || !first.guesses[number] { // a contradiction that does not need the guess holds either way
		return first
	}
	second := p.try(g, o.flipped(), txn)
	if second == nil || !second.guesses[number] {
		return second
	}
	first.join(second)
	delete(first.guesses, number)
	return first
}

// try follows a guess to its end, and takes it back if that is a contradiction.
func (p *problem) try(g guess, o pair, txn int) *proof {
	edges, changes, choices := len(p.edges), len(p.undoLog), len(p.choices)
	contradiction := p.choose(o, true)
	if contradiction == nil {
		contradiction = p.propagate()
	}
	if contradiction == nil {
		contradiction = p.search(g, txn)
	}
	if contradiction != nil {
		p.undo(edges, changes)
		p.choices = p.choices[:choices]
	}
	return contradiction
}

// nextOpen takes the nearest earlier write first, since its order forces those of most others.
func (p *problem) nextOpen(txn int) (pair, int, bool) {
	for ; txn < len(p.written) && !p.gaveUp(); txn++ {
		for _, v := range p.written[txn] {
			for _, earlier := range slices.Backward(v.register.versions[:v.number]) {
				if o := (pair{earlier, v}); p.isOpen(o) {
					return o, txn, true
				}
			}
		}
	}
	return pair{}, txn, false
}
