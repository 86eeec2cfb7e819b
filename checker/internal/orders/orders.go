// Package orders decides whether any order of the registers' writes fits a model.
//
// A register is read one value at a time, so its reads do not show in which order it was written. For each two
// writes of a key there are two possibilities. If A's write is the older, then A comes before B, and so does every
// transaction that read A's. A history fits a model if all such pairs can be ordered without a forbidden cycle.
//
// Most orders are forced, since the opposite would close a cycle, and each of those may force others. What stays
// open is searched, within a budget of steps. The result is the same on every machine.
package orders

import (
	"slices"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/graph"
)

// model is one of the six that depend on the order of writes. Weaker ones can take any order that the reads allow.
type model struct {
	snapshots bool       // snapshot isolation, and not serializability
	orders    graph.Kind // of Process and Realtime, those that count
}

// models has the strongest first.
var models = []model{
	{false, graph.Order}, {true, graph.Order}, {false, graph.Process}, {true, graph.Process}, {false, 0}, {true, 0},
}

func (m model) implies(other model) bool {
	return m.orders&other.orders == other.orders && (other.snapshots || !m.snapshots)
}

// class returns the mildest class that a history must show if it does not fit the model.
func (m model) class() class.Class {
	if m.snapshots {
		return class.Class{Type: class.GNonadjacent + m.suffix()}
	}
	return class.Class{Type: class.G2Item + m.suffix()}
}

func (m model) suffix() string {
	return map[graph.Kind]string{graph.Process: class.ProcessSuffix, graph.Order: class.RealtimeSuffix}[m.orders]
}

// The limits. What comes before what takes a bit for each two nodes, which is 72 MB at mostWhole. A longer history
// is taken in windows, where only forced orders are followed. The steps of one model take about two seconds.
const (
	mostWhole  = 12_000 // transactions
	windowSize = 1000
	mostSteps  = 600_000_000
)

// Check reports the weakest models that no order fits. It returns a class for each that it could not decide.
// isSettled reports whether what has been found breaks every model that forbids a class.
func Check(c *evidence.Collector, isSettled func(class.Class) bool) (undecided []class.Class) {
	unsettled := slices.DeleteFunc(slices.Clone(models), func(m model) bool { return isSettled(m.class()) })
	if len(unsettled) == 0 {
		return nil
	}
	s := newSource(c)
	proofs, fitting := map[model]*proof{}, []model(nil)
	if len(s.committed) <= mostWhole {
		fitting = s.search(unsettled, proofs)
	} else {
		s.scanWindows(unsettled, proofs)
	}
	for _, m := range slices.Backward(unsettled) {
		switch {
		case isSettled(m.class()):
		case proofs[m] != nil:
			proofs[m].report(c, m)
		case c.HasLists || !impliesModel(fitting, m): // the order of appends that nobody read is not searched
			undecided = append(undecided, m.class())
		}
	}
	return undecided
}

func impliesModel(stronger []model, m model) bool {
	return slices.ContainsFunc(stronger, func(s model) bool { return s.implies(m) })
}

// search returns the models that fit, without those that follow from them, and adds a proof for each that does not.
func (s *source) search(unsettled []model, proofs map[model]*proof) (fitting []model) {
	for _, m := range unsettled {
		for _, guess := range []guess{byPosition, byFollowers} {
			if proofs[m] != nil || impliesModel(fitting, m) {
				break
			}
			p := s.problem(s.committed, m, mostSteps/2)
			if proofs[m] = p.solve(guess); proofs[m] == nil && !p.gaveUp() {
				fitting = append(fitting, m)
			}
		}
	}
	return fitting
}

// scanWindows looks for a contradiction in each part of a long history. One in a part is one in the whole.
func (s *source) scanWindows(unsettled []model, proofs map[model]*proof) {
	for start := 0; start < len(s.committed); start += windowSize / 2 {
		txns := s.withWriters(s.committed[start:min(start+windowSize, len(s.committed))])
		var quiet []model
		for _, m := range unsettled {
			if proofs[m] != nil || impliesModel(quiet, m) {
				continue
			}
			if proofs[m] = s.problem(txns, m, mostSteps/50).force(); proofs[m] == nil {
				quiet = append(quiet, m)
			}
		}
	}
}
