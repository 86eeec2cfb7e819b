package manual

import (
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/request"
)

var onReads = []Promise{
	{
		Name: "plain-reads-do-not-lock", Text: "a plain read neither waits nor makes others wait", levels: belowSerializable,
		schedules: [][]step{
			{t1(bump(everyID)), t2(prompt(read(id(5)))), t2(prompt(read(everyK))), t2(prompt(read(unique(5))))},
			{t1(read(everyID)), t1(read(everyK)), t2(prompt(bump(everyID))), t2(prompt(add(3)))},
		},
	},
	{
		Name: "readers-share", Text: "readers do not wait for one another", reach: anyLocks,
		schedules: [][]step{
			{t1(read(everyID)), t2(prompt(read(everyK))), t3(prompt(shared(read(everyID))))},
			{t1(adopt(1, request.Restricts, 5)), t2(prompt(shared(read(id(5)))))},
		},
	},
	{
		Name: "finished-reads", Text: "a plain read leaves no lock behind, even on a row that it had to wait for",
		levels: withoutGaps, reach: anyRowLocks,
		schedules: [][]step{{
			t1(bump(id(5))), t2(read(everyK)), commit(1), t2(read(onlyRow5)), t2(sorted(request.Ascending, 1, read(everyID))),
			t1(prompt(bump(everyK))),
		}},
	},
	{
		Name: "committed-reads", Text: "a read shows no uncommitted change, through any index",
		schedules: [][]step{{
			t1(set(id(2), request.K, 7)), t1(set(id(5), request.U, 6)), t1(remove(id(8))), t1(add(3)),
			alone(2, read(everyID)), alone(2, shaped(request.Keys, read(everyK))), alone(2, read(unique(5))),
			alone(2, shaped(request.Count, read(everyK))), rollback(1), alone(2, read(everyK)),
		}},
	},
	{
		Name: "snapshot-at-first-read", Text: "the first plain read takes the snapshot, and later ones keep it",
		levels: only(history.RepeatableRead),
		schedules: [][]step{{
			t1(open(request.Begin)), t2(bump(id(5))), commit(2), t1(read(id(5))),
			t2(set(id(2), request.K, 7)), t2(remove(id(8))), t2(add(3)), t2(adopt(1, request.Cascades, 3)), commit(2),
			t1(read(everyID)), t1(sorted(request.Descending, 0, read(everyK))), t1(read(unique(8))),
			t1(shaped(request.Count, read(everyK))), t1(shaped(request.Max, read(everyID))),
			t1(shaped(request.Min, read(everyK))), t1(shaped(request.Sum, read(unindexed))),
			t1(shaped(request.Joined, read(everyID))),
		}},
	},
	{
		Name: "consistent-snapshot", Text: "WITH CONSISTENT SNAPSHOT takes the snapshot at once, at repeatable-read alone",
		schedules: [][]step{{t1(open(request.WithSnapshot)), t2(bump(id(5))), commit(2), t1(read(id(5)))}},
	},
	{
		Name: "fresh-snapshots", Text: "each plain read takes a new snapshot", levels: withoutGaps,
		schedules: [][]step{{t1(read(everyID)), t2(bump(id(5))), t2(add(3)), commit(2), t1(read(everyID))}},
	},
	{
		Name: "own-writes", Text: "a transaction sees its own writes, through any index",
		schedules: [][]step{{
			t1(read(everyID)), t1(set(id(2), request.K, 7)), t1(remove(id(8))), t1(insert(parent(3, 8, 1))),
			t1(read(everyID)), t1(read(everyK)), t1(read(unique(8))),
		}},
	},
	{
		Name: "current-reads", Text: "locking reads and writes go by the newest rows, not by the snapshot",
		levels: belowSerializable,
		schedules: [][]step{{
			t1(read(everyID)), t2(bump(id(5))), t2(add(3)), t2(remove(id(8))), commit(2),
			t1(shared(read(everyK))), t1(forUpdate(read(everyID))), t1(bump(everyK)), t1(read(everyID)),
		}},
	},
	{
		Name: "serializable-reads-lock", Text: "a plain read inside a transaction takes shared locks",
		levels: only(history.Serializable),
		schedules: [][]step{
			{t1(read(id(5))), t2(prompt(read(id(5)))), t3(blocked(bump(id(5))))},
			{t1(open(request.AutocommitOff)), t1(read(everyK)), t2(blocked(add(3)))},
			{t1(bump(id(5))), t2(blocked(read(id(5))))},
		},
	},
	{
		Name: "standalone-reads", Text: "a plain read under autocommit takes no lock, even at serializable",
		levels:    only(history.Serializable),
		schedules: [][]step{{t1(bump(id(5))), alone(2, prompt(read(everyID)))}},
	},
	{
		Name: "nowait", Text: "NOWAIT fails at once on a locked row, and only on one",
		reach: anyRowLocks,
		schedules: [][]step{{
			t1(shared(read(id(5)))), t2(bump(id(8))),
			t2(prompt(ifLocked(request.NoWait, forUpdate(read(id(5)))))),
			t2(prompt(ifLocked(request.NoWait, shared(read(id(5)))))),
			t2(prompt(ifLocked(request.NoWait, forUpdate(read(id(2)))))), t2(read(everyID)),
		}},
	},
	{
		Name: "skip-locked", Text: "SKIP LOCKED leaves out the locked rows, and locks the others",
		reach: anyRowLocks,
		schedules: [][]step{
			{t1(bump(id(5))), t2(prompt(ifLocked(request.SkipLocked, forUpdate(read(everyID))))), t3(blocked(bump(id(8))))},
			{t1(bump(id(2))), t2(prompt(ifLocked(request.SkipLocked, shared(read(everyK)))))},
		},
	},
}
