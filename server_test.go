package isocheck_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/testserver"
	"github.com/isocheck/isocheck/reports"
	"github.com/isocheck/isocheck/workloads"
)

func TestRealServersShowTheInnoDBTable(t *testing.T) {
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		server, out := flavor.Shared(t), t.TempDir()
		report := run(t, isocheck.Config{Target: server.URL(), Txns: 300, Workloads: workloads.All(), Out: out})
		requireVerdict(t, reports.Pass, report)
		assert.Equal(t, innodb, matrix(report))
		requireRepros(t, report, server.URL())
		requireNoSyntaxErrors(t, out)
		testStressAlone(t, server.URL())
		testNotSerializable(t, server.URL())
		assert.Empty(t, server.Leftovers(t))
		for _, pattern := range []string{"/*.*", "/*/*"} {
			for name, content := range files(t, out+pattern) {
				assert.NotContains(t, content, server.Password, name)
			}
		}
	})
}

func TestOtherVersionsShowTheirTables(t *testing.T) {
	others := []testserver.Flavor{testserver.MySQL57, testserver.MySQL80, testserver.MySQL9, testserver.MariaDB118}
	testserver.EachOf(t, others, func(t *testing.T, flavor testserver.Flavor) {
		out := t.TempDir()
		report := run(t, isocheck.Config{Target: flavor.Shared(t).URL(), Txns: 100, NoRepro: true, Out: out})
		requireVerdict(t, reports.Pass, report)
		if flavor == testserver.MariaDB118 {
			assert.Equal(t, history.InnoDBSnapshot, report.Target.Profile)
			assertSnapshotRow(t, report, 2)
		} else {
			assert.Equal(t, innodb, matrix(report))
		}
		requireNoSyntaxErrors(t, out)
	})
}

// requireNoSyntaxErrors guards against a spelling that a server refuses. That aborts a transaction, and tests nothing.
func requireNoSyntaxErrors(t *testing.T, out string) {
	histories := files(t, out+"/histories/*")
	require.NotEmpty(t, histories)
	for name, content := range histories {
		require.Empty(t, regexp.MustCompile(`"sql":"[^"]*"[^{}]*"error":(1064|1235)`).FindString(content), name)
	}
}

// assertSnapshotRow checks what repeatable-read shows under innodb_snapshot_isolation: write skew, and the
// phantom that is a known defect. By chance, stress also finds other phantoms, and seldom read skew.
func assertSnapshotRow(t *testing.T, report *reports.Report, level int) {
	assert.Regexp(t, `^\.\.\.[.*]\.[.*]\*$`, matrix(report)[level])
	assert.Positive(t, report.Results[level].Anomalies["phantom"].Known)
}

func TestMyISAMIsCaught(t *testing.T) {
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		report := run(t, isocheck.Config{Target: flavor.Shared(t).URL(), TableEngine: "MyISAM", Levels: levels("ser"), Txns: 100, NoRepro: true})
		requireVerdict(t, reports.Violation, report)
		assert.Equal(t, "*****", matrix(report)[0][:5])
	})
}

func TestMariaDBSnapshotIsolationIsDetectedAndCompared(t *testing.T) {
	config := isocheck.Config{Target: testserver.MariaDB.Shared(t).URL(), Levels: levels("rr"), Txns: 300, NoRepro: true}
	off := run(t, config)
	config.Target += "?innodb_snapshot_isolation=ON"
	on := run(t, config)
	requireVerdict(t, reports.Pass, on)
	assertSnapshotRow(t, on, 0)
	assert.Equal(t, reports.Pass, reports.Compare(off, on).Verdict)
	assert.Equal(t, reports.Violation, reports.Compare(on, off).Verdict)
}

func TestAUserWithRightsOnOneDatabase(t *testing.T) {
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		server := flavor.Shared(t)
		require.NoError(t, server.Admin(t.Context(), "create database shop", "create table shop.t (id int)", "insert into shop.t values (7)",
			"create user app@localhost identified by 'p@ss/w#rd'", "grant all on shop.* to app@localhost"))
		report := run(t, isocheck.Config{Target: "mysql://app:p@ss/w#rd@/shop?socket=" + server.Socket(), Levels: levels("rr"), Txns: 100, NoRepro: true})
		requireVerdict(t, reports.Pass, report)
		assert.Equal(t, innodb[2:3], matrix(report))
		assert.Contains(t, untested(report), "who waits, since the user lacks the PROCESS privilege")
		assert.NotContains(t, text(report), "w#rd")

		t.Setenv("MYSQL_PWD", "p@ss/w#rd")
		requireVerdict(t, reports.Pass, run(t, isocheck.Config{Target: "app@unix(" + server.Socket() + ")/shop", Levels: levels("rc"), Txns: 100, NoRepro: true, NoProbes: true}))

		row, err := server.Row(t.Context(), "select group_concat(id) as ids from shop.t")
		require.NoError(t, err)
		assert.Equal(t, "7", row["ids"])
		assert.Empty(t, server.Leftovers(t))
	})
}

