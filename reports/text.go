package reports

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/internal/terminal"
)

// WriteText writes the report for a terminal. The matrix and the verdict come last, where they
// stay on the screen.
func (r *Report) WriteText(w io.Writer) error {
	p := terminal.NewPrinter(w)
	for _, e := range r.examples() {
		writeExample(p, e)
	}
	if r.Target != nil {
		p.Paragraph(terminal.Bold, "", r.Target.Name+" ("+r.Target.Version+")")
		p.Paragraph(terminal.Dim, "", strings.Join(r.settings(), ", "))
		p.Raw()
		r.writeMatrix(p)
	} else {
		r.writeFiles(p)
	}
	for _, caveat := range r.caveats() {
		p.Paragraph(terminal.Yellow, "note: ", caveat)
	}
	style := map[Verdict]terminal.Style{Pass: terminal.Green, Violation: terminal.Red, Inconclusive: terminal.Yellow}[r.Verdict]
	p.Paragraph(style, "", strings.ToUpper(string(r.Verdict))+". "+r.conclusion())
	if r.Seed != nil {
		p.Line(terminal.Plain, "Seed %d. To repeat: %s", *r.Seed, r.Repeat)
	}
	return p.Err
}

func writeExample(p *terminal.Printer, e example) {
	if e.Violation {
		p.Line(terminal.Red, "%s %s: VIOLATION", violated.Mark, e.heading(e.result))
	} else {
		p.Line(terminal.Bold, "%s %s: allowed", allowed.Mark, e.heading(e.result))
	}
	witness := e.clearest()
	meaning, _ := checker.Explain(e.Anomaly)
	p.Paragraph(terminal.Plain, "  ", meaning)
	for _, line := range witness.lines() {
		p.Line(terminal.Dim, "    %s", line)
	}
	p.Paragraph(terminal.Plain, "  ", witness.Summary)
	if e.Violation && e.Breaks != "" {
		p.Paragraph(terminal.Plain, "  ", "This breaks the promise that "+e.Breaks+".")
	}
	switch {
	case e.Repro != nil && e.Repro.Confirmed:
		p.Line(terminal.Plain, "  Replay: %s", e.Repro.Command)
	case e.Repro != nil:
		p.Paragraph(terminal.Plain, "  ", "It did not recur in a replay of "+e.Repro.File+". The witness is in "+e.History+".")
	}
	p.Raw()
}

const (
	nameWidth = 20
	cellWidth = 15
)

func pad(text string, width int) string {
	return text + strings.Repeat(" ", max(width-utf8.RuneCountInString(text), 1))
}

// short keeps a count to five characters.
func short(n int) string {
	switch {
	case n < 100_000:
		return fmt.Sprint(n)
	case n < 10_000_000:
		return fmt.Sprintf("%dk", n/1000)
	default:
		return fmt.Sprintf("%dM", n/1_000_000)
	}
}

func (c Cell) brief() string {
	text := c.state().Mark
	if c.BelowTextbook {
		text += "!"
	}
	if c.state() == notTested {
		return "? not tested"
	}
	if text = pad(text, 3) + short(cmp.Or(c.Violations, c.Observed)); c.Tried != nil {
		text += "/" + short(*c.Tried)
	}
	return text
}

func (c Cell) style() terminal.Style {
	return map[state]terminal.Style{violated: terminal.Red, allowed: terminal.Yellow, notTested: terminal.Dim}[c.state()]
}

func (r *Report) writeMatrix(p *terminal.Printer) {
	row := func(name string, cell func(*Result) (terminal.Style, string)) {
		parts := []string{p.Paint(terminal.Plain, pad(name, nameWidth))}
		for i := range r.Results {
			style, text := cell(&r.Results[i])
			parts = append(parts, p.Paint(style, text), strings.Repeat(" ", max(cellWidth-utf8.RuneCountInString(text), 1)))
		}
		p.Raw(parts...)
	}
	for half := range 2 {
		row("", func(result *Result) (terminal.Style, string) {
			words := strings.SplitAfterN(string(result.Level), "-", 2)
			return terminal.Bold, append(make([]string, 2-len(words)), words...)[half]
		})
	}
	for _, name := range names(r.Results...) {
		row(name, func(result *Result) (terminal.Style, string) {
			return result.cell(name).style(), result.cell(name).brief()
		})
	}
	row("committed", func(result *Result) (terminal.Style, string) { return terminal.Dim, short(result.Committed) })
	row("aborted, unknown", func(result *Result) (terminal.Style, string) {
		return terminal.Dim, short(result.Aborted) + ", " + short(result.Unknown)
	})
	row("verdict", func(result *Result) (terminal.Style, string) { return terminal.Plain, string(result.Verdict) })
	p.Raw()
	p.Line(terminal.Dim, "found/tries   ✗ violation   ● observed, allowed   · not observed")
	p.Line(terminal.Dim, "              ! weaker than the textbook level")
	for i := range r.Results {
		if load := r.Results[i].Load; load != nil && len(load.Faults) > 0 {
			p.Paragraph(terminal.Plain, "", "Faults at "+r.Results[i].title()+": "+counts(load.Faults))
		}
	}
	p.Raw()
}

func (r *Report) writeFiles(p *terminal.Printer) {
	for i := range r.Results {
		result := &r.Results[i]
		p.Line(terminal.Bold, "%s: %s under %s", result.File, result.Verdict, result.Contract)
		p.Line(terminal.Plain, "  %s committed, %s aborted, %s unknown",
			terminal.Number(result.Committed), terminal.Number(result.Aborted), terminal.Number(result.Unknown))
		for _, name := range names(*result) {
			if c := result.cell(name); c.Observed > 0 {
				p.Line(c.style(), "  %s %s%s", c.state().Mark, pad(name, nameWidth+4), c.words())
			}
		}
		p.Paragraph(terminal.Plain, "  Observed: ", cmp.Or(strings.Join(result.Types, ", "), "no anomaly of Adya's or Elle's"))
		p.Paragraph(terminal.Plain, "  Weakest models ruled out: ", cmp.Or(strings.Join(result.RuledOut, ", "), "none"))
		p.Raw()
	}
}
