package exec

import (
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/bug"
	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/mdl"
	"github.com/isocheck/isocheck/refengine/internal/mvcc"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// trx is an open transaction.
type trx struct {
	lock.Owner
	id         mvcc.TrxID // 0 until it first locks to write
	level      Level
	readOnly   bool
	explicit   bool // started by BEGIN
	touched    bool // it has used a table
	view       *mvcc.ReadView
	undo       []undoRecord
	savepoints []savepoint
	workspace
	// unlocked is the early-unlock bug at work: implicit locks are gone too.
	unlocked bool
}

// undoRecord holds what one change to one index record replaced.
type undoRecord struct {
	table  *catalog.Table
	rec    *index.Record
	key    value.Row
	before *mvcc.Version // nil: the record was inserted
	after  *mvcc.Version
}

// savepoint is a position to roll back to.
type savepoint struct {
	name          string
	undo, private int
	untouched     bool // set before the transaction used any table
}

func (t *trx) mark() savepoint {
	return savepoint{undo: len(t.undo), private: len(t.private), untouched: !t.touched}
}

// begin returns the open transaction, starting one if need be.
func (s *Session) begin() *trx {
	if s.trx == nil {
		s.trx = &trx{level: s.next.level, readOnly: s.next.readOnly}
		s.trx.Owner = lock.Owner{Name: s.name, Wake: s.metadata.Wake, NoGaps: s.trx.level < RepeatableRead || s.Design.Control != Versions}
		s.next = s.defaults
	}
	return s.trx
}

func (s *Session) assignID() {
	t := s.trx
	if t.id != 0 {
		return
	}
	t.id = s.newID()
	s.active, s.writers = append(s.active, t.id), append(s.writers, t)
	if t.view != nil {
		t.view.Creator = t.id
	}
}

// readView returns the transaction's view, made at its first use.
func (s *Session) readView() *mvcc.ReadView {
	if s.trx.view == nil {
		s.trx.view = s.openView(s.trx.id)
	}
	return s.trx.view
}

// endStatement drops what lasts for one statement only.
func (s *Session) endStatement() {
	t := s.trx
	if t.view != nil && (t.level < RepeatableRead || s.Bugs.Fires(bug.ViewPerStatement)) {
		if s.Design.Control == Optimistic {
			t.pastViews = append(t.pastViews, t.view) // validation needs what they hold back from purge
		} else {
			s.closeView(t.view)
		}
		t.view = nil
	}
	early := s.Bugs.Fires(bug.EarlyUnlock)
	t.unlocked, t.Replacing = t.unlocked || early, false
	s.locks.ReleaseIf(&t.Owner, func(l *lock.Lock) bool { return l.Mode == lock.AutoInc || early && l.Mode == lock.X })
}

// commit ends the transaction, if there is one. On failure it has been rolled back.
func (s *Session) commit() error {
	t := s.trx
	if t == nil {
		return nil
	}
	err := s.publish()
	if err == nil && len(t.undo) > 0 {
		if err = s.lockMetadata(mdl.Commit, mdl.IntentionExclusive, mdl.Transaction); err == nil {
			err = s.writeLogs()
		}
	}
	if err != nil || len(t.undo) > 0 && s.Bugs.Fires(bug.LostCommit) {
		s.rollback()
		return err
	}
	if s.Bugs.Fires(bug.NonAtomicCommit) {
		for _, u := range t.undo {
			u.after.Trx = s.newID()
			s.Scheduler.Yield()
		}
	}
	s.queueForPurge(t.undo)
	s.finish()
	return nil
}

func (s *Session) rollback() {
	if t := s.trx; t != nil {
		if len(t.undo) > 0 && s.Bugs.Fires(bug.PartialRollback) {
			t.undo = t.undo[1:]
		}
		s.rollbackTo(savepoint{}, false)
		s.finish()
	}
}

// finish makes the transaction's end visible to new read views, and only then frees its locks.
func (s *Session) finish() {
	t := s.trx
	s.explainLocks()
	if at, open := slices.BinarySearch(s.active, t.id); open {
		s.active, s.writers = slices.Delete(s.active, at, at+1), slices.Delete(s.writers, at, at+1)
	}
	for _, view := range append(t.pastViews, t.view) {
		s.closeView(view)
	}
	s.locks.ReleaseAll(&t.Owner)
	s.Server.metadata.Release(&s.metadata, mdl.Transaction)
	s.trx = nil
	s.purge()
}

// rollbackTo undoes changes, newest first. Explicit locks stay.
func (s *Session) rollbackTo(to savepoint, partial bool) {
	t := s.trx
	for _, u := range slices.Backward(t.undo[to.undo:]) {
		if u.rec.Index.Clustered {
			t.UndoCount--
			u.table.RowEstimate += liveCount(u.before) - liveCount(u.after)
		}
		if u.before != nil {
			u.rec.Version, u.rec.Key = u.before, u.key
			if u.before.Deleted {
				// Purge may have passed this record over while it was alive again.
				s.queueForPurge([]undoRecord{{rec: u.rec, after: u.before}})
			}
			continue
		}
		if partial && s.Design.UndoneInsertKeepsLock && !t.NoGaps {
			s.makeImplicitLockExplicit(u.rec)
		}
		s.removeRecord(u.rec)
	}
	t.undo, t.private = t.undo[:to.undo], t.private[:to.private]
}

func liveCount(v *mvcc.Version) int {
	if v == nil || v.Deleted {
		return 0
	}
	return 1
}

// removeRecord takes a record out of its index, and hands its locks on to the gap.
func (srv *Server) removeRecord(rec *index.Record) {
	if rec.Removed {
		return
	}
	if srv.Design.Control == Versions && !srv.Bugs.Fires(bug.NoGapInheritance) {
		srv.locks.MergeGap(&rec.Locks, &rec.Next().Locks)
	}
	rec.Locks.Discard()
	rec.Index.Remove(rec)
}
