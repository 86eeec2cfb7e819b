package search

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/result"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/text/terminal"
	"github.com/isocheck/isocheck/reports"
)

// Answer is what the searches at some levels add up to.
type Answer struct {
	// WeakestSafeLevel is nil unless exhaustive searches have shown it.
	WeakestSafeLevel *history.Level `json:"weakest_safe_level"`
	Exhaustive       bool           `json:"exhaustive"`
	Interrupted      bool           `json:"interrupted,omitempty"`
	Seed             uint64         `json:"seed"`
	Results          []Result       `json:"results"`
	// Cure has been proved. PossibleCure has only held in a sample.
	Cure         *Cure `json:"cure,omitempty"`
	PossibleCure *Cure `json:"possible_cure,omitempty"`
	// Reason says why the verdict is inconclusive.
	Reason string `json:"reason,omitempty"`
	// Engines are those of the subject's tables.
	Engines []string `json:"-"`

	triedCures bool
}

// NoteCure takes in the end of a search for a cure, which may have found none.
func (a *Answer) NoteCure(cure *Cure) {
	a.triedCures = true
	if cure != nil && cure.Exhaustive {
		a.Cure = cure
	} else {
		a.PossibleCure = cure
	}
}

// StrongestUnsafe returns the result at the strongest level that has an unsafe interleaving, or nil.
func (a *Answer) StrongestUnsafe() (unsafe *Result) {
	for i, r := range a.Results {
		if r.ShortestUnsafe != nil && (unsafe == nil || r.Level.AtLeast(unsafe.Level)) {
			unsafe = &a.Results[i]
		}
	}
	return unsafe
}

// Conclude gives the verdict, and finds the weakest level from which on all are safe.
func (a *Answer) Conclude(command string) *result.Result {
	answer := result.New(command, a)
	answer.NoteEngines(a.Engines...)
	a.Exhaustive = a.Reason == ""
	safeSoFar := a.Reason == ""
	for _, level := range slices.Backward(history.Levels()) {
		at := slices.IndexFunc(a.Results, func(r Result) bool { return r.Level == level })
		if at < 0 {
			continue
		}
		r := &a.Results[at]
		a.Exhaustive = a.Exhaustive && r.Exhaustive
		isCutShort := a.Interrupted && !r.Exhaustive
		if r.Unsafe > 0 {
			answer.Worsen(reports.Violation)
		} else if !r.Tested() || isCutShort {
			a.Reason = cmp.Or(a.Reason, a.whyUntested(r))
		}
		safeSoFar = safeSoFar && r.Safe() && r.Exhaustive
		if safeSoFar {
			a.WeakestSafeLevel = &r.Level
		}
	}
	if a.Reason != "" {
		answer.Worsen(reports.Inconclusive)
	}
	a.addFindings(answer)
	answer.Leave(a.untested()...)
	answer.Conclusion = a.sentence(answer.Verdict)
	return answer
}

func (a *Answer) addFindings(answer *result.Result) {
	if unsafe := a.StrongestUnsafe(); unsafe != nil {
		finding := unsafe.ShortestUnsafe.Finding("Unsafe at " + string(unsafe.Level))
		finding.Fails = true
		answer.Add(finding)
	}
	if at := slices.IndexFunc(a.Results, func(r Result) bool { return r.ShortestDeadlock != nil }); at >= 0 {
		answer.Add(a.Results[at].ShortestDeadlock.Finding("A deadlock at " + string(a.Results[at].Level)))
	}
}

// untested lists what was sampled, masked or out of reach.
func (a *Answer) untested() coverage.Ledger {
	var all coverage.Ledger
	note := func(applies bool, name, reason string) {
		if applies {
			all.Add(coverage.Entry{Name: name, Reason: reason})
		}
	}
	for _, r := range a.Results {
		at := " at " + string(r.Level)
		// Once something is unsafe, the search may stop, and the rest could not change the verdict.
		if r.Switches != nil && r.Unsafe == 0 {
			note(true, fmt.Sprintf("some orders with %d or more switches%s", *r.Switches+1, at), "the search ended before them")
		}
		note(r.Strayed > 0, terminal.Count(r.Strayed, "order")+at, "the way to them did not repeat itself")
		note(r.Tested() && !r.Overlapped, "overlapping requests", "each request always ended before the next began")
		note(r.Inside == OutOfReach && !a.Interrupted, "races inside a statement", "on a server they are out of reach; explore tries them on the engine")
		note(r.Inside == Some && r.Unsafe == 0, "some races inside a statement", "those were only sampled")
		for _, role := range r.ByRole {
			note(true, fmt.Sprintf("the digits of %s (%s)", role.Place, role.Is), "such values are compared by role")
		}
	}
	return all
}

