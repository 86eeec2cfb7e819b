package reports

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/version"
)

// New returns a report of checked histories. Its verdict is the worst of theirs, and with no result
// at all it is Inconclusive.
func New(results ...Result) *Report {
	report := &Report{Schema: SchemaVersion, Verdict: Pass, Command: "check", Isocheck: version.String()}
	report.Results = results
	report.Date = time.Now().UTC().Truncate(time.Second)
	if len(results) == 0 {
		report.Verdict = Inconclusive
	}
	for _, result := range results {
		report.Verdict = report.Verdict.Worse(result.Verdict)
	}
	return report
}

// FromCheck judges what checker.Check found in one history. The name stands for the history in the report.
func FromCheck(name string, h *history.History, checked *checker.Result, contract *checker.Contract) Result {
	var level history.Level
	if h.Header != nil {
		level = h.Header.Level
	}
	t := NewTally(level, contract)
	t.add(name, h, checked)
	t.count(checked)
	result := t.Result()
	result.File = name
	if h.Header != nil {
		result.TableEngine = h.Header.Target.Settings["table_engine"]
		result.Leave(coverage.Caveats(semantics.Of(h.Header.Target).Store.Caveats)...)
	}
	if complete, searched := checked.Complete(contract); searched && result.Verdict != Violation {
		result.Complete = &complete
		if !complete {
			const why = "the history is too long or too tangled for a complete search, or has lists too"
			result.Leave(coverage.Entry{Name: "some orders of the registers' writes", Reason: why})
		}
	}
	if checked.Committed == 0 {
		result.Doubt("the history has no committed transaction")
	}
	if !contract.CanJudge(h.Header) {
		result.Doubt("the workload application is checked for locks, snapshots and constraints, " +
			"and not for all the cycles that this contract forbids")
	}
	return result
}

// Doubt records a reason why too little was tested. A violation stays one.
func (r *Result) Doubt(reason string) {
	if !slices.Contains(r.Reasons, reason) {
		at := len(r.Reasons)
		if at > 0 && r.Reasons[at-1] == tooLittle { // it says the least, so it stays last
			at--
		}
		r.Reasons = slices.Insert(r.Reasons, at, reason)

	}
	r.Verdict = r.Verdict.Worse(Inconclusive)
}

// Tally adds up several histories of one level, as a run does. It keeps only a few witnesses of each
// anomaly, so its memory does not grow with their number.
type Tally struct {
	result   Result
	contract *checker.Contract
	evidence map[string][]Evidence // by anomaly, best first
	kinds    []checker.Finding     // enough findings to tell which models are ruled out
	load     loadTally
	untested coverage.Ledger
}

// NewTally returns a tally with nothing observed.
func NewTally(level history.Level, contract *checker.Contract) *Tally {
	t := &Tally{contract: contract, evidence: map[string][]Evidence{}}
	t.result = Result{
		Level:     level,
		Contract:  contract.String(),
		Verdict:   Pass,
		Anomalies: map[string]Cell{},
		Other:     map[string]Cell{},
		Types:     []string{},
		Untested:  []checker.Untested{},
	}
	for _, anomaly := range checker.Classic() {
		t.result.Anomalies[string(anomaly)] = Cell{}
	}
	return t
}

// Add takes in a checked history, and the name of its file. A probe's findings count, but its
// transactions do not: they are too few to make a pass.
func (t *Tally) Add(file string, h *history.History, checked *checker.Result) {
	t.add(file, h, checked)
	if !isProbe(h) {
		t.count(checked)
	}
}

func isProbe(h *history.History) bool { return h.Header != nil && h.Header.Probe != "" }

func (t *Tally) count(checked *checker.Result) {
	t.result.Committed += checked.Committed
	t.result.Aborted += checked.Aborted
	t.result.Unknown += checked.Unknown
	t.result.Contended += checked.Contended
}

