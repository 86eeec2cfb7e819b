package reports

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/internal/text/terminal"
)

// limits say how much of each part a text shows.
type limits struct {
	steps, prose           int // lines of one finding's timeline, and of its summary
	otherRows              int // of the matrix, below the classic seven
	files, notes, untested int // lines
}

// With these, a pass fits 40 lines and a failure 80, and one is left for where the report is.
var (
	brief = limits{steps: 16, prose: 5, otherRows: 4, files: 28, notes: 4, untested: 4}
	whole = limits{
		steps: math.MaxInt, prose: math.MaxInt, otherRows: math.MaxInt, files: math.MaxInt, notes: math.MaxInt,
		untested: math.MaxInt,
	}
)

const failureLines = 79

// textPage is a report on its way to a terminal.
type textPage struct {
	*Report
	*terminal.Printer
	limits
}

// WriteText writes the report for a terminal. A failure opens with its clearest finding, and groups
// the others by the promise that they break. The matrix and the verdict come last, where they stay
// on the screen.
func (r *Report) WriteText(w io.Writer) error {
	t := textPage{r, terminal.NewPrinter(w), brief}
	t.writeLead()
	if violations := r.violations(); len(violations) > 0 {
		t.writeStart(violations[0])
		trial := textPage{r, terminal.NewPrinter(io.Discard), brief}
		trial.writeSummary()
		t.writeBreaches(byPromise(violations[1:]), failureLines-t.Lines-trial.Lines)
	}
	t.writeSummary()
	return t.Err
}

// WriteVerboseText writes all that WriteText does, uncut, and an example of each anomaly, allowed or not.
func (r *Report) WriteVerboseText(w io.Writer) error {
	t := textPage{r, terminal.NewPrinter(w), whole}
	t.writeLead()
	var first *Finding
	if violations := r.violations(); len(violations) > 0 {
		first = violations[0].Finding
		t.writeStart(violations[0])
		t.writeBreaches(byPromise(violations[1:]), math.MaxInt)
	}
	for _, e := range r.examples() {
		if e.Finding != first {
			t.writeExample(e)
		}
	}
	t.writeSummary()
	return t.Err
}

func (t textPage) writeLead() {
	if lead := t.lead(); lead != "" {
		t.Line(terminal.Red, "%s", lead)
	}
}

func (t textPage) writeStart(e example) {
	t.Line(terminal.Bold, "Start here")
	t.writeExample(e)
}

func (t textPage) writeExample(e example) {
	if e.Violation {
		t.Line(terminal.Red, "%s %s: VIOLATION", violated.Mark, e.heading(e.result))
	} else {
		t.Line(terminal.Bold, "%s %s: %s", e.state().Mark, e.heading(e.result), cmp.Or(e.KnownDefect, "allowed"))
	}
	meaning, _ := checker.Explain(e.Anomaly)
	t.Paragraph(terminal.Plain, "  ", meaning)
	if e.Violation {
		t.Paragraph(terminal.Plain, "  ", "This breaks the promise that "+e.promise()+".")
	}
	if e.KnownDefect != "" {
		t.Line(terminal.Plain, "  It is the known defect %s: %s", e.KnownDefect, e.Link)
	}
	t.Paragraph(terminal.Plain, "  ", e.nodesNeeded())
	t.Paragraph(terminal.Plain, "  ", e.resemblance()+e.allowedBy())
	witness := e.clearest()
	for _, line := range witness.lines(t.steps) {
		t.Line(terminal.Dim, "    %s", line)
	}
	t.Excerpt(terminal.Plain, "  ", witness.Summary, t.prose)
	next := e.nextStep()
	t.Excerpt(terminal.Plain, "  ", next.Caveat, t.prose)
	if next.Command != "" {
		t.Line(terminal.Plain, "  %s: %s", next.Label, next.Command)
	}
	t.Raw()
}

// writeBreaches gives each promise its share of the lines that there is room for.
func (t textPage) writeBreaches(breaches []breach, room int) {
	const frame, leastEach = 3, 3 // the title, the last line and a blank; a promise in two lines, and one of anomalies
	if len(breaches) == 0 {
		return
	}
	shown := breaches[:min(len(breaches), max(room-frame, 0)/leastEach)]
	room -= frame
	t.Line(terminal.Bold, "Other violations, by the promise that they break")
	for i, b := range shown {
		// It gets an equal share, or all that the later ones do not need.
		spare := room
		for _, later := range shown[i+1:] {
			spare -= later.lines()
		}
		share, before := max(room/(len(shown)-i), spare), t.Lines
		t.Excerpt(terminal.Plain, promiseLead, b.title(), 2)
		if b.lines() <= share {
			t.writeSightings(b.Anomalies)
		} else {
			t.Excerpt(terminal.Red, sightingLead, b.names(), share-(t.Lines-before))
		}
		room -= t.Lines - before
	}
	if hidden := len(breaches) - len(shown); hidden > 0 {
		t.Line(terminal.Plain, "  And %s; --verbose names them all.", terminal.Count(hidden, "more promise"))
	}
	t.Raw()
}

const promiseLead, sightingLead = "  ", "    ✗ "

func (t textPage) writeSightings(sightings []sighting) {
	for _, s := range sightings {
		t.Paragraph(terminal.Red, sightingLead, s.Name+" "+s.Where())
	}
}

func (b breach) title() string { return "That " + b.Promise + ":" }

func (b breach) names() string {
	var anomalies []string
	for _, s := range b.Anomalies {
		anomalies = append(anomalies, s.Name)
	}
	return strings.Join(anomalies, ", ")
}

