package manual

import (
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/internal/runner/schedule"
	"github.com/isocheck/isocheck/internal/target"
)

// This file holds the words in which the schedules are written.

type step struct {
	session int
	action  schedule.Action
	request *request.Request
}

func t1(r *request.Request) step { return step{1, schedule.Do, r} }
func t2(r *request.Request) step { return step{2, schedule.Do, r} }
func t3(r *request.Request) step { return step{3, schedule.Do, r} }

func alone(session int, r *request.Request) step { return step{session, schedule.Autocommit, r} }
func commit(session int) step                    { return step{session: session, action: schedule.Commit} }
func rollback(session int) step                  { return step{session: session, action: schedule.Rollback} }

var (
	withoutGaps       = []history.Level{history.ReadUncommitted, history.ReadCommitted}
	withGaps          = []history.Level{history.RepeatableRead, history.Serializable}
	belowSerializable = []history.Level{history.ReadUncommitted, history.ReadCommitted, history.RepeatableRead}
)

func only(level history.Level) []history.Level { return []history.Level{level} }

// isUsual reports whether the target is a tested release with its usual settings. What the manual
// leaves to the release notes is promised of those alone.
func isUsual(t target.Traits) bool { return t.Unusual == "" }

// with returns a copy of a request that is changed in some way.
func with(r *request.Request, change func(*request.Request)) *request.Request {
	r = r.Fresh()
	change(r)
	return r
}

func prompt(r *request.Request) *request.Request {
	return with(r, func(r *request.Request) { r.Expect = request.Prompt })
}

func blocked(r *request.Request) *request.Request {
	return with(r, func(r *request.Request) { r.Expect = request.Blocked })
}

func forUpdate(r *request.Request) *request.Request {
	return with(r, func(r *request.Request) { r.Lock = request.Exclusive })
}

func shared(r *request.Request) *request.Request {
	return with(r, func(r *request.Request) { r.Lock = request.Share })
}

func shaped(shape request.Shape, r *request.Request) *request.Request {
	return with(r, func(r *request.Request) { r.Shape = shape })
}

func sorted(order request.Order, limit int, r *request.Request) *request.Request {
	return with(r, func(r *request.Request) { r.Order, r.Limit = order, limit })
}

func ifLocked(choice request.IfLocked, r *request.Request) *request.Request {
	return with(r, func(r *request.Request) { r.IfLocked, r.GoesOn = choice, choice == request.NoWait })
}

func onDuplicate(choice request.OnDuplicate, r *request.Request) *request.Request {
	return with(r, func(r *request.Request) { r.OnDuplicate = choice })
}

func ofChildren(r *request.Request) *request.Request {
	return with(r, func(r *request.Request) { r.Table = request.Child })
}

func id(n int) request.Where      { return request.Where{Column: request.ID, Values: []int{n}} }
func unique(n int) request.Where  { return request.Where{Column: request.U, Values: []int{n}} }
func indexed(n int) request.Where { return request.Where{Column: request.K, Values: []int{n}} }

func between(column request.Column, low, high int) request.Where {
	return request.Where{Column: column, Low: low, High: high}
}

var (
	everyID = between(request.ID, 1, 9)
	everyK  = between(request.K, 1, 9)
	// onlyRow5 scans all three rows, and wants the one in the middle.
	onlyRow5  = request.Where{Column: request.ID, Low: 1, High: 9, Odd: request.K}
	unindexed = request.Where{Column: request.K, Values: []int{5}, Path: request.Scan}

	allChildren = ofChildren(read(everyK))
)

func read(w request.Where) *request.Request { return &request.Request{Verb: request.Select, Where: w} }
func bump(w request.Where) *request.Request { return &request.Request{Verb: request.Update, Where: w} }
func remove(w request.Where) *request.Request {
	return &request.Request{Verb: request.Delete, Where: w}
}

func set(w request.Where, column request.Column, to int) *request.Request {
	return &request.Request{Verb: request.Update, Where: w, Set: request.Assignment{Column: column, To: to}}
}

func derive(verb request.Verb, w request.Where) *request.Request {
	return &request.Request{Verb: verb, Where: w, Token: 20 * request.TokenStep}
}

func parent(id, u, k int) request.Row {
	return request.Row{request.ID: id, request.U: u, request.K: k, request.V: (id + u + k) * request.TokenStep}
}

func insert(rows ...request.Row) *request.Request {
	return &request.Request{Verb: request.Insert, Rows: rows}
}

// add inserts a parent whose k is its id, and that has no unique value.
func add(id int) *request.Request { return insert(parent(id, 0, id)) }

// adopt inserts a child. Its k is also its number.
func adopt(k int, link request.Column, parent int) *request.Request {
	row := request.Row{request.Tag: k * request.TokenStep, request.K: k, request.V: request.TokenStep}
	row[link] = parent
	return ofChildren(insert(row))
}

func open(opening request.Opening) *request.Request {
	return &request.Request{Verb: request.Start, Opening: opening}
}

func lockTable(lock request.Lock) *request.Request {
	return &request.Request{Verb: request.LockTable, Lock: lock}
}

var (
	savepoint  = &request.Request{Verb: request.Savepoint, Mark: 1}
	rollbackTo = &request.Request{Verb: request.RollbackTo, Mark: 1}
	unlock     = &request.Request{Verb: request.UnlockTables}
	rebuild    = &request.Request{Verb: request.Rebuild}
	lastID     = &request.Request{Verb: request.LastID}
)
