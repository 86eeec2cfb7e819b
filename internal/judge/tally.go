package judge

import (
	"maps"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/reports"
)

// Tally adds up the histories of one result.
type Tally struct {
	Result   reports.Result
	Contract *checker.Contract
	leads    map[string][]Lead
	kinds    []checker.Finding // one finding of each class, for the models that they rule out
	usage    []*Usage
}

// Lead is a witness that can stand for an anomaly.
type Lead struct {
	*Checked
	Finding   *checker.Finding
	Witness   checker.Witness
	Violation bool
}

// IsProbe reports whether the witness comes from a scripted schedule.
func (l Lead) IsProbe() bool { return l.History.Header != nil && l.History.Header.Probe != "" }

// leadsKept is how many witnesses from stress are kept for each anomaly, to make a script from.
const leadsKept = 8

// NewTally returns a tally with nothing observed.
func NewTally(terms Terms, contract *checker.Contract) *Tally {
	t := &Tally{Contract: contract, leads: map[string][]Lead{}}
	t.Result = reports.Result{
		Contract: terms.String(), Verdict: reports.Pass, Types: []string{}, Findings: []reports.Finding{},
		Anomalies: map[string]reports.Cell{}, Other: map[string]reports.Cell{},
	}
	for _, anomaly := range checker.Classic() {
		t.Result.Anomalies[string(anomaly)] = reports.Cell{}
	}
	return t
}

// Doubt records a reason why too little was tested.
func (t *Tally) Doubt(reason string) {
	if !slices.Contains(t.Result.Reasons, reason) {
		t.Result.Reasons = append(t.Result.Reasons, reason)
	}
	t.Result.Verdict = t.Result.Verdict.Worse(reports.Inconclusive)
}

// Update changes one cell.
func (t *Tally) Update(name string, change func(*reports.Cell)) {
	cells := t.Result.Other
	if _, classic := t.Result.Anomalies[name]; classic {
		cells = t.Result.Anomalies
	}
	cell := cells[name]
	change(&cell)
	cells[name] = cell
}

// Tried adds to a classic anomaly's tries.
func (t *Tally) Tried(tries map[checker.Anomaly]int) {
	for _, anomaly := range checker.Classic() {
		t.Update(string(anomaly), func(cell *reports.Cell) {
			if cell.Tried == nil {
				cell.Tried = new(0)
			}
			*cell.Tried += tries[anomaly]
		})
	}
}

// Add takes in a history. Its transactions count towards the totals only if counted is set.
func (t *Tally) Add(c *Checked, counted bool) {
	r := &t.Result
	if counted {
		r.Committed, r.Aborted, r.Unknown, r.Contended = r.Committed+c.Committed, r.Aborted+c.Aborted, r.Unknown+c.Unknown, r.Contended+c.Contended
	}
	if c.Undecided != "" {
		t.Doubt(c.Undecided)
	}
	if c.Tried != nil {
		t.Tried(c.Tried)
	}
	if c.Usage != nil {
		t.usage = append(t.usage, c.Usage)
	}
	done := map[string]bool{}
	for i := range c.Findings {
		f := &c.Findings[i]
		t.addFinding(c, f)
		if t.shows(f) && !done[f.Name()] {
			done[f.Name()] = true
			observed, violations := c.Count(f.Name(), t.Contract)
			t.Update(f.Name(), func(cell *reports.Cell) {
				cell.Observed, cell.Violations = cell.Observed+observed, cell.Violations+violations
			})
		}
	}
}

