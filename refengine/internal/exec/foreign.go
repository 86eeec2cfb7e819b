package exec

import (
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

const maxCascadeDepth = 15

// findReferenced share-locks the first live record with a key, or else the gap where it would be.
func (s *Session) findReferenced(t *catalog.Table, ix *index.Index, key value.Row) (found *index.Record, waited bool, err error) {
	if err := s.intend(t, lock.S); err != nil {
		return nil, false, err
	}
	for rec := ix.Seek(key); ; rec = rec.Next() {
		kind := lock.Record
		switch {
		case !rec.Has(key) && s.trx.NoGaps:
			return nil, false, nil
		case !rec.Has(key):
			kind = lock.Gap
		case rec.Version.Deleted && !s.trx.NoGaps:
			kind = lock.NextKey
		}
		if waited, err = s.lockRecord(rec, request{mode: lock.S, kind: kind}); waited || err != nil || kind == lock.Gap {
			return nil, waited, err
		}
		if !rec.Version.Deleted {
			return rec, false, nil
		}
	}
}

// checkParents makes sure that what a new index entry refers to exists, and stays.
func (s *Session) checkParents(t *catalog.Table, ix *index.Index, key value.Row) (waited bool, err error) {
	for _, fk := range t.ForeignKeys {
		if fk.Index != ix || !s.foreignKeys || index.HasNull(key[:len(fk.Columns)]) {
			continue
		}
		var found *index.Record
		if parent := s.tables[fk.Parent]; parent != nil && parent.IndexOn(fk.ParentColumns) != nil {
			if found, waited, err = s.findReferenced(parent, parent.IndexOn(fk.ParentColumns), key[:len(fk.Columns)]); waited || err != nil {
				return waited, err
			}
		}
		if found == nil {
			return false, sqlerr.New(sqlerr.NoReferencedRow, "Cannot add or update a child row: a foreign key constraint fails")
		}
	}
	return false, nil
}

// reference is a foreign key with the table that declares it.
type reference struct {
	child *catalog.Table
	catalog.ForeignKey
}

func (srv *Server) referencesTo(parent string) []reference {
	var references []reference
	for _, child := range srv.sortedTables() {
		for _, fk := range child.ForeignKeys {
			if fk.Parent == parent {
				references = append(references, reference{child, fk})
			}
		}
	}
	return references
}

// checkChildren applies the foreign keys that refer to an index entry which is going away.
// row is the parent's new state, or nil if it is deleted.
func (s *Session) checkChildren(t *catalog.Table, ix *index.Index, old, row value.Row, depth int) error {
	if !s.foreignKeys {
		return nil
	}
	for _, ref := range s.referencesTo(t.Name) {
		if t.IndexOn(ref.ParentColumns) != ix {
			continue
		}
		key, action := ix.KeyOf(old)[:len(ref.Columns)], ref.OnDelete
		var newKey value.Row
		if row != nil {
			newKey, action = ix.KeyOf(row)[:len(key)], ref.OnUpdate
		}
		if index.HasNull(key) || row != nil && value.ComparePrefix(key, newKey) == 0 {
			continue
		}
		if action == sql.SetNull {
			newKey = make(value.Row, len(key))
		}
		if err := s.detachChildren(ref, key, newKey, action, depth); err != nil {
			return err
		}
	}
	return nil
}

// detachChildren gives each child with a key the new key, or deletes it if that is nil.
func (s *Session) detachChildren(ref reference, key, newKey value.Row, action sql.Action, depth int) error {
	for {
		found, waited, err := s.findReferenced(ref.child, ref.Index, key)
		switch {
		case err != nil || found == nil && !waited:
			return err
		case waited:
			continue
		case action == sql.Restrict:
			return sqlerr.New(sqlerr.RowIsReferenced, "Cannot delete or update a parent row: a foreign key constraint fails")
		case depth == maxCascadeDepth:
			return sqlerr.New(sqlerr.CascadeTooDeep, "Foreign key cascade delete/update exceeds max depth of %d", maxCascadeDepth)
		}
		if err := s.intend(ref.child, lock.X); err != nil {
			return err
		}
		rec := ref.child.RowOf(found)
		if waited, err = s.lockRecord(rec, request{mode: lock.X, kind: lock.Record}); err != nil {
			return err
		} else if waited {
			continue
		}
		if rec.Version.Deleted {
			return nil // a row that refers to itself, and is the one being deleted
		}
		var row value.Row
		if newKey != nil {
			row = slices.Clone(rec.Version.Row)
			for i, v := range newKey {
				row[ref.Index.Columns[i]] = v
			}
		}
		if err := s.writeIndexes(ref.child, rec, row, depth+1); err != nil {
			return err
		}
	}
}
