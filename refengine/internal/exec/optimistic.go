package exec

import (
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/mvcc"
	"github.com/isocheck/isocheck/refengine/internal/plan"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// workspace is what an optimistic transaction keeps to itself until it commits.
type workspace struct {
	private   []privateWrite
	premises  []premise
	pastViews []*mvcc.ReadView
}

// privateWrite is a change to one row. old is nil for an insert, and row for a delete.
type privateWrite struct {
	table    *catalog.Table
	old, row value.Row
}

// premise is a range that must still be, at commit, as a read view showed it.
type premise struct {
	table *catalog.Table
	index *index.Index
	r     index.Range
	view  *mvcc.ReadView
}

func (s *Session) assume(t *catalog.Table, ix *index.Index, r index.Range) {
	s.trx.premises = append(s.trx.premises, premise{t, ix, r, s.readView()})
}

func (s *Session) assumeRow(t *catalog.Table, row value.Row) {
	s.assume(t, t.Clustered(), index.Point(t.Clustered().KeyOf(row)))
}

// searchPrivately searches the snapshot with the transaction's own writes laid over it.
func (s *Session) searchPrivately(q *search) error {
	var rows []value.Row
	snapshot := search{Path: plan.Path{Index: q.Index}, table: q.table, visit: func(h hit) (bool, error) {
		rows = append(rows, h.row)
		return true, nil
	}}
	for _, r := range q.Ranges {
		if _, err := s.snapshotRead(&snapshot, r); err != nil {
			return err
		}
		if s.trx.level == Serializable {
			s.assume(q.table, q.Index, r)
		}
	}
	for _, row := range s.overlay(q, rows) {
		matched, more, err := s.offer(q, hit{row: row})
		if matched && q.mode != lock.None {
			s.assumeRow(q.table, row)
		}
		if !more || err != nil {
			return err
		}
	}
	return nil
}

func (s *Session) overlay(q *search, rows []value.Row) []value.Row {
	order := func(ix *index.Index, a, b value.Row) int { return value.ComparePrefix(ix.KeyOf(a), ix.KeyOf(b)) }
	for _, w := range s.trx.private {
		if w.table != q.table {
			continue
		}
		rows = slices.DeleteFunc(rows, func(row value.Row) bool {
			return w.old != nil && order(q.table.Clustered(), row, w.old) == 0 || w.row != nil && order(q.table.Clustered(), row, w.row) == 0
		})
		if w.row != nil && slices.ContainsFunc(q.Ranges, func(r index.Range) bool {
			return !r.Below(q.Index.KeyOf(w.row)) && !r.Above(q.Index.KeyOf(w.row))
		}) {
			rows = append(rows, w.row)
		}
	}
	slices.SortFunc(rows, func(a, b value.Row) int { return order(q.Index, a, b) })
	if q.Descending {
		slices.Reverse(rows)
	}
	return rows
}

func (s *Session) writePrivately(t *catalog.Table, old, row value.Row) error {
	for _, ix := range t.Indexes {
		if row == nil || !ix.Unique {
			continue
		}
		key := ix.KeyOf(row)
		r := index.Point(key[:ix.Declared])
		if !ix.IsUnique(r) || old != nil && value.ComparePrefix(ix.KeyOf(old), r.Low.Key) == 0 {
			continue
		}
		s.assume(t, ix, r)
		if err := s.searchPrivately(&search{
			Path: plan.Path{Index: ix, Ranges: []index.Range{r}}, table: t,
			visit: func(hit) (bool, error) { return false, &duplicate{ix, key} },
		}); err != nil {
			return err
		}
	}
	s.trx.private = append(s.trx.private, privateWrite{t, old, row})
	return nil
}

// publish validates an optimistic transaction and moves its writes into the indexes. The first
// to commit wins.
func (s *Session) publish() error {
	for _, p := range s.trx.premises {
		for rec := range p.index.Records(p.r) {
			row := p.table.RowOf(rec)
			if !p.view.Sees(rec.Version.Trx) || row != nil && !rec.Version.Deleted && !p.view.Sees(row.Version.Trx) {
				return sqlerr.New(sqlerr.Deadlock, "Another transaction committed a conflicting change first; try restarting transaction")
			}
		}
	}
	for _, w := range s.trx.private {
		var rec *index.Record
		if w.old != nil {
			if rec = w.table.Clustered().Find(w.table.Clustered().KeyOf(w.old)); rec == nil || rec.Version.Deleted {
				continue // a cascade got there first
			}
		}
		if err := s.writeIndexes(w.table, rec, w.row, 0); err != nil {
			return err
		}
	}
	return nil
}
