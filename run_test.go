package isocheck_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/isocheck/isocheck"
	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/target/open"
	"github.com/isocheck/isocheck/internal/testserver"
	"github.com/isocheck/isocheck/refengine"
	"github.com/isocheck/isocheck/reports"
	"github.com/isocheck/isocheck/workloads"
)

// suite stops the shared servers before the search for leaked goroutines.
type suite struct{ *testing.M }

func (s suite) Run() int {
	defer testserver.StopShared()
	return s.M.Run()
}

func TestMain(m *testing.M) { goleak.VerifyTestMain(suite{m}, goleak.IgnoreCurrent()) }

// Matrices, a level to a string, in the order of checker.Classic: * observed, . not, or only as a known defect.
var (
	innodb     = []string{".******", "..*****", "..*****", "......."}
	textbook   = []string{".******", "..*****", "...*..*", "......."}
	optimistic = []string{"..*****", "..*****", "......*", "......."}
)

func levels(list ...history.Level) []history.Level { return list }

func workload(names ...string) (list []workloads.Workload) {
	for _, w := range workloads.All() {
		if strings.Contains(strings.Join(names, " "), w.Name) {
			list = append(list, w)
		}
	}
	return list
}

func seed(n int) *uint64 { return new(uint64(n)) }

func run(t *testing.T, config isocheck.Config) *reports.Report {
	t.Helper()
	if config.Seed == nil {
		config.Seed = seed(1)
	}
	report, err := isocheck.Run(t.Context(), config)
	require.NoError(t, err)
	return report
}

// violations returns the names of all that broke the contract.
func violations(report *reports.Report) (names []string) {
	for _, result := range report.Results {
		for _, f := range result.Findings {
			if f.Violation {
				names = append(names, f.Anomaly)
			}
		}
	}
	return names
}

// requireHealthy requires a pass. On MariaDB it also takes a violation of which every witness is shown to race with
// a commit, as that server's torn snapshot does. Tests that something is caught use MySQL, which has no such race.
func requireHealthy(t *testing.T, report *reports.Report) {
	t.Helper()
	for _, result := range report.Results {
		isOther := func(f reports.Finding) bool {
			return f.Violation && (f.Resembles == "" || strings.Contains(f.History, "-probe-"))
		}
		require.False(t, slices.ContainsFunc(result.Findings, isOther), text(report))
		require.Empty(t, result.Reasons, text(report))
	}
}

func untested(report *reports.Report) string {
	var lines []string
	for _, result := range report.Results {
		lines = append(lines, coverage.Ledger(result.Untested).Lines()...)
	}
	return strings.Join(lines, "\n")
}

func text(report *reports.Report) string {
	var b strings.Builder
	_ = report.WriteText(&b)
	return b.String()
}

func requireVerdict(t *testing.T, want reports.Verdict, report *reports.Report) {
	t.Helper()
	if want == reports.Pass && report.Target.Product == "mariadb" {
		requireHealthy(t, report)
		return
	}
	if report.Verdict != want {
		t.Fatalf("want %s, got:\n%s", want, text(report))
	}
}

func matrix(report *reports.Report) (rows []string) {
	for _, result := range report.Results {
		row := ""
		for _, anomaly := range checker.Classic() {
			cell := result.Anomalies[string(anomaly)]
			row += map[bool]string{true: "*", false: "."}[cell.Observed > cell.Known]
		}
		rows = append(rows, row)
	}
	return rows
}

func TestEngineShowsTheInnoDBTableOnEverySeed(t *testing.T) {
	t.Parallel()
	for n := range 20 {
		report := run(t, isocheck.Config{Seed: seed(n), Txns: 120, NoRepro: true})
		requireVerdict(t, reports.Pass, report)
		require.Equal(t, innodb, matrix(report), "seed %d", n)
	}
}

func TestEachDesignShowsItsTable(t *testing.T) {
	t.Parallel()
	for design, want := range map[string][]string{
		"mysql-5.7": innodb, "mysql-8.4": innodb, "mariadb": innodb,
		"mariadb-snapshot": textbook, "mariadb-11.8": textbook, "locking": textbook, "optimistic": optimistic,
	} {
		report := run(t, isocheck.Config{Target: "ref:" + design, Txns: 400, Workloads: workloads.All(), NoRepro: true})
		requireVerdict(t, reports.Pass, report)
		assert.Equal(t, want, matrix(report), design)
	}
	requireVerdict(t, reports.Pass, run(t, isocheck.Config{Target: "ref:locking", Expect: "ansi", Txns: 200, NoRepro: true}))
	requireVerdict(t, reports.Violation, run(t, isocheck.Config{Expect: "ansi", Txns: 200, NoRepro: true}))
}