func (t *Tally) add(file string, h *history.History, checked *checker.Result) {
	if checked.Undecided != "" {
		t.result.Doubt(checked.Undecided)
	}
	t.untested.Add(checked.Untested...)
	if checked.Tried != nil {
		t.addTries(checked.Tried)
	}
	if h.Header != nil && !isProbe(h) {
		t.load.add(h)
	}
	frame := *h // what a witness needs of its history
	frame.Txns = nil

	counted := map[string]bool{}
	for i := range checked.Findings {
		f := &checked.Findings[i]
		if defect := t.contract.Doubts(f); defect != "" {
			why := "it may be the known defect " + defect + ", whose probe could not be played undisturbed"
			t.untested.Add(coverage.Doubt("a case of "+f.Name(), why))
			continue
		}
		promise := t.contract.BrokenPromise(f)
		if promise != "" {
			t.result.Verdict = Violation
		}
		t.addNames(f, h.Header != nil)
		defect := t.contract.KnownDefect(f)
		if defect != nil {
			t.result.KnownDefects = union(t.result.KnownDefects, defect.Name)
		}
		// A longer cycle through process or real-time order matters only to a contract that forbids
		// it. Otherwise it gets no row and no example, and is just named in Types.
		if f.Anomaly == "" && strings.HasPrefix(string(f.Type), "G") && promise == "" {
			continue
		}
		for _, witness := range f.Witnesses {
			t.offer(Evidence{File: file, History: &frame, Finding: f, Witness: witness, Promise: promise, Defect: defect})
		}
		if !counted[f.Name()] {
			counted[f.Name()] = true
			t.addCounts(f.Name(), checked)
		}
	}
}

func (t *Tally) addTries(tries map[checker.Anomaly]int) {
	for name, cell := range t.result.Anomalies {
		sum := tries[checker.Anomaly(name)]
		if cell.Tried != nil {
			sum += *cell.Tried
		}
		cell.Tried = &sum
		t.result.Anomalies[name] = cell
	}
}

func (t *Tally) addCounts(name string, checked *checker.Result) {
	cells := t.result.Other
	if _, classic := t.result.Anomalies[name]; classic {
		cells = t.result.Anomalies
	}
	observed, violations := checked.Count(name, t.contract)
	cell := cells[name]
	cell.Observed += observed
	cell.Violations += violations
	cell.Known += checked.CountKnown(name, t.contract)
	cells[name] = cell
}

func (t *Tally) addNames(f *checker.Finding, isOwnHistory bool) {
	types := t.result.Types
	if f.Type != "" {
		types = append(types, string(f.Type))
	}
	// Stale reads, lost commits and the like have no other exact name. Elle's histories get only Elle's.
	if f.Anomaly != "" && isOwnHistory && !slices.Contains(checker.Classic(), f.Anomaly) {
		types = append(types, string(f.Anomaly))
	}
	slices.Sort(types)
	t.result.Types = slices.Compact(types)

	kind := *f
	kind.Witnesses = nil
	if with := append(t.kinds, kind); !slices.Equal(checker.RuledOut(t.kinds), checker.RuledOut(with)) {
		t.kinds = with
	}
}

// Result returns the sum so far, with the best evidence for each anomaly as its finding.
func (t *Tally) Result() Result {
	r := t.result
	r.Anomalies = maps.Clone(r.Anomalies)
	r.Other = maps.Clone(r.Other)
	r.Types = slices.Clone(r.Types)
	r.Reasons = slices.Clone(r.Reasons)
	r.KnownDefects = slices.Clone(r.KnownDefects)
	r.RuledOut = checker.RuledOut(t.kinds)
	r.Load = t.load.result()
	if r.Load != nil && len(r.Load.Faults) > 0 {
		r.Load.Commits = &Commits{Acknowledged: r.Committed, Lost: r.Other[string(checker.LostCommit)].Observed, Unknown: r.Unknown}
	}
	r.Leave(t.untested...)
	for name, cell := range r.Anomalies {
		textbookForbids := r.Level != "" && !checker.TextbookAllows(r.Level, checker.Anomaly(name))
		cell.BelowTextbook = cell.Observed > 0 && textbookForbids
		r.Anomalies[name] = cell
	}
	r.Findings = []Finding{}
	for _, name := range names(r) {
		for _, keptAs := range append([]string{name}, r.KnownDefects...) {
			if evidence := t.evidence[keptAs]; len(evidence) > 0 && evidence[0].Finding.Name() == name {
				r.Findings = append(r.Findings, evidence[0].Report())
			}
		}
	}
	return r
}