func (t *Tally) addFinding(c *Checked, f *checker.Finding) {
	r, violation := &t.Result, t.Contract.Forbids(f)
	if violation {
		r.Verdict = reports.Violation
	}
	if f.Type != "" {
		r.Types = append(r.Types, string(f.Type))
	}
	// Stale reads, lost commits and the like have no other exact name. Elle's histories get only Elle's.
	if f.Anomaly != "" && c.History.Header != nil && !slices.Contains(checker.Classic(), f.Anomaly) {
		r.Types = append(r.Types, string(f.Anomaly))
	}
	slices.Sort(r.Types)
	r.Types = slices.Compact(r.Types)
	if kind := *f; !slices.Equal(checker.RuledOut(t.kinds), checker.RuledOut(append(t.kinds, kind))) {
		kind.Witnesses = nil
		t.kinds = append(t.kinds, kind)
	}
	if t.shows(f) {
		t.addLeads(c, f, violation)
	}
}

// shows reports whether a finding gets a row and an example. A longer cycle through process or
// real-time order matters only to a contract that forbids it, and is otherwise just named in Types.
func (t *Tally) shows(f *checker.Finding) bool {
	return f.Anomaly != "" || !strings.HasPrefix(string(f.Type), "G") || t.Contract.Forbids(f)
}

func (t *Tally) addLeads(c *Checked, f *checker.Finding, violation bool) {
	leads := t.leads[f.Name()]
	for _, w := range f.Witnesses {
		leads = append(leads, Lead{c, f, w, violation})
	}
	slices.SortStableFunc(leads, func(a, b Lead) int { return a.rank() - b.rank() })
	var kept []Lead
	for i, lead := range leads {
		if lead.Violation == leads[0].Violation && (i < leadsKept || lead.IsProbe()) {
			kept = append(kept, lead)
		}
	}
	t.leads[f.Name()] = kept
}

// rank puts first the violations, then what stress found, then the witnesses that are easiest to follow.
func (l Lead) rank() int {
	rank := 100 * len(l.Witness.Txns)
	for _, p := range l.Witness.Txns {
		rank += min(len(p.Txn.Ops), 20)
	}
	if header := l.History.Header; header != nil && header.Conserved {
		rank += 200 // a wrong total does not say which transfer it caught
	} else if header != nil && header.Workload == "append" {
		rank += 10 // its SQL is the longest
	}
	textbook := map[checker.Anomaly]checker.Type{checker.DirtyRead: "G1a", checker.NonRepeatableRead: "internal", checker.LostUpdate: "lost-update"}
	if want, ok := textbook[l.Finding.Anomaly]; ok && l.Finding.Type != want || l.Finding.Anomaly == checker.Phantom && l.Witness.Edges != nil {
		rank += 50
	}
	if len(l.Witness.Txns) == 1 {
		rank += 300 // it does not say who else took part
	}
	if l.IsProbe() {
		rank += 1 << 28
	}
	if !l.Violation {
		rank += 1 << 29
	}
	return rank
}

// Leads returns the witnesses of an anomaly, best first.
func (t *Tally) Leads(name string) []Lead { return t.leads[name] }

// Finish returns the result.
func (t *Tally) Finish() reports.Result {
	r := &t.Result
	r.RuledOut, r.Load, r.Findings = checker.RuledOut(t.kinds), combine(t.usage), r.Findings[:0]
	var names []string
	for _, anomaly := range checker.Classic() {
		names = append(names, string(anomaly))
		t.Update(string(anomaly), func(cell *reports.Cell) {
			cell.BelowTextbook = cell.Observed > 0 && r.Level != "" && !checker.TextbookAllows(r.Level, anomaly)
		})
	}
	for _, name := range append(names, slices.Sorted(maps.Keys(r.Other))...) {
		if leads := t.leads[name]; len(leads) > 0 {
			r.Findings = append(r.Findings, leads[0].Report())
		}
	}
	return *r
}

// Report returns the lead as a report's finding.
func (l Lead) Report() reports.Finding {
	return reports.Finding{
		Anomaly: l.Finding.Name(), Type: string(l.Finding.Type), Violation: l.Violation, Breaks: l.Finding.Breaks(),
		History: l.File, Witness: Witness(l.History, l.Witness),
	}
}
