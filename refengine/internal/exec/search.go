package exec

import (
	"github.com/isocheck/isocheck/refengine/internal/bug"
	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/mvcc"
	"github.com/isocheck/isocheck/refengine/internal/plan"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// search is one pass over a table.
type search struct {
	plan.Path
	table *catalog.Table
	where *sql.Expr
	mode  lock.Mode // None for a plain read
	// shortLocks: each row is unlocked once it has been read.
	shortLocks bool
	// semiConsistent: a locked row is waited for only if its last committed version matches.
	semiConsistent bool
	// pushdown: a SELECT tests what it can on a secondary index before it fetches the row.
	pushdown           bool
	noWait, skipLocked bool
	// visit is given each matching row, and reports whether to go on.
	visit func(hit) (bool, error)
}

// hit is a row that a search found.
type hit struct {
	rec *index.Record // the clustered record; nil for a private copy or a covering read
	row value.Row
}

// run visits the rows that a search matches.
func (s *Session) run(q *search) error {
	if s.Design.Control == Optimistic {
		return s.searchPrivately(q)
	}
	read := s.snapshotRead
	if q.mode != lock.None {
		read = s.currentRead
	}
	for i, r := range q.Ranges {
		if q.Descending {
			r = q.Ranges[len(q.Ranges)-1-i]
		}
		if more, err := read(q, r); !more || err != nil {
			return err
		}
	}
	return nil
}

// offer passes a row on if it matches.
func (s *Session) offer(q *search, h hit) (matched, more bool, err error) {
	if !s.env.Holds(q.where, h.row) || s.env.Err != nil {
		return false, true, s.env.Err
	}
	more, err = q.visit(h)
	return true, more, err
}

func (q *search) step(rec *index.Record) *index.Record {
	if q.Descending {
		return rec.Prev()
	}
	return rec.Next()
}

func (q *search) past(r index.Range, rec *index.Record) bool {
	if q.Descending {
		return r.Below(rec.Key)
	}
	return r.Above(rec.Key)
}

// snapshotRead reads a range without locks: through the read view, or at read-uncommitted
// whatever is newest.
func (s *Session) snapshotRead(q *search, r index.Range) (more bool, err error) {
	var view *mvcc.ReadView
	if s.Design.Control == Optimistic || s.Design.Control == Versions && s.trx.level > ReadUncommitted {
		if view = s.readView(); !view.Sees(q.table.Created) {
			return false, sqlerr.New(sqlerr.DefinitionChanged, "Table definition has changed, please retry transaction")
		}
		s.explainView(view)
	}
	if !q.Index.Clustered && s.Bugs.Fires(bug.StaleIndex) {
		view = nil
	}
	rec := q.Index.First(r)
	if q.Descending {
		rec = q.Index.Beyond(r).Prev()
	}
	for ; rec != nil && !rec.IsSupremum() && !q.past(r, rec); rec = q.step(rec) {
		if h, ok := s.visibleRow(q.table, rec, view); ok {
			if _, more, err := s.offer(q, h); !more || err != nil || q.Index.IsUnique(r) && q.Index.Clustered {
				return more, err
			}
		}
		s.Scheduler.Preempt()
	}
	return true, nil
}

// visibleRow finds the row that a view sees behind an index record. A secondary record has no
// versions, so the row decides: the record counts only if the visible version has its key.
func (s *Session) visibleRow(t *catalog.Table, rec *index.Record, view *mvcc.ReadView) (hit, bool) {
	clustered := t.RowOf(rec)
	if clustered == nil || view == nil && rec.Version.Deleted {
		return hit{}, false
	}
	version := clustered.Version
	if view != nil {
		version = view.Visible(version)
		s.explainChain(clustered, view)
	}
	if version == nil || version.Deleted || clustered != rec && !rec.Has(rec.Index.KeyOf(version.Row)) {
		return hit{}, false
	}
	return hit{clustered, version.Row}, true
}
