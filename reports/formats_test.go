package reports_test

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/golden"
	"github.com/isocheck/isocheck/reports"
)

// tallied adds up recorded histories as a run does, with a level for each pattern.
func tallied(t *testing.T, patterns ...string) *reports.Report {
	var results []reports.Result
	var target history.Target
	for _, pattern := range patterns {
		paths, _ := filepath.Glob("../checker/testdata/recorded/" + pattern + ".jsonl.gz")
		require.NotEmpty(t, paths, pattern)
		var tally *reports.Tally
		violations := 0
		for _, path := range paths {
			h, checked, contract := checkRecorded(t, path)
			if tally == nil {
				tally, target = reports.NewTally(h.Header.Level, contract), h.Header.Target
			}
			tally.Add(filepath.Base(path), h, checked)
			_, count := checked.Count("read-skew", contract)
			violations += count
		}
		results = append(results, tally.Result())
		assert.Equal(t, violations, tally.Result().Anomalies["read-skew"].Violations, pattern)
	}
	report := reports.New(results...)
	report.Command, report.Target, report.Seed, report.Repeat = "run", &target, new(uint64(1)), "isocheck run --seed 1"

	return report
}

func checkRecorded(t *testing.T, path string) (*history.History, *checker.Result, *checker.Contract) {
	file, err := os.Open(path)
	require.NoError(t, err)
	defer file.Close()
	h, err := history.Parse(path, file)
	require.NoError(t, err)
	checked, err := checker.Check(t.Context(), h, checker.Options{})
	require.NoError(t, err)
	contract, err := checker.NewContract("vendor", h.Header, nil, nil)
	require.NoError(t, err)
	return h, checked, contract
}

var styleOrScript = regexp.MustCompile(`(?s)<style>.*</style>|<script>.*</script>`)

func TestEachFormatOfRecordedHistories(t *testing.T) {
	healthy := tallied(t, "pass-mysql-8.4-repeatable-read-*", "pass-crash-serializable-*")
	healthy.Results[1].Leave(checker.Untested{Name: "savepoints", Reason: "the target lacks that SQL", LeftOut: true})
	broken := tallied(t, "violation-view-*-repeatable-read-*", "violation-*-read-committed-*")
	broken.Target.Settings["table_engine"] = "MyISAM"
	broken.Notes = []string{"a note", "not tested: what the list has too"}
	for i := range broken.Results[0].Findings {
		f := &broken.Results[0].Findings[i]
		f.Nodes = i % 3
		f.Repro = &reports.Repro{Command: "isocheck scenario -", Script: "do 1; -- T1", Confirmed: i%2 == 0, File: []string{"", "r.sql"}[i%2]}
	}
	apart := &reports.Probe{Outcome: "Two write. The anomaly occurred."}
	cell := broken.Results[0].Anomalies["lost-update"]
	cell.Probes = []reports.Probe{{Name: "probe-lost-update", Outcome: "Two write. It did not occur: T2 waited.", AcrossNodes: apart}}
	broken.Results[0].Anomalies["lost-update"] = cell

	var checked []reports.Result
	paths, _ := filepath.Glob("../checker/testdata/recorded/*-bank.jsonl.gz")
	for _, path := range paths {
		h, result, contract := checkRecorded(t, path)
		checked = append(checked, reports.FromCheck(filepath.Base(path), h, result, contract))
	}
	thin := reports.New(checked[0])
	thin.Results[0].Leave(checker.Untested{Name: "reads", Reason: "they failed", Count: 2, Of: 3, Inconclusive: true})
	thin = reports.New(thin.Results...)

	for name, report := range map[string]*reports.Report{"pass": healthy, "violation": broken, "files": reports.New(checked...), "inconclusive": thin} {
		if name != "files" {
			require.Equal(t, reports.Verdict(name), report.Verdict)
		}
		report.Isocheck, report.Date = "test", time.Date(2026, 1, 2, 3, 4, 0, 0, time.UTC)
		all := render(t, report.WriteText) + render(t, report.WriteMarkdown) + render(t, report.WriteJUnit)
		if name == "pass" {
			all += render(t, report.WriteVerboseText)
		}
		golden.Equal(t, "testdata/"+name+".txt", all)
		if name == "pass" || name == "violation" {
			golden.Equal(t, "testdata/"+name+".html", styleOrScript.ReplaceAllString(render(t, report.WriteHTML), ""))
		}
	}
}

func TestWhichChangesOfACellAreRegressions(t *testing.T) {
	cells := []reports.Cell{{Tried: new(0)}, {Tried: new(1)}, {Observed: 1, Known: 1}, {Observed: 1}, {Observed: 1, Violations: 1}}
	of := func(cell reports.Cell) *reports.Report {
		return reports.New(reports.Result{Level: history.Serializable, Anomalies: map[string]reports.Cell{"phantom": cell}})
	}
	// From: not tested, not observed, known, allowed, violation. Each letter starts the verdict for a change to those.
	for from, want := range []string{"ppppv", "ippvv", "ippvv", "ipppv", "ipppp"} {
		got := ""
		for _, to := range cells {
			got += string(reports.Compare(of(cells[from]), of(to)).Verdict[:1])
		}
		assert.Equal(t, want, got, "from %+v", cells[from])
	}
}

func TestLeavingOutWhatWasTestedIsInconclusive(t *testing.T) {
	of := func(untested []checker.Untested, notes ...string) *reports.Report {
		report := reports.New(reports.Result{Level: history.Serializable, Untested: untested})
		report.Notes = notes
		return report
	}
	whole, partial := []checker.Untested{}, []checker.Untested{{Name: "joins", Reason: "no grant", LeftOut: true}}
	assert.Contains(t, render(t, reports.Compare(of(whole), of(partial)).WriteText), "not tested: joins, since no grant\nINCONCLUSIVE")
	assert.Equal(t, reports.Pass, reports.Compare(of(partial), of(partial)).Verdict)
	assert.Equal(t, reports.Pass, reports.Compare(of(whole), of([]checker.Untested{{Name: "reads", Count: 1}})).Verdict)
	assert.Equal(t, reports.Inconclusive, reports.Compare(of(nil), of(partial)).Verdict, "a report of an earlier release")
	assert.Equal(t, reports.Pass, reports.Compare(of(nil, "the target lacks them: joins"), of(partial)).Verdict)
	assert.Equal(t, reports.Pass, reports.Compare(of(nil), of([]checker.Untested{{Name: "the probes", LeftOut: true}})).Verdict)
}
