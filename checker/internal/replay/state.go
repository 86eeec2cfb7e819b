package replay

import (
	"cmp"
	"slices"

	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/internal/request"
)

// key names a row within its zone: a parent by its id, and a child by minus its tag.
type key int

func keyOf(row *request.Row) key {
	if row.Table() == request.Child {
		return key(-row[request.Tag])
	}
	return key(row[request.ID])
}

// state is a zone's rows, by key. A state is never changed, so it can be shared. A child's generated id is left at 0.
type state []*request.Row

func (s state) place(k key) (int, bool) {
	return slices.BinarySearchFunc(s, k, func(row *request.Row, k key) int { return cmp.Compare(keyOf(row), k) })
}

func (s state) row(k key) *request.Row {
	if at, found := s.place(k); found {
		return s[at]
	}
	return nil
}

// change is one write to one row. before is nil for an insert, and after for a delete.
type change struct {
	key           key
	before, after *request.Row
	by            indexed.Ref
	// otherHalf is set where a REPLACE keeps a row's id. On its delete it is the new row, and on its insert the old one.
	otherHalf *request.Row
}

// inIndexes returns the row before and after, as far as its index entries must change. A server may carry out a
// REPLACE as an update, which leaves alone the entries whose values stay.
func (c change) inIndexes() (before, after *request.Row) {
	return cmp.Or(c.before, c.otherHalf), cmp.Or(c.after, c.otherHalf)
}

// with returns the state after some changes.
func (s state) with(changes ...change) state {
	if len(changes) == 0 {
		return s
	}
	s = append(make(state, 0, len(s)+len(changes)), s...)
	for _, c := range changes {
		switch at, found := s.place(c.key); {
		case c.after == nil && found:
			s = slices.Delete(s, at, at+1)
		case c.after == nil:
		case found:
			s[at] = c.after
		default:
			s = slices.Insert(s, at, c.after)
		}
	}
	return s
}

func sameRow(a, b *request.Row) bool { return a == b || a != nil && b != nil && *a == *b }

func sameChanges(a, b []change) bool {
	return slices.EqualFunc(a, b, func(x, y change) bool { return x.key == y.key && sameRow(x.after, y.after) })
}

func touches(changes []change, k key) bool {
	return slices.ContainsFunc(changes, func(c change) bool { return c.key == k })
}
