package reports_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/golden"
	"github.com/isocheck/isocheck/reports"
)

// probed gives a result the probes of both guarantees.
func probed(r *reports.Result, observed bool) {
	cell := r.Anomalies["phantom"]
	for name := range strings.FieldsSeq("non-repeatable-read phantom read-skew phantom-locking phantom-split-gap") {
		cell.Probes = append(cell.Probes, reports.Probe{Name: "probe-" + name, Observed: observed, Outcome: "It was played."})
	}
	r.Anomalies["phantom"] = cell
}

func TestAReportOnARiskyServer(t *testing.T) {
	report := tallied(t, "violation-*-repeatable-read-*", "violation-*-read-committed-*")
	report.Isocheck, report.Date, report.Label = "test", time.Date(2026, 1, 2, 3, 4, 0, 0, time.UTC), "a1b2"
	report.DefaultLevel = history.RepeatableRead
	report.Risks = []reports.Risk{{Name: "sync_binlog", Value: "0", Effect: "It loses.", Violation: true}, {Name: "sql_mode", Effect: "It cuts."}}
	report.Cost = &reports.Cost{Duration: time.Second, Statements: 1200, Deadlocks: 3, LockTimeouts: 1, Connections: 20, MostAtOnce: 9, Tables: 2}
	for i := range report.Results {
		probed(&report.Results[i], i == 0)
		for j := range report.Results[i].Findings {
			report.Results[i].Findings[j].Settings = []string{"sync_binlog=0"}
		}
	}
	cell := report.Results[0].Anomalies["lost-update"]
	apart := &reports.Probe{Observed: true, Outcome: "Two write. The anomaly occurred."}
	cell.Probes = []reports.Probe{{Name: "probe-lost-update", Outcome: "Two write. It did not occur: T2 waited.", AcrossNodes: apart}}
	report.Results[0].Anomalies["lost-update"] = cell
	golden.Equal(t, "testdata/risky.txt", render(t, report.WriteText)+render(t, report.WriteVerboseText)+render(t, report.WriteMarkdown))
	assert.Contains(t, render(t, report.WriteJUnit), `<failure message="sync_binlog=0: It loses.">`)
	page := render(t, report.WriteHTML)
	for _, want := range []string{"repeatable-read (default)", "Forbidden risk: sync_binlog=0", "locked ranges</th><td>no</td><td>yes</td>", "Label: a1b2"} {
		assert.Contains(t, page, want)
	}
	report.Risks = []reports.Risk{}
	assert.Contains(t, render(t, report.WriteText), "No setting gives up a guarantee.")
}

func TestAComparisonLeadsWithWhatAnApplicationWouldNotice(t *testing.T) {
	of := func(level history.Level, version string, aborts map[string]int, lostUpdates int) *reports.Report {
		r := reports.Result{Level: level, Committed: 100, Load: &reports.Load{Aborts: aborts}}
		for _, count := range aborts {
			r.Committed, r.Aborted = r.Committed-count, r.Aborted+count
		}
		r.Anomalies = map[string]reports.Cell{"lost-update": {Tried: new(9), Observed: lostUpdates}}
		probed(&r, level == history.ReadCommitted)
		report := reports.New(r)
		report.DefaultLevel, report.Target = level, &history.Target{Version: version, Settings: map[string]string{"log_bin": "ON"}}
		return report
	}
	old, current := of(history.RepeatableRead, "1", map[string]int{"deadlock": 2}, 3), of(history.RepeatableRead, "2", map[string]int{"deadlock": 2, "other": 18}, 0)
	current.Results[0].KnownDefects = []string{"lost-cascade"}
	c := reports.Compare(old, current)
	assert.Equal(t, []string{
		"At repeatable-read, transactions now fail with other, 18% of them in this test; aborts go from 2% to 20%; lost-update no longer showed.",
	}, c.Summary)
	assert.Equal(t, []string{"version: 1 -> 2"}, c.Target)
	assert.Equal(t, []string{"repeatable-read shows the known defect lost-cascade, which the old report does not"}, c.Notes)
	assert.Equal(t, []string{"repeatable-read no longer shows the known defect lost-cascade"}, reports.Compare(current, old).Notes)
	assert.Empty(t, reports.Compare(old, old).Summary)
	assert.Equal(t, []string{
		"The default level goes from repeatable-read to read-committed.",
		"From repeatable-read to read-committed, transactions no longer fail with error 1213 (deadlock), as 2% did; " +
			"plain reads lose their stable snapshot; locking searches no longer keep new rows out.",
	}, reports.Compare(old, of(history.ReadCommitted, "1", nil, 3)).Summary)
}

func TestWhatNeedsACrashOrAReplicaIsNotCuredByLeavingThatOut(t *testing.T) {
	of := func(anomaly string, observed int, fault string, replicated bool) *reports.Report {
		r := reports.Result{Level: history.Serializable, Load: &reports.Load{Faults: map[string]int{fault: 1}}, Other: map[string]reports.Cell{}}
		if observed > 0 {
			r.Other[anomaly] = reports.Cell{Observed: observed}
		}
		report := reports.New(r)
		report.Target = &history.Target{Replicated: replicated}
		return report
	}
	for _, anomaly := range []string{"lost-commit", "stale-read"} {
		before := of(anomaly, 1, "crash", true)
		assert.Equal(t, reports.Pass, reports.Compare(before, of(anomaly, 0, "crash", true)).Verdict)
		assert.Equal(t, reports.Inconclusive, reports.Compare(before, of(anomaly, 0, "pause", false)).Verdict)
	}
}