func TestEveryCellHasAProbeThatSaysWhy(t *testing.T) {
	report := run(t, isocheck.Config{Txns: 1, NoRepro: true, Clients: 1})
	assert.Equal(t, innodb, matrix(report), "probes alone")
	for _, result := range report.Results {
		for name, cell := range result.Anomalies {
			assert.NotEmpty(t, cell.Probes, name)
		}
	}
	assert.Contains(t, report.Results[0].Anomalies["dirty-write"].Probes[0].Outcome, "T2 waited for a lock")
	assert.Contains(t, report.Results[1].Anomalies["dirty-read"].Probes[0].Outcome, "saw a snapshot")
	assert.Contains(t, report.Results[3].Anomalies["lost-update"].Probes[0].Outcome, "aborted with error 1213")
}

func testStressAlone(t *testing.T, address string) {
	report := run(t, isocheck.Config{Target: address, Levels: levels("ru", "rr"), NoProbes: true, NoRepro: true, Txns: 600})
	requireVerdict(t, reports.Pass, report)
	assert.Equal(t, []string{innodb[0], innodb[2]}, matrix(report))
	assert.Contains(t, report.Results[1].Types, "G2", "predicate write skew")
}

func testNotSerializable(t *testing.T, address string) {
	requireVerdict(t, reports.Violation, run(t, isocheck.Config{Target: address, Expect: "serializable", Levels: levels("rr"), Txns: 50, NoRepro: true}))
}

func TestStressAloneFindsEachAnomalyOnTheEngine(t *testing.T) { testStressAlone(t, "ref") }

func TestRepeatableReadIsNotSerializableOnTheEngine(t *testing.T) { testNotSerializable(t, "ref") }

func files(t *testing.T, pattern string) map[string]string {
	paths, err := filepath.Glob(pattern)
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	contents := map[string]string{}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		contents[filepath.Base(path)] = string(data)
	}
	return contents
}

func TestOneSeedGivesTheSameBytes(t *testing.T) {
	t.Parallel()
	record := func(n int) map[string]string {
		out := t.TempDir()
		run(t, isocheck.Config{Seed: seed(n), Txns: 100, Levels: levels("rc", "rr"), Out: out, Faults: []string{"crash", "kill-connection", "drop-reply"}})
		return files(t, out+"/*/*")
	}
	first := record(5)
	assert.Equal(t, first, record(5))
	_, body, _ := strings.Cut(first["repeatable-read-append.jsonl"], "\n")
	assert.NotContains(t, record(6)["repeatable-read-append.jsonl"], body)
}

func TestManyClientsDoNotOverwhelmTheSearchForALinearization(t *testing.T) {
	config := isocheck.Config{Workloads: workload("linearizable"), Clients: 64, Levels: levels("rc"), NoProbes: true, NoRepro: true}
	requireVerdict(t, reports.Pass, run(t, config))
	config.Inject, config.Clients = "lost-commit", 4
	assert.Positive(t, run(t, config).Results[0].Other["nonlinearizable"].Violations)
}

func TestTooLittleIsNeverAPass(t *testing.T) {
	for reason, config := range map[string]isocheck.Config{
		"a pass needs 50":                {Txns: 10},
		"no two transactions overlapped": {Txns: 100, Clients: 1},
	} {
		config.Levels, config.NoRepro = levels("ser"), true
		report := run(t, config)
		requireVerdict(t, reports.Inconclusive, report)
		assert.Contains(t, report.Results[0].Reasons[0], reason)
	}
}

func TestCancellingChecksWhatThereIs(t *testing.T) {
	for bug, want := range map[string]reports.Verdict{"": reports.Inconclusive, "lost-commit": reports.Violation} {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		report, err := isocheck.Run(ctx, isocheck.Config{
			Seed: seed(1), Txns: 1_000_000, Levels: levels("rr"), NoProbes: true, Inject: bug,
			Progress: func(string, float64) {
				if calls++; calls == 10 {
					cancel()
				}
			},
		})
		cancel()
		require.NoError(t, err)
		requireVerdict(t, want, report)
		assert.Greater(t, report.Results[0].Committed, 400)
	}
}

func TestDurationRunsEveryWorkloadAtEveryLevel(t *testing.T) {
	out := t.TempDir()
	report := run(t, isocheck.Config{Duration: time.Second, NoProbes: true, NoRepro: true, Out: out})
	requireVerdict(t, reports.Pass, report)
	assert.GreaterOrEqual(t, len(files(t, out+"/histories/*")), 16)
}

