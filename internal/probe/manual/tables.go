package manual

import (
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/internal/target"
)

// Whole tables are locked alike at every level, and a rebuild is slow, so these are played at one.
var onTables = []Promise{
	{
		Name: "table-locks", Text: "LOCK TABLES conflicts with the intention locks that the manual's matrix names, and no others",
		levels: only(history.RepeatableRead), holdsOn: func(t target.Traits) bool { return !t.NoTableLocks },
		schedules: [][]step{
			lockingAfter(shared(read(id(5))), prompt(lockTable(request.Share))),
			lockingAfter(shared(read(id(5))), blocked(lockTable(request.Exclusive))),
			lockingAfter(bump(id(5)), blocked(lockTable(request.Share))),
			{
				t1(open(request.AutocommitOff)), t1(lockTable(request.Share)),
				t2(prompt(shared(read(id(5))))), t2(blocked(bump(id(5)))), t1(unlock),
			},
			{t1(open(request.AutocommitOff)), t1(lockTable(request.Exclusive)), t2(blocked(read(id(5)))), t1(unlock)},
		},
	},
	{
		Name: "rebuilds", Text: "ALTER TABLE waits for the transactions that have used the table, and keeps every row and key",
		levels: only(history.RepeatableRead), reach: anyLocks,
		schedules: [][]step{{
			t1(remove(id(8))), t1(add(3)), alone(2, blocked(rebuild)), commit(1),
			t2(read(everyID)), t2(read(everyK)), t2(insert(parent(4, 5, 4))), t2(remove(id(2))), t2(allChildren),
		}},
	},
	{
		Name: "snapshots-of-rebuilds", Text: "a snapshot from before a rebuild shows its own rows, or fails",
		levels: only(history.RepeatableRead),
		schedules: [][]step{{
			t1(open(request.WithSnapshot)), t2(bump(id(5))), commit(2), alone(2, rebuild), t1(read(everyID)),
		}},
	},
}

// lockingAfter locks the table while another transaction is open. InnoDB takes part only with autocommit off.
func lockingAfter(first, lock *request.Request) []step {
	return []step{t1(first), t2(open(request.AutocommitOff)), t2(lock), t2(unlock)}
}
