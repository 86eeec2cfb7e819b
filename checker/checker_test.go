package checker_test

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
)

// edn expands a shorthand: transactions are parted by "|", and each is "[PROCESS] [TYPE] OPERATIONS".
// Without a type it is invoked and commits before the next begins; with "done" it has no invocation.
func edn(short string) string {
	var b strings.Builder
	for i, txn := range strings.Split(short, "|") {
		head, ops, _ := strings.Cut(txn, "[")
		process, kind := fmt.Sprint(100+i), ""
		for _, word := range strings.Fields(head) {
			if word[0] <= '9' {
				process = word
			} else {
				kind = word
			}
		}
		kinds := map[string][]string{"": {"invoke", "ok"}, "done": {"ok"}}[kind]
		if kinds == nil {
			kinds = []string{kind}
		}
		for _, kind := range kinds {
			fmt.Fprintf(&b, "{:type :%s :process %s :value [[%s]}\n", kind, process, strings.ReplaceAll(ops, "[:a ", "[:append "))
		}
	}
	return strings.ReplaceAll(b.String(), "[:a ", "[:append ")
}

func check(t testing.TB, text string, assume ...checker.Assumption) *checker.Result {
	h, err := history.Parse("h", strings.NewReader(text))
	require.NoError(t, err)
	result, err := checker.Check(t.Context(), h, checker.Options{Assume: assume})
	require.NoError(t, err)
	for _, f := range result.Findings {
		requireWitness(t, f)
	}
	return result
}

// requireWitness checks that a witness's edges close a cycle, and cite the operations that prove them.
func requireWitness(t require.TestingT, f checker.Finding) {
	require.NotEmpty(t, f.Witnesses)
	for _, w := range f.Witnesses {
		require.NotEmpty(t, w.Summary)
		for i, e := range w.Edges {
			require.Equal(t, e.To, w.Edges[(i+1)%len(w.Edges)].From)
			if e.Kind == "process" || e.Kind == "realtime" {
				continue
			}
			from, to := w.Txns[e.From].Txn.Ops[e.FromOp], w.Txns[e.To].Txn.Ops[e.ToOp]
			require.True(t, e.Kind[0] == 'r' || from.Kind.Writes())
			require.True(t, e.Kind[1] == 'r' || to.Kind.Writes())
			require.True(t, !from.Kind.Keyed() || !to.Kind.Keyed() || from.Key == to.Key)
		}
	}
}

func breaks(t require.TestingT, result *checker.Result, model string) bool {
	contract, err := checker.NewContract(model, nil, nil, nil)
	require.NoError(t, err)
	return len(result.Violations(contract)) > 0
}

