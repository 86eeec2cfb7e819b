package cli_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/internal/testserver"
)

func TestAServerAsShippedHasNoRisk(t *testing.T) {
	testserver.EachOf(t, []testserver.Flavor{testserver.MySQL, testserver.MariaDB, testserver.MySQL57}, func(t *testing.T, flavor testserver.Flavor) {
		o := exits(t, pass, shortRun(flavor.Shared(t).URL(), "--forbid", "risks")...)
		assert.Contains(t, o.stdout, "The default level is repeatable-read. No setting gives up a guarantee.")
	})
}

func TestEachWeakeningFailsTheGateUntilItIsAccepted(t *testing.T) {
	t.Parallel()
	server := testserver.MySQL.Start(t)
	// The probes make the cells the same in every run.
	gate := []string{"run", "--target", server.URL(), "--level", "rr", "--workload", "append", "--txns", "80", "--no-repro", "--forbid", "risks"}
	baseline := exits(t, pass, gate...).out
	for _, c := range []struct{ name, weaken, mend string }{
		{"innodb_flush_log_at_trx_commit", "set global innodb_flush_log_at_trx_commit = 0", "set global innodb_flush_log_at_trx_commit = 1"},
		{"innodb_redo_log_enabled", "alter instance disable innodb redo_log", "alter instance enable innodb redo_log"},
		{"transaction_isolation", "set global transaction_isolation = 'READ-UNCOMMITTED'", "set global transaction_isolation = default"},
		{"default_storage_engine", "set global default_storage_engine = MyISAM", "set global default_storage_engine = InnoDB"},
	} {
		require.NoError(t, server.Admin(t.Context(), c.weaken))
		assert.Contains(t, exits(t, violation, shortRun(server.URL(), "--forbid", "risks")...).stdout, c.name+"=")
		now := exits(t, pass, append(gate, "--allow", c.name, "--label", "a1b2c3")...).out
		for _, file := range []string{"report.html", "report.md", "report.json", "junit.xml"} {
			text, err := os.ReadFile(filepath.Join(now, file))
			require.NoError(t, err)
			assert.Contains(t, string(text), c.name, file)
			assert.Contains(t, string(text), "a1b2c3", file)
		}
		assert.Contains(t, exits(t, violation, "compare", "--forbid", "risks", baseline, now).stdout, "less safe by "+c.name)
		assert.Contains(t, exits(t, pass, "compare", baseline, now).stdout, c.name)
		exits(t, pass, "compare", "--forbid", "risks", "--allow", c.name, baseline, now)
		exits(t, pass, "compare", "--forbid", "risks", now, baseline)
		require.NoError(t, server.Admin(t.Context(), c.mend))
	}
}

func TestAProductionFileIsTriedWithoutItsPaths(t *testing.T) {
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		t.Parallel()
		production := t.TempDir()
		durability := writeFile(t, "durability.cnf", "[server]\nsync_binlog = 0\n")
		file := writeFile(t, "my.cnf", "[mysqld]\ndatadir = "+production+"\nlog_bin = "+production+"/bin\nlog_error = "+production+
			"/error.log\ninnodb_buffer_pool_size = 900G\ntransaction_isolation = READ-COMMITTED\n!include "+durability+"\n")
		o := exits(t, violation, "run", "--target", "spawn:"+flavor.Binary(t), "--server-config", file, "--level", "default",
			"--forbid", "risks", "--workload", "append", "--txns", "80", "--no-probes", "--no-repro")
		assert.Contains(t, o.stdout, "The default level is read-committed.")
		assert.Contains(t, o.stdout, "sync_binlog=0: A power cut")
		assert.Contains(t, o.stdout, "datadir, log-error")
		touched, err := os.ReadDir(production)
		require.NoError(t, err)
		assert.Empty(t, touched)
	})
}

func TestCompareSaysWhatAnApplicationWouldNotice(t *testing.T) {
	if testing.Short() {
		t.Skip("makes three whole runs")
	}
	o := exits(t, pass, "compare", "--target", "ref:mysql-8.4", "--against", "ref:mariadb-11.8", "--level", "rr", "--seed", "1")
	assert.Contains(t, o.stdout, "At repeatable-read, transactions now fail with error 1020")
	for _, file := range []string{"report.html", "report.md", "report.json", "junit.xml"} {
		assert.FileExists(t, filepath.Join(o.out, "compare", file))
	}
	o = isocheck(t, "compare", "--target", "ref:mysql-8.4", "--level", "rr,rc", "--seed", "1")
	assert.Contains(t, o.stdout, "plain reads")
}
