package isocheck_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/testserver"
	"github.com/isocheck/isocheck/reports"
)

// account makes a user with some rights on a database of its own, and returns its target.
func account(t *testing.T, server testserver.Server, name, rights string) string {
	require.NoError(t, server.Admin(t.Context(), "create database "+name,
		"create user "+name+"@localhost", "grant "+rights+" on "+name+".* to "+name+"@localhost"))
	return "mysql://" + name + "@/" + name + "?socket=" + server.Socket()
}

func quick(address string) isocheck.Config {
	return isocheck.Config{Target: address, Levels: levels("rr"), Txns: 150, NoRepro: true}
}

func TestAMissingGrantIsNamedAndNeverAViolation(t *testing.T) {
	server := testserver.MySQL.Shared(t)
	keeper := account(t, server, "keeper", "create, drop, select, insert, update, references, alter, lock tables")
	require.NoError(t, server.Admin(t.Context(), "grant process on *.* to keeper@localhost"))
	report := run(t, quick(keeper))
	requireVerdict(t, reports.Inconclusive, report)
	assert.Regexp(t, `(?m)^\d+ of \d+ .*delete.* statements, since they failed with error 1142 \(DELETE command denied`, untested(report))
	assert.Regexp(t, `the probe .*, since a step failed \(error 1142`, untested(report))

	stress := func(address string) *reports.Report {
		config := quick(address)
		config.NoProbes = true
		return run(t, config)
	}
	whole := stress(account(t, server, "owner", "all"))
	partial := stress(account(t, server, "tenant", "create, drop, select, insert, update, delete, alter, lock tables"))
	requireVerdict(t, reports.Pass, partial)
	assert.Contains(t, untested(partial), "foreign keys and joins and subqueries, since the user lacks a grant (error 1142: REFERENCES")
	assert.Equal(t, reports.Inconclusive, reports.Compare(whole, partial).Verdict)
	assert.Equal(t, reports.Pass, reports.Compare(partial, whole).Verdict)
}

func TestAKindOfStatementThatKeepsFailingIsNoPass(t *testing.T) {
	config := quick(proxy(t, testserver.MySQL.Shared(t), "select sum(balance) from ", "select sum(balance) from gone_"))
	config.Workloads, config.NoProbes = workload("bank"), true
	report := run(t, config)
	requireVerdict(t, reports.Inconclusive, report)
	assert.Contains(t, untested(report), "autocommit total statements")
	assert.Contains(t, untested(report), "error 1146 (Table 'isocheck.gone_t' doesn't exist)")
	assert.Zero(t, report.Results[0].Unknown)
}

func TestUnusualServersRaiseNoAlarm(t *testing.T) {
	t.Parallel()
	for flavor, c := range map[testserver.Flavor]struct {
		arg, settings, product string
	}{
		testserver.MySQL:   {"--max-execution-time=1", "range_optimizer_max_mem_size = 1, innodb_lock_wait_timeout = 1", "mysql-8"},
		testserver.MariaDB: {"--version=8.0.11", "sql_buffer_result = 1, max_statement_time = 0.01", "mariadb"},
	} {
		t.Run(flavor.Name, func(t *testing.T) {
			server := flavor.Start(t, c.arg)
			require.NoError(t, server.Admin(t.Context(), "set global foreign_key_checks = 0, global "+strings.ReplaceAll(c.settings, ", ", ", global ")))
			report := run(t, quick(server.URL()))
			requireVerdict(t, reports.Pass, report)
			assert.Equal(t, c.product, report.Target.Product)
			assert.NotContains(t, untested(report), "foreign keys")
		})
	}
}

func TestAServerThatIsNotRecognisedIsHeldToWhatLevelsMean(t *testing.T) {
	disguise := []string{"innodb_buffer_pool_pages_total", "nothing"}
	server := testserver.MySQL.Shared(t)
	report := run(t, quick(proxy(t, server, disguise...)))
	requireVerdict(t, reports.Pass, report)
	assert.Equal(t, history.Unrecognised, report.Target.Profile)
	assert.Contains(t, untested(report), "was not recognised")

	config := quick(proxy(t, server, append(disguise, "set v = v + ", "set v = v - ")...))
	config.Workloads, config.NoProbes = workload("register"), true
	report = run(t, config)
	assert.Contains(t, violations(report), "lost-update", text(report))
}

func TestEveryFormatShowsWhatWentUntested(t *testing.T) {
	out := t.TempDir()
	report := run(t, isocheck.Config{Target: "ref:optimistic", Levels: levels("rr"), Txns: 100, NoRepro: true, Out: out})
	requireVerdict(t, reports.Pass, report)
	all := files(t, out+"/*.*")
	all["text"] = strings.Join(strings.Fields(text(report)), " ")
	require.Len(t, all, 5)
	for name, content := range all {
		assert.Contains(t, content, "checks them only at commit", name)
	}
}
