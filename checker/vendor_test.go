package checker_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
)

// recorded builds one of isocheck's own histories. All its transactions overlap, after the set-up.
type recorded struct{ history.History }

func at(level history.Level, setup ...history.Op) *recorded {
	r := &recorded{history.History{Header: &history.Header{Level: level, Target: history.Target{Profile: history.InnoDB}}}}
	r.Add(0, history.Committed, setup...).Role = history.Setup
	return r
}

func (r *recorded) end(outcome history.Outcome, ops ...history.Op) *recorded {
	r.Add(len(r.Txns), outcome, ops...).Timing = &history.Timing{Completed: 100}
	return r
}

func (r *recorded) commit(ops ...history.Op) *recorded { return r.end(history.Committed, ops...) }

// endsAt says when the last transaction sent its commit.
func (r *recorded) endsAt(sent time.Duration) *recorded {
	r.Txns[len(r.Txns)-1].Timing.End = history.Statement{SQL: "commit", Sent: sent, Replied: 99}
	return r
}

func (r *recorded) scan(role history.Role, rows ...history.Row) *recorded {
	r.commit(history.Op{Kind: history.Scan, Lock: history.ForUpdate, Detail: &history.Detail{Rows: rows}}).Txns[len(r.Txns)-1].Role = role
	return r
}

func (r *recorded) final(rows ...history.Row) *recorded { return r.scan(history.Final, rows...) }

func (r *recorded) with(change func(*recorded)) *recorded {
	change(r)
	return r
}

func trail(key history.Value, list ...history.Value) history.Row {
	return history.Row{Key: key, Attr: 5, Value: history.Nil, List: list}
}

func valued(key history.Value, list ...history.Value) history.Row {
	return history.Row{Key: key, Value: list[len(list)-1], List: list}
}

func locked(op history.Op) history.Op {
	op.Lock = history.ForUpdate
	return op
}

func during(sent, replied time.Duration, op history.Op) history.Op {
	if op.Detail == nil {
		op.Detail = &history.Detail{}
	}
	op.Detail.Sent, op.Detail.Replied = sent, replied
	return op
}

func searched(rows ...history.Row) history.Op {
	return history.Op{Kind: history.Search, Secondary: true, Detail: &history.Detail{Low: 0, High: 9, Rows: rows}}
}

func placed(kind history.Kind, key, value history.Value) history.Op {
	return history.Op{Kind: kind, Key: key, Value: value, Detail: &history.Detail{Attr: 5}}
}

