package searches

import (
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/checker/internal/versions"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/semantics"
)

// checkReturnedRows checks a search's rows against its range and their own trails.
func (c *check) checkReturnedRows(search indexed.Ref) {
	d := c.Op(search).Detail
	for _, row := range d.Rows {
		placer, known := c.placedBy(row)
		fitsTrail := !known || c.Op(placer).Detail.Attr == row.Attr
		if inRange(d, row.Attr) && fitsTrail {
			continue
		}
		cl, refs := wrongSearch, []indexed.Ref{search}
		if known {
			refs = append(refs, placer)
		}
		if known && fitsTrail && c.movedUnderMyRocks(placer, search) {
			cl.Defect = semantics.RowOutsideRange
		}
		c.Report(cl, func() string {
			return fmt.Sprintf("%s, among them %s with k = %d, which does not fit the range or the row's changes %s.",
				c.Did(search), c.Key(row.Key), row.Attr, c.List(row.List))
		}, refs...)
	}
}

// movedUnderMyRocks reports whether another's move was under way during a locking search of an index at read-committed.
func (c *check) movedUnderMyRocks(move, search indexed.Ref) bool {
	isExposed := c.Target.MayHave(semantics.RowOutsideRange, c.Level())
	op := c.Op(search)
	isRival := c.Op(move).Kind == history.Move && move.Txn != search.Txn
	return isExposed && op.Locks() && op.Secondary && isRival && c.overlaps(move, search)
}

// placedBy returns the last write in a row's trail that set its attr.
func (c *check) placedBy(row history.Row) (indexed.Ref, bool) {
	accesses := c.AccessesOf(c.numbers[row.Key])
	for _, v := range slices.Backward(row.List) {
		for _, r := range accesses {
			if op := c.Op(r); op.Value == v && setsAttr(op) {
				return r, true
			}
		}
	}
	return indexed.Ref{}, false
}

// checkOwnRows checks that a search finds what its own transaction has put into the range.
func (c *check) checkOwnRows(search indexed.Ref) {
	matched, complete := c.matched(search)
	if !complete {
		return
	}
	op := c.Op(search)
	placed := map[history.Value]bool{}
	for j := search.Op - 1; j >= 0; j-- {
		w := indexed.At(search.Txn, j)
		write := c.Op(w)
		if !write.Kind.Places() || write.Missed || placed[write.Key] {
			continue
		}
		placed[write.Key] = true
		if inRange(op.Detail, versions.AttrAfter(write)) && !matched.have(write.Key) {
			c.Report(class.OwnWriteUnseen, func() string {
				return fmt.Sprintf("%s, and then %s, without it.", c.Did(w), c.Action(op))
			}, search, w)
		}
	}
}
