package checker_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/reports"
)

// asked is a request that was sent and answered at these milliseconds.
func asked(sent, replied time.Duration, r request.Request) history.Op {
	op := history.RequestIn(0, &r)
	op.Detail.Statement = history.Statement{SQL: "sql", Sent: sent * time.Millisecond, Replied: replied * time.Millisecond}
	return op
}

func inserts(at time.Duration, id, u int) history.Op {
	row := request.Row{request.ID: id, request.U: u, request.K: 1, request.V: 100}
	return asked(at, at+1, request.Request{Verb: request.Insert, Rows: []request.Row{row}, Affected: 1})
}

func where(column request.Column, value int) request.Where {
	return request.Where{Column: column, Values: []int{value}}
}

// requests returns a history in which each transaction sends its COMMIT, and is answered, at two times.
type requests struct{ history.History }

func (h *requests) commit(sent, replied time.Duration, ops ...history.Op) *requests {
	h.Header = &history.Header{Level: history.RepeatableRead, Requests: true, KnownDefects: []string{"mysql-113751"}}
	txn := h.Add(len(h.Txns), history.Committed, ops...)
	txn.Invoked, txn.Completed = int32(ops[0].Detail.Sent.Milliseconds()), int32(replied)
	end := history.Statement{SQL: "commit", Sent: sent * time.Millisecond, Replied: replied * time.Millisecond}
	txn.Timing = &history.Timing{Invoked: ops[0].Detail.Sent, Completed: end.Replied, End: end}
	return h
}

func (h *requests) violations(t *testing.T) (names []string) {
	result, err := checker.Check(t.Context(), &h.History, checker.Options{})
	require.NoError(t, err)
	vendor, err := checker.NewContract("vendor", h.Header, nil, nil)
	require.NoError(t, err)
	for _, f := range result.Violations(vendor) {
		names = append(names, f.Name())
	}
	return names
}

func TestAPlainReadFixesWhichRacingCommitsItsSnapshotHas(t *testing.T) {
	counts := func(at time.Duration, id, n int) history.Op {
		return asked(at, at+1, request.Request{Verb: request.Select, Shape: request.Count, Where: where(request.ID, id), Result: [][]int{{n}}})
	}
	reads := func(first, second int) []string {
		h := new(requests).commit(10, 30, inserts(1, 1, 1), inserts(3, 2, 2))
		return h.commit(50, 51, counts(20, 1, first), counts(40, 2, second)).violations(t)
	}
	assert.Empty(t, reads(0, 0))
	assert.Empty(t, reads(1, 1))
	assert.NotEmpty(t, reads(0, 1))
	assert.NotEmpty(t, reads(1, 0))
}

func TestOnlyAValueThatMovesDownIsTheKnownDefect(t *testing.T) {
	movesTo := func(id int) []string {
		deletes := asked(10, 11, request.Request{Verb: request.Delete, Where: where(request.ID, 5), Affected: 1})
		findsNothing := asked(12, 30, request.Request{Verb: request.Select, Lock: request.Exclusive, Where: where(request.U, 4)})
		h := new(requests).commit(3, 4, inserts(1, 5, 4))
		return h.commit(20, 21, deletes, inserts(14, id, 4)).commit(40, 41, findsNothing).violations(t)
	}
	assert.Empty(t, movesTo(3))
	assert.Equal(t, []string{"phantom"}, movesTo(7))
}

func TestAWriteWithALimitMayTakeTheRowAfterAValueThatMovesDown(t *testing.T) {
	movesTo := func(id int) []string {
		deletes := asked(10, 11, request.Request{Verb: request.Delete, Where: where(request.ID, 5), Affected: 1})
		either := request.Where{Column: request.U, Values: []int{4, 6}}
		takesOne := asked(12, 30, request.Request{Verb: request.Delete, Where: either, Order: request.Ascending, Limit: 1, Affected: 1})
		remains := asked(50, 51, request.Request{Verb: request.Select, Shape: request.Count, Where: where(request.ID, id), Result: [][]int{{1}}})
		h := new(requests).commit(5, 6, inserts(1, 5, 4), inserts(3, 8, 6))
		h.commit(20, 21, deletes, inserts(14, id, 4)).commit(40, 41, takesOne).commit(60, 61, remains)
		h.Header.Target.Product = "mysql-8"
		return h.violations(t)
	}
	assert.Empty(t, movesTo(3))
	assert.NotEmpty(t, movesTo(7))
}

