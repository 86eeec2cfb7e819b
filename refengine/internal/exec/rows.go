package exec

import (
	"github.com/isocheck/isocheck/refengine/internal/bug"
	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/mvcc"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// duplicate is error 1062, with the key that REPLACE and ON DUPLICATE KEY UPDATE go on to find.
type duplicate struct {
	index *index.Index
	key   value.Row
}

func (d *duplicate) Error() string { return d.Unwrap().Error() }
func (d *duplicate) Unwrap() error { return catalog.Duplicate(d.index, d.key) }

// write changes one row: it inserts if old has no row, and deletes if row is nil.
func (s *Session) write(t *catalog.Table, old hit, row value.Row) error {
	if s.Design.Control == Optimistic {
		return s.writePrivately(t, old.row, row)
	}
	return s.writeIndexes(t, old.rec, row, 0)
}

// writeIndexes applies a row's change to each index in turn, the clustered one first. It may
// wait at any of them, with the earlier ones already changed.
func (s *Session) writeIndexes(t *catalog.Table, rec *index.Record, row value.Row, depth int) error {
	if err := s.intend(t, lock.X); err != nil {
		return err
	}
	var old value.Row
	if rec != nil {
		old = rec.Version.Row
	}
	for _, ix := range t.Indexes {
		if old != nil && row != nil && !ix.Differs(old, row) {
			if ix.Clustered {
				s.change(t, rec, rec.Key, row, false)
			}
			continue
		}
		if old != nil {
			if err := s.deleteMark(t, ix, old); err != nil {
				return err
			}
			if err := s.checkChildren(t, ix, old, row, depth); err != nil {
				return err
			}
		}
		for waited := row != nil; waited; {
			var err error
			if waited, err = s.insertEntry(t, ix, row, depth); err != nil {
				return err
			}
		}
	}
	return nil
}

// change gives a record a new version, and logs how to undo that.
func (s *Session) change(t *catalog.Table, rec *index.Record, key, row value.Row, deleted bool) {
	version := &mvcc.Version{Trx: s.trx.id, Deleted: deleted}
	if rec.Index.Clustered {
		version.Row, version.Prev = row, rec.Version
		s.trx.UndoCount++
		t.RowEstimate += liveCount(version) - liveCount(rec.Version)
	}
	s.trx.undo = append(s.trx.undo, undoRecord{table: t, rec: rec, key: rec.Key, before: rec.Version, after: version})
	rec.Version, rec.Key = version, key
}

func (s *Session) deleteMark(t *catalog.Table, ix *index.Index, row value.Row) error {
	for {
		rec := ix.Find(ix.KeyOf(row))
		if rec == nil {
			return nil // only an injected bug can leave an index without the row
		}
		waited, err := s.lockRecord(rec, request{mode: lock.X, kind: lock.Record, implicit: true})
		if err != nil {
			return err
		}
		if !waited {
			s.change(t, rec, rec.Key, row, true)
			return nil
		}
	}
}

// insertEntry tries to put a row into one index. After a wait the caller starts it over.
func (s *Session) insertEntry(t *catalog.Table, ix *index.Index, row value.Row, depth int) (waited bool, err error) {
	key := ix.KeyOf(row)
	if depth == 0 { // a cascade's parent is still on its way into the index
		if waited, err = s.checkParents(t, ix, key); waited || err != nil {
			return waited, err
		}
	}
	if waited, err = s.checkDuplicate(ix, key); waited || err != nil {
		return waited, err
	}
	rec := ix.Seek(key)
	reuse, kind := rec.Has(key), lock.InsertIntention
	if reuse {
		kind = lock.Record // a delete-marked record with this key comes back to life
	}
	if waited, err = s.lockRecord(rec, request{mode: lock.X, kind: kind, implicit: true}); waited || err != nil {
		return waited, err
	}
	if !reuse {
		next := rec
		if rec = ix.InsertBefore(next, key, nil); !s.Bugs.Fires(bug.NoGapInheritance) {
			s.locks.SplitGap(&rec.Locks, &next.Locks)
		}
	}
	s.change(t, rec, key, row, false)
	return false, nil
}

// checkDuplicate locks the records that have a unique key, and fails if one of them is alive.
func (s *Session) checkDuplicate(ix *index.Index, key value.Row) (waited bool, err error) {
	unique := key[:ix.Declared]
	if !ix.Unique || index.HasNull(unique) {
		return false, nil
	}
	rec := ix.Seek(unique)
	if !rec.Has(unique) {
		return false, nil
	}
	r := request{mode: lock.S, kind: lock.NextKey}
	if s.trx.Replacing {
		r.mode = lock.X
	}
	if ix.Clustered {
		r.kind = lock.Record
	}
	// A secondary index can hold the key many times, delete-marked, so the check locks them
	// all and the record after them, at every level.
	for ; ; rec = rec.Next() {
		switch waited, err = s.lockRecord(rec, r); {
		case waited || err != nil:
			return waited, err
		case rec.Has(unique) && !rec.Version.Deleted:
			return false, &duplicate{ix, key}
		case ix.Clustered || !rec.Has(unique):
			return false, nil
		}
	}
}
