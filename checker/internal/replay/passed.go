package replay

import (
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/internal/semantics"
)

// This file names the rows that a locking search went by, and tells MySQL's bug 113751 from other such phantoms.

var passedRow = class.Class{Anomaly: class.Phantom, Type: class.GSingle, Predicate: true, Breaks: class.GapLocks}

// diagnoseLocking reports the reply to a statement that locks, and whether the zone's state is still known.
func (s *statement) diagnoseLocking() bool {
	rows, meanwhile := s.rowsIn(s.newestView()), s.changedMeanwhile()
	if s.reportSkipped(rows) {
		return false
	}
	var fitting [][]key
	for _, passed := range s.passings(rows, func(row *request.Row) bool { return touches(meanwhile, keyOf(row)) }) {
		if s.txn.rules.Gaps && s.fits(evaluate(s.Request, guess{rows: rows, feed: rows, passed: passed})) {
			fitting = append(fitting, passed)
		}
	}
	if fitting == nil {
		s.diagnose([]view{s.newestView()})
		return false
	}
	// A count does not say which rows were passed. If the known defect can explain it, nothing else is proven.
	blamed := fitting[0]
	for _, passed := range fitting {
		if s.allSlippedBehind(rows, passed, meanwhile) {
			blamed = passed
			break
		}
	}
	s.reportPassedRow(rows, blamed, meanwhile)
	// A read has changed nothing, though it holds less than it should.
	return !s.Writes()
}

// mayHavePassedMovedValue reports whether the known defect gives a write the same reply with other changes. Under a
// LIMIT, one that goes by a row takes the next instead, and its count does not tell.
func (s *statement) mayHavePassedMovedValue(healthy outcome) bool {
	if !s.Writes() || s.Limit == 0 || !s.Target.MayHave(semantics.UniqueValueMovesDown, s.Level()) {
		return false
	}
	rows, meanwhile := s.rowsIn(s.newestView()), s.changedMeanwhile()
	slipped := func(row *request.Row) bool { return touches(meanwhile, keyOf(row)) && s.slippedBehind(row, meanwhile) }
	return slices.ContainsFunc(s.passings(rows, slipped), func(passed []key) bool {
		o := evaluate(s.Request, guess{rows: rows, feed: rows, passed: passed})
		return passed != nil && s.fits(o) && !sameChanges(o.changes, healthy.changes)
	})
}

func (s *statement) allSlippedBehind(rows state, passed []key, meanwhile []change) bool {
	return !slices.ContainsFunc(passed, func(k key) bool { return !s.slippedBehind(rows.row(k), meanwhile) })
}

// reportPassedRow reports a search under gap locks that went by a row which was committed while it ran.
func (s *statement) reportPassedRow(rows state, passed []key, meanwhile []change) {
	cl := passedRow
	switch {
	case s.allSlippedBehind(rows, passed, meanwhile):
		cl.Defect = semantics.UniqueValueMovesDown
	case s.searchesVirtualKey() && s.Order != request.Unordered:
		cl.Defect = semantics.VirtualKeyInSort
	}
	var cause change
	for _, c := range meanwhile {
		if c.key == passed[0] {
			cause = c
		}
	}
	refs := []indexed.Ref{s.ref, cause.by}
	text := func() string {
		return fmt.Sprintf("%s, and committed while %s was searching with a lock. Yet %s, without %s.",
			s.Did(cause.by), s.Name(s.txn.index), s.Did(s.ref), passed[0])
	}
	if again, ok := s.repeatedNext(); ok {
		refs = []indexed.Ref{again, s.ref, cause.by}
		first := text
		text = func() string { return first() + " Asked again, it " + s.Action(s.Op(again)) + "." }
	}
	s.report(cl, text, refs...)
}

// repeatedNext returns the transaction's next statement, if that asks the same.
func (s *statement) repeatedNext() (indexed.Ref, bool) {
	t := s.txn
	if t.next == len(t.ops) {
		return indexed.Ref{}, false
	}
	next := t.detail(t.ops[t.next])
	sameSearch := next.Request.Where.Column == s.Where.Column && slices.Equal(next.Request.Where.Values, s.Where.Values)
	return t.ops[t.next], next.Error == 0 && next.Request.Verb == request.Select && s.Where.Values != nil && sameSearch
}

// slippedBehind reports whether the statement looks up a unique value, which meanwhile passed to this row
// from one with a higher id.
func (s *statement) slippedBehind(row *request.Row, meanwhile []change) bool {
	return looksUp(s.Request, row) && s.wasHigherUp(row, meanwhile)
}

// looksUp reports whether a request asks the unique index for just a row's value.
func looksUp(r *request.Request, row *request.Row) bool {
	value := row[request.U]
	return r.Where.Column == request.U && r.Where.Path != request.Scan && value != 0 && r.Where.NamesAlone(value)
}

// wasHigherUp reports whether the unique index may have had an entry for a row's value with a higher id.
// The entry of a deleted row stays there until it is purged, and a search waits at it as at any other.
func (z *zone) wasHigherUp(row *request.Row, more []change) bool {
	isHigher := func(other *request.Row) bool {
		return other != nil && other[request.U] == row[request.U] && z.mayComeAfter(other, row)
	}
	changes := slices.Concat(z.everyChange(), more)
	return slices.ContainsFunc(changes, func(c change) bool { return isHigher(c.before) || isHigher(c.after) })
}

// mayComeAfter goes by the ids. Without a primary key, the order is that of hidden ones.
func (z *zone) mayComeAfter(other, row *request.Row) bool {
	if z.layout.Has(request.NoPrimaryKey) {
		return other != row
	}
	return other[request.ID] > row[request.ID]
}

// everyChange returns the changes that were committed, are open, or were undone.
func (z *zone) everyChange() []change {
	changes := slices.Clone(z.changesOf(firstCommits(len(z.commits))))
	for _, t := range z.open {
		changes = append(changes, t.changes...)
	}
	for _, u := range z.undone {
		changes = append(changes, u.changes...)
	}
	return changes
}

// slippedPastWaiter reports whether a clash with a gap lock is the same bug, with the waiter woken by purge
// and not by the writer's commit. The write must then have come while the search was under way, or else
// another write did, whose entry for the value has cut the gap in front of it off from the search's lock.
func (s *statement) slippedPastWaiter(c clash) bool {
	search, write := s.Op(s.ref).Detail, s.Op(c.other).Detail
	if c.isOwnWrite {
		search, write = write, search
	}
	if c.entering == nil || !looksUp(search.Request, c.entering) || !s.wasHigherUp(c.entering, nil) {
		return false
	}
	cutsOff := func(other change) bool {
		if other.after == nil || other.after[request.U] != c.entering[request.U] {
			return false
		}
		by := s.Op(other.by).Detail
		return search.Sent <= by.Replied && by.Sent <= search.Replied && s.wasHigherUp(other.after, nil)
	}
	overlap := search.Sent <= write.Replied && write.Sent <= search.Replied
	return overlap || slices.ContainsFunc(s.everyChange(), cutsOff)
}
