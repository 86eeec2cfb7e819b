package checker

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/checker/internal/words"
	"github.com/isocheck/isocheck/history"
)

// Finding is one kind of anomaly that a history shows.
type Finding struct {
	Anomaly Anomaly // empty if it has only a Type
	Type    Type    // empty if it has no name in the literature
	// Witnesses are the smallest instances found, smallest first. There is at least one.
	Witnesses []Witness
	// Resembles names a known race of the target that all of them fit. That excuses nothing.
	Resembles string

	class     class.Class
	instances []uint64 // a hash of each instance's transactions
}

// Name returns the Anomaly, or else the Type.
func (f *Finding) Name() string { return cmp.Or(string(f.Anomaly), string(f.Type)) }

// Count returns how many instances were found. Cycles are sought within a budget, so it is a lower bound.
func (f *Finding) Count() int { return len(f.instances) }

// Breaks returns the guarantee that the finding disproves, beyond what its name says, or "".
func (f *Finding) Breaks() string { return f.class.Breaks.Text() }

// RestsOnWaits reports whether its evidence is who waited in a scripted schedule, and not what was read or written.
func (f *Finding) RestsOnWaits() bool { return f.class.Breaks == class.Waits }

// Witness is one instance of an anomaly.
type Witness struct {
	Summary string
	Txns    []Participant
	Edges   []Edge // the dependency cycle, if it is one
	// Background is set in a history of requests. It holds a set-up with the rows from before the
	// witness, and then the other transactions that changed those meanwhile.
	Background []history.Txn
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

// Describe says in words what an operation of a history did, as in "appended 3 to key 7".
func Describe(h *history.History, op history.Op) string {
	return words.Narrator{History: &indexed.History{Source: h, Initial: history.Nil}}.Action(&op)
}

// findingsOf is the last stage: it puts the evidence into words, the classic anomalies first.
func findingsOf(c *evidence.Collector) []Finding {
	var all []Finding
	for cl, group := range c.Groups {
		f := Finding{Anomaly: Anomaly(cl.Anomaly), Type: Type(cl.Type), class: cl, instances: distinct(group.Hashes)}
		for _, in := range group.Best {
			f.Witnesses = append(f.Witnesses, witnessOf(c, in))
		}
		f.Resembles = resembledRace(c, cl, group.Best)
		all = append(all, f)
	}
	rank := func(f Finding) int { return slices.Index(append(Classic(), f.Anomaly), f.Anomaly) }
	slices.SortFunc(all, func(a, b Finding) int {
		byClass := cmp.Compare(fmt.Sprint(a.class), fmt.Sprint(b.class))
		return cmp.Or(rank(a)-rank(b), cmp.Compare(a.Name(), b.Name()), byClass)
	})
	return all
}

func witnessOf(c *evidence.Collector, in evidence.Instance) Witness {
	w := Witness{Summary: in.Tell()}
	if in.Background != nil {
		w.Background = in.Background()
	}
	place := map[int32]int{} // of each transaction in w.Txns
	for _, r := range in.Refs {
		if _, known := place[r.Txn]; !known {
			txn := c.Source.Unpack(c.Source.Txns[r.Txn]) // a copy, so that it does not keep the history in memory
			place[r.Txn] = len(w.Txns)
			w.Txns = append(w.Txns, Participant{Name: c.Name(r.Txn), Txn: txn})
		}
		p := &w.Txns[place[r.Txn]]
		if r.Op >= 0 && !slices.Contains(p.Cited, c.Original(r)) {
			p.Cited = append(p.Cited, c.Original(r))
		}
	}
	for _, h := range in.Hops {
		w.Edges = append(w.Edges, Edge{
			From:      place[h.From.Txn],
			To:        place[h.To.Txn],
			FromOp:    c.Original(h.From),
			ToOp:      c.Original(h.To),
			Kind:      h.KindName(),
			Predicate: h.IsPredicate(),
			Reason:    c.Reason(h),
		})
	}
	return w
}
