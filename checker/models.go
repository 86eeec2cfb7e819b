package checker

import (
	"maps"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/evidence"
)

// model is a consistency model: all that its weaker ones forbid, and more.
type model struct {
	name, summary string
	weaker        []string
	types         []Type
	itemTypes     []Type   // forbidden only without predicate edges
	anomalies     []string // forbidden whatever their type
	order         Type     // the suffix of the cycles that it also forbids
}

var models = []model{
	{
		name:    "read-uncommitted",
		summary: "no write cycles, no corrupt values",
		types:   []Type{G0, DuplicateElements, GarbageRead, CyclicVersions},
	},
	{
		name:    "read-committed",
		summary: "no aborted, intermediate or circular reads",
		weaker:  []string{"read-uncommitted"},
		types:   []Type{G1a, G1b, G1c, DirtyUpdate, FutureRead, IncompatibleOrder},
	},
	{
		name:    "cursor-stability",
		summary: "read-committed, and no lost updates",
		weaker:  []string{"read-committed"},
		types:   []Type{P4},
	},
	{
		name:      "repeatable-read",
		summary:   "Adya's: no cycle, unless it needs a predicate",
		weaker:    []string{"cursor-stability"},
		itemTypes: []Type{GSingle, GNonadjacent, G2Item},
		anomalies: []string{class.NonRepeatableRead},
	},
	{
		name:    "snapshot-isolation",
		summary: "no cycle, unless it has two rw edges in a row",
		weaker:  []string{"cursor-stability"},
		types:   []Type{Internal, GSingle, GNonadjacent},
	},
	{
		name:    "serializable",
		summary: "no cycle",
		weaker:  []string{"repeatable-read", "snapshot-isolation"},
		types:   []Type{G2},
	},
	{
		name:    "strong-session-snapshot-isolation",
		summary: "snapshot-isolation, in each client's order",
		weaker:  []string{"snapshot-isolation"},
		order:   ProcessSuffix,
	},
	{
		name:    "strong-session-serializable",
		summary: "serializable, in each client's order",
		weaker:  []string{"serializable", "strong-session-snapshot-isolation"},
		order:   ProcessSuffix,
	},
	{
		name:    "strong-snapshot-isolation",
		summary: "snapshot-isolation, in real-time order",
		weaker:  []string{"strong-session-snapshot-isolation"},
		types:   []Type{Nonlinearizable},
		order:   RealtimeSuffix,
	},
	{
		name:    "strict-serializable",
		summary: "serializable, in real-time order (also strong-serializable, linearizable)",
		weaker:  []string{"strong-session-serializable", "strong-snapshot-isolation"},
		order:   RealtimeSuffix,
	},
}

func findModel(name string) *model {
	if name == "strong-serializable" || name == "linearizable" {
		name = "strict-serializable"
	}
	at := slices.IndexFunc(models, func(m model) bool { return m.name == name })
	if at < 0 {
		return nil
	}
	return &models[at]
}

func (m *model) forbids(cl class.Class) bool {
	cl.Type = strings.TrimSuffix(cl.Type, string(m.order))
	switch {
	case cl.Type == "" && cl.Breaks == class.Integrity, cl.Is(class.FailedRollback, class.BrokenConstraint):
		return true // no model has a name for these, and none allows them
	case slices.Contains(m.types, Type(cl.Type)), cl.Is(m.anomalies...):
		return true
	case slices.Contains(m.itemTypes, Type(cl.Type)) && !cl.Predicate:
		return true
	default:
		return slices.ContainsFunc(m.weaker, func(name string) bool { return findModel(name).forbids(cl) })
	}
}

// RuledOut returns the weakest models that the findings break. Every stronger one is broken too.
func RuledOut(findings []Finding) []string {
	broken := func(name string) bool {
		return slices.ContainsFunc(findings, func(f Finding) bool { return findModel(name).forbids(f.class) })
	}
	weakest := []string{}
	for _, m := range models {
		if broken(m.name) && !slices.ContainsFunc(m.weaker, broken) {
			weakest = append(weakest, m.name)
		}
	}
	return weakest
}

// isSettled reports whether what has been found breaks every model that forbids a class.
func isSettled(found *evidence.Collector, cl class.Class) bool {
	classes := slices.Collect(maps.Keys(found.Groups))
	return !slices.ContainsFunc(models, func(m model) bool { return m.forbids(cl) && !slices.ContainsFunc(classes, m.forbids) })
}