func (a *Answer) whyUntested(r *Result) string {
	switch {
	case a.Interrupted:
		return "The search was interrupted."
	case r.Unsteady != "":
		return "The requests do not repeat themselves, so they cannot be judged: " + r.Unsteady + "."
	case r.isThin():
		return "Not even every order with two switches between requests was played; --limit allows more."
	case !r.Commits:
		return "No request ever succeeded, so nothing was tested."
	default:
		return "No statement found or changed a row, so nothing was tested."
	}
}

// WriteText writes the counts and the cure.
func (a *Answer) WriteText(p *terminal.Printer) {
	if len(a.Results) > 0 {
		a.writeCounts(p)
		p.Raw()
	}
	a.writeCure(p)
}

func (a *Answer) writeCounts(p *terminal.Printer) {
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

func (a *Answer) writeCure(p *terminal.Printer) {
	c := cmp.Or(a.Cure, a.PossibleCure)
	if c == nil {
		if a.triedCures {
			p.Paragraph(terminal.Plain, "No cure: ", "neither FOR UPDATE on the reads nor a stronger level makes this safe. "+
				"Steps that belong together may need one transaction.")
		}
		return
	}
	label, proof := "Cure: ", "no interleaving is unsafe"
	if !c.Exhaustive {
		label, proof = "Possible cure, not proved: ", "none of a sample of interleavings is unsafe"
	}
	if c.Deadlocks > 0 {
		proof += ", though some deadlock and must be retried"
	}
	if c.ForUpdate == nil {
		p.Paragraph(terminal.Bold, label, fmt.Sprintf("run at %s. Then %s.", c.Level, proof))
		return
	}
	these := "this read"
	if len(c.ForUpdate) > 1 {
		these = "these reads"
	}
	p.Paragraph(terminal.Bold, label, fmt.Sprintf("add FOR UPDATE to %s. Then, at %s, %s.", these, c.Level, proof))
	for _, read := range c.ForUpdate {
		p.Line(terminal.Plain, "    %s", read)
	}
}

func (a *Answer) sentence(verdict reports.Verdict) string {
	var sentences []string
	switch {
	case verdict == reports.Inconclusive:
		sentences = append(sentences, a.Reason)
	case a.WeakestSafeLevel == nil && slices.ContainsFunc(a.Results, func(r Result) bool { return r.Safe() && !r.Exhaustive }):
		sentences = append(sentences, "No level is shown to be safe, since a sample proves nothing.")
	case a.WeakestSafeLevel == nil:
		sentences = append(sentences, "No level that was explored makes these transactions safe.")
	default:
		sentences = append(sentences,
			fmt.Sprintf("Of the levels explored, the weakest from which on all are safe is %s.", *a.WeakestSafeLevel))
	}
	sentences = append(sentences, a.retries()...)
	switch {
	case verdict == reports.Inconclusive || a.Exhaustive:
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
func (a *Answer) retries() []string {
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

// Finding lays the example out under a title.
func (e *Example) Finding(title string) result.Finding {
	f := result.Finding{Title: title + ":", Script: e.Script, File: e.File}
	for _, s := range e.Steps {
		remark := strings.TrimSpace(s.AsRemark() + " " + s.Remark)
		f.Steps = append(f.Steps, result.Step{Session: s.Session, SQL: s.SQL, Remark: remark})
	}
	if e.Outcome != "" {
		f.Facts = append(f.Facts, result.Fact{Label: "Here:", Text: e.Outcome})
	}
	for _, serial := range e.Serial {
		f.Facts = append(f.Facts, result.Fact{Label: "But", Text: serial})
	}
	return f
}
