package checker

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/history"
)

// Finding is one kind of anomaly that a history shows.
type Finding struct {
	Anomaly Anomaly // empty if it has only a Type
	Type    Type    // empty if it has no name in the literature
	// Witnesses are the smallest instances found, smallest first. There is at least one.
	Witnesses []Witness

	class     class
	instances []uint64 // a hash of each instance's transactions
}

// Name returns the Anomaly, or else the Type.
func (f *Finding) Name() string { return cmp.Or(string(f.Anomaly), string(f.Type)) }

// Count returns how many instances were found. Cycles are sought within a budget, so it is a lower bound.
func (f *Finding) Count() int { return len(f.instances) }

// Breaks returns the guarantee that the finding disproves, beyond what its name says, or "".
func (f *Finding) Breaks() string { return guaranteeText[f.class.breaks] }

// Witness is one instance of an anomaly.
type Witness struct {
	Summary string
	Txns    []Participant
	Edges   []Edge // the dependency cycle, if it is one
}

// Participant is a transaction's part in a witness.
type Participant struct {
	Name  string
	Txn   history.Txn
	Cited []int // the operations that prove the anomaly
}

// Edge is one dependency of a cycle.
type Edge struct {
	From, To     int    // in Txns
	FromOp, ToOp int    // the operations that prove it; -1 for process and real-time order
	Kind         string // ww, wr, rw, process or realtime
	Predicate    bool
	Reason       string
}

// class holds all that a contract may judge a finding by.
type class struct {
	anomaly   Anomaly
	typ       Type
	breaks    guarantee
	predicate bool // it needs a predicate edge
	absent    bool // it needs a read that found no row
	secondary bool // one of its transactions locked or wrote through a secondary index
}

// ref is one operation of one transaction, or with op -1 the transaction.
type ref struct{ txn, op int32 }

// instance is a witness before it is put into words, which is done only for those that are kept.
type instance struct {
	refs []ref
	hops []hop
	tell func() string
	size int
	hash uint64
}

const witnessesKept = 8

type tally struct {
	hashes []uint64
	best   []instance
}

// collector gathers findings by class.
type collector struct {
	*analysis
	classes map[class]*tally
}

func (a *analysis) newCollector() *collector { return &collector{a, map[class]*tally{}} }

// report adds an instance. The first ref is where the anomaly shows.
func (c *collector) report(cl class, tell func() string, refs ...ref) {
	c.add(cl, instance{refs: refs, tell: tell})
}

func (c *collector) add(cl class, in instance) {
	for i, r := range in.refs {
		if slices.ContainsFunc(in.refs[:min(i, 64)], func(other ref) bool { return other.txn == r.txn }) {
			continue
		}
		ops := c.h.Txns[r.txn].Ops
		in.size += 100 + len(ops)
		mixed := (uint64(r.txn) + 1) * 0x9e3779b97f4a7c15
		in.hash += (mixed ^ mixed>>29) * 0xbf58476d1ce4e5b9
		cl.secondary = cl.secondary || slices.ContainsFunc(ops, func(op history.Op) bool { return op.Secondary && locks(&op) })
	}
	// SQL finds an absent row by a search that matches nothing, so a change to that is a phantom.
	if cl.absent = cl.absent && c.h.Header != nil; cl.absent && (cl.anomaly == NonRepeatableRead || cl.anomaly == ReadSkew || cl.anomaly == LostUpdate) {
		cl.anomaly = Phantom
	}
	if in.refs[0].txn == in.refs[len(in.refs)-1].txn && in.hops == nil {
		in.size += 150 // a witness that names the other party tells more
	}
	t := c.tally(cl)
	t.hashes = append(t.hashes, in.hash)
	t.offer(in)
}

func (c *collector) tally(cl class) *tally {
	if c.classes[cl] == nil {
		c.classes[cl] = &tally{}
	}
	return c.classes[cl]
}

// offer keeps the smallest instances. Ties go by content, so the order of offers does not matter.
func (t *tally) offer(in instance) {
	at, same := slices.BinarySearchFunc(t.best, in, func(a, b instance) int {
		return cmp.Or(a.size-b.size, cmp.Compare(a.hash, b.hash))
	})
	if !same && at < witnessesKept {
		t.best = slices.Insert(t.best, at, in)
		t.best = t.best[:min(len(t.best), witnessesKept)]
	}
}

func (c *collector) merge(other *collector) {
	for cl, theirs := range other.classes {
		t := c.tally(cl)
		t.hashes = append(t.hashes, theirs.hashes...)
		for _, in := range theirs.best {
			t.offer(in)
		}
	}
}

func (c *collector) findings() []Finding {
	var all []Finding
	for cl, t := range c.classes {
		slices.Sort(t.hashes)
		f := Finding{Anomaly: cl.anomaly, Type: cl.typ, class: cl, instances: slices.Compact(t.hashes)}
		for _, in := range t.best {
			f.Witnesses = append(f.Witnesses, c.witness(in))
		}
		all = append(all, f)
	}
	rank := func(f Finding) int { return slices.Index(append(Classic(), f.Anomaly), f.Anomaly) }
	slices.SortFunc(all, func(a, b Finding) int {
		return cmp.Or(rank(a)-rank(b), cmp.Compare(a.Name(), b.Name()), cmp.Compare(fmt.Sprint(a.class), fmt.Sprint(b.class)))
	})
	return all
}

func (a *analysis) witness(in instance) Witness {
	w := Witness{Summary: in.tell()}
	place := map[int32]int{}
	for _, r := range in.refs {
		if _, known := place[r.txn]; !known {
			txn := a.h.Txns[r.txn]
			txn.Ops = slices.Clone(txn.Ops) // so that a witness does not keep the whole history in memory
			place[r.txn], w.Txns = len(w.Txns), append(w.Txns, Participant{Name: a.name(r.txn), Txn: txn})
		}
		if p := &w.Txns[place[r.txn]]; r.op >= 0 && !slices.Contains(p.Cited, a.original(r)) {
			p.Cited = append(p.Cited, a.original(r))
		}
	}
	for _, h := range in.hops {
		w.Edges = append(w.Edges, Edge{
			From: place[h.from.txn], To: place[h.to.txn], FromOp: a.original(h.from), ToOp: a.original(h.to),
			Kind: h.kindName(), Predicate: h.isPredicate(), Reason: a.reason(h),
		})
	}
	return w
}
