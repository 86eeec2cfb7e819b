package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/search"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/text/terminal"
	"github.com/isocheck/isocheck/reports"
)

// searchAnswer is the answer of explore and of race.
type searchAnswer struct {
	envelope
	WeakestSafeLevel *history.Level  `json:"weakest_safe_level"`
	Exhaustive       bool            `json:"exhaustive"`
	Interrupted      bool            `json:"interrupted,omitempty"`
	Seed             uint64          `json:"seed"`
	Results          []search.Result `json:"results"`
	Cure             *search.Cure    `json:"cure,omitempty"`
	// Reason says why the verdict is inconclusive.
	Reason string `json:"reason,omitempty"`

	name       string
	triedCures bool
}

func (a *searchAnswer) strongestUnsafe() (unsafe *search.Result) {
	for i, r := range a.Results {
		if r.ShortestUnsafe != nil && (unsafe == nil || r.Level.AtLeast(unsafe.Level)) {
			unsafe = &a.Results[i]
		}
	}
	return unsafe
}

// conclude gives the verdict, and finds the weakest level from which on all are safe.
func (a *searchAnswer) conclude() {
	a.Exhaustive = a.Reason == ""
	if a.Reason != "" {
		a.worsen(reports.Inconclusive)
	}
	safeSoFar := a.Reason == ""
	for _, level := range slices.Backward(history.Levels()) {
		at := slices.IndexFunc(a.Results, func(r search.Result) bool { return r.Level == level })
		if at < 0 {
			continue
		}
		r := &a.Results[at]
		a.Exhaustive = a.Exhaustive && r.Exhaustive
		switch {
		case r.Unsafe > 0:
			a.worsen(reports.Violation)
			safeSoFar = false
		case !r.Tested() || a.Interrupted && !r.Exhaustive:
			a.worsen(reports.Inconclusive)
			a.Reason = cmp.Or(a.Reason, a.whyUntested(r))
			safeSoFar = false
		case safeSoFar:
			a.WeakestSafeLevel = &r.Level
		}
	}
}

func (a *searchAnswer) whyUntested(r *search.Result) string {
	switch {
	case a.Interrupted:
		return "The search was interrupted."
	case r.Unsteady != "":
		return "The requests do not repeat themselves, so they cannot be judged: " + r.Unsteady + "."
	case !r.Commits:
		return "No request ever succeeded, so nothing was tested."
	default:
		return "No statement found or changed a row, so nothing was tested."
	}
}

func (a *searchAnswer) writeText(p *terminal.Printer) {
	if unsafe := a.strongestUnsafe(); unsafe != nil {
		writeInterleaving(p, "Unsafe at "+string(unsafe.Level), unsafe.ShortestUnsafe)
	}
	if at := slices.IndexFunc(a.Results, func(r search.Result) bool { return r.ShortestDeadlock != nil }); at >= 0 {
		writeInterleaving(p, "A deadlock at "+string(a.Results[at].Level), a.Results[at].ShortestDeadlock)
	}
	if len(a.Results) > 0 {
		a.writeCounts(p)
		p.Raw()
	}
	if note := a.byRole(); note != "" {
		p.Paragraph(terminal.Plain, "note: ", note)
	}
	if slices.ContainsFunc(a.Results, func(r search.Result) bool { return r.Inside == search.OutOfReach }) &&
		!a.Interrupted {
		p.Paragraph(terminal.Plain, "note: ", "on a server, races inside a statement are out of reach; "+
			"explore tries them on the engine")
	}
	a.writeCure(p)
	printVerdict(p, a.Verdict, a.sentence())
}

func (a *searchAnswer) writeCounts(p *terminal.Printer) {
	const row = "%-18s %14s %14s %14s %14s%s"
	p.Line(terminal.Bold, row, "", "interleavings", "unsafe", "deadlocks", "failures", "")
	for _, r := range a.Results {
		sampled := ""
		if !r.Exhaustive {
			sampled = "  (a sample)"
		}
		p.Line(terminal.Plain, row, r.Level, terminal.Number(r.Interleavings), terminal.Number(r.Unsafe),
			terminal.Number(r.Deadlocks), terminal.Number(r.Failures), sampled)
	}
}

