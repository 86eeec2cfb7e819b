package reports

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/text/terminal"
)

// Comparison is what changed from one report to another.
type Comparison struct {
	Schema int `json:"schema"`
	// Verdict is Violation if any change is a regression, and Inconclusive if the old report tested
	// a level or a cell that the new one did not.
	Verdict Verdict `json:"verdict"`
	// Summary says in sentences what an application would notice.
	Summary []string `json:"summary"`
	Target  []string `json:"target"` // changes of version and settings
	Changes []Change `json:"changes"`
	Notes   []string `json:"notes,omitempty"`
	// Untested is what the old report tested and the new one left out.
	Untested []checker.Untested `json:"untested"`

	lead string
}

// Change is a cell that says something else than before. Counts alone are no change.
type Change struct {
	Result     string `json:"result"` // the level or file
	Anomaly    string `json:"anomaly"`
	Old        string `json:"old"`
	New        string `json:"new"`
	Regression bool   `json:"regression"`
}

// Compare returns what changed from before to after.
func Compare(before, after *Report) *Comparison {
	c := &Comparison{Schema: SchemaVersion, Verdict: Pass, Target: targetChanges(before, after), Changes: []Change{}}
	c.Untested, c.lead = []checker.Untested{}, after.lead()
	c.Summary = summarize(before, after)
	matched := map[*Result]bool{}
	for i := range after.Results {
		now, was := &after.Results[i], counterpart(before, after, i)
		matched[was] = true
		if was == nil {
			c.Notes = append(c.Notes, now.title()+" is only in the new report")
		}
		if now.Verdict == Inconclusive {
			c.doubt(now.title() + " is inconclusive in the new report")
		}
		c.noteKnownDefects(was, now)
		if was != nil {
			c.noteLeftOut(newlyLeftOut(before, was, now))
		}
		c.compareCells(was, now, hasReplica(before) && !hasReplica(after))
	}
	for i := range before.Results {
		if was := &before.Results[i]; !matched[was] {
			c.doubt(was.title() + " is only in the old report")
		}
	}
	return c
}

func (c *Comparison) doubt(note string) {
	c.Verdict = c.Verdict.Worse(Inconclusive)
	c.Notes = append(c.Notes, note)
}

func (c *Comparison) noteLeftOut(entries []checker.Untested) {
	for _, e := range entries {
		e.Inconclusive = true
		(*coverage.Ledger)(&c.Untested).Add(e)
		c.Verdict = c.Verdict.Worse(Inconclusive)
	}
}

func hasReplica(r *Report) bool { return r.Target != nil && r.Target.Replicated }

// counterpart finds a result in the old report by its name, or for checks of other files by its place.
func counterpart(before, after *Report, i int) *Result {
	now := &after.Results[i]
	if at := slices.IndexFunc(before.Results, func(r Result) bool { return r.title() == now.title() }); at >= 0 {
		return &before.Results[at]
	}
	if now.File != "" && len(before.Results) == len(after.Results) && before.Results[i].File != "" {
		return &before.Results[i]
	}
	return nil
}

// needsReplica and needsCrash list the anomalies that a run looks for only under those conditions.
var (
	needsReplica = []checker.Anomaly{checker.StaleRead, checker.DivergedReplica}
	needsCrash   = []checker.Anomaly{checker.LostCommit, checker.PartialCommit, checker.UnflushedRead}
)

func (r *Result) crashed() bool {
	return r != nil && r.Load != nil && slices.ContainsFunc(slices.Collect(maps.Keys(r.Load.Faults)), semantics.IsCrash)
}

func (c *Comparison) compareCells(was, now *Result, lostReplica bool) {
	both := []Result{*now}
	if was != nil {
		both = append(both, *was)
	}
	var unprovoked []checker.Anomaly
	if lostReplica {
		unprovoked = append(unprovoked, needsReplica...)
	}
	if was.crashed() && !now.crashed() {
		unprovoked = append(unprovoked, needsCrash...)
	}
	for _, name := range names(both...) {
		from, to := notTested, now.cell(name).state()
		if was != nil {
			from = was.cell(name).state()
		}
		if to == notObserved && slices.Contains(unprovoked, checker.Anomaly(name)) {
			to = notTested
		}
		if from != to && (was != nil || to == violated) {
			c.add(now.title(), name, from, to)
		}
	}
}

func (c *Comparison) add(result, anomaly string, from, to state) {
	regression := to == violated || to == allowed && (from == notObserved || from == known)
	change := Change{Result: result, Anomaly: anomaly, Old: from.Words, New: to.Words, Regression: regression}
	c.Changes = append(c.Changes, change)
	switch {
	case regression:
		c.Verdict = Violation
	case to == notTested:
		c.Verdict = c.Verdict.Worse(Inconclusive)
	}
}

func targetChanges(before, after *Report) []string {
	changes := []string{}
	if before.Target == nil || after.Target == nil {
		return changes
	}
	facts := func(r *Report) map[string]string {
		all := map[string]string{"version": r.Target.Version}
		maps.Copy(all, r.Target.Settings)
		return all
	}
	was, now := facts(before), facts(after)
	all := maps.Clone(was)
	maps.Copy(all, now)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if was[name] != now[name] {
			from, to := cmp.Or(was[name], "(none)"), cmp.Or(now[name], "(none)")
			changes = append(changes, fmt.Sprintf("%s: %s -> %s", name, from, to))
		}
	}
	return changes
}

// WriteText writes the comparison for a terminal.
func (c *Comparison) WriteText(w io.Writer) error {
	p := terminal.NewPrinter(w)
	if c.lead != "" {
		p.Line(terminal.Red, "%s", c.lead)
	}
	for _, sentence := range c.Summary {
		p.Paragraph(terminal.Bold, "", sentence)
	}
	for _, line := range c.Target {
		p.Line(terminal.Plain, "%s", line)
	}
	for _, change := range c.Changes {
		style, mark := terminal.Plain, " "
		if change.Regression {
			style, mark = terminal.Red, violated.Mark
		} else if change.New == notTested.Words {
			style, mark = terminal.Yellow, notTested.Mark
		}
		p.Line(style, "%s %s, %s: %s -> %s", mark, change.Result, change.Anomaly, change.Old, change.New)
	}
	for _, note := range c.Notes {
		p.Paragraph(terminal.Yellow, "note: ", note)
	}
	coverage.Ledger(c.Untested).WriteText(p, math.MaxInt)
	conclusion := map[Verdict]string{
		Pass:         "No new violation, and no newly observed anomaly.",
		Violation:    "There is a new violation, or a newly observed anomaly.",
		Inconclusive: "No regression, but the new report did not test all that the old one did.",
	}
	p.Line(terminal.Bold, "%s. %s", strings.ToUpper(string(c.Verdict)), conclusion[c.Verdict])
	return p.Err
}