func TestStressAloneCatchesEveryInjectedBug(t *testing.T) {
	t.Parallel()
	for _, bug := range refengine.Bugs() {
		config := isocheck.Config{Inject: bug.Name, NoProbes: true, NoRepro: true, Txns: 400, Levels: levels("rr", "ser")}
		if strings.Contains(bug.Summary, "crash") {
			config.Faults = []string{"crash"}
		}
		for n := range 2 {
			config.Seed = seed(n)
			assert.Equal(t, reports.Violation, run(t, config).Verdict, "%s, seed %d", bug.Name, n)
		}
	}
}

func unknowns(report *reports.Report) (n int) {
	for _, result := range report.Results {
		n += result.Unknown
	}
	return n
}

func TestEngineIsSoundUnderFaults(t *testing.T) {
	t.Parallel()
	for n, design := range []string{"mysql", "mariadb-snapshot", "locking", "optimistic", "mysql-8.4", "mariadb-11.8"} {
		for _, fault := range []string{"kill-connection", "drop-reply", "crash"} {
			report := run(t, isocheck.Config{
				Target: "ref:" + design, Seed: seed(n), Txns: 100, Workloads: workloads.All(), Faults: []string{fault}, NoProbes: true, NoRepro: true,
			})
			requireVerdict(t, reports.Pass, report)
			assert.Positive(t, unknowns(report), "%s under %s", design, fault)
		}
	}
}

// requireRepros replays each finding's script, and expects the answers that its remarks promise.
func requireRepros(t *testing.T, report *reports.Report, address string) {
	on, err := open.Target(t.Context(), target.Options{Targets: []string{address}})
	require.NoError(t, err)
	defer func() { require.NoError(t, on.Close()) }()
	fromStress := 0
	for _, result := range report.Results {
		for _, f := range result.Findings {
			require.True(t, f.Repro.Confirmed, f.Repro.Script)
			name := strings.TrimSuffix(strings.TrimSuffix(filepath.Base(f.Repro.File), ".sql"), "-"+f.KnownDefect)
			assert.Equal(t, fmt.Sprintf("%s-%s", result.Level, f.Anomaly), name)
			s, err := script.Parse("repro", files(t, f.Repro.File)[filepath.Base(f.Repro.File)])
			require.NoError(t, err)
			assert.LessOrEqual(t, len(s.Steps), 16)
			assert.Contains(t, f.Repro.Script, "The "+f.Anomaly+" shows here.")
			transcript, err := play.Script(t.Context(), on, s, history.Serializable, false)
			require.NoError(t, err)
			for _, step := range transcript.Steps[:len(transcript.Steps)-1] {
				assert.True(t, strings.HasPrefix(step.Remark, step.AsRemark()), "%s\ngave %s", f.Repro.Script, step.AsRemark())
			}
			if !f.Repro.FromProbe {
				fromStress++
			}
		}
	}
	assert.Positive(t, fromStress)
}

func TestFindingsFromStressReplayOnTheEngine(t *testing.T) {
	t.Parallel()
	report := run(t, isocheck.Config{Txns: 500, NoProbes: true, Out: t.TempDir()})
	require.Equal(t, innodb, matrix(report))
	requireRepros(t, report, "ref")
}

func TestAFindingThatDoesNotRecurIsLabelled(t *testing.T) {
	report := run(t, isocheck.Config{Inject: "non-atomic-commit", Levels: levels("ser"), Workloads: workload("bank"), NoProbes: true, Txns: 500})
	requireVerdict(t, reports.Violation, report)
	f := report.Results[0].Findings[0]
	assert.False(t, f.Repro.Confirmed)
	assert.Contains(t, f.Repro.Script, "NOT CONFIRMED")
	assert.NotEmpty(t, f.Witness.Steps)
}

func TestAFullDiskIsAnError(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("needs /dev/full")
	}
	out := t.TempDir()
	require.NoError(t, os.Mkdir(out+"/histories", 0o755))
	require.NoError(t, os.Symlink("/dev/full", out+"/histories/repeatable-read-bank.jsonl"))
	run(t, isocheck.Config{Out: out, Levels: levels("rc"), Txns: 100, NoProbes: true, NoRepro: true}) // an old pass
	_, err := isocheck.Run(t.Context(), isocheck.Config{Out: out, Levels: levels("rr"), Txns: 100, NoProbes: true})
	assert.ErrorContains(t, err, "no space left")
	assert.NoFileExists(t, out+"/report.json")
}
