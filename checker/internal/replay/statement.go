package replay

import (
	"fmt"
	"slices"
	"time"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/internal/semantics"
)

// statement is the check of one reply.
type statement struct {
	*zone
	reply
	txn           *txn
	ref           indexed.Ref
	sent, replied time.Duration
}

// check judges the reply, and reports whether the zone's state is still known.
func (s *statement) check() bool {
	t := s.txn
	if t.firstUse == 0 {
		t.firstUse = s.sent
	}
	if t.readOnly && s.Writes() {
		return s.checkRefused()
	}
	// A statement can be refused its lock on the table before the storage engine hears of it.
	isRefused := s.failure != 0 && !request.IsConstraintError(s.failure)
	t.mayBeUnused = isRefused && (!t.usedTables || t.mayBeUnused)
	t.usedTables = true
	switch visibility := t.visibilityOf(s.Request); {
	case isRefused:
		return s.checkRefusedLock()
	case s.failure == request.WriteReadOnly:
		s.report(wrongWrite, func() string { return s.Did(s.ref) + ", though it was not read-only." }, s.ref)
		return false
	case visibility == semantics.Newest:
		return s.checkLocking()
	default:
		return s.checkPlain(visibility)
	}
}

func (s *statement) checkRefused() bool {
	s.txn.judged++
	// A time-out or a denial can come before the server looks at the transaction's mode.
	if s.failure == request.WriteReadOnly || s.failure != 0 && !request.IsConstraintError(s.failure) {
		return true
	}
	s.report(class.Class{Anomaly: class.BrokenConstraint, Breaks: class.Constraints}, func() string {
		return fmt.Sprintf("%s. Then %s, which it had to refuse.", s.Did(s.txn.ops[0]), s.Action(s.Op(s.ref)))
	}, s.ref, s.txn.ops[0])
	return false
}

// checkRefusedLock checks, where a probe makes all locks known, that NOWAIT met one.
func (s *statement) checkRefusedLock() bool {
	if s.IfLocked != request.NoWait || s.Expect != request.Prompt {
		return true
	}
	wanted := s.evaluateOn(s.rowsIn(s.newestView())).locks.rows
	if slices.ContainsFunc(wanted, func(lock rowLock) bool { return s.mayBeLocked(lock.key) }) {
		return true
	}
	s.report(needlessWait, func() string { return s.Did(s.ref) + ", though nobody held a lock in its way." }, s.ref)
	return false
}

// checkPlain checks a read that takes no lock, and narrows the transaction's snapshot by it.
func (s *statement) checkPlain(of semantics.Visibility) bool {
	views := s.views(of)
	var fitting []choice
	for _, v := range views {
		rows := s.rowsIn(v)
		if s.mayStopEarly(rows) || s.mayShowIDTwice(v) {
			return true
		}
		if s.fits(evaluate(s.Request, guess{rows: rows})) {
			fitting = append(fitting, v.choice)
		}
	}
	if views == nil {
		return true
	}
	s.txn.judged++
	rebuild, wasRebuilt := s.rebuildAroundSnapshot(of)
	if fitting == nil && (s.reportTornDocument(views) || wasRebuilt && s.reportHiddenRows(views, rebuild)) {
		return true
	}
	if fitting == nil {
		s.diagnose(views)
		return false
	}
	// After a rebuild, hidden rows can make a reply fit the wrong snapshot.
	if of == semantics.TransactionSnapshot && !wasRebuilt {
		s.txn.snapshot.choices = fitting
	}
	return true
}

// mayStopEarly reports whether a search for a unique value meets two rows that have it. A snapshot
// with own writes on top can hold both, and the server stops at whichever comes first.
func (s *statement) mayStopEarly(rows state) bool {
	if s.Where.Column != request.U || s.Table != request.Parent {
		return false
	}
	var seen []int
	for _, row := range rows {
		if u := row[request.U]; u != 0 && slices.Contains(seen, u) {
			return true
		}
		seen = append(seen, row[request.U])
	}
	return false
}

// mayShowIDTwice reports whether the transaction wrote an id that was deleted after its snapshot. Without a primary
// key, that is another row to InnoDB, and the snapshot shows the deleted one beside it.
func (s *statement) mayShowIDTwice(v view) bool {
	if !s.layout.Has(request.NoPrimaryKey) {
		return false
	}
	unseen := s.changesOf(firstCommits(len(s.commits)) &^ v.choice)
	return slices.ContainsFunc(unseen, func(c change) bool { return c.after == nil && touches(s.txn.changes, c.key) })
}

// checkLocking checks a write or a locking read, and takes in its work.
func (s *statement) checkLocking() bool {
	guesses := s.lockingGuesses()
	if guesses == nil {
		return !s.Writes() || s.failure != 0
	}
	if s.mayHideSwallowedDeadlock() {
		return false
	}
	s.txn.judged++
	var fitting []outcome
	for _, sc := range guesses {
		o := evaluate(s.Request, sc)
		isNew := !slices.ContainsFunc(fitting, func(known outcome) bool { return sameChanges(known.changes, o.changes) })
		if s.fits(o) && isNew {
			fitting = append(fitting, o)
		}
		if fitting != nil && !s.Writes() {
			break
		}
	}
	if fitting == nil {
		return s.diagnoseLocking()
	}
	if len(fitting) > 1 {
		fitting = slices.DeleteFunc(fitting, s.isBeliedByNextRead)
	}
	if len(fitting) != 1 || s.mayHavePassedMovedValue(fitting[0]) {
		return false
	}
	o := &fitting[0]
	o.locks = s.promisedLocks(o.locks, len(guesses) > 1)
	if !s.checkLocks(o) {
		return false
	}
	s.txn.take(o, s.ref)
	return true
}

// promisedLocks keeps those of a statement's locks that the level is sure to take.
func (s *statement) promisedLocks(l locks, ambiguous bool) locks {
	rules := s.txn.rules
	if s.failure != 0 && s.changedMeanwhile() != nil {
		return locks{} // it may have failed on another row
	}
	if s.Same && (!rules.Gaps || s.changedMeanwhile() != nil) {
		return locks{} // its reply does not say which rows it met
	}
	if ambiguous && !s.Writes() && s.Shape != request.Whole && s.Shape != request.Keys {
		l.rows = nil // an aggregate does not say which rows it met, and other rows may give the same number
	}
	if rules.Feed != semantics.Newest || ambiguous {
		l = l.withoutFeed()
	}
	if !rules.Gaps || s.IfLocked == request.SkipLocked {
		l.gaps = nil
	}
	return l
}

// isBeliedByNextRead reports whether the transaction's next statement lacks a row that an outcome wrote.
func (s *statement) isBeliedByNextRead(o outcome) bool {
	t := s.txn
	if t.next == len(t.ops) {
		return false
	}
	d := t.detail(t.ops[t.next])
	next := d.Request
	showsAll := next.Verb == request.Select && next.Shape == request.Whole && next.Limit == 0
	if d.Error != 0 || !showsAll || next.IfLocked != request.Wait || next.Where.Column == request.U {
		return false
	}
	shown := comparableResult(next, next.Result)
	return slices.ContainsFunc(state(nil).with(o.changes...), func(row *request.Row) bool {
		written := comparableResult(next, [][]int{row.Cells()})[0]
		isIt := func(cells []int) bool { return slices.Equal(cells, written) }
		return searchOf(next).matches(row) && !slices.ContainsFunc(shown, isIt)
	})
}
