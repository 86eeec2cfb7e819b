package replay

import (
	"slices"

	"github.com/isocheck/isocheck/internal/request"
)

// write works out a statement that changes rows. It stops at the first failure.
func (e *evaluation) write() {
	s := searchOf(e.Request)
	switch e.Verb {
	case request.Insert:
		for i := range e.Rows {
			e.insertRow(&e.Rows[i])
		}
	case request.Update:
		for _, row := range e.lockToWrite(s) {
			if !e.Same {
				e.update(row, e.assigned(row))
			}
		}
	case request.Delete:
		for _, row := range e.lockToWrite(s) {
			e.update(row, nil)
		}
	case request.Copy:
		for _, parent := range e.lockToFeed(s, wholeRow) {
			e.insertRow(e.copyOf(parent))
		}
	case request.Spread:
		for _, parent := range e.lockToFeed(s, wholeRow) {
			for _, child := range e.lockToWrite(childrenOf(parent, request.Cascades)) {
				e.update(child, changed(child, request.V, child[request.V]+parent[request.V]))
			}
		}
	case request.Tally:
		e.tally(s)
	}
}

func (e *evaluation) lockToWrite(s search) []*request.Row {
	found := e.find(e.rows, s)
	e.locks.addSearch(s, found, strength{exclusive: true, extent: wholeRow})
	return found
}

func (e *evaluation) lockToFeed(s search, extent extent) []*request.Row {
	found := e.find(e.feed, s)
	e.locks.addSearch(s, found, strength{extent: extent, feeds: true})
	return found
}

func changed(row *request.Row, column request.Column, value int) *request.Row {
	after := *row
	after[column] = value
	return &after
}

func (e *evaluation) assigned(row *request.Row) *request.Row {
	after := changed(row, request.V, row[request.V]+1)
	if e.Token != 0 {
		after[request.V] = e.Token
	}
	switch column := e.Set.Column; {
	case column == request.NoColumn:
	case e.Set.By != 0:
		after[column] += e.Set.By
	default:
		after[column] = e.Set.To
	}
	return after
}

func (e *evaluation) copyOf(parent *request.Row) *request.Row {
	return &request.Row{
		request.Tag:      e.Token + parent[request.ID]%request.ZoneWidth,
		request.K:        parent[request.K],
		request.V:        parent[request.V],
		request.Cascades: parent[request.ID],
	}
}

func (e *evaluation) tally(s search) {
	parents := e.lockToWrite(s)
	if len(parents) == 0 {
		return // the subquery need not have run
	}
	base := parents[0][request.ID] / request.ZoneWidth * request.ZoneWidth
	inZone := &request.Where{Column: request.K, Low: base + 1, High: base + request.ZoneWidth - 1}
	children := e.lockToFeed(search{table: request.Child, where: inZone}, indexEntry)
	for _, parent := range parents {
		e.update(parent, changed(parent, request.V, e.Token+len(children)))
	}
}

// duplicates returns the rows, other than self, that have a parent's id or its unique value, in that order.
func (e *evaluation) duplicates(row, self *request.Row) []*request.Row {
	var found []*request.Row
	if row.Table() == request.Child {
		return nil
	}
	for _, column := range []request.Column{request.ID, request.U} {
		for _, other := range e.rows {
			clashes := other.Table() == request.Parent && row[column] != 0 && other[column] == row[column]
			if clashes && other != self && !slices.Contains(found, other) {
				found = append(found, other)
			}
		}
	}
	return found
}

func (e *evaluation) insertRow(row *request.Row) {
	duplicates := e.duplicates(row, nil)
	// Having met the unique value, an upsert or a REPLACE gives up the id, and another may take that meanwhile.
	lostItsID := len(duplicates) > 1 && slices.Contains(e.passed, keyOf(duplicates[0]))
	switch {
	case e.failure != 0:
	case len(duplicates) == 0:
		e.update(nil, row)
	case e.OnDuplicate == request.Replace && lostItsID:
		e.failure = request.DuplicateKey // it gives the id to the row that it met, and does not try again
	case e.OnDuplicate == request.Replace:
		e.replace(duplicates, row)
	case e.OnDuplicate == request.Upsert:
		if lostItsID {
			duplicates = duplicates[1:]
		}
		e.update(duplicates[0], changed(duplicates[0], request.V, row[request.V]))
		e.affected++ // such an update counts twice
	case e.OnDuplicate == request.Fail:
		e.failure = request.DuplicateKey
		if len(e.Rows) == 1 {
			e.locks.addDuplicate(duplicates[0], row)
		}
	}
}

func (e *evaluation) replace(duplicates []*request.Row, row *request.Row) {
	first := len(e.changes)
	for _, duplicate := range duplicates {
		e.update(duplicate, nil)
	}
	e.update(nil, row)
	if keyOf(duplicates[0]) != keyOf(row) {
		return
	}
	for i := first; i < len(e.changes); i++ {
		switch c := &e.changes[i]; {
		case c.key != keyOf(row):
		case c.after == nil:
			c.otherHalf = row
		default:
			c.otherHalf = duplicates[0]
		}
	}
}

// update replaces a row, under the tables' constraints. Either may be nil.
func (e *evaluation) update(before, after *request.Row) {
	switch {
	case e.failure != 0:
		return
	case after != nil && len(e.duplicates(after, before)) > 0:
		e.failure = request.DuplicateKey
		return
	case after != nil && after.Table() == request.Child:
		e.checkParent(before, after)
	case before != nil && before.Table() == request.Parent:
		e.detachChildren(before, after)
	}
	e.apply(before, after)
	e.affected++
}

func (e *evaluation) checkParent(before, child *request.Row) {
	for _, link := range request.Links {
		if child[link] == 0 || before != nil && before[link] == child[link] {
			continue
		}
		parent := e.rows.row(key(child[link]))
		if parent == nil || slices.Contains(e.passed, keyOf(parent)) {
			e.failure = request.NoParent
			return
		}
		e.locks.rows = append(e.locks.rows, rowLock{key: keyOf(parent), strength: strength{extent: wholeRow}})
	}
}

// detachChildren applies the foreign keys to a parent that goes, or that changes its id.
func (e *evaluation) detachChildren(parent, after *request.Row) {
	id := parent[request.ID]
	if after != nil && after[request.ID] == id {
		return
	}
	for _, child := range e.rows {
		switch {
		case child[request.Restricts] == id:
			e.failure = request.HasChild
		case child[request.Nulls] == id:
			e.apply(child, changed(child, request.Nulls, 0))
		case child[request.Cascades] == id && after == nil:
			e.apply(child, nil)
		case child[request.Cascades] == id:
			e.apply(child, changed(child, request.Cascades, after[request.ID]))
		}
	}
}

// apply notes a change of key as a delete and an insert.
func (e *evaluation) apply(before, after *request.Row) {
	var c change
	switch {
	case before == nil:
		c = change{key: keyOf(after), after: after}
	case after == nil || keyOf(after) == keyOf(before):
		c = change{key: keyOf(before), before: before, after: after}
	default:
		e.apply(before, nil)
		e.apply(nil, after)
		return
	}
	e.changes = append(e.changes, c)
	e.rows = e.rows.with(c)
}
