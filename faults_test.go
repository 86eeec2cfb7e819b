package isocheck_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck"
	"github.com/isocheck/isocheck/internal/target/spawn"
	"github.com/isocheck/isocheck/internal/testserver"
	"github.com/isocheck/isocheck/reports"
	"github.com/isocheck/isocheck/workloads"
)

// lag leaves a second in hand: servers round both an event's time and their clock difference to seconds.
const lag = 3 * time.Second

func spawned(t *testing.T, flavor testserver.Flavor, faults ...string) isocheck.Config {
	return isocheck.Config{
		Target: "spawn:" + flavor.Binary(t), Faults: faults, Levels: levels("rr"), Workloads: workload("append", "predicate"),
		Txns: 400, NoProbes: true, NoRepro: true, Out: t.TempDir(),
	}
}

func TestHealthyServersPassUnderConnectionFaults(t *testing.T) {
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		server := flavor.Shared(t)
		report := run(t, isocheck.Config{
			Target: server.URL(), Faults: []string{"kill-connection", "drop-reply"}, Workloads: workloads.All(), Txns: 200, NoProbes: true, NoRepro: true,
		})
		requireVerdict(t, reports.Pass, report)
		assert.Positive(t, unknowns(report))
		assert.Positive(t, report.Results[0].Load.Aborts["connection lost"]+report.Results[1].Load.Aborts["connection lost"])
		assert.Empty(t, server.Leftovers(t))
	})
}

func TestCrashesLoseCommitsOnlyWithoutFlushing(t *testing.T) {
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		t.Parallel()
		config := spawned(t, flavor, "crash", "pause", "drop-reply")
		config.ServerArgs = []string{"--innodb-flush-log-at-trx-commit=1"}
		report := run(t, config)
		requireVerdict(t, reports.Pass, report)
		assert.Positive(t, unknowns(report))
		assert.Positive(t, report.Results[0].Load.Faults["crash"])
		assert.Positive(t, report.Results[0].Load.Faults["pause"])
		assert.FileExists(t, filepath.Join(config.Out, "server.log"))

		// MySQL 8's log writer thread would hand each commit to the operating system, which outlives the server.
		config.ServerArgs = []string{"--innodb-flush-log-at-trx-commit=0", "--loose-innodb-log-writer-threads=OFF"}
		config.Faults, config.Workloads = []string{"crash"}, nil
		report = run(t, config)
		requireVerdict(t, reports.Violation, report)
		assert.Positive(t, report.Results[0].Other["lost-commit"].Violations)
	})
}

func TestSwitchoverLosesNothingAndFailoverDoes(t *testing.T) {
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		t.Parallel()
		config := spawned(t, flavor, "switchover", "drop-reply")
		config.Replica, config.ReplicaDelay = "spawn", lag
		report := run(t, config)
		requireVerdict(t, reports.Pass, report)
		assert.Positive(t, report.Results[0].Load.Faults["switchover"])
		stale := report.Results[0].Other["stale-read"]
		assert.Positive(t, stale.Observed)
		assert.Zero(t, stale.Violations)

		config.Faults = []string{"failover"}
		report = run(t, config)
		requireVerdict(t, reports.Violation, report)
		assert.Positive(t, report.Results[0].Other["lost-commit"].Violations)
	})
}

func TestReplicasUnderEachBinlogFormat(t *testing.T) {
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		t.Parallel()
		primary, replica := flavor.Start(t, spawn.ReplicationArgs(1)...), flavor.Start(t, spawn.ReplicationArgs(2)...)
		require.NoError(t, replica.Follow(t.Context(), primary.Server, 0))
		config := isocheck.Config{Target: primary.URL(), Replica: replica.URL(), Levels: levels("rc", "rr"), Txns: 100, NoProbes: true, NoRepro: true}
		for _, format := range []string{"ROW", "MIXED", "STATEMENT"} {
			require.NoError(t, primary.Admin(t.Context(), "set global binlog_format = "+format))
			report := run(t, config)
			assert.Equal(t, reports.Pass, report.Results[1].Verdict, text(report))
			if format == "STATEMENT" {
				assert.Contains(t, strings.Join(report.Results[0].Reasons, "\n"), "binlog_format=STATEMENT")
			} else {
				requireVerdict(t, reports.Pass, report)
			}
		}

		// A lagging replica is stale, which only a model with real-time order forbids.
		require.NoError(t, replica.CatchUp(t.Context(), primary.Server))
		require.NoError(t, replica.Follow(t.Context(), primary.Server, lag))
		config.Levels, config.Workloads = levels("ser"), workload("append")
		for model, want := range map[string]reports.Verdict{"serializable": reports.Pass, "strict-serializable": reports.Violation} {
			config.Expect = model
			report := run(t, config)
			requireVerdict(t, want, report)
			assert.Positive(t, report.Results[0].Other["stale-read"].Observed, text(report))
		}
	})
}

