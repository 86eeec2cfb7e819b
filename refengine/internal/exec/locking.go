package exec

import (
	"time"

	"github.com/isocheck/isocheck/refengine/internal/bug"
	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
)

// request is a lock that a statement asks for on one record.
type request struct {
	mode lock.Mode
	kind lock.Kind
	// implicit: the record is about to change, which is lock enough unless it must wait.
	implicit bool
}

// tryLock asks for a record lock without waiting, and returns the request as the design shapes it.
func (s *Session) tryLock(rec *index.Record, r request) (request, lock.Status) {
	if r.kind != lock.Record && r.kind != lock.InsertIntention && (s.Design.Control != Versions || s.Bugs.Fires(bug.NoGapLocks)) {
		if r.kind == lock.Gap || rec.IsSupremum() {
			return r, lock.Held
		}
		r.kind = lock.Record
	}
	if r.mode == lock.X && r.kind != lock.InsertIntention && s.Bugs.Fires(bug.SharedWriteLocks) {
		r.mode = lock.S
	}
	if r.kind != lock.InsertIntention && (rec.Index.Clustered || !r.implicit) {
		if !s.Design.OwnImplicitLockCounts || s.trx.id == 0 || rec.Version.Trx != s.trx.id {
			s.makeImplicitLockExplicit(rec)
		} else if r.kind == lock.Record {
			return r, lock.Held
		}
	}
	if r.kind == lock.NextKey && s.Design.AddsOnlyTheGap && !rec.IsSupremum() && rec.Locks.Holds(&s.trx.Owner, r.mode, lock.Record) {
		r.kind = lock.Gap
	}
	return r, s.locks.Try(&s.trx.Owner, &rec.Locks, r.mode, r.kind, r.implicit)
}

// makeImplicitLockExplicit queues a lock for the open transaction that last changed a record.
// Until someone asks, that transaction's id on the record is its only lock.
func (srv *Server) makeImplicitLockExplicit(rec *index.Record) {
	holder := srv.writer(rec.Version.Trx)
	if holder != nil && !holder.unlocked && !rec.Locks.Holds(&holder.Owner, lock.X, lock.Record) && !srv.Bugs.Fires(bug.SharedWriteLocks) {
		srv.locks.Grant(&holder.Owner, &rec.Locks, lock.X, lock.Record)
	}
}

// lockRecord takes a record lock. After a wait the index may have changed, even lost the
// record, so the caller must look again.
func (s *Session) lockRecord(rec *index.Record, r request) (waited bool, err error) {
	if !r.implicit {
		if err := s.checkSnapshot(rec, r.kind); err != nil {
			return false, err
		}
	}
	r, status := s.tryLock(rec, r)
	if status != lock.Blocked {
		return false, nil
	}
	return true, s.await(&rec.Locks, r)
}

// checkSnapshot is innodb_snapshot_isolation: a row may be locked only as the read view knows it.
func (s *Session) checkSnapshot(rec *index.Record, kind lock.Kind) error {
	view, writer := s.trx.view, rec.Version.Trx
	if s.snapshotCheck && view != nil && rec.Index.Clustered && kind != lock.Gap && !view.Sees(writer) && s.writer(writer) == nil {
		return sqlerr.New(sqlerr.RecordChanged, "Record has changed since last read in table '%s'", rec.Index.Table)
	}
	return nil
}

// intend takes the table lock that must precede record locks of a mode.
func (s *Session) intend(t *catalog.Table, mode lock.Mode) error {
	if mode == lock.X {
		s.assignID()
	}
	if s.snapshotCheck && s.trx.level == Serializable {
		s.readView()
	}
	switch {
	case s.Design.Control == TwoPhase && s.trx.level == Serializable:
		return s.lockTable(t, mode)
	case mode == lock.X:
		return s.lockTable(t, lock.IX)
	default:
		return s.lockTable(t, lock.IS)
	}
}

func (s *Session) lockTable(t *catalog.Table, mode lock.Mode) error {
	if s.locks.Try(&s.trx.Owner, &t.Locks, mode, lock.Table, false) != lock.Blocked {
		return nil
	}
	return s.await(&t.Locks, request{mode: mode, kind: lock.Table})
}

// await queues a blocked request and suspends the statement until the wait ends.
func (s *Session) await(q *lock.Queue, r request) error {
	s.locks.Enqueue(&s.trx.Owner, q, r.mode, r.kind)
	return s.awaitGrant()
}

func (s *Session) awaitGrant() error {
	owner := &s.trx.Owner
	if owner.Waiting != nil {
		s.explainWait()
		s.park(s.lockWait)
	}
	gaveUp := owner.Waiting != nil
	s.locks.CancelWait(owner)
	return s.waitError(owner.Victim, gaveUp)
}

func (s *Session) park(timeout time.Duration) {
	if !s.killed {
		s.Scheduler.Park(timeout)
	}
}

func (s *Session) waitError(victim, gaveUp bool) error {
	switch {
	case s.killed:
		return errLost
	case victim:
		return sqlerr.New(sqlerr.Deadlock, "Deadlock found when trying to get lock; try restarting transaction")
	case gaveUp:
		return sqlerr.New(sqlerr.LockWaitTimeout, "Lock wait timeout exceeded; try restarting transaction")
	default:
		return nil
	}
}
