package schedule

import (
	"slices"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/workloads"
)

// Probe is a schedule that provokes an anomaly on purpose, so that a cell does not depend on luck.
type Probe struct {
	Anomaly string
	Schedule
}

// Probes returns a probe, or several, for each classic anomaly.
func Probes() []Probe {
	return []Probe{
		probe("dirty-write", "", "Two writers cross on two rows; the second must wait for the first.", "append",
			t1(push(1, 11)), t2(push(1, 21)), t2(push(2, 22)), t1(push(2, 12)), commit(1), commit(2)),
		probe("dirty-read", "", "A reader meets a write that is then rolled back.", "register",
			t1(put(1, 11)), t2(get(1)), Step{Session: 1, Action: Rollback}, commit(2)),
		probe("non-repeatable-read", "", "A row is read twice, across another's commit.", "register",
			t1(get(1)), t2(put(1, 21)), commit(2), t1(get(1)), commit(1)),
		probe("non-repeatable-read", "-locking", "A plain read is repeated with a lock, across another's commit.", "register",
			t1(get(1)), t2(put(1, 21)), commit(2), t1(locked(get(1))), commit(1)),
		probe("non-repeatable-read", "-own-write", "A row is read again after an own update, which brings another's into view.", "append",
			t1(get(1)), t2(push(1, 21)), commit(2), t1(push(1, 11)), t1(get(1)), commit(1)),
		probe("phantom", "", "A search is repeated across another's insert.", "predicate",
			t1(search()), t2(insert(3, 15)), commit(2), t1(search()), commit(1)),
		probe("phantom", "-own-write", "A search is repeated after an own update, which meets another's insert.", "predicate",
			t1(search()), t2(insert(3, 15)), commit(2), t1(updateWhere()), t1(search()), commit(1)),
		probe("phantom", "-moved-row", "A plain search is repeated with a lock, after another has moved its row out of the range.", "predicate",
			t1(search()), t2(move(1, 25)), commit(2), t1(locked(search())), commit(1)),
		probe("phantom", "-locking", "A locking search is repeated; gap locks should keep another's insert out.", "predicate",
			t1(locked(search())), t2(insert(3, 15)), commit(2), t1(locked(search())), commit(1)),
		probe("phantom", "-split-gap", "An own insert splits a locked gap; both halves should stay locked.", "predicate",
			t1(locked(search())), t1(insert(3, 18)), t2(insert(4, 15)), commit(2), t1(locked(search())), commit(1)),
		probe("lost-update", "", "Two transactions read a row, and then both write it.", "register",
			t1(get(1)), t2(get(1)), t1(put(1, 11)), t2(put(1, 21)), commit(1), commit(2)),
		probe("lost-update", "-for-update", "Two transactions read a row FOR UPDATE before they write it; the second must wait.", "register",
			t1(locked(get(1))), t2(locked(get(1))), t1(put(1, 11)), commit(1), t2(put(1, 21)), commit(2)),
		probe("read-skew", "", "Two rows are read, one before and one after another's commit to both.", "register",
			t1(get(1)), t2(put(1, 21)), t2(put(2, 22)), commit(2), t1(get(2)), commit(1)),
		probe("read-skew", "-locking", "One row is read plainly before another's commit to two, and the other with a lock after it.", "register",
			t1(get(1)), t2(put(1, 21)), t2(put(2, 22)), commit(2), t1(locked(get(2))), commit(1)),
		probe("write-skew", "", "Each of two transactions writes the row that the other read.", "register",
			t1(get(2)), t2(get(1)), t1(put(1, 11)), t2(put(2, 22)), commit(1), commit(2)),
		probe("write-skew", "-predicate", "Each of two transactions inserts into the range that the other searched.", "predicate",
			t1(search()), t2(search()), t1(insert(3, 15)), t2(insert(4, 16)), commit(1), commit(2)),
	}
}

func probe(anomaly, variant, description, workload string, steps ...Step) Probe {
	all := workloads.All()
	s := Schedule{
		Name: "probe-" + anomaly + variant, Description: description,
		Workload: all[slices.IndexFunc(all, func(w workloads.Workload) bool { return w.Name == workload })],
		Steps:    append([]Step{{Session: 1, Action: Begin}, {Session: 2, Action: Begin}}, steps...),
	}
	switch workload {
	case "append":
		s.Setup = []history.Op{push(1, 10), push(2, 20)}
	case "register":
		s.Setup = []history.Op{put(1, 10), put(2, 20)}
		s.Setup[0].Creates, s.Setup[1].Creates = true, true
	default:
		s.Setup = []history.Op{insert(1, 12), insert(2, 30)}
	}
	return Probe{anomaly, s}
}

func t1(op history.Op) Step   { return Step{Session: 1, Op: op} }
func t2(op history.Op) Step   { return Step{Session: 2, Op: op} }
func commit(session int) Step { return Step{Session: session, Action: Commit} }

func get(key history.Value) history.Op         { return history.ReadValue(key, history.Nil) }
func put(key, value history.Value) history.Op  { return history.WriteValue(key, value) }
func push(key, value history.Value) history.Op { return history.AppendValue(key, value) }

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

func search() history.Op {
	return history.Op{Kind: history.Search, Secondary: true, Detail: &history.Detail{Low: 10, High: 20}}
}

func updateWhere() history.Op {
	op := search()
	op.Kind, op.Value = history.UpdateWhere, 9
	return op
}
