package manual

import (
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/internal/target"
)

var onLocks = []Promise{
	{
		Name: "shared-locks", Text: "shared locks admit one another, and keep writers out",
		reach: anyRowLocks,
		schedules: [][]step{
			{t1(shared(read(id(5)))), t2(prompt(shared(read(indexed(5))))), t3(blocked(bump(id(5))))},
			{t1(shaped(request.Keys, shared(read(indexed(5))))), t2(blocked(set(id(5), request.K, 9)))},
		},
	},
	{
		Name: "exclusive-locks", Text: "an exclusive lock admits no other, until its transaction ends",
		reach: anyRowLocks,
		schedules: [][]step{
			{t1(forUpdate(read(id(5)))), t1(read(id(2))), t2(blocked(shared(read(id(5)))))},
			{t1(remove(id(5))), t2(blocked(bump(indexed(5)))), rollback(1)},
		},
	},
	{
		Name: "rows-behind-indexes", Text: "a search through a secondary index also locks the rows themselves",
		reach: anyRowLocks,
		schedules: [][]step{
			{t1(shaped(request.Keys, forUpdate(read(indexed(5))))), t2(blocked(bump(id(5))))},
			{t1(shared(read(unique(5)))), t2(blocked(bump(id(5))))},
		},
	},
	{
		Name: "record-locks", Text: "a hit on the primary key locks that record alone",
		reach: anyRowLocks,
		schedules: [][]step{{
			t1(forUpdate(read(id(5)))), t1(bump(id(5))),
			t2(prompt(add(4))), t2(prompt(add(6))), t2(prompt(bump(id(2)))), t2(prompt(bump(id(8)))),
		}},
	},
	{
		Name: "unique-record-locks", Text: "a hit on a unique index locks no gap",
		holdsOn: func(t target.Traits) bool { return !t.Product.UniqueHitLocksGap },
		schedules: [][]step{{
			t1(forUpdate(read(unique(5)))), t2(prompt(insert(parent(4, 4, 4)))), t2(prompt(insert(parent(6, 6, 6)))),
		}},
	},
	{
		Name: "gap-locks", Text: "a search that finds no row locks that gap, against inserts and nothing else", levels: withGaps,
		schedules: [][]step{
			{
				t1(forUpdate(read(id(3)))), t2(prompt(forUpdate(read(id(4))))), t2(prompt(bump(id(5)))),
				t2(prompt(bump(id(2)))), t2(prompt(add(6))), commit(2), t2(blocked(add(4))),
			},
			{t1(shared(read(unique(3)))), t2(prompt(forUpdate(read(unique(5))))), t2(blocked(set(id(8), request.U, 3)))},
		},
	},
	{
		Name: "next-key-locks", Text: "a search of a plain index locks its rows and the gaps beside them, and no more",
		levels: withGaps,
		schedules: [][]step{
			{
				t1(forUpdate(read(indexed(5)))), t2(prompt(bump(id(2)))), t2(prompt(bump(indexed(8)))), t2(prompt(add(9))),
				commit(2), t2(blocked(add(4))), t3(blocked(add(6))),
			},
			{t1(shared(read(indexed(5)))), t2(blocked(set(id(8), request.K, 5)))},
		},
	},
	{
		Name: "range-locks", Text: "a search of a range locks all of it, in either direction, and ends just past it",
		levels: withGaps,
		schedules: [][]step{
			{
				t1(forUpdate(read(between(request.ID, 4, 6)))), t2(prompt(bump(id(2)))), t2(prompt(add(9))), commit(2),
				t2(blocked(add(4))), t3(blocked(add(6))),
			},
			{
				t1(sorted(request.Descending, 0, forUpdate(read(between(request.ID, 4, 6))))), t2(prompt(bump(id(8)))),
				t2(prompt(add(9))), commit(2), t2(blocked(add(4))), t3(blocked(add(6))),
			},
			{
				t1(sorted(request.Descending, 0, shared(read(between(request.K, 4, 6))))),
				t2(blocked(add(4))), t3(blocked(add(6))),
			},
			{t1(bump(between(request.U, 3, 5))), t2(blocked(insert(parent(9, 4, 9))))},
			{t1(sorted(request.Ascending, 1, forUpdate(read(everyID)))), t2(prompt(bump(id(5)))), t2(blocked(add(1)))},
		},
	},
	{
		Name: "scanned-rows", Text: "every row that a search scans stays locked, whether it matches or not", levels: withGaps,
		schedules: [][]step{
			{t1(bump(onlyRow5)), t2(blocked(bump(id(8))))},
			{t1(forUpdate(read(unindexed))), t2(blocked(add(9)))},
		},
	},
	{
		Name: "lasting-gap-locks", Text: "a gap stays locked when a row splits it, or when the row at its end goes",
		levels: withGaps,
		schedules: [][]step{
			{t1(forUpdate(read(id(3)))), t1(add(4)), t2(blocked(add(3)))},
			{t1(add(4)), t2(forUpdate(read(id(3)))), rollback(1), t1(blocked(add(3)))},
			{t1(remove(id(5))), commit(1), t1(forUpdate(read(unique(5)))), t2(blocked(insert(parent(3, 5, 3))))},
			{t1(remove(id(5))), commit(1), t1(shared(read(id(5)))), t2(blocked(add(5)))},
		},
	},
	{
		Name: "gaps-beside-own-rows", Text: "a search also locks the gaps beside the rows that its transaction has written",
		levels: withGaps,
		schedules: [][]step{
			{t1(add(4)), t1(forUpdate(read(between(request.ID, 3, 4)))), t2(blocked(add(3)))},
			{t1(add(4)), t1(shared(read(between(request.K, 3, 4)))), t2(blocked(insert(parent(9, 0, 3))))},
			{t1(bump(id(5))), t1(bump(between(request.ID, 3, 6))), t2(blocked(add(4)))},
		},
	},
	{
		Name: "textbook-locks", Text: "the design locking takes no gap lock, even for a duplicate key", reach: textbookAlone,
		schedules: [][]step{{t1(insert(parent(3, 5, 3))), t2(prompt(insert(parent(4, 4, 4))))}},
	},
	{
		Name: "no-gap-locks", Text: "searches lock no gaps", levels: withoutGaps,
		reach: anyRowLocks,
		schedules: [][]step{{
			t1(forUpdate(read(id(3)))), t1(bump(between(request.K, 4, 7))), t1(shared(read(unique(6)))),
			t1(sorted(request.Descending, 0, forUpdate(read(between(request.ID, 4, 7))))),
			t2(prompt(add(3))), t2(prompt(add(4))), t2(prompt(insert(parent(6, 6, 6)))),
		}},
	},
	{
		Name: "unmatched-rows", Text: "the locks on rows that do not match are given up, and only those", levels: withoutGaps,
		reach: anyRowLocks,
		schedules: [][]step{
			{t1(bump(onlyRow5)), t2(prompt(bump(id(2)))), t2(prompt(bump(id(8)))), t2(blocked(bump(id(5))))},
			{t1(shared(read(onlyRow5))), t1(remove(onlyRow5)), t2(prompt(bump(id(2)))), t2(prompt(bump(id(8))))},
			{t1(bump(between(request.ID, 3, 6))), t2(prompt(bump(id(8))))},
			{t1(forUpdate(read(id(2)))), t1(bump(onlyRow5)), t2(blocked(bump(id(2))))},
			{t1(add(4)), t1(bump(onlyRow5)), t2(blocked(bump(id(4))))},
			{t1(remove(id(5))), commit(1), t1(forUpdate(read(everyID))), t2(prompt(add(5)))},
		},
	},
	{
		Name: "unmatched-entries", Text: "the lock on an index entry past the end of a range is given up", levels: withoutGaps,
		holdsOn:   func(t target.Traits) bool { return t.Product.UnlocksEntryPastRange && isUsual(t) },
		schedules: [][]step{{t1(forUpdate(read(between(request.K, 3, 6)))), t2(prompt(bump(indexed(8))))}},
	},
	{
		Name: "semi-consistent-reads", Text: "an UPDATE waits for a locked row only if its committed version matches",
		levels: withoutGaps, holdsOn: func(t target.Traits) bool { return !t.Store.FailsOnChangedRows },
		schedules: [][]step{
			{t1(set(id(2), request.K, 3)), t1(add(7)), t2(prompt(bump(onlyRow5))), commit(1), t1(prompt(bump(id(2))))},
			{t1(bump(id(8))), t2(prompt(bump(between(request.ID, 3, 6))))},
			{t1(set(id(5), request.K, 6)), t2(blocked(bump(onlyRow5))), rollback(1)},
		},
	},
	{
		Name: "deadlocks", Text: "a deadlock is found at once, and its victim is rolled back whole",
		needs:     request.DeadlockDetection,
		reach:     anyRowLocks,
		schedules: [][]step{{t1(bump(id(2))), t2(bump(id(8))), t1(bump(id(8))), t2(prompt(bump(id(2)))), commit(2)}},
	},
	{
		Name: "held-rows", Text: "a transaction that holds a row does not queue behind those who wait for it",
		levels: withGaps, spares: true,
		holdsOn: func(t target.Traits) bool { return !t.Product.HolderQueuesForGap && isUsual(t) },
		schedules: [][]step{{
			t1(forUpdate(read(id(5)))), t2(blocked(forUpdate(read(id(5))))), t1(prompt(bump(between(request.ID, 4, 6)))),
		}},
	},
}