func TestClientsAreSpreadOverNodes(t *testing.T) {
	server := testserver.MariaDB.Shared(t)
	config := isocheck.Config{Target: server.URL(), Nodes: []string{proxy(t, server)}, Levels: levels("ser"), Txns: 100, NoProbes: true, NoRepro: true}
	requireVerdict(t, reports.Pass, run(t, config))
	config.Nodes = []string{proxy(t, server, "\x03commit", "\x03rollback")}
	requireVerdict(t, reports.Violation, run(t, config))
}

func TestAReplicaThatEndsWithOtherRowsIsCaught(t *testing.T) {
	server := testserver.MariaDB.Shared(t)
	config := isocheck.Config{Target: server.URL(), Replica: proxy(t, server), Levels: levels("rr"), Workloads: workload("bank"), Txns: 200, NoProbes: true, NoRepro: true}
	requireVerdict(t, reports.Pass, run(t, config))
	config.Replica = proxy(t, server, "select id, balance from", "select id, balance + 1 from")
	assert.Positive(t, run(t, config).Results[0].Other["diverged-replica"].Violations)
}

func TestFaultCommands(t *testing.T) {
	log := filepath.Join(t.TempDir(), "log")
	config := isocheck.Config{
		Target: testserver.MariaDB.Shared(t).URL(), Faults: []string{"crash", "pause"}, Levels: levels("rr"), Workloads: workload("bank"), NoProbes: true, Txns: 500,
	}
	_, err := isocheck.Run(t.Context(), config)
	require.ErrorContains(t, err, "--crash-command")
	say := func(word string) string { return fmt.Sprintf("echo %s >> %s", word, log) }
	config.CrashCommand, config.PauseCommand, config.ResumeCommand = say("crash"), say("pause"), say("resume")
	config.Txns, config.Clients = 3000, 2
	requireVerdict(t, reports.Pass, run(t, config))
	said, err := os.ReadFile(log)
	require.NoError(t, err)
	assert.Regexp(t, `^(crash\n|pause\nresume\n)+$`, string(said))

	config.Faults, config.CrashCommand = []string{"crash"}, "echo no such cluster; false"
	report := run(t, config)
	requireVerdict(t, reports.Inconclusive, report)
	assert.Contains(t, strings.Join(report.Results[0].Reasons, " "), "no such cluster")
}

func TestAServerThatDiesOrHangsIsNeverAPass(t *testing.T) {
	for want, harm := range map[string]func(testserver.Server){
		"gone away": func(s testserver.Server) { s.Kill() },
		"no answer": func(s testserver.Server) { _ = s.Pause() },
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			server := testserver.MariaDB.Start(t)
			var once sync.Once
			report := run(t, isocheck.Config{
				Target: server.URL(), Txns: 1_000_000, NoProbes: true, Progress: func(string, float64) { once.Do(func() { harm(server) }) },
			})
			requireVerdict(t, reports.Inconclusive, report)
			assert.Contains(t, strings.Join(report.Results[3].Reasons, " "), want)
		})
	}
}

// By its defaults, a MySQL 8.4 replica stops trying after ten attempts to reach its primary.
func TestAReplicaOutwaitsALongOutage(t *testing.T) {
	t.Parallel()
	primary := testserver.MySQL.Start(t, spawn.ReplicationArgs(1)...)
	replica := testserver.MySQL.Start(t, spawn.ReplicationArgs(2)...)
	require.NoError(t, replica.Follow(t.Context(), primary.Server, 0))
	require.NoError(t, primary.Admin(t.Context(), "create table isocheck.notes (id int primary key)"))
	require.NoError(t, replica.CatchUp(t.Context(), primary.Server))

	primary.Kill()
	time.Sleep(15 * time.Second)
	require.NoError(t, primary.Restart(t.Context()))

	require.NoError(t, primary.Admin(t.Context(), "insert into isocheck.notes values (7)"))
	require.NoError(t, replica.CatchUp(t.Context(), primary.Server))
	row, err := replica.Row(t.Context(), "select id from isocheck.notes")
	require.NoError(t, err)
	assert.Equal(t, "7", row["id"])
}