func (a *searchAnswer) byRole() string {
	var places []string
	for _, r := range a.Results {
		for _, role := range r.ByRole {
			places = append(places, fmt.Sprintf("%s (%s)", role.Place, role.Is))
		}
	}
	if places == nil {
		return ""
	}
	slices.Sort(places)
	return "compared by role, not by digits: " + strings.Join(slices.Compact(places), ", ")
}

func (a *searchAnswer) writeCure(p *terminal.Printer) {
	c := a.Cure
	if c == nil {
		if a.triedCures {
			p.Paragraph(terminal.Plain, "No cure: ", "neither FOR UPDATE on the reads nor a stronger level makes this safe. "+
				"Steps that belong together may need one transaction.")
		}
		return
	}
	proof := "no interleaving is unsafe"
	if !c.Exhaustive {
		proof = "none of a sample of interleavings is unsafe"
	}
	if c.Deadlocks > 0 {
		proof += ", though some deadlock and must be retried"
	}
	if c.ForUpdate == nil {
		p.Paragraph(terminal.Bold, "Cure: ", fmt.Sprintf("run at %s. Then %s.", c.Level, proof))
		return
	}
	these := "this read"
	if len(c.ForUpdate) > 1 {
		these = "these reads"
	}
	p.Paragraph(terminal.Bold, "Cure: ", fmt.Sprintf("add FOR UPDATE to %s. Then, at %s, %s.", these, c.Level, proof))
	for _, read := range c.ForUpdate {
		p.Line(terminal.Plain, "    %s", read)
	}
}

func (a *searchAnswer) sentence() string {
	var sentences []string
	switch {
	case a.Verdict == reports.Inconclusive:
		sentences = append(sentences, a.Reason)
	case a.WeakestSafeLevel == nil:
		sentences = append(sentences, "No level that was explored makes these transactions safe.")
	default:
		sentences = append(sentences,
			fmt.Sprintf("Of the levels explored, the weakest from which on all are safe is %s.", *a.WeakestSafeLevel))
	}
	sentences = append(sentences, a.retries()...)
	switch {
	case a.Verdict == reports.Inconclusive || a.Exhaustive:
	case a.Reason != "":
		sentences = append(sentences, a.Reason)
	case a.Interrupted:
		sentences = append(sentences, "The search was interrupted.")
	default:
		sentences = append(sentences, fmt.Sprintf(
			"The answer is not exhaustive: interleavings were sampled with seed %d, and --limit allows more.", a.Seed))
	}
	return strings.Join(sentences, " ")
}

// retries says what an application must be ready for, even where nothing is unsafe.
func (a *searchAnswer) retries() []string {
	var deadlocking, failing, numbers []string
	for _, r := range a.Results {
		if r.Deadlocks > 0 {
			deadlocking = append(deadlocking, string(r.Level))
		}
		others := slices.DeleteFunc(slices.Clone(r.Errors), func(number int) bool { return number == target.Deadlock })
		if len(others) > 0 || r.Failures > r.Deadlocks {
			failing = append(failing, string(r.Level))
		}
		for _, number := range others {
			numbers = append(numbers, "error "+strconv.Itoa(number))
		}
	}
	var sentences []string
	if deadlocking != nil {
		sentences = append(
			sentences,
			"Some interleavings deadlock at "+english.WordSeries(deadlocking, "and")+", so the application must retry.",
		)
	}
	if failing != nil {
		how := ""
		if slices.Sort(numbers); numbers != nil {
			how = " with " + strings.Join(slices.Compact(numbers), " or ")
		}
		sentences = append(sentences, "A request can fail"+how+" at "+english.WordSeries(failing, "and")+".")
	}
	return sentences
}

func writeInterleaving(p *terminal.Printer, title string, example *search.Example) {
	p.Line(terminal.Bold, "%s:", title)
	for _, s := range example.Steps {
		remark := strings.TrimSpace(s.AsRemark() + " " + s.Remark)
		if remark != "" {
			remark = "  -- " + remark
		}
		p.Raw(p.Paint(terminal.Plain, "    "+s.Session+"  "+s.SQL), p.Paint(terminal.Dim, remark))
	}
	if example.Outcome != "" {
		p.Paragraph(terminal.Plain, "  Here: ", example.Outcome)
	}
	for _, serial := range example.Serial {
		p.Paragraph(terminal.Plain, "  But ", serial)
	}
	if example.File != "" {
		p.Line(terminal.Plain, "  Saved as %s", example.File)
	}
	p.Raw()
}