// lines returns how many it takes with a line for each anomaly.
func (b breach) lines() int {
	trial := textPage{Printer: terminal.NewPrinter(io.Discard)}
	trial.Paragraph(terminal.Plain, promiseLead, b.title())
	trial.writeSightings(b.Anomalies)
	return trial.Lines
}

func (t textPage) writeSummary() {
	if t.Target != nil {
		t.Paragraph(terminal.Bold, "", t.Target.Name+" ("+t.Target.Version+") "+t.Label)
		t.Excerpt(terminal.Dim, "", strings.Join(t.settings(), ", "), t.prose)
		t.Raw()
		t.writeMatrix()
		t.writeNodes()
	} else {
		t.writeFiles()
	}
	t.writeKnownDefects()
	t.writeRisks()

	t.writeNotes()
	t.writeUntested()

	t.Paragraph(t.Verdict.style(), "", strings.ToUpper(string(t.Verdict))+". "+t.conclusion())
	if t.Cost != nil {
		t.Paragraph(terminal.Dim, "Cost: ", t.Cost.words())
	}
	if t.Seed != nil {
		t.Line(terminal.Plain, "Seed %d. To repeat: %s", *t.Seed, t.Repeat)
	}
}

func (v Verdict) style() terminal.Style {
	return map[Verdict]terminal.Style{Pass: terminal.Green, Violation: terminal.Red, Inconclusive: terminal.Yellow}[v]
}

func (t textPage) writeRisks() {
	for i, line := range t.riskLines() {
		if i == 0 {
			t.Paragraph(terminal.Plain, "* ", line)
		} else {
			t.Paragraph(terminal.Yellow, "! ", line)
		}
	}
}

func (t textPage) writeUntested() {
	ledger, room := t.Report.untested(), t.limits.untested
	if ledger.RulesOutPass() && t.Verdict == Inconclusive {
		room = max(room, 15) // there they are the answer
	}
	ledger.WriteText(t.Printer, room)
}

func (t textPage) writeNotes() {
	caveats, room := t.caveats(), t.notes
	if t.Verdict == Inconclusive {
		room = max(room, 30) // there they are the answer
	}
	for i, caveat := range caveats {
		if room <= 0 {
			t.Line(terminal.Yellow, "note: %d more are in the report, and under --verbose", len(caveats)-i)
			return
		}
		before := t.Lines
		t.Excerpt(terminal.Yellow, "note: ", caveat, room)
		room -= t.Lines - before
	}
}

// writeFiles describes each file, or if there are many gives each a line, the worst first.
func (t textPage) writeFiles() {
	trial := textPage{t.Report, terminal.NewPrinter(io.Discard), t.limits}
	for i := 0; i < len(t.Results) && trial.Lines <= t.files; i++ {
		trial.writeFile(&t.Results[i])
	}
	if trial.Lines <= t.files || len(t.Results) == 1 {
		for i := range t.Results {
			t.writeFile(&t.Results[i])
		}
		return
	}
	results := worstFirst(t.Results)
	for _, result := range results[:min(len(results), t.files-2)] {
		t.Line(terminal.Plain, "%s: %s under %s", result.File, result.Verdict, result.Contract)
	}
	t.Line(terminal.Dim, "Of %s; --verbose says what each shows.", terminal.Count(len(results), "file"))
	t.Raw()
}

func worstFirst(results []Result) []Result {
	order := []Verdict{Violation, Inconclusive, Pass}
	return slices.SortedStableFunc(slices.Values(results), func(a, b Result) int {
		return slices.Index(order, a.Verdict) - slices.Index(order, b.Verdict)
	})
}

func (t textPage) writeFile(result *Result) {
	t.Line(terminal.Bold, "%s: %s under %s", result.File, result.Verdict, result.Contract)
	t.Line(terminal.Plain, "  %s committed, %s aborted, %s unknown",
		terminal.Number(result.Committed), terminal.Number(result.Aborted), terminal.Number(result.Unknown))
	rows, hidden := t.rows(*result)
	for _, name := range rows {
		if c := result.cell(name); c.Observed > 0 {
			t.Line(c.style(), "  %s %s%s", c.state().Mark, pad(name, nameWidth+4), c.words())
		}
	}
	t.writeHidden("  ", hidden)
	observed := cmp.Or(strings.Join(result.Types, ", "), "no anomaly of Adya's or Elle's")
	t.Excerpt(terminal.Plain, "  Observed: ", observed, t.prose)
	t.Paragraph(terminal.Plain, "  Weakest models ruled out: ", cmp.Or(strings.Join(result.RuledOut, ", "), "none"))
	t.Raw()
}

// rows returns the anomalies that get a row, and how many do not. Violations keep theirs longest.
func (t textPage) rows(results ...Result) (rows []string, hidden int) {
	all := names(results...)
	classic, other := all[:len(checker.Classic())], all[len(checker.Classic()):]
	if len(other) <= t.otherRows {
		return all, 0
	}
	weight := func(name string) int {
		if !slices.ContainsFunc(results, func(r Result) bool { return r.cell(name).Violations > 0 }) {
			return 2
		}
		if strings.HasPrefix(name, "G") { // a cycle that has no plain name
			return 1
		}
		return 0
	}
	slices.SortStableFunc(other, func(a, b string) int { return weight(a) - weight(b) })
	kept := t.otherRows - 1
	return slices.Concat(classic, other[:kept]), len(other) - kept
}

func (t textPage) writeHidden(indent string, hidden int) {
	if hidden > 0 {
		t.Line(terminal.Dim, "%s(%d more under --verbose)", indent, hidden)
	}
}