// proxy stands in front of a server and rewrites statements. It returns a target that goes through it.
func proxy(t *testing.T, server testserver.Server, rewrites ...string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	var group sync.WaitGroup
	t.Cleanup(func() { listener.Close(); group.Wait() })
	upstream, replacer := fmt.Sprintf("127.0.0.1:%d", server.Port), strings.NewReplacer(rewrites...)
	relay := func(client net.Conn) {
		defer client.Close()
		conn, err := net.Dial("tcp", upstream)
		if err != nil {
			return
		}
		defer conn.Close()
		group.Go(func() { _, _ = io.Copy(client, conn); client.Close() })
		for header := make([]byte, 4); err == nil; {
			var body bytes.Buffer
			if _, err = io.ReadFull(client, header); err == nil {
				_, err = io.CopyN(&body, client, int64(binary.LittleEndian.Uint32(header)&0xffffff))
			}
			if packet := replacer.Replace(body.String()); err == nil {
				_, err = conn.Write(append(binary.LittleEndian.AppendUint32(nil, uint32(len(packet))|uint32(header[3])<<24), packet...))
			}
		}
	}
	group.Go(func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			group.Go(func() { relay(client) })
		}
	})
	// MySQL takes a login in the clear only from a user whom it has met.
	testserver.Open(t, server.URL())
	return strings.Replace(server.URL(), upstream, listener.Addr().String(), 1) + "?tls=false"
}

// rewritten is a way to rewrite statements, with an anomaly that it must be caught by. With none, it must pass.
type rewritten struct {
	rewrites []string
	caughtAs string
}

// runBehindProxies makes one run at repeatable-read for each way to rewrite the statements.
func runBehindProxies(t *testing.T, config isocheck.Config, cases map[string]rewritten) {
	server := testserver.MySQL.Shared(t)
	config.Levels, config.NoRepro = levels("rr"), true
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			config.Target = proxy(t, server, c.rewrites...)
			report := run(t, config)
			if c.caughtAs == "" {
				requireVerdict(t, reports.Pass, report)
				return
			}
			isExpected := func(name string) bool { return slices.Contains(strings.Fields(c.caughtAs), name) }
			assert.True(t, slices.ContainsFunc(violations(report), isExpected), text(report))
		})
	}
}

func TestAProxyThatAltersStatementsIsCaught(t *testing.T) {
	runBehindProxies(t, isocheck.Config{Txns: 400, NoProbes: true}, map[string]rewritten{
		"faithful":         {[]string{"\x03commit", "\x03COMMIT"}, ""},
		"no FOR UPDATE":    {[]string{" for update", ""}, "lost-update"},
		"no shared locks":  {[]string{" lock in share mode", ""}, "broken-lock stale-read"},
		"no BEGIN":         {[]string{"\x03begin", "\x03do 1"}, "failed-rollback"},
		"ROLLBACK commits": {[]string{"\x03rollback", "\x03commit"}, "failed-rollback"},
		"COMMIT is lost":   {[]string{"\x03commit", "\x03rollback"}, "lost-commit"},
		"no version check": {[]string{" and v = ", " and 0 < "}, "lost-update"},
		"a weaker level": {[]string{
			"level repeatable read", "level read committed", "@@session.transaction_isolation", "'REPEATABLE-READ'",
		}, "non-repeatable-read read-skew"},
	})
}

func TestALevelThatIsNotGivenIsReportedAndTheOthersRun(t *testing.T) {
	address := proxy(t, testserver.MariaDB.Shared(t), "level serializable", "level repeatable read", "level read uncommitted", "level none")
	report := run(t, isocheck.Config{Target: address, Txns: 50, NoProbes: true, NoRepro: true})
	requireVerdict(t, reports.Inconclusive, report)
	assert.Contains(t, report.Results[0].Reasons[0], "the server refuses this level: error 1064")
	assert.Equal(t, reports.Pass, report.Results[1].Verdict)
	assert.Contains(t, report.Results[3].Reasons[0], `accepted serializable but reports "REPEATABLE-READ"`)
}
