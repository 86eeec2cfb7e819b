package manual

import (
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/internal/target"
)

var onWrites = []Promise{
	{
		Name: "inserts", Text: "an insert locks its row, and not the gap that it goes into",
		reach: anyRowLocks,
		schedules: [][]step{
			{t1(insert(parent(4, 4, 4))), t2(prompt(insert(parent(3, 3, 3))))},
			{t1(add(4)), t2(blocked(shaped(request.Keys, shared(read(indexed(4))))))},
			{t1(add(4)), t2(blocked(forUpdate(read(id(4))))), t3(prompt(add(3)))},
		},
	},
	{
		Name: "unique-keys", Text: "a write waits for whoever is taking or giving up its key, and fails if that stays taken",
		reach: anyRowLocks,
		schedules: [][]step{
			{t1(add(3)), t2(blocked(add(3))), commit(1)},
			{t1(insert(parent(3, 6, 3))), t2(blocked(set(id(8), request.U, 6))), rollback(1)},
			{t1(remove(id(5))), t2(blocked(insert(parent(3, 5, 3)))), rollback(1)},
			{
				t1(set(id(5), request.U, 0)), t1(set(id(8), request.U, 5)), commit(1),
				t2(insert(parent(3, 5, 3))), t2(insert(parent(4, 8, 4))), t2(add(6)), t2(add(7)), t2(read(everyID)),
			},
		},
	},
	{
		Name: "duplicate-errors", Text: "a duplicate-key error leaves a shared lock on the row that was there",
		schedules: [][]step{{t1(add(5)), t2(prompt(shared(read(id(5))))), commit(2), t2(blocked(remove(id(5))))}},
	},
	{
		Name: "upserts", Text: "an upsert or a REPLACE locks the row that was there exclusively",
		reach: anyRowLocks,
		schedules: [][]step{
			{t1(onDuplicate(request.Upsert, add(5))), t2(blocked(shared(read(id(5)))))},
			{
				t1(onDuplicate(request.Upsert, insert(parent(3, 5, 3)))),
				t2(blocked(shaped(request.Keys, shared(read(unique(5)))))),
			},
			{t1(onDuplicate(request.Replace, insert(parent(2, 5, 3)))), t1(read(everyID)), t2(blocked(bump(id(5))))},
		},
	},
	{
		Name: "upserts-by-primary-key", Text: "an upsert that meets a primary key locks no gap",
		// Before 5.7.26 it did.
		holdsOn:   func(t target.Traits) bool { return !t.Product.UpsertMayLockGap || t.InProcess },
		schedules: [][]step{{t1(onDuplicate(request.Upsert, add(5))), t2(prompt(add(4)))}},
	},
	{
		Name: "upserts-lock-gaps", Text: "an upsert that meets a unique value also locks the gap before it", levels: withGaps,
		schedules: [][]step{
			{t1(onDuplicate(request.Upsert, insert(parent(9, 5, 9)))), t2(blocked(insert(parent(4, 4, 4))))},
		},
	},
	{
		Name: "moved-keys", Text: "a row whose key moves is changed once, and a key can be used again",
		schedules: [][]step{{
			t1(with(bump(between(request.K, 1, 7)), func(r *request.Request) {
				r.Set = request.Assignment{Column: request.K, By: 2}
			})),
			t1(set(id(5), request.ID, 6)), t1(remove(id(8))), t1(add(8)), t1(add(5)), t1(read(everyK)),
			t2(blocked(add(6))), rollback(1), t2(read(everyK)),
		}},
	},
	{
		Name: "locked-sources", Text: "a write takes shared locks on the rows that it reads from another table", levels: withGaps,
		schedules: [][]step{
			{t1(derive(request.Copy, between(request.K, 4, 6))), t2(prompt(shared(read(id(5))))), t2(blocked(add(4)))},
			{t1(derive(request.Tally, id(5))), t2(blocked(ofChildren(remove(everyK))))},
			{t1(derive(request.Spread, id(2))), t2(blocked(bump(id(2))))},
		},
	},
	{
		Name: "shared-sources", Text: "a write takes no exclusive lock on a row that it only reads",
		schedules: [][]step{{
			t1(derive(request.Tally, id(5))), t2(prompt(shared(allChildren))), commit(2),
			t1(derive(request.Spread, id(2))), t2(prompt(shared(read(id(2))))),
		}},
	},
	{
		Name: "unlocked-sources", Text: "INSERT ... SELECT reads its source without locks", levels: withoutGaps,
		schedules: [][]step{{t1(bump(id(8))), t2(prompt(derive(request.Copy, onlyRow5))), t2(allChildren)}},
	},
	{
		Name: "parents", Text: "a child needs its parent, and holds a shared lock on that",
		schedules: [][]step{
			{
				t1(adopt(1, request.Restricts, 5)), t2(prompt(adopt(2, request.Restricts, 5))), t2(prompt(add(4))),
				commit(2), t2(blocked(bump(id(5)))),
			},
			{t1(remove(id(5))), t2(blocked(adopt(1, request.Nulls, 5))), commit(1)},
			{t1(add(3)), t2(blocked(adopt(1, request.Cascades, 3))), rollback(1)},
		},
	},
	{
		Name: "copied-parents", Text: "a child's lock on its parent outlasts the read that found the parent", reach: anyLocks,
		schedules: [][]step{{t1(derive(request.Copy, between(request.ID, 4, 6))), t2(blocked(bump(id(5))))}},
	},
	{
		Name: "missing-parents", Text: "a foreign key's check keeps its locks when it fails", levels: withGaps,
		schedules: [][]step{{t1(adopt(1, request.Restricts, 3)), t2(prompt(bump(id(5)))), t2(blocked(add(3)))}},
	},
	{
		Name: "children", Text: "a parent's delete or new id cascades, sets NULL or is refused, as declared",
		schedules: [][]step{
			{
				t1(
					adopt(1, request.Restricts, 5),
				), t1(adopt(2, request.Nulls, 8)), t1(adopt(3, request.Cascades, 2)), commit(1),
				t1(remove(id(5))), t1(set(id(5), request.ID, 6)), t1(set(id(2), request.ID, 3)), t1(allChildren),
				t1(remove(id(8))), t1(remove(id(3))), t1(allChildren), rollback(1),
			},
			{t1(ofChildren(bump(everyK))), t2(blocked(remove(id(2))))},
			{t1(remove(id(2))), t2(blocked(forUpdate(allChildren)))},
			cascadeAfterWait,
		},
	},
	{
		Name: "generated-ids", Text: "each row gets an id of its own, without a wait for other transactions",
		schedules: [][]step{{
			t1(adopt(1, request.Cascades, 5)), t1(lastID), t2(prompt(adopt(2, request.Cascades, 8))), t2(lastID), rollback(1),
			t2(adopt(3, request.Cascades, 8)), t2(lastID), t2(allChildren),
		}},
	},
	{
		Name: "auto-inc-lock", Text: "the AUTO-INC lock ends with its statement",
		schedules: [][]step{{t1(derive(request.Copy, id(5))), t2(prompt(adopt(1, request.Cascades, 8)))}},
	},
	{
		Name: "consecutive-ids", Text: "in lock modes 0 and 1, an insert waits for a bulk insert that is under way",
		levels: withGaps, holdsOn: func(t target.Traits) bool { return t.AutoIncLockMode == "0" || t.AutoIncLockMode == "1" },
		schedules: [][]step{duringBulkInsert(blocked)},
	},
	{
		Name: "interleaved-ids", Text: "in lock mode 2, an insert does not wait for a bulk insert that is under way",
		levels: withGaps, holdsOn: func(t target.Traits) bool { return t.AutoIncLockMode == "2" },
		schedules: [][]step{duringBulkInsert(prompt)},
	},
}

// duringBulkInsert sends an insert while another has written two rows, and waits for the source of its third.
func duringBulkInsert(expect func(*request.Request) *request.Request) []step {
	return []step{t1(bump(id(8))), t2(derive(request.Copy, everyID)), t3(expect(adopt(1, request.Restricts, 5)))}
}
