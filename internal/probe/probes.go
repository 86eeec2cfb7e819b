// Package probe holds the schedules that provoke each classic anomaly on purpose, so that no cell
// of the matrix depends on luck. A probe is recorded and checked like any other history.
package probe

import (
	"slices"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/runner/schedule"
	"github.com/isocheck/isocheck/workloads"
)

// Probe is a schedule that provokes an anomaly.
type Probe struct {
	Anomaly string
	schedule.Schedule
}

// All returns a probe, or several, for each classic anomaly.
func All() []Probe {
	return []Probe{
		probe("dirty-write", "", "append",
			"Two writers cross on two rows; the second must wait for the first.",
			t1(push(1, 11)), t2(push(1, 21)), t2(push(2, 22)), t1(push(2, 12)), commit(1), commit(2)),
		probe("dirty-read", "", "register",
			"A reader meets a write that is then rolled back.",
			t1(put(1, 11)), t2(get(1)), rollback(1), commit(2)),
		probe("non-repeatable-read", "", "register",
			"A row is read twice, across another's commit.",
			t1(get(1)), t2(put(1, 21)), commit(2), t1(get(1)), commit(1)),
		probe("non-repeatable-read", "-locking", "register",
			"A plain read is repeated with a lock, across another's commit.",
			t1(get(1)), t2(put(1, 21)), commit(2), t1(locked(get(1))), commit(1)),
		probe("non-repeatable-read", "-own-write", "append",
			"A row is read again after an own update, which brings another's into view.",
			t1(get(1)), t2(push(1, 21)), commit(2), t1(push(1, 11)), t1(get(1)), commit(1)),
		probe("phantom", "", "predicate",
			"A search is repeated across another's insert.",
			t1(search()), t2(insert(3, 15)), commit(2), t1(search()), commit(1)),
		probe("phantom", "-own-write", "predicate",
			"A search is repeated after an own update, which meets another's insert.",
			t1(search()), t2(insert(3, 15)), commit(2), t1(updateWhere()), t1(search()), commit(1)),
		probe("phantom", "-moved-row", "predicate",
			"A plain search is repeated with a lock, after another has moved its row out of the range.",
			t1(search()), t2(move(1, 25)), commit(2), t1(locked(search())), commit(1)),
		probe("phantom", "-locking", "predicate",
			"A locking search is repeated; gap locks should keep another's insert out.",
			t1(locked(search())), t2(insert(3, 15)), commit(2), t1(locked(search())), commit(1)),
		probe("phantom", "-split-gap", "predicate",
			"An own insert splits a locked gap; both halves should stay locked.",
			t1(locked(search())), t1(insert(3, 18)), t2(insert(4, 15)), commit(2), t1(locked(search())), commit(1)),
		probe("lost-update", "", "register",
			"Two transactions read a row, and then both write it.",
			t1(get(1)), t2(get(1)), t1(put(1, 11)), t2(put(1, 21)), commit(1), commit(2)),
		lostUpdateAfterCommit(),
		probe("lost-update", "-for-update", "register",
			"Two transactions read a row FOR UPDATE before they write it; the second must wait.",
			t1(locked(get(1))), t2(locked(get(1))), t1(put(1, 11)), commit(1), t2(put(1, 21)), commit(2)),
		probe("read-skew", "", "register",
			"Two rows are read, one before and one after another's commit to both.",
			t1(get(1)), t2(put(1, 21)), t2(put(2, 22)), commit(2), t1(get(2)), commit(1)),
		probe("read-skew", "-locking", "register",
			"One row is read plainly before another's commit to two, and the other with a lock after it.",
			t1(get(1)), t2(put(1, 21)), t2(put(2, 22)), commit(2), t1(locked(get(2))), commit(1)),
		probe("write-skew", "", "register",
			"Each of two transactions writes the row that the other read.",
			t1(get(2)), t2(get(1)), t1(put(1, 11)), t2(put(2, 22)), commit(1), commit(2)),
		probe("write-skew", "-predicate", "predicate",
			"Each of two transactions inserts into the range that the other searched.",
			t1(search()), t2(search()), t1(insert(3, 15)), t2(insert(4, 16)), commit(1), commit(2)),
	}
}

func lostUpdateAfterCommit() Probe {
	return probe("lost-update", "-after-commit", "register",
		"Two transactions read a row; one writes it and commits, and then the other does.",
		t1(get(1)), t2(get(1)), t1(put(1, 11)), commit(1), t2(put(1, 21)), commit(2))
}

func probe(anomaly, variant, workload, description string, steps ...schedule.Step) Probe {
	all := workloads.All()
	s := schedule.Schedule{
		Name:        "probe-" + anomaly + variant,
		Description: description,
		Workload:    all[slices.IndexFunc(all, func(w workloads.Workload) bool { return w.Name == workload })],
		Steps:       append([]schedule.Step{begin(1), begin(2)}, steps...),
	}
	switch workload {
	case "append":
		s.Setup = []history.Op{push(1, 10), push(2, 20)}
	case "register":
		s.Setup = []history.Op{create(1, 10), create(2, 20)}
	default:
		s.Setup = []history.Op{insert(1, 12), insert(2, 30)}
	}
	return Probe{anomaly, s}
}

func t1(op history.Op) schedule.Step { return schedule.Step{Session: 1, Op: op} }
func t2(op history.Op) schedule.Step { return schedule.Step{Session: 2, Op: op} }

func begin(session int) schedule.Step { return schedule.Step{Session: session, Action: schedule.Begin} }
func commit(session int) schedule.Step {
	return schedule.Step{Session: session, Action: schedule.Commit}
}
func rollback(session int) schedule.Step {
	return schedule.Step{Session: session, Action: schedule.Rollback}
}

func get(key history.Value) history.Op         { return history.ReadValue(key, history.Nil) }
func put(key, value history.Value) history.Op  { return history.WriteValue(key, value) }
func push(key, value history.Value) history.Op { return history.AppendValue(key, value) }

func create(key, value history.Value) history.Op {
	op := put(key, value)
	op.Creates = true
	return op
}

func locked(op history.Op) history.Op {
	op.Lock = history.ForUpdate
	return op
}

func insert(key, attr history.Value) history.Op {
	return history.Op{Kind: history.Insert, Key: key, Value: key, Detail: &history.Detail{Attr: attr}}
}

func move(key, attr history.Value) history.Op {
	return history.Op{Kind: history.Move, Key: key, Value: 8, Detail: &history.Detail{Attr: attr}}
}

func remove(key history.Value) history.Op {
	return history.Op{Kind: history.Delete, Key: key, Value: 7}
}

func search() history.Op {
	return history.Op{Kind: history.Search, Secondary: true, Detail: &history.Detail{Low: 10, High: 20}}
}

func updateWhere() history.Op {
	op := search()
	op.Kind = history.UpdateWhere
	op.Value = 9
	return op
}
