package orders

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/cycles"
	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/indexed"
)

// mostGrounds is how many of a proof's grounds are spelled out.
const mostGrounds = 8

func (pr *proof) report(c *evidence.Collector, m model) {
	told := slices.Concat(pr.sides[:], pr.grounds[:min(len(pr.grounds), mostGrounds)])
	for i := range told {
		if told[i].cycle != nil {
			told[i].cycle = cycles.JoinOrders(told[i].cycle)
		}
	}
	if told[0].anti() == 0 { // a missed write is easier to see than two writes that cross
		told[0], told[1] = told[1], told[0]
	}
	var refs []indexed.Ref
	for _, r := range told {
		for _, h := range r.cycle {
			refs = append(refs, h.From, h.To)
		}
		refs = append(refs, r.older.ref, r.newer.ref)
	}
	tell := func() string { return pr.tell(c, told) }
	c.Add(pr.class(c, m, told[0]), evidence.Instance{Refs: refs, Hops: told[0].cycle, Tell: tell})
}

// class claims no more than was proved. A cycle may look worse, but its grounds hold only under the model.
func (pr *proof) class(c *evidence.Collector, m model, shown refutation) class.Class {
	cl := m.class()
	if m.snapshots && !pr.severalAnti {
		cl.Type = class.GSingle + m.suffix()
	}
	switch looks := cycles.Classify(c.History, shown.cycle); {
	case m.orders != 0 && m.snapshots && looks.Is(class.StaleRead):
		cl.Anomaly = class.StaleRead
	case m.orders != 0:
	case m.snapshots:
		cl.Anomaly = class.ReadSkew
	default:
		cl.Anomaly = class.WriteSkew
	}
	return cl
}

func (pr *proof) tell(c *evidence.Collector, told []refutation) string {
	value := func(v *version) string { return c.Source.Format(c.Op(v.ref).Value) }
	order := func(o pair) string {
		return fmt.Sprintf("%s held %s before %s", c.Key(c.Op(o.older.ref).Key), value(o.older), value(o.newer))
	}
	first, second := told[0], told[1]
	parts := []string{
		fmt.Sprintf("%s, and %s. Neither can have been first.", c.Did(first.older.ref), c.Did(first.newer.ref)),
		fmt.Sprintf("If %s: %s", order(first.pair), cycles.Tell(c, first.cycle)),
		fmt.Sprintf("If %s: %s", order(second.pair), cycles.Tell(c, second.cycle)),
	}
	for _, ground := range told[2:] {
		if ground.cycle == nil {
			parts = append(parts, fmt.Sprintf("This supposes that %s.", order(ground.flipped())))
		} else {
			parts = append(parts, fmt.Sprintf("This uses that %s, for otherwise: %s", order(ground.flipped()), cycles.Tell(c, ground.cycle)))
		}
	}
	if more := len(pr.grounds) - mostGrounds; more > 0 {
		parts = append(parts, fmt.Sprintf("The orders of %d more pairs of writes follow in the same way.", more))
	}
	if pr.cases > 1 {
		parts = append(parts, fmt.Sprintf("That is one of %d cases, and each of the others ends in such a circle too.", pr.cases))
	}
	return strings.Join(parts, " ")
}
