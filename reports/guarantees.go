package reports

import "slices"

// guarantee is something that sets levels apart although they show the same anomalies. It holds where none of its
// probes could provoke theirs.
type guarantee struct {
	Name         string
	lost, gained string
	probes       []string
}

var guarantees = []guarantee{
	{
		Name: "stable plain reads", probes: []string{"probe-non-repeatable-read", "probe-phantom", "probe-read-skew"},
		lost: "plain reads lose their stable snapshot", gained: "plain reads gain a stable snapshot",
	},
	{
		Name: "locked ranges", probes: []string{"probe-phantom-locking", "probe-phantom-split-gap"},
		lost: "locking searches no longer keep new rows out", gained: "locking searches now keep new rows out",
	},
}

const unknown = "?"

// at returns yes, no, or unknown where some of its probes were not played.
func (g guarantee) at(r *Result) string {
	played := 0
	for _, cell := range r.Anomalies {
		for _, p := range cell.Probes {
			if !slices.Contains(g.probes, p.Name) {
				continue
			}
			if p.Observed {
				return "no"
			}
			played++
		}
	}
	if played < len(g.probes) {
		return unknown
	}
	return "yes"
}

// guarantees returns those that the report can say anything about.
func (r *Report) guarantees() []guarantee {
	return slices.DeleteFunc(slices.Clone(guarantees), func(g guarantee) bool {
		return !slices.ContainsFunc(r.Results, func(result Result) bool { return g.at(&result) != unknown })
	})
}
