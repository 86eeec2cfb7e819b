package replay

import (
	"cmp"
	"slices"

	"github.com/isocheck/isocheck/internal/request"
)

// guess is one state that a statement ran on. It includes its transaction's own writes.
type guess struct {
	rows   state
	feed   state // what a write reads from the other table
	passed []key // rows that its searches went by
}

// outcome is what a statement does in a guess.
type outcome struct {
	failure  int // an error number
	affected int
	result   [][]int
	changes  []change
	locks    locks
}

// evaluation works out one outcome.
type evaluation struct {
	*request.Request
	guess
	outcome
}

func evaluate(r *request.Request, s guess) outcome {
	e := evaluation{Request: r, guess: s}
	if r.Verb == request.Select {
		e.selection()
		return e.outcome
	}
	e.write()
	if e.failure != 0 {
		return outcome{failure: e.failure, locks: e.locks.afterFailure()}
	}
	return e.outcome
}

// search is a condition on one table, cut off after so many rows in an order.
type search struct {
	table request.Table
	where *request.Where
	order request.Order
	limit int
}

func searchOf(r *request.Request) search {
	s := search{table: r.Table, where: &r.Where, order: r.Order, limit: r.Limit}
	switch r.Shape {
	case request.Min:
		s.order, s.limit = request.Ascending, 1
	case request.Max:
		s.order, s.limit = request.Descending, 1
	}
	return s
}

func (s search) matches(row *request.Row) bool {
	return row != nil && row.Table() == s.table && (s.where.Column == request.NoColumn || s.where.Matches(row))
}

// compare orders rows by the searched column alone.
func (s search) compare(a, b *request.Row) int {
	if s.order == request.Descending {
		a, b = b, a
	}
	return cmp.Compare(a[s.where.Column], b[s.where.Column])
}

func (e *evaluation) find(in state, s search) []*request.Row {
	var found []*request.Row
	for _, row := range in {
		if s.matches(row) && !slices.Contains(e.passed, keyOf(row)) {
			found = append(found, row)
		}
	}
	if s.order == request.Descending {
		slices.Reverse(found) // rows that tie are in the order of their ids
	}
	if s.order != request.Unordered {
		slices.SortStableFunc(found, s.compare)
	}
	if s.limit > 0 && len(found) > s.limit {
		return found[:s.limit]
	}
	return found
}

func (e *evaluation) selection() {
	s := searchOf(e.Request)
	found := e.find(e.rows, s)
	e.locks.addSearch(s, found, lockOfSelect(e.Request))
	if e.Shape == request.Min || e.Shape == request.Max {
		e.forgetTiedLock(s, found)
	}
	searched := e.Where.Column
	switch e.Shape {
	case request.Whole:
		e.list(found, (*request.Row).Cells)
	case request.Keys:
		e.list(found, func(row *request.Row) []int { return []int{row[request.ID], row[searched]} })
	case request.Count:
		e.result = [][]int{{len(found)}}
	case request.Exists:
		e.result = [][]int{{min(len(found), 1)}}
	case request.Sum:
		e.result = [][]int{{sum(found, request.V)}}
	case request.Min, request.Max:
		e.result = [][]int{{sum(found, searched)}} // of one row, or none
	case request.Groups, request.Distinct:
		e.group(found)
	case request.Joined:
		e.join(found)
	}
}

// forgetTiedLock drops the lock on a least or greatest row that others tie with, since the server may have read any of them.
func (e *evaluation) forgetTiedLock(s search, found []*request.Row) {
	ties := func(row *request.Row) bool { return row != found[0] && s.matches(row) && s.compare(row, found[0]) == 0 }
	if len(found) > 0 && slices.ContainsFunc(e.rows, ties) {
		e.locks.rows = nil
	}
}

func (e *evaluation) list(rows []*request.Row, cells func(*request.Row) []int) {
	for _, row := range rows {
		e.result = append(e.result, cells(row))
	}
}

func sum(rows []*request.Row, column request.Column) int {
	total := 0
	for _, row := range rows {
		total += row[column]
	}
	return total
}

func (e *evaluation) group(rows []*request.Row) {
	sizes := map[int]int{}
	for _, row := range rows {
		sizes[row[request.K]]++
	}
	for k, size := range sizes {
		if e.Shape == request.Distinct {
			e.result = append(e.result, []int{k})
		} else {
			e.result = append(e.result, []int{k, size})
		}
	}
	slices.SortFunc(e.result, slices.Compare)
}

func childrenOf(parent *request.Row, link request.Column) search {
	return search{table: request.Child, where: &request.Where{Column: link, Values: []int{parent[request.ID]}}}
}

func (e *evaluation) join(parents []*request.Row) {
	for _, parent := range parents {
		e.list(e.find(e.rows, childrenOf(parent, request.Cascades)), func(child *request.Row) []int {
			return []int{parent[request.ID], parent[request.V], child[request.Tag], child[request.V]}
		})
	}
}

// comparableResult returns a result without generated ids, and sorted unless the statement gave it an order.
func comparableResult(r *request.Request, result [][]int) [][]int {
	result = slices.Clone(result)
	if r.Table == request.Child && r.Shape == request.Whole {
		for i, cells := range result {
			result[i] = cells[min(1, len(cells)):]
		}
	}
	if r.Order == request.Unordered {
		slices.SortFunc(result, slices.Compare)
	}
	return result
}

// reply is what a statement was answered.
type reply struct {
	*request.Request
	failure int
	result  [][]int // comparable
}

// fits reports whether an outcome explains the reply. Which of two broken constraints is named is left to the server.
func (r reply) fits(o outcome) bool {
	if r.failure != 0 || o.failure != 0 {
		return r.failure != 0 && o.failure != 0
	}
	return r.Affected == o.affected && slices.EqualFunc(r.result, comparableResult(r.Request, o.result), slices.Equal)
}
