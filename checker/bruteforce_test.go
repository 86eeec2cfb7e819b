package checker_test

import (
	"context"
	"flag"
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
)

// These tests compare the checker with a search that knows nothing of dependency graphs: it runs
// the transactions against a plain map, in every order.

func init() {
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.checks", "6000")
}

// scaled follows rapid, which draws a fifth as many cases under -short.
func scaled(count int) int {
	if testing.Short() {
		return count / 5
	}
	return count
}

type row struct {
	attr  history.Value
	trail []history.Value
}

type database map[history.Value]row

// perform returns an operation with the results that it has on a database, which it changes.
func (db database) perform(op history.Op) history.Op {
	r, exists := db[op.Key]
	if op.Detail != nil {
		op.Detail = &history.Detail{Attr: op.Detail.Attr, Low: op.Detail.Low, High: op.Detail.High}
	}
	stamp := func(key history.Value, r row) { db[key] = row{r.attr, append(slices.Clone(r.trail), op.Value)} }
	switch op.Kind {
	case history.Read:
		op.List = r.trail
	case history.Append:
		stamp(op.Key, r)
	case history.Insert, history.Move:
		if op.Missed = op.Kind == history.Move && !exists; !op.Missed {
			stamp(op.Key, row{op.Detail.Attr, r.trail})
		}
	case history.Delete:
		op.Missed = !exists
		delete(db, op.Key)
	default:
		for _, key := range slices.Sorted(maps.Keys(db)) {
			switch r := db[key]; {
			case op.Kind != history.Scan && (r.attr < op.Detail.Low || r.attr > op.Detail.High):
			case op.Kind == history.Search || op.Kind == history.Scan:
				op.Detail.Rows = append(op.Detail.Rows, history.Row{Key: key, Attr: r.attr, Value: history.Nil, List: r.trail})
			default:
				if op.Detail.Count++; op.Kind == history.UpdateWhere {
					stamp(key, r)
				}
			}
		}
	}
	return op
}

func sameResult(a, b history.Op) bool {
	return slices.Equal(a.List, b.List) && a.Missed == b.Missed && (a.Detail == nil || a.Detail.Count == b.Detail.Count &&
		slices.EqualFunc(a.Detail.Rows, b.Detail.Rows, func(x, y history.Row) bool { return x.Key == y.Key && slices.Equal(x.List, y.List) }))
}

// run executes a transaction on a copy of a state, and reports whether it gives the recorded results.
func run(state database, txn history.Txn) (database, bool) {
	state = maps.Clone(state)
	for _, op := range txn.Ops {
		if !sameResult(op, state.perform(op)) && (txn.Outcome == history.Committed || len(op.List) > 0) {
			return nil, false
		}
	}
	return state, true
}

func changed(before, after database) (keys []history.Value) {
	for key := range history.Value(16) {
		if !slices.Equal(before[key].trail, after[key].trail) {
			keys = append(keys, key)
		}
	}
	return keys
}

// explains searches for a commit order. With snapshots, each transaction may read any earlier
// state, provided that nothing it writes has changed since.
func explains(states []database, left []history.Txn, snapshots bool) bool {
	if !slices.ContainsFunc(left, func(t history.Txn) bool { return t.Outcome == history.Committed }) {
		return true
	}
	now := states[len(states)-1]
	for i, txn := range left {
		rest := slices.Delete(slices.Clone(left), i, i+1)
		last := txn.Role == history.Final
		if txn.Outcome == history.Aborted || last && slices.ContainsFunc(rest, func(t history.Txn) bool { return t.Outcome == history.Committed }) ||
			txn.Role != history.Setup && slices.ContainsFunc(rest, func(t history.Txn) bool { return t.Role == history.Setup }) {
			continue
		}
		for at, snapshot := range states {
			if (!snapshots || last) && at < len(states)-1 {
				continue
			}
			after, ok := run(snapshot, txn)
			if !ok || slices.ContainsFunc(changed(snapshot, after), func(key history.Value) bool { return slices.Contains(changed(snapshot, now), key) }) {
				continue
			}
			next := maps.Clone(now)
			for _, key := range changed(snapshot, after) {
				if next[key] = after[key]; after[key].trail == nil {
					delete(next, key)
				}
			}
			if txn.Role == history.Setup {
				states = nil // no snapshot is older
			}
			if explains(append(slices.Clip(states), next), rest, snapshots) {
				return true
			}
		}
	}
	return false
}

// sloppy runs transactions on a database with no isolation to speak of: each reads a state of its
// own choosing, or the newest, and its writes go to the newest.
func sloppy(t *rapid.T, h *history.History, db database, plans [][]history.Op, outcomes []history.Outcome) {
	states := []database{maps.Clone(db)}
	for i, ops := range plans {
		outcome := rapid.SampledFrom(outcomes).Draw(t, "outcome")
		view := maps.Clone(rapid.SampledFrom(states).Draw(t, "snapshot"))
		next := maps.Clone(db)
		for j, op := range ops {
			if rapid.IntRange(0, 9).Draw(t, "refresh") == 9 {
				view = maps.Clone(next)
			}
			if ops[j] = view.perform(op); op.Kind.Writes() {
				ops[j] = next.perform(op)
			}
		}
		if states = append(states, next); outcome == history.Committed || outcome == history.Unknown && rapid.Bool().Draw(t, "took effect") {
			db = next
		} else if rapid.IntRange(0, 4).Draw(t, "dirty") < 4 {
			states = states[:len(states)-1]
		}
		h.Add(i, outcome, ops...)
	}
	h.Add(len(plans), history.Committed, db.perform(history.Op{Kind: history.Scan, Value: history.Nil, Detail: &history.Detail{}})).Role = history.Final
}

