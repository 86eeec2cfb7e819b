package cycles

import (
	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/history"
)

// shape is what a cycle's name depends on.
type shape struct {
	kinds     graph.Kind
	anti      int  // rw edges
	adjacent  bool // two of them are in a row
	oneKey    bool
	predicate bool
	absent    bool // an rw edge starts at a read that found nothing
}

func shapeOf(h *indexed.History, hops []evidence.Hop) shape {
	s := shape{adjacent: hasAdjacentAnti(hops)}
	keys, firstKey := 0, history.Nil // how many, up to two
	for _, hop := range hops {
		s.kinds |= hop.Kind
		if hop.IsOrder() {
			continue
		}
		write := hop.From
		if hop.IsAnti() {
			write = hop.To
			s.anti++
			s.absent = s.absent || hop.Kind == graph.RW && indexed.IsEmpty(h.Op(hop.From))
		}
		if key := h.Op(write).Key; keys == 0 {
			keys, firstKey = 1, key
		} else if key != firstKey {
			keys = 2
		}
		s.predicate = s.predicate || hop.IsPredicate()
	}
	s.oneKey = keys == 1
	return s
}

func hasAdjacentAnti(hops []evidence.Hop) bool {
	for i, h := range hops {
		if h.IsAnti() && hops[(i+1)%len(hops)].IsAnti() {
			return true
		}
	}
	return false
}

// Classify names a cycle.
func Classify(h *indexed.History, hops []evidence.Hop) class.Class {
	s := shapeOf(h, hops)
	cl := class.Class{Predicate: s.predicate, Absent: s.absent}
	cl.Anomaly, cl.Type = s.names()
	if s.kinds&graph.Order == 0 {
		return cl
	}
	// With an edge of order in it, the cycle is none of the classic anomalies.
	cl.Anomaly = ""
	// Orders alone lead from the write to the read that missed it, maybe through others.
	if s.anti == 1 && s.kinds&^(graph.Anti|graph.Order) == 0 {
		cl.Anomaly = class.StaleRead
	}
	if s.kinds&graph.Realtime != 0 {
		cl.Type += class.RealtimeSuffix
	} else {
		cl.Type += class.ProcessSuffix
	}
	return cl
}

func (s shape) names() (classic, exact string) {
	switch {
	case s.kinds&^graph.Order == graph.WW:
		return class.DirtyWrite, class.G0
	case s.anti == 0:
		return class.DirtyRead, class.G1c
	case s.adjacent && s.predicate:
		return class.WriteSkew, class.G2
	case s.adjacent && s.oneKey:
		return class.LostUpdate, class.G2Item
	case s.adjacent:
		return class.WriteSkew, class.G2Item
	case s.anti > 1:
		return s.skewName(), class.GNonadjacent
	default:
		return s.skewName(), class.GSingle
	}
}

// skewName gives the classic name of a cycle with rw edges, no two in a row.
func (s shape) skewName() string {
	switch {
	case s.kinds&graph.PredicateRW != 0:
		return class.Phantom
	case !s.oneKey:
		return class.ReadSkew
	case s.kinds&graph.PredicateWR != 0:
		return class.Phantom
	case s.kinds&graph.WR != 0:
		return class.NonRepeatableRead
	default:
		return class.LostUpdate
	}
}
