package manual

import (
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/request"
)

var onTransactions = []Promise{
	{
		Name: "atomic-statements", Text: "a statement that fails is undone whole, and the transaction goes on",
		schedules: [][]step{{
			t1(bump(id(2))), t1(insert(parent(3, 3, 3), parent(4, 5, 4))), t1(set(everyID, request.U, 7)),
			t1(read(everyID)), t1(read(everyK)), t1(read(between(request.U, 1, 9))),
		}},
	},
	{
		Name: "savepoints", Text: "ROLLBACK TO undoes the work since the savepoint, and keeps the locks on rows",
		schedules: [][]step{{
			t1(bump(id(2))), t1(savepoint), t1(set(id(5), request.K, 7)), t1(remove(id(2))), t1(add(3)), t1(rollbackTo),
			t1(read(id(2))), t1(read(indexed(7))), t2(blocked(bump(id(5)))),
		}},
	},
	{
		Name: "undone-inserts", Text: "the lock on a new row goes when its insert is undone", levels: withoutGaps,
		schedules: [][]step{{t1(bump(id(2))), t1(savepoint), t1(add(3)), t1(rollbackTo), t2(prompt(add(3)))}},
	},
	{
		Name: "openings", Text: "a transaction lasts until it ends, however it was started",
		schedules: [][]step{
			{t1(open(request.AutocommitOff)), t1(bump(id(5))), t2(blocked(bump(id(5)))), rollback(1)},
			{t1(open(request.Begin)), t1(open(request.Chain)), t1(bump(id(5))), rollback(1)},
			{t1(open(request.StartTransaction)), t1(bump(id(5))), rollback(1)},
			{t1(open(request.ReadWrite)), t1(bump(id(5))), rollback(1)},
		},
	},
	{
		Name: "read-only", Text: "a READ ONLY transaction is refused every write, and the next one is not",
		schedules: [][]step{{t1(open(request.ReadOnly)), t1(bump(id(5))), t1(read(id(5))), commit(1), t1(bump(id(5)))}},
	},
	{
		Name: "level-of-next", Text: "SET TRANSACTION sets the level of the next transaction alone",
		levels: only(history.RepeatableRead),
		schedules: [][]step{{
			t1(open(request.NextReadCommitted)), t1(open(request.Begin)), t1(read(id(5))),
			t2(bump(id(5))), commit(2), t1(read(id(5))), commit(1),
			t1(read(id(5))), t2(bump(id(5))), commit(2), t1(read(id(5))),
		}},
	},
}
