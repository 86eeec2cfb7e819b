package reports

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/text/markdown"
	"github.com/isocheck/isocheck/internal/text/terminal"
)

// nodesNeeded says whether a finding on a cluster took more than one node, or nothing.
func (f *Finding) nodesNeeded() string {
	switch f.Nodes {
	case 0:
		return ""
	case 1:
		return "One node was enough for it."
	default:
		return "It needed transactions on different nodes."
	}
}

// onlyAcrossNodes words the anomalies that no single node showed.
func (r *Report) onlyAcrossNodes() string {
	var parts []string
	for _, name := range names(r.Results...) {
		var results []*Result
		for i := range r.Results {
			isLocal := func(f Finding) bool { return f.Anomaly == name && f.Nodes < 2 }
			if r.Results[i].finding(name) != nil && !slices.ContainsFunc(r.Results[i].Findings, isLocal) {
				results = append(results, &r.Results[i])
			}
		}
		if results != nil {
			parts = append(parts, name+" "+where(results))
		}
	}
	return strings.Join(parts, "; ")
}

// nodeDifference is a probe that goes otherwise across nodes than on one, alike at some levels.
type nodeDifference struct {
	Name, Description string
	OneNode, Across   string
	results           []*Result
}

// Where names the levels.
func (d nodeDifference) Where() string { return where(d.results) }

// gist returns a probe's outcome without the description that it starts with.
func (p Probe) gist() (description, gist string) {
	description, cause, found := strings.Cut(p.Outcome, " It did not occur: ")
	if !found {
		return strings.TrimSuffix(p.Outcome, " The anomaly occurred."), "it occurs"
	}
	return description, strings.TrimSuffix(cause, ".")
}

func (r *Report) nodeDifferences() []nodeDifference {
	var all []nodeDifference
	for _, name := range names(r.Results...) {
		for i := range r.Results {
			for _, p := range r.Results[i].cell(name).Probes {
				if p.AcrossNodes != nil && p.AcrossNodes.Outcome != p.Outcome {
					all = addDifference(all, p, &r.Results[i])
				}
			}
		}
	}
	return all
}

func addDifference(all []nodeDifference, p Probe, result *Result) []nodeDifference {
	d := nodeDifference{Name: strings.TrimPrefix(p.Name, "probe-")}
	d.Description, d.OneNode = p.gist()
	_, d.Across = p.AcrossNodes.gist()
	at := slices.IndexFunc(all, func(other nodeDifference) bool {
		return other.Name == d.Name && other.OneNode == d.OneNode && other.Across == d.Across
	})
	if at < 0 {
		at = len(all)
		all = append(all, d)
	}
	all[at].results = append(all[at].results, result)
	return all
}

func (t textPage) writeNodes() {
	if only := t.onlyAcrossNodes(); only != "" {
		t.Excerpt(terminal.Plain, "Only across nodes: ", only+".", t.prose)
	}
	differences := t.nodeDifferences()
	if len(differences) == 0 {
		return
	}
	if t.limits == brief {
		count := terminal.Count(len(differences), "case")
		t.Paragraph(
			terminal.Plain,
			"",
			"Probes go otherwise across nodes than on one in "+count+"; see the report, or --verbose.",
		)
		return
	}
	t.Line(terminal.Bold, "One node against two")
	for _, d := range differences {
		t.Paragraph(
			terminal.Plain,
			"  ",
			fmt.Sprintf("%s %s. On one node, %s. Across two, %s.", d.Name, d.Where(), d.OneNode, d.Across),
		)
	}
}

func (m *markdownPage) writeNodes() {
	if only := m.onlyAcrossNodes(); only != "" {
		m.printf("Only across nodes: %s.\n\n", markdown.Plain(only))
	}
	differences := m.nodeDifferences()
	if len(differences) == 0 {
		return
	}
	m.printf("| Probe | On one node | Across two |\n| --- | --- | --- |\n")
	for _, d := range differences {
		m.printf("| %s %s | %s | %s |\n", markdown.Plain(d.Name), markdown.Plain(d.Where()), markdown.Plain(d.OneNode), markdown.Plain(d.Across))
	}
	m.printf("\n")
}