func TestVendorConditions(t *testing.T) {
	const ru, rc, rr, none = history.ReadUncommitted, history.ReadCommitted, history.RepeatableRead, history.Nil
	get, put, list, push := history.ReadValue, history.WriteValue, history.ReadList, history.AppendValue
	add := func(n history.Value) history.Op { return history.Op{Kind: history.Add, Key: 1, Value: n} }
	cas := func(from, to history.Value, missed bool) history.Op {
		return history.Op{Kind: history.CompareAndSet, Key: 1, Value: to, Missed: missed, Detail: &history.Detail{From: from}}
	}
	total := func(n history.Value) history.Op { return history.Op{Kind: history.Total, Value: n} }
	conserved := func(r *recorded) { r.Header.Conserved = true }
	snapshots := func(r *recorded) { r.Header.Target.Profile = history.InnoDBSnapshot }
	crashed := func(r *recorded) { r.Faults = []history.Fault{{Name: "crash", Start: 50, End: 200}} }
	bothWrite := func(level history.Level, read history.Op) *recorded {
		return at(level, put(1, 10)).commit(read, put(1, 11)).commit(read, put(1, 12)).final(valued(1, 10, 11, 12))
	}
	bothUpsert := func(level history.Level) *recorded {
		return at(level).commit(locked(list(1)), push(1, 1)).commit(locked(list(1)), push(1, 2)).final(trail(1, 1, 2))
	}
	skew := func(second history.Op) *recorded {
		return at(rr, put(1, 10), put(2, 20)).commit(put(1, 11), put(2, 21)).commit(get(1, 10), second).final(valued(1, 10, 11), valued(2, 20, 21))
	}
	phantom := func(level history.Level, ops ...history.Op) *recorded {
		return at(level).commit(placed(history.Insert, 1, 1)).commit(ops...)
	}
	inFlight := func(reader ...history.Op) *recorded {
		return at(rr, push(1, 1)).end(history.Unknown, push(1, 2)).commit(reader...).with(crashed)
	}
	counted := func(final history.Value) *recorded {
		return at(ru, add(0)).commit(get(1, 0), add(1)).commit(get(1, 0), add(1)).end(history.Unknown, add(1)).final(history.Row{Key: 1, Value: final})
	}
	moving := func(level history.Level) *recorded {
		return at(level, placed(history.Insert, 1, 1)).commit(during(1, 2, placed(history.Move, 1, 2))).commit(during(1, 3, locked(searched())))
	}
	for name, c := range map[string]struct {
		anomaly   string
		bad, good *recorded
	}{
		"a changed plain re-read": {"non-repeatable-read",
			at(rr, push(1, 1)).commit(push(1, 2)).commit(list(1, 1), list(1, 1, 2)),
			at(rr, push(1, 1)).commit(push(1, 2)).commit(list(1, 1), push(1, 3), list(1, 1, 2, 3))},
		"read skew in plain reads alone": {"read-skew", skew(get(2, 21)), skew(locked(get(2, 21)))},
		"a phantom between locking reads": {"phantom",
			phantom(rr, locked(searched()), locked(searched(trail(1, 1)))), phantom(rc, locked(searched()), locked(searched(trail(1, 1))))},
		"a phantom between plain reads": {"phantom",
			phantom(rr, searched(), searched(trail(1, 1))), phantom(rr, searched(), push(1, 2), searched(trail(1, 1, 2)))},
		"a lost update under FOR UPDATE":  {"lost-update", bothWrite(ru, locked(get(1, 10))), bothWrite(rr, get(1, 10))},
		"FOR UPDATE of an absent row":     {"phantom", bothUpsert(rr), bothUpsert(rc)},
		"a lost update with snapshots on": {"lost-update", bothWrite(rr, get(1, 10)).with(snapshots), bothWrite(rc, get(1, 10)).with(snapshots)},
		"two version checks": {"lost-update",
			at(ru, put(1, 10)).commit(cas(10, 11, false)).commit(cas(10, 12, false)), at(ru, put(1, 10)).commit(cas(10, 11, false)).commit(cas(10, 12, true))},
		"a missing increment":    {"lost-update", counted(1), counted(2)},
		"one increment too many": {"failed-rollback", counted(4), counted(3)},
		"a read before the commit was sent": {"dirty-read",
			at(rc).commit(during(1, 2, push(1, 1))).endsAt(5).commit(during(3, 4, list(1, 1))),
			at(rc).commit(during(1, 2, push(1, 1))).endsAt(5).commit(during(3, 6, list(1, 1)))},
		"a write before the commit was sent": {"dirty-write",
			at(ru).commit(during(1, 2, push(1, 1))).endsAt(5).commit(during(3, 4, push(1, 2))).final(trail(1, 1, 2)),
			at(ru).commit(during(1, 2, push(1, 1))).endsAt(5).commit(during(3, 6, push(1, 2))).final(trail(1, 1, 2))},
		"a committed write that is gone": {"lost-commit", at(ru).commit(push(1, 1)).final(), at(ru).end(history.Unknown, push(1, 1)).final()},
		"an aborted write that stays": {"failed-rollback",
			at(ru).end(history.Aborted, push(1, 1)).final(trail(1, 1)), at(ru).end(history.Aborted, push(1, 1)).commit(list(1, 1)).final()},
		"half of an unknown commit": {"partial-commit",
			at(ru).end(history.Unknown, push(1, 1), push(2, 1)).final(trail(1, 1)), at(ru).end(history.Unknown, push(1, 1), push(2, 1)).final(trail(1, 1), trail(2, 1))},
		"a missed own write":              {"missed-own-write", at(ru).commit(put(1, 1), get(1, none)), at(ru).commit(put(1, 1), get(1, 1))},
		"a wrong total":                   {"read-skew", at(rc, add(100)).commit(total(90)).with(conserved), at(ru, add(100)).commit(total(90)).with(conserved)},
		"a scan that misses a moving row": {"wrong-search", moving(rr), moving(rc)},
		"a read of a commit that a crash discards": {"dirty-read",
			inFlight(list(1, 1, 2), push(2, 1)).final(trail(1, 1), trail(2, 1)), inFlight(list(1, 1, 2)).final(trail(1, 1))},
		"a replica with other rows": {"diverged-replica",
			at(rr, push(1, 1)).final(trail(1, 1)).scan(history.ReplicaFinal), at(rr, push(1, 1)).final(trail(1, 1)).scan(history.ReplicaFinal, trail(1, 1))},
	} {
		t.Run(name, func(t *testing.T) {
			assert.Contains(t, judged(t, c.bad, true), c.anomaly)
			assert.Empty(t, judged(t, c.good, true))
		})
	}
	assert.Equal(t, []string{"unflushed-read"}, judged(t, inFlight(list(1, 1, 2)).final(trail(1, 1)), false))
	assert.Empty(t, judged(t, counted(2), false), "two increments after one read both count, so nothing is lost")
}

func TestARowReturnedTwiceIsNoFaultOfTheHistory(t *testing.T) {
	deleteBoth := history.Op{Kind: history.DeleteWhere, Value: 3, Detail: &history.Detail{Low: 0, High: 9, Count: 2}}
	h := at(history.ReadUncommitted, placed(history.Insert, 1, 1)).commit(placed(history.Move, 1, 2)).
		commit(locked(searched(trail(1, 1), trail(1, 1, 2))), deleteBoth).final()
	assert.Contains(t, judged(t, h, true), "non-repeatable-read")
}

// judged returns the names of a history's findings, or only of its violations of the vendor contract.
func judged(t *testing.T, r *recorded, onlyViolations bool) (names []string) {
	result, err := checker.Check(t.Context(), &r.History, checker.Options{})
	require.NoError(t, err)
	contract, err := checker.NewContract("vendor", r.Header, nil, nil)
	require.NoError(t, err)
	for _, f := range result.Findings {
		if !onlyViolations || contract.Forbids(&f) {
			names = append(names, f.Name())
		}
	}
	return slices.Compact(names)
}