type agreement struct{ accepted, rejected, missed int }

func (a *agreement) compare(t *rapid.T, h *history.History, complete bool) {
	result, err := checker.Check(context.Background(), h, checker.Options{})
	require.NoError(t, err)
	for _, f := range result.Findings {
		requireWitness(t, f)
	}
	for _, model := range []string{"serializable", "snapshot-isolation"} {
		possible := explains([]database{{}}, h.Txns, model != "serializable")
		switch rejected := breaks(t, result, model); {
		case possible && rejected:
			t.Fatalf("false alarm under %s: %v\n%+v", model, result.Findings[0].Witnesses[0].Summary, h.Txns)
		case possible:
			a.accepted++
		case rejected:
			a.rejected++
		case complete:
			t.Fatalf("missed under %s: %+v", model, h.Txns)
		default:
			a.missed++
		}
	}
}

func (a *agreement) requireBothSides(t *testing.T) {
	t.Logf("%+v", *a)
	require.Greater(t, a.accepted, scaled(500))
	require.Greater(t, a.rejected, scaled(500))
}

func listHistory(t *rapid.T) *history.History {
	token := history.Value(0)
	plans := rapid.SliceOfN(rapid.SliceOfN(rapid.Custom(func(t *rapid.T) history.Op {
		key := history.Value(rapid.IntRange(0, 2).Draw(t, "key"))
		if token++; rapid.Bool().Draw(t, "read") {
			return history.ReadList(key)
		}
		return history.AppendValue(key, token)
	}), 2, 4), 3, 5).Draw(t, "plans")
	var h history.History
	sloppy(t, &h, database{}, plans, []history.Outcome{history.Committed, history.Committed, history.Committed, history.Aborted, history.Unknown})
	if txn := rapid.SampledFrom(h.Txns).Draw(t, "garbled"); rapid.IntRange(0, 5).Draw(t, "garble") == 5 {
		if op := &txn.Ops[0]; op.Kind == history.Scan && len(op.Detail.Rows) > 0 {
			op.Detail.Rows[0].List = rapid.Permutation(op.Detail.Rows[0].List).Draw(t, "order")
		} else if len(op.List) > 0 {
			op.List = rapid.SliceOfN(rapid.SampledFrom(append(slices.Clone(op.List), token)), 0, 3).Draw(t, "list")
		}
	}
	return &h
}

func TestListsAgainstBruteForce(t *testing.T) {
	var a agreement
	rapid.Check(t, func(t *rapid.T) { a.compare(t, listHistory(t), true) })
	a.requireBothSides(t)
}

func TestListsWithoutFinalReadsRaiseNoFalseAlarm(t *testing.T) {
	var a agreement
	rapid.Check(t, func(t *rapid.T) {
		h := listHistory(t)
		h.Txns = h.Txns[:len(h.Txns)-1]
		a.compare(t, h, false)
	})
	a.requireBothSides(t)
}

func predicateHistory(t *rapid.T, kinds ...history.Kind) *history.History {
	token, lastKey := history.Value(0), history.Value(1)
	attr := rapid.Map(rapid.IntRange(0, 3), func(n int) history.Value { return history.Value(n) })
	plans := rapid.SliceOfN(rapid.SliceOfN(rapid.Custom(func(t *rapid.T) history.Op {
		token++
		op := history.Op{Kind: rapid.SampledFrom(kinds).Draw(t, "kind"), Value: token, Detail: &history.Detail{Attr: attr.Draw(t, "attr")}}
		op.Key, op.Detail.Low, op.Detail.High = history.Value(rapid.IntRange(0, int(lastKey)).Draw(t, "key")), op.Detail.Attr, op.Detail.Attr+1
		if op.Kind == history.Insert {
			lastKey++
			op.Key = lastKey
		}
		return op
	}), 2, 3), 3, 4).Draw(t, "plans")
	var h history.History
	db, setup := database{}, h.Add(-1, history.Committed)
	for key := range history.Value(2) {
		op := history.Op{Kind: history.Insert, Key: key, Value: 100, Detail: &history.Detail{Attr: attr.Draw(t, "attr")}}
		setup.Role, setup.Ops = history.Setup, append(setup.Ops, db.perform(op))
	}
	sloppy(t, &h, db, plans, []history.Outcome{history.Committed, history.Committed, history.Committed, history.Aborted})
	return &h
}

func TestPredicatesAgainstBruteForce(t *testing.T) {
	var a agreement
	rapid.Check(t, func(t *rapid.T) {
		a.compare(t, predicateHistory(t, history.Search, history.Search, history.Count, history.Insert, history.Move, history.Delete, history.UpdateWhere), false)
	})
	a.requireBothSides(t)
	require.LessOrEqual(t, a.missed, 67, "the figure in docs/measurements.md")
}

// Where rows are only inserted, a search that lacks a row can have seen only one version of it.
func TestSearchesOverInsertsAreComplete(t *testing.T) {
	var a agreement
	rapid.Check(t, func(t *rapid.T) { a.compare(t, predicateHistory(t, history.Search, history.Insert), true) })
	t.Logf("%+v", a)
	require.Greater(t, a.rejected, scaled(100))
}
