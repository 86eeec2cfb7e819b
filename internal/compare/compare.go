// Package compare is the gate between two reports. To what reports.Compare says of their cells, it adds which risks
// have come or gone, and fails on those that a policy forbids.
package compare

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/result"
	"github.com/isocheck/isocheck/internal/risks"
	"github.com/isocheck/isocheck/internal/text/terminal"
	"github.com/isocheck/isocheck/reports"
)

// answer is what changed.
type answer struct {
	Summary []string         `json:"summary"`
	Risks   []riskChange     `json:"risks"`
	Target  []string         `json:"target"`
	Changes []reports.Change `json:"changes"`
	Notes   []string         `json:"notes,omitempty"`
}

// riskChange is a risk that has come, gone or got another value. Old or New is empty where there was none.
type riskChange struct {
	Name   string `json:"name"`
	Old    string `json:"old"`
	New    string `json:"new"`
	Effect string `json:"effect"`
	Worse  bool   `json:"worse"`
	// Regression says that it fails the comparison.
	Regression bool `json:"regression"`
}

// Reports compares two.
func Reports(before, after *reports.Report, policy risks.Policy) *result.Result {
	cells := reports.Compare(before, after)
	a := &answer{cells.Summary, riskChanges(before, after), cells.Target, cells.Changes, cells.Notes}
	r := result.New("compare", a)
	r.Worsen(cells.Verdict)
	r.Leave(cells.Untested...)
	if after.Target != nil {
		r.NoteEngines(after.Target.Settings["table_engine"])
	}
	r.Conclusion = map[reports.Verdict]string{
		reports.Pass:         "No new violation, and no newly observed anomaly.",
		reports.Violation:    "There is a new violation, or a newly observed anomaly.",
		reports.Inconclusive: "No regression, but the new report did not test all that the old one did.",
	}[cells.Verdict]
	if policy.ForbidsAny() && after.Risks == nil {
		r.Leave(coverage.Doubt("risky settings", "the new report does not have them"))
	}
	if forbidden := a.forbid(policy); forbidden != nil {
		r.Worsen(reports.Violation)
		r.Conclusion = "The server is less safe by " + strings.Join(forbidden, ", ") + "; --allow NAME accepts one. " + r.Conclusion
	}
	return r
}

func (a *answer) forbid(policy risks.Policy) (names []string) {
	for i := range a.Risks {
		change := &a.Risks[i]
		change.Regression = change.Worse && policy.Forbids(change.Name)
		if change.Regression {
			names = append(names, change.Name)
		}
	}
	return names
}

// Levels compares two levels of one report, as if the second took the place of the first.
func Levels(report *reports.Report, from, to history.Level) (*result.Result, error) {
	var sides [2]reports.Report
	for i, level := range []history.Level{from, to} {
		at := slices.IndexFunc(report.Results, func(r reports.Result) bool { return r.Level == level })
		if at < 0 {
			return nil, fmt.Errorf("the report has no result at %s", level)
		}
		sides[i] = *report
		sides[i].Results = []reports.Result{report.Results[at]}
	}
	summary := reports.Compare(&sides[0], &sides[1]).Summary
	// The levels have other probes, so what one leaves out says nothing of the other.
	sides[0].Results[0].Untested = sides[1].Results[0].Untested
	sides[0].Results[0].Level = to // so that their cells are matched
	r := Reports(&sides[0], &sides[1], risks.Policy{})
	r.Detail.(*answer).Summary = summary
	return r, nil
}

// risksOf returns a report's risks. One of an earlier release has only a few settings to tell them from.
func risksOf(r *reports.Report) []reports.Risk {
	if r.Risks != nil || r.Target == nil {
		return r.Risks
	}
	var all []reports.Risk
	for _, found := range risks.Find(risks.Server{Values: r.Target.Settings}) {
		all = append(all, reports.Risk{Name: found.Name, Value: found.Value, Effect: found.Effect, Severity: found.Severity})
	}
	return all
}

// worst returns the worst value that any node has for a risk, or the zero value.
func worst(all []reports.Risk, name string) (found reports.Risk) {
	for _, risk := range all {
		if risk.Name == name && risk.Severity >= found.Severity {
			found = risk
		}
	}
	return found
}

const levelSetting = "transaction_isolation"

func riskChanges(before, after *reports.Report) []riskChange {
	changes := []riskChange{}
	from, to := before.DefaultLevel, after.DefaultLevel
	isWeaker := from != "" && to != "" && !to.AtLeast(from)
	if isWeaker {
		const effect = "Applications that set no level get a weaker one."
		changes = append(changes, riskChange{Name: levelSetting, Old: string(from), New: string(to), Effect: effect, Worse: true})
	}
	old, current := risksOf(before), risksOf(after)
	for _, rule := range risks.All() {
		was, now := worst(old, rule.Name), worst(current, rule.Name)
		if was.Severity != now.Severity && (rule.Name != levelSetting || !isWeaker) {
			changes = append(changes, riskChange{Name: rule.Name, Old: was.Value, New: now.Value, Effect: rule.Effect, Worse: now.Severity > was.Severity})
		}
	}
	return changes
}

// WriteText leads with what an application would notice.
func (a *answer) WriteText(p *terminal.Printer) {
	for _, sentence := range a.Summary {
		p.Paragraph(terminal.Bold, "", sentence)
	}
	for _, change := range a.Risks {
		switch {
		case change.Worse && change.Old == "":
			p.Paragraph(terminal.Red, "New risk: ", change.Name+"="+change.New+". "+change.Effect)
		case change.Worse:
			p.Paragraph(terminal.Red, "Worse: ", change.Name+" goes from "+change.Old+" to "+change.New+". "+change.Effect)
		default:
			p.Paragraph(terminal.Plain, "Safer: ", change.Name+" is no longer "+change.Old+".")
		}
	}
	for _, line := range a.Target {
		p.Line(terminal.Plain, "%s", line)
	}
	for _, change := range a.Changes {
		style, mark := terminal.Plain, " "
		if change.Regression {
			style, mark = terminal.Red, "✗"
		} else if change.New == "not tested" {
			style, mark = terminal.Yellow, "?"
		}
		p.Line(style, "%s %s, %s: %s -> %s", mark, change.Result, change.Anomaly, change.Old, change.New)
	}
	for _, note := range a.Notes {
		p.Paragraph(terminal.Yellow, "note: ", note)
	}
}
