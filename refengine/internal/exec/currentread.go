package exec

import (
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/bug"
	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// cursor is a current read's place in a range.
type cursor struct {
	*search
	s      *Session
	r      index.Range
	unique bool
	rec    *index.Record
	// fresh holds the records of the present row that were locked just now, without a wait.
	// Below repeatable-read only those are unlocked again when the row does not match.
	fresh []*index.Record
}

// move is what a cursor does after looking at a record.
type move uint8

const (
	proceed move = iota // with this record
	again               // look at this place again: there was a wait
	advance
	endRange
	endSearch
)

// currentRead reads the newest rows of a range, and locks what it passes.
func (s *Session) currentRead(q *search, r index.Range) (more bool, err error) {
	if err := s.intend(q.table, q.mode); err != nil {
		return false, err
	}
	var fresh [2]*index.Record
	c := cursor{search: q, s: s, r: r, unique: q.Index.IsUnique(r), rec: q.Index.First(r), fresh: fresh[:0]}
	if q.Descending && !c.unique {
		beyond := q.Index.Beyond(r)
		if err := c.lockGap(beyond); err != nil {
			return false, err
		}
		c.rec = beyond.Prev()
	}
	for c.rec != nil {
		switch next, err := c.examine(); {
		case err != nil || next == endSearch:
			return false, err
		case next == endRange:
			return true, nil
		case next == advance:
			// The next record is found and locked in one turn, so that no insert slips between.
			s.Scheduler.Preempt()
			c.rec, c.fresh = c.step(c.rec), c.fresh[:0]
		case c.rec.Removed:
			c.fresh = c.fresh[:0]
			if same := q.Index.Find(c.rec.Key); same != nil {
				c.rec = same
			} else {
				c.rec = c.step(c.rec)
			}
		}
	}
	return true, nil
}

func (c *cursor) lockGap(rec *index.Record) error {
	if c.s.trx.NoGaps {
		return nil
	}
	_, err := c.s.lockRecord(rec, request{mode: c.mode, kind: lock.Gap})
	return err
}

// kind says how much to lock with the record under the cursor.
func (c *cursor) kind() lock.Kind {
	ix, low := c.Index, c.r.Low
	switch {
	case c.s.trx.NoGaps:
		return lock.Record
	case c.unique && !c.rec.Version.Deleted && (ix.Clustered || !c.s.Design.UniqueHitLocksGap):
		return lock.Record
	case ix.Clustered && (!c.Descending || c.unique) && !low.Open && len(low.Key) == ix.Declared && c.rec.Has(low.Key):
		return lock.Record // nothing inserted before the range's first key can be in the range
	default:
		return lock.NextKey
	}
}

// examine locks the record under the cursor and offers its row.
func (c *cursor) examine() (move, error) {
	s, rec := c.s, c.rec
	// The storage engine sees where an equality ends, but not a range: there it locks one
	// more row, which the server layer then finds to be outside.
	if rec.IsSupremum() || c.r.Equal && !rec.Has(c.r.Low.Key) {
		return endRange, c.lockGap(rec)
	}
	passable := s.Design.SkipsDeletedRecords && s.trx.NoGaps && rec.Version.Deleted && s.writer(rec.Version.Trx) == nil
	if !passable {
		if next, err := c.lock(rec, c.kind()); next != proceed || err != nil {
			return next, err
		}
	}
	if rec.Version.Deleted {
		if c.unlock(); c.unique && c.Index.Clustered {
			return endRange, nil
		}
		return advance, nil
	}
	h, next, err := c.fetch()
	if next != proceed || err != nil {
		return next, err
	}
	if c.past(c.r, rec) {
		c.unlock()
		return endRange, nil
	}
	matched, more, err := s.offer(c.search, h)
	// A SELECT reads a unique hit while planning, and does not come back to unlock it.
	if !matched && (!c.unique || !c.Lookup) || c.shortLocks {
		c.unlock()
	}
	switch {
	case !more:
		return endSearch, err
	case c.unique:
		return endRange, err
	default:
		return advance, err
	}
}

// fetch gets the row behind the locked record, and locks its clustered record if it must go there.
func (c *cursor) fetch() (hit, move, error) {
	rec := c.rec
	if !c.Index.Clustered {
		if c.Covering && c.mode == lock.S {
			return hit{row: c.partialRow()}, proceed, nil
		}
		if c.pushdown && !c.Covering && !c.Descending && (!c.unique || !c.Lookup) {
			if c.past(c.r, rec) {
				return hit{}, endRange, nil
			}
			if !c.indexAllows(c.where, c.partialRow()) {
				return hit{}, advance, nil
			}
		}
		if rec = c.table.RowOf(rec); rec == nil {
			return hit{}, advance, nil
		}
		if next, err := c.lock(rec, lock.Record); next != proceed || err != nil {
			return hit{}, next, err
		}
	}
	version := rec.Version
	if c.s.Bugs.Fires(bug.StaleCurrentRead) && !version.Deleted {
		version = c.s.readView().Visible(version)
	}
	if version == nil || version.Deleted {
		c.unlock()
		return hit{}, advance, nil
	}
	return hit{rec, version.Row}, proceed, nil
}

// partialRow returns the columns that the secondary record holds, in their places.
func (c *cursor) partialRow() value.Row {
	row := make(value.Row, len(c.table.Columns)+1)
	for i, column := range c.Index.Columns {
		row[column] = c.rec.Key[i]
	}
	return row
}

// indexAllows tests those terms of a conjunction that need only the index's columns.
func (c *cursor) indexAllows(e *sql.Expr, row value.Row) bool {
	if e != nil && e.Op == sql.And {
		return c.indexAllows(e.Args[0], row) && c.indexAllows(e.Args[1], row)
	}
	return e == nil || c.needsRow(e) || c.s.env.Holds(e, row)
}

func (c *cursor) needsRow(e *sql.Expr) bool {
	return e.Op == sql.Column && !slices.Contains(c.Index.Columns, e.Slot) || slices.ContainsFunc(e.Args, c.needsRow)
}

func (c *cursor) lock(rec *index.Record, kind lock.Kind) (move, error) {
	s, owner := c.s, &c.s.trx.Owner
	if err := s.checkSnapshot(rec, kind); err != nil {
		return endSearch, err
	}
	r, status := s.tryLock(rec, request{mode: c.mode, kind: kind})
	if status == lock.Blocked {
		passOver := proceed
		if c.semiConsistent && c.Index.Clustered && !c.unique {
			passOver = c.judgeCommittedVersion()
		}
		switch {
		case c.noWait:
			return endSearch, sqlerr.New(s.Design.NoWaitError, "A lock could not be acquired immediately and NOWAIT is set")
		case c.skipLocked:
			return advance, nil
		case passOver != proceed && s.Design.OneEdgeDeadlocks:
			return passOver, nil
		}
		// MySQL queues the request first, so it finds a deadlock even on a row that it passes over.
		s.locks.Enqueue(owner, &rec.Locks, r.mode, r.kind)
		switch {
		case owner.Waiting != nil && passOver != proceed:
			s.locks.CancelWait(owner)
			return passOver, nil
		case owner.Waiting != nil || owner.Victim:
			if c.shortLocks {
				c.fresh = append(c.fresh, rec)
			}
			return again, s.awaitGrant()
		}
	}
	if status != lock.Held {
		c.fresh = append(c.fresh, rec)
	}
	return proceed, nil
}

// judgeCommittedVersion is the semi-consistent read: is the locked row worth waiting for?
func (c *cursor) judgeCommittedVersion() move {
	s := c.s
	version := c.rec.Version
	// Under innodb_snapshot_isolation only read-uncommitted gets here, and it goes by the newest version.
	for version != nil && s.writer(version.Trx) != nil && !s.snapshotCheck {
		version = version.Prev
	}
	switch {
	case version == nil || version.Deleted:
		return advance
	case c.past(c.r, c.rec):
		return endRange
	case !s.env.Holds(c.where, version.Row):
		return advance
	default:
		return proceed
	}
}

// unlock gives up the fresh locks on a row that is not wanted, below repeatable-read. InnoDB
// needs the clustered record for that, to see that the row is not the transaction's own work.
func (c *cursor) unlock() {
	t := c.s.trx
	if !t.NoGaps || len(c.fresh) == 0 || c.s.Design.UnlocksClusteredOnly && !c.Index.Clustered {
		return
	}
	last := c.fresh[len(c.fresh)-1]
	if c.shortLocks || last.Index.Clustered && (t.id == 0 || last.Version.Trx != t.id) {
		for _, rec := range c.fresh {
			c.s.locks.Unlock(&t.Owner, &rec.Locks, c.mode)
		}
	}
	c.fresh = c.fresh[:0]
}
