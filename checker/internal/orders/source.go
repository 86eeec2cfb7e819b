package orders

import (
	"slices"

	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/history"
)

// This file turns some transactions of a history into a problem: its known edges, and its registers.

type source struct {
	*evidence.Collector
	committed []int32
	into      [][]int32 // by transaction: the labels of the dependencies that lead to it
}

func newSource(c *evidence.Collector) *source {
	s := &source{Collector: c, into: make([][]int32, len(c.Txns))}
	for txn, fate := range c.Fates {
		if fate == indexed.Committed {
			s.committed = append(s.committed, int32(txn))
		}
	}
	c.Dependencies.Each(func(h *evidence.Hop, label int32) {
		if int(max(h.From.Txn, h.To.Txn)) < len(c.Txns) { // the rest go through helpers, and addReads draws them anew
			s.into[h.To.Txn] = append(s.into[h.To.Txn], label)
		}
	})
	return s
}

// withWriters adds the transactions from which some have read.
func (s *source) withWriters(txns []int32) []int32 {
	all := slices.Clone(txns)
	for _, txn := range txns {
		for _, label := range s.into[txn] {
			if h := s.Dependencies.At(label); h.Kind == graph.WR {
				all = append(all, h.From.Txn)
			}
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// builder makes one problem.
type builder struct {
	*source
	*problem
	txns      []int32
	places    map[int32]int32 // of each transaction in txns
	registers map[history.Value]*register
	versionOf map[indexed.Ref]*version
}

func (s *source) problem(txns []int32, m model, steps int) *problem {
	b := builder{
		source: s, problem: newProblem(len(txns), m, steps), txns: txns,
		places: map[int32]int32{}, registers: map[history.Value]*register{}, versionOf: map[indexed.Ref]*version{},
	}
	for place, txn := range txns {
		b.places[txn] = int32(place)
		b.addWrites(txn)
	}
	for _, txn := range txns {
		b.addReads(txn)
	}
	if m.orders&graph.Realtime != 0 {
		b.addRealtimeOrder()
	}
	if m.orders&graph.Process != 0 {
		b.addProcessOrder()
	}
	b.close()
	return b.problem
}

func (b *builder) know(h evidence.Hop) {
	if from, isIn := b.places[h.From.Txn]; isIn && h.From.Txn != h.To.Txn {
		b.addKnown(b.edgeOf(from, b.places[h.To.Txn], h))
	}
}

// addWrites takes a transaction's last write of each register.
func (b *builder) addWrites(txn int32) {
	place := b.places[txn]
	for i, op := range slices.Backward(b.OpsOf(txn)) {
		if op.Kind != history.Write {
			continue
		}
		if b.registers[op.Key] == nil {
			b.registers[op.Key] = &register{}
		}
		r := b.registers[op.Key]
		if n := len(r.versions); n > 0 && r.versions[n-1].txn == place {
			continue
		}
		v := &version{access: access{indexed.At(txn, i), place}, register: r, number: len(r.versions)}
		r.versions = append(r.versions, v)
		b.written[place] = append(b.written[place], v)
		b.versionOf[v.ref] = v
	}
}

func (b *builder) addReads(txn int32) {
	for _, label := range b.into[txn] {
		h := b.Dependencies.At(label)
		b.know(h)
		if v := b.versionOf[h.From]; v != nil && h.Kind == graph.WR {
			v.readers = append(v.readers, access{h.To, b.places[txn]})
		}
	}
	for i, op := range b.OpsOf(txn) {
		read, r := indexed.At(txn, i), b.registers[op.Key]
		if op.Kind != history.Read || !indexed.IsEmpty(&op) || !b.Counts(read) || r == nil || b.gaveUp() {
			continue
		}
		for _, v := range r.versions {
			b.know(evidence.Hop{From: read, To: v.ref, Kind: graph.RW})
		}
	}
}

func (b *builder) addProcessOrder() {
	last := map[history.Value]int32{}
	for _, txn := range b.txns {
		t := &b.Txns[txn]
		if before, has := last[t.Process]; has && t.Process != history.Nil {
			b.know(evidence.Hop{From: indexed.Whole(before), To: indexed.Whole(txn), Kind: graph.Process})
		}
		if t.Outcome == history.Committed { // one of unknown outcome may take effect at any later time
			last[t.Process] = txn
		}
	}
}

func (b *builder) addRealtimeOrder() {
	b.InRealtimeOrder(b.txns, func(first, second int32) bool {
		b.know(evidence.Hop{From: indexed.Whole(first), To: indexed.Whole(second), Kind: graph.Realtime})
		return !b.gaveUp()
	})
}
