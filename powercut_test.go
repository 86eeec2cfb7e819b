package isocheck_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck"
	"github.com/isocheck/isocheck/internal/testserver"
	"github.com/isocheck/isocheck/reports"
)

func TestAPowerCutLosesCommitsOnlyWithoutSyncing(t *testing.T) {
	testserver.NeedsFUSE(t)
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		t.Parallel()
		config := spawned(t, flavor, "power-cut")
		config.Workloads = workload("append")
		report := run(t, config)
		requireVerdict(t, reports.Pass, report)
		assert.Positive(t, report.Results[0].Load.Faults["power-cut"])

		// The log is synced by the clock too, which could fall just before a cut.
		config.ServerArgs = []string{"--innodb-flush-log-at-trx-commit=2", "--innodb-flush-log-at-timeout=600"}
		config.NoRepro = false
		report = run(t, config)
		requireVerdict(t, reports.Violation, report)
		var text strings.Builder
		require.NoError(t, report.WriteText(&text))
		assert.Contains(t, text.String(), "it runs with innodb_flush_log_at_trx_commit=2")
		assert.Regexp(t, `server +\(power-cut at`, text.String())
		assert.Regexp(t, `acknowledged, at least [\d,]+ lost`, text.String())
		assert.NoFileExists(t, config.Out+"/repro/repeatable-read-lost-commit.sql")

	})
}

func TestAPowerCutOnTheEngine(t *testing.T) {
	config := isocheck.Config{
		Faults: []string{"power-cut"}, Levels: levels("rr"), Workloads: workload("append"), Txns: 600, NoProbes: true, Seed: new(uint64(1)),
	}
	report := run(t, config)
	requireVerdict(t, reports.Pass, report)
	assert.Positive(t, report.Results[0].Load.Faults["power-cut"])
}