func TestEachAnomalyAndItsGoodTwin(t *testing.T) {
	for _, c := range []struct {
		typ, weakest, bad, good string
		assume                  checker.Assumption
	}{
		{"G0", "read-uncommitted", "done [:a 1 1] [:a 2 1] | done [:a 1 2] [:a 2 2] | done [:r 1 [1 2]] [:r 2 [2 1]]",
			"done [:a 1 1] [:a 2 1] | done [:a 1 2] [:a 2 2] | done [:r 1 [2 1]] [:r 2 [2 1]]", ""},
		{"G1a", "read-committed", "fail [:a 1 1] | [:r 1 [1]]", "info [:a 1 1] | [:r 1 [1]]", ""},
		{"G1a", "read-committed", "fail [:w 1 1] | [:r 1 1]", "fail [:w 1 1] | [:r 1 nil]", ""},
		{"G1b", "read-committed", "done [:a 1 1] [:a 1 2] | done [:r 1 [1]]", "[:a 1 1] [:r 1 [1]] [:a 1 2] | [:r 1 [1 2]]", ""},
		{"G1b", "read-committed", "done [:w 1 1] [:w 1 2] | done [:r 1 1]", "[:w 1 1] [:w 1 2] | [:r 1 2]", ""},
		{"G1c", "read-committed", "done [:w 1 1] [:r 2 1] | done [:w 2 1] [:r 1 1]", "done [:w 1 1] [:r 2 nil] | done [:w 2 1] [:r 1 1]", ""},
		{"dirty-update", "read-committed", "fail [:a 1 1] | [:a 1 2] | [:r 1 [1 2]]", "fail [:a 1 1] | [:a 1 2] | [:r 1 [2]]", ""},
		{"future-read", "read-committed", "[:r 1 [1]] [:a 1 1]", "[:r 1 []] [:a 1 1]", ""},
		{"incompatible-order", "read-committed", "done [:a 1 1] | done [:a 1 2] | done [:r 1 [1]] | done [:r 1 [2]]",
			"done [:a 1 1] | done [:a 1 2] | done [:r 1 [2 1]] | done [:r 1 [2]]", ""},
		{"duplicate-elements", "read-uncommitted", "[:a 1 1] | [:r 1 [1 1]]", "[:a 1 1] | [:r 1 [1]]", ""},
		{"garbage-read", "read-uncommitted", "[:w 1 1] | [:r 1 2]", "[:w 1 1] | invoke [:w 1 2] | [:r 1 2]", ""},
		{"cyclic-versions", "read-uncommitted", "[:a 1 1] [:a 1 2] | [:r 1 [2 1]]", "[:a 1 2] [:a 1 1] | [:r 1 [2 1]]", ""},
		{"cyclic-versions", "read-uncommitted", "[:w 1 1] | [:w 1 2] | [:r 1 1] | [:r 1 2]", "[:w 1 1] | [:r 1 1] | [:w 1 2] | [:r 1 2]", checker.Linearizable},
		{"cyclic-versions", "read-uncommitted", "1 done [:w 1 1] | 1 done [:r 1 nil]", "1 done [:w 1 1] | 2 done [:r 1 nil]", checker.Sequential},
		{"lost-update", "cursor-stability", "[:w 1 1] | done [:r 1 1] [:w 1 2] | done [:r 1 1] [:w 1 3]", "[:w 1 1] | done [:r 1 1] [:w 1 2] | info [:r 1 1] [:w 1 3]", ""},
		{"internal", "snapshot-isolation", "[:a 1 1] [:r 1 nil]", "[:a 1 1] [:r 1 [1]]", ""},
		{"internal", "repeatable-read snapshot-isolation", "[:w 1 1] | [:w 1 2] | [:r 1 1] [:r 1 2]", "[:w 1 1] | [:r 1 1] [:w 1 2] [:r 1 2]", ""},
		{"G-single", "repeatable-read snapshot-isolation", "done [:a 1 1] [:a 2 1] | done [:r 1 nil] [:r 2 [1]]", "done [:a 1 1] [:a 2 1] | info [:r 1 nil] [:r 2 [1]] [:a 3 1] | done [:r 3 [1]]", ""},
		{"G-single", "repeatable-read snapshot-isolation", "[:w 1 1] | done [:r 1 1] [:w 1 2] [:w 2 1] | done [:r 1 1] [:r 2 1]",
			"[:w 1 1] | done [:r 1 1] [:w 1 2] [:w 2 1] | done [:r 1 2] [:r 2 1]", ""},
		{"G-single", "repeatable-read snapshot-isolation", "[:w 1 1] | [:w 1 2] [:w 2 1] | done [:r 1 1] [:r 2 1]",
			"[:w 1 1] | [:w 1 2] [:w 2 1] | done [:r 1 2] [:r 2 1]", checker.Linearizable},
		{"G-nonadjacent", "repeatable-read snapshot-isolation", "done [:a 1 1] | done [:a 2 1] | done [:r 1 [1]] [:r 2 nil] | done [:r 1 nil] [:r 2 [1]]",
			"done [:a 1 1] | done [:a 2 1] | done [:r 1 [1]] [:r 2 nil] | done [:r 1 [1]] [:r 2 [1]]", ""},
		{"G2-item", "repeatable-read", "done [:r 1 nil] [:a 2 1] | done [:r 2 nil] [:a 1 1]", "done [:r 1 nil] [:a 2 1] | done [:r 2 [1]] [:a 1 1]", ""},
		{"G-single-process", "strong-session-snapshot-isolation", "1 done [:a 1 1] | 1 done [:r 1 nil]", "1 info [:a 1 1] | 1 done [:r 1 nil] | done [:r 1 [1]]", ""},
		{"G-single-realtime", "strong-snapshot-isolation", "[:a 1 1] | [:r 1 nil]", "1 invoke [:a 1 1] | [:r 1 nil] | 1 ok [:a 1 1]", ""},
		{"G0-realtime", "strong-snapshot-isolation", "[:a 1 1] | [:a 1 2] | [:r 1 [2 1]]", "done [:a 1 1] | done [:a 1 2] | done [:r 1 [2 1]]", ""},
		{"G1c-process", "strong-session-snapshot-isolation", "1 done [:r 1 [1]] | 1 done [:a 1 1]", "1 done [:r 1 [1]] | 2 done [:a 1 1]", ""},
	} {
		t.Run(c.typ, func(t *testing.T) {
			var assume []checker.Assumption
			if c.assume != "" {
				assume = append(assume, c.assume)
				assert.NotContains(t, check(t, edn(c.bad)).Types(), checker.Type(c.typ), "without the assumption")
			}
			bad := check(t, edn(c.bad), assume...)
			assert.Contains(t, bad.Types(), checker.Type(c.typ))
			assert.Equal(t, strings.Fields(c.weakest), checker.RuledOut(bad.Findings))
			assert.Empty(t, check(t, edn(c.good), assume...).Findings)
		})
	}
}

