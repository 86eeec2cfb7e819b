package checker

import (
	"slices"
	"strings"
)

// model is a consistency model: all that its weaker ones forbid, and more.
type model struct {
	name, summary string
	weaker        []string
	types         []Type
	itemTypes     []Type // forbidden only without predicate edges
	order         string // the suffix of the cycles that it also forbids
}

var models = []model{
	{name: "read-uncommitted", summary: "no write cycles, no corrupt values", types: []Type{g0, duplicateElements, garbageRead, cyclicVersions}},
	{
		name: "read-committed", summary: "no aborted, intermediate or circular reads", weaker: []string{"read-uncommitted"},
		types: []Type{g1a, g1b, g1c, dirtyUpdate, futureRead, incompatibleOrder},
	},
	{name: "cursor-stability", summary: "read-committed, and no lost updates", weaker: []string{"read-committed"}, types: []Type{lostUpdate}},
	{
		name: "repeatable-read", summary: "Adya's: no cycle, unless it needs a predicate", weaker: []string{"cursor-stability"},
		itemTypes: []Type{gSingle, gNonadjacent, g2Item},
	},
	{
		name: "snapshot-isolation", summary: "no cycle, unless it has two rw edges in a row", weaker: []string{"cursor-stability"},
		types: []Type{internal, gSingle, gNonadjacent},
	},
	{name: "serializable", summary: "no cycle", weaker: []string{"repeatable-read", "snapshot-isolation"}, types: []Type{g2}},
	{
		name: "strong-session-snapshot-isolation", summary: "snapshot-isolation, in each client's order",
		weaker: []string{"snapshot-isolation"}, order: processSuffix,
	},
	{
		name: "strong-session-serializable", summary: "serializable, in each client's order",
		weaker: []string{"serializable", "strong-session-snapshot-isolation"}, order: processSuffix,
	},
	{
		name: "strong-snapshot-isolation", summary: "snapshot-isolation, in real-time order",
		weaker: []string{"strong-session-snapshot-isolation"}, order: realtimeSuffix, types: []Type{nonlinearizable},
	},
	{
		name: "strict-serializable", summary: "serializable, in real-time order (also strong-serializable, linearizable)",
		weaker: []string{"strong-session-serializable", "strong-snapshot-isolation"}, order: realtimeSuffix,
	},
}

func findModel(name string) *model {
	if name == "strong-serializable" || name == "linearizable" {
		name = "strict-serializable"
	}
	if at := slices.IndexFunc(models, func(m model) bool { return m.name == name }); at >= 0 {
		return &models[at]
	}
	return nil
}

func (m *model) forbids(cl class) bool {
	if base, ordered := strings.CutSuffix(string(cl.typ), m.order); ordered {
		cl.typ = Type(base)
	}
	return cl.typ == "" && cl.breaks == integrity || cl.anomaly == failedRollback ||
		slices.Contains(m.types, cl.typ) || !cl.predicate && slices.Contains(m.itemTypes, cl.typ) ||
		slices.ContainsFunc(m.weaker, func(name string) bool { return findModel(name).forbids(cl) })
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