func TestAReadBeforeACrashDoesNotProveACommit(t *testing.T) {
	types := func(faults ...history.Fault) []checker.Type {
		h := &history.History{Header: &history.Header{Level: history.ReadCommitted}, Faults: faults}
		// If the first has committed, then the second has seen half of it.
		h.Add(1, history.Unknown, history.AppendValue(1, 1), history.AppendValue(2, 1))
		h.Add(2, history.Committed, history.ReadList(1, 1), history.ReadList(2))
		result, err := checker.Check(t.Context(), h, checker.Options{})
		require.NoError(t, err)
		return result.Types()
	}
	assert.Contains(t, types(), checker.GSingle)
	assert.NotContains(t, types(history.Fault{Name: "crash", Start: 1, End: 2}), checker.GSingle)
}

func TestErrorsAreCountedAndManyRuleOutAPass(t *testing.T) {
	failing := func(number, count, of int, faults ...history.Fault) []checker.Untested {
		h := &history.History{Header: &history.Header{Level: history.ReadCommitted}, Faults: faults}
		for i := range of {
			read, outcome := history.ReadValue(1, history.Nil), history.Committed
			if read.Detail = (&history.Detail{}); i < count {
				read.Detail.Error, outcome = number, history.Aborted
			}
			txn := h.Add(i, outcome, read)
			txn.Completed, txn.Timing = int32(i+1), &history.Timing{Autocommit: true}
		}
		result, err := checker.Check(t.Context(), h, checker.Options{})
		require.NoError(t, err)
		return result.Untested
	}
	want := checker.Untested{Name: "autocommit read statements", Reason: "they failed with error 1146", Error: 1146, Count: 3, Of: 30, Inconclusive: true}
	assert.Equal(t, []checker.Untested{want}, failing(1146, 3, 30))
	assert.False(t, failing(1146, 3, 31)[0].Inconclusive)
	assert.False(t, failing(1146, 2, 2)[0].Inconclusive)
	assert.Empty(t, failing(1213, 19, 20), "conflicts are expected")
	assert.True(t, failing(1213, 20, 20)[0].Inconclusive)
	assert.NotEmpty(t, failing(history.ConnectionLost, 5, 30))
	assert.Empty(t, failing(history.ConnectionLost, 5, 30, history.Fault{Name: "crash"}))
}

func TestAFindingThatMayBeAKnownDefectIsNeitherAViolationNorExcused(t *testing.T) {
	h := readRecorded(t, "testdata/recorded/pass-mysql-8.4-repeatable-read-probe-phantom-unique-value.jsonl.gz")
	result, err := checker.Check(t.Context(), h, checker.Options{})
	require.NoError(t, err)
	h.Header.UndecidedDefects, h.Header.KnownDefects = h.Header.KnownDefects, nil
	vendor, _ := checker.NewContract("vendor", h.Header, nil, nil)
	assert.Empty(t, result.Violations(vendor))
	assert.Equal(t, "mysql-113751", vendor.Doubts(&result.Findings[0]))
	assert.Equal(t, reports.Inconclusive, reports.FromCheck("h", h, result, vendor).Verdict)

	h.Header.UndecidedDefects = nil
	vendor, _ = checker.NewContract("vendor", h.Header, nil, nil)
	assert.Len(t, result.Violations(vendor), 1)
	assert.Empty(t, vendor.Doubts(&result.Findings[0]))
}