func TestAbortedElementsGiveNoFalseG0(t *testing.T) {
	result := check(t, edn("done [:a 1 1] [:a 2 1] | fail [:a 1 2] [:a 1 3] [:a 1 4] | done [:a 1 5] [:a 2 5] | done [:a 1 6] [:a 2 6] |"+
		"done [:r 1 [1 2 3 4]] | done [:r 1 [1 6 5]] [:r 2 [1 6 5]]"))
	assert.False(t, breaks(t, result, "read-uncommitted"))
	assert.True(t, breaks(t, result, "read-committed"))
}

func TestManyUnreadAppendsStayLinearAndExact(t *testing.T) {
	crowd := strings.Repeat("done [:r 1 nil] |", 3000)
	for i := range 3000 {
		crowd += fmt.Sprintf("done [:a 1 %d] |", i+10)
	}
	assert.Empty(t, check(t, edn(crowd+"done [:r 1 nil] [:a 1 1]")).Findings)
	assert.Equal(t, []checker.Type{"G-single"}, check(t, edn(crowd+"done [:a 1 1] [:a 2 1] | done [:r 1 nil] [:r 2 [1]]")).Types())
}

func TestACycleLongerThanAnyBudgetIsFound(t *testing.T) {
	const n = 200_000
	var h history.History
	for i := range history.Value(n) {
		h.Add(int(i), history.Committed, history.ReadList(i, 1), history.AppendValue(i+1, 1))
	}
	h.Txns[0].Ops[0] = history.AppendValue(-1, 1)
	good, err := checker.Check(t.Context(), &h, checker.Options{})
	require.NoError(t, err)
	assert.Empty(t, good.Findings)
	h.Txns[n-1].Ops = append(h.Txns[n-1].Ops, history.ReadList(-1))
	bad, err := checker.Check(t.Context(), &h, checker.Options{})
	require.NoError(t, err)
	require.Equal(t, []checker.Type{"G-single"}, bad.Types())
	assert.Len(t, bad.Findings[0].Witnesses[0].Edges, n)
}

func TestBrokenAssumptionsAreErrorsNotFindings(t *testing.T) {
	for short, want := range map[string]string{
		"done [:a 1 1] | done [:a 1 1]": "line 2: T1: 1 is written to key 1 here and by T0 (line 1)",
		"done [:a 1 1] | done [:w 1 2]": "line 2: T1: key 1 is used in two ways",
		"done [:a 1 1] | done [:r 1 1]": "read as a single value",
	} {
		h, err := history.Parse("h", strings.NewReader(edn(short)))
		require.NoError(t, err)
		_, err = checker.Check(t.Context(), h, checker.Options{})
		assert.ErrorContains(t, err, want)
	}
}

func TestHistoriesFromRealServers(t *testing.T) {
	all := []checker.Type{"G-single", "G-nonadjacent", "G2-item", "internal"}
	for _, c := range []struct {
		file, holds, breaks string
		seen                []checker.Type
	}{
		{"mysql-myisam", "", "read-uncommitted", append([]checker.Type{"G0", "G1b", "G1c"}, all...)},
		{"mysql-read-uncommitted", "read-uncommitted", "read-committed", append([]checker.Type{"G1a", "G1b", "G1c", "incompatible-order"}, all...)},
		{"mysql-read-committed", "read-committed", "snapshot-isolation", all},
		{"mysql-repeatable-read", "read-committed", "snapshot-isolation", all},
		{"mariadb-snapshot", "snapshot-isolation", "serializable", []checker.Type{"G2-item"}},
		{"mysql-serializable", "strict-serializable", "", nil},
	} {
		text, err := os.ReadFile("testdata/" + c.file + ".edn.gz")
		require.NoError(t, err)
		result := check(t, string(text))
		assert.Subset(t, result.Types(), c.seen, c.file)
		assert.False(t, c.holds != "" && breaks(t, result, c.holds), c.file)
		assert.True(t, c.breaks == "" || breaks(t, result, c.breaks), c.file)

		before := runtime.GOMAXPROCS(1)
		assert.Equal(t, result, check(t, string(text)), "results must not depend on timing")
		runtime.GOMAXPROCS(before)
	}
}

func TestForbidAndAllow(t *testing.T) {
	skew := check(t, edn("done [:a 1 1] [:a 2 1] | done [:r 1 nil] [:r 2 [1]]"))
	for _, c := range []struct {
		base, forbid, allow string
		violates            bool
	}{
		{"none", "", "", false}, {"none", "read-skew", "", true}, {"none", "g-single-item", "", true}, {"none", "G2", "", true},
		{"none", "G1", "", false}, {"none", "G2", "G-single", false}, {"Strong_Serializable", "", "read-skew", false}, {"serializable", "", "G2-item", true},
	} {
		contract, err := checker.NewContract(c.base, nil, strings.Fields(c.forbid), strings.Fields(c.allow))
		require.NoError(t, err)
		assert.Equal(t, c.violates, len(skew.Violations(contract)) > 0, c)
	}
	_, err := checker.NewContract("vendor", nil, nil, nil)
	assert.ErrorContains(t, err, "depends on the isolation level")
	_, err = checker.NewContract("none", nil, []string{"G9"}, nil)
	assert.EqualError(t, err, `unknown anomaly "G9"`)
}

func register(ops ...string) string {
	var b strings.Builder
	for _, op := range ops {
		words := strings.SplitN(op, " ", 4)
		fmt.Fprintf(&b, "{:process %s :type :%s :f :%s :value %s}\n", words[0], words[1], words[2], words[3])
	}
	return b.String()
}

func TestLinearizability(t *testing.T) {
	start := []string{"0 invoke write 1", "0 ok write 1", "1 invoke cas [1 2]"}
	then := func(more ...string) *checker.Result { return check(t, register(append(start[:3:3], more...)...)) }
	stale := then("1 ok cas [1 2]", "0 invoke read nil", "0 ok read 1")
	assert.Equal(t, []checker.Type{"nonlinearizable"}, stale.Types())
	assert.Contains(t, stale.Findings[0].Witnesses[0].Summary, "leaves the register at 2")
	assert.Empty(t, then("0 invoke read nil", "1 ok cas [1 2]", "0 ok read 1").Findings)
	assert.Empty(t, then("1 info cas [1 2]", "0 invoke read nil", "0 ok read 1", "0 invoke read nil", "0 ok read 2").Findings)
	assert.NotEmpty(t, then("1 fail cas [1 2]", "0 invoke read nil", "0 ok read 2").Findings)
}

func TestLinearizabilityOutOfTimeIsUndecided(t *testing.T) {
	var ops []string
	for i := range 60 {
		ops = append(ops, fmt.Sprintf("%d invoke write %d", i, i))
	}
	for i := range 60 {
		ops = append(ops, fmt.Sprintf("%d ok write %d", i, i))
	}
	h, err := history.Parse("h", strings.NewReader(register(append(ops, "0 invoke read nil", "0 ok read 1", "0 invoke read nil", "0 ok read 2")...)))
	require.NoError(t, err)
	result, err := checker.Check(t.Context(), h, checker.Options{Timeout: 50 * time.Millisecond})
	require.NoError(t, err)
	assert.NotEmpty(t, result.Undecided)
	assert.Empty(t, result.Findings)
}

func FuzzCheck(f *testing.F) {
	own, err := os.ReadFile("../history/testdata/v1.jsonl")
	require.NoError(f, err)
	f.Add(strings.Join(strings.SplitAfter(string(own), "\n")[:24], ""))
	f.Add(edn("1 [:a 1 1] [:r 2 nil] | 2 info [:a 2 1] [:r 1 [1 1]] | fail [:w 3 1] | [:r 3 1] [:w 3 2]"))
	f.Add(register("0 invoke cas [1 2]", "1 ok write 1", "0 ok cas [1 2]", "1 ok read 3"))
	f.Fuzz(func(t *testing.T, text string) {
		h, err := history.Parse("h", strings.NewReader(text))
		if err != nil {
			return
		}
		options := checker.Options{Assume: []checker.Assumption{checker.WritesFollowReads, checker.Linearizable}, Timeout: time.Second}
		if result, err := checker.Check(t.Context(), h, options); err == nil {
			for _, finding := range result.Findings {
				require.NotEmpty(t, finding.Witnesses[0].Summary)
			}
		}
	})
}