func TestOnlyAReadThatRacesWithACommitOnMariaDBResemblesItsTornSnapshot(t *testing.T) {
	resembles := func(product string, acknowledged time.Duration) string {
		h := &history.History{Header: &history.Header{Level: history.RepeatableRead, Target: history.Target{Product: product}}}
		writer := h.Add(1, history.Committed, during(1, 2, history.AppendValue(1, 1)), during(3, 4, history.AppendValue(2, 1)))
		writer.Timing = &history.Timing{Invoked: 1, Completed: acknowledged, End: history.Statement{SQL: "commit", Sent: 5}}
		reader := h.Add(2, history.Committed, during(10, 11, history.ReadList(1, 1)), during(12, 13, history.ReadList(2)))
		reader.Timing = &history.Timing{Invoked: 9, Completed: 30, End: history.Statement{SQL: "commit", Sent: 29}}
		h.Add(3, history.Committed, history.ReadList(2, 1))
		result, err := checker.Check(t.Context(), h, checker.Options{})
		require.NoError(t, err)
		at := slices.IndexFunc(result.Findings, func(f checker.Finding) bool { return strings.Contains(f.Breaks(), "one snapshot") })
		require.GreaterOrEqual(t, at, 0)
		return result.Findings[at].Resembles
	}
	assert.Equal(t, "mariadb-torn-snapshot", resembles("mariadb", 11))
	assert.Empty(t, resembles("mariadb", 8))
	assert.Empty(t, resembles("mysql-8", 11))
}

func TestOnlyAReadThatRacesWithAChangeUnderTheHashIndexResemblesMySQLsDirtyHit(t *testing.T) {
	resembles := func(hashIndex string, written history.Op) string {
		target := history.Target{Product: "mysql-8", Settings: map[string]string{"innodb_adaptive_hash_index": hashIndex}}
		h := &history.History{Header: &history.Header{Level: history.RepeatableRead, Target: target}}
		writer := h.Add(1, history.Aborted, written)
		writer.Timing = &history.Timing{Invoked: 1, Completed: 21, End: history.Statement{SQL: "rollback", Sent: 20, Replied: 21}}
		reader := h.Add(2, history.Committed, during(10, 12, history.ReadList(1, 1)))
		reader.Timing = &history.Timing{Invoked: 9, Completed: 30, End: history.Statement{SQL: "commit", Sent: 29}}
		result, err := checker.Check(t.Context(), h, checker.Options{})
		require.NoError(t, err)
		require.NotEmpty(t, result.Findings)
		return result.Findings[0].Resembles
	}
	assert.Equal(t, "mysql-101667", resembles("ON", during(11, 13, history.AppendValue(1, 1))))
	assert.Empty(t, resembles("ON", during(2, 3, history.AppendValue(1, 1))))
	assert.Empty(t, resembles("OFF", during(11, 13, history.AppendValue(1, 1))))
}

func TestAReplaceThatKeepsAnIndexEntryNeedNotWaitForItsReader(t *testing.T) {
	violations := func(shape request.Shape, result []int, newK int, readAt time.Duration) []string {
		row := request.Row{request.ID: 1, request.K: newK, request.V: 200}
		replace := request.Request{Verb: request.Insert, OnDuplicate: request.Replace, Rows: []request.Row{row}, Affected: 2}
		read := request.Request{Verb: request.Select, Shape: shape, Lock: request.Share, Where: where(request.K, 1), Result: [][]int{result}}
		h := new(requests).commit(3, 4, inserts(1, 1, 0))
		return h.commit(30, 31, asked(readAt, readAt+1, read)).commit(32, 33, asked(15, 16, replace)).violations(t)
	}
	for _, readAt := range []time.Duration{10, 20} {
		assert.Empty(t, violations(request.Count, []int{1}, 1, readAt))
		assert.Equal(t, []string{"broken-lock"}, violations(request.Count, []int{1}, 2, readAt))
		assert.Equal(t, []string{"broken-lock"}, violations(request.Sum, []int{100}, 1, readAt))
	}
}
