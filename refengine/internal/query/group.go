package query

import (
	"slices"

	"github.com/tidwall/btree"

	"github.com/isocheck/isocheck/refengine/internal/eval"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// item is a row that waits to be sorted: a join's, or the first of a group with the group's aggregates.
type item struct {
	rows       snapshot
	aggregates value.Row
	sortKey    value.Row
}

func (r *run) makeCurrent(it item) {
	r.restore(it.rows)
	if it.aggregates != nil {
		r.x.rows[r.AggregateRow] = it.aggregates
	}
}

func (r *run) gatherRows() ([]item, error) {
	var items []item
	defer r.x.releaseTo(r.x.held)
	err := r.each(func() (bool, error) {
		items = append(items, item{rows: r.snapshot()})
		return true, r.x.hold(len(r.Sources))
	})
	return items, err
}

func (r *run) sort(items []item) {
	if len(r.OrderBy) == 0 {
		return
	}
	for i := range items {
		r.makeCurrent(items[i])
		for _, term := range r.OrderBy {
			items[i].sortKey = append(items[i].sortKey, r.Env.Eval(term.Expr).Descending(term.Descending))
		}
	}
	slices.SortStableFunc(items, func(a, b item) int { return value.ComparePrefix(a.sortKey, b.sortKey) })
}

type group struct {
	key          value.Row
	first        snapshot
	accumulators []eval.Accumulator
}

// gatherGroups returns the groups in the order of their GROUP BY values.
func (r *run) gatherGroups() ([]item, error) {
	defer r.x.releaseTo(r.x.held)
	byKey := btree.NewBTreeGOptions(func(a, b *group) bool { return value.ComparePrefix(a.key, b.key) < 0 }, btree.Options{NoLocks: true})
	var sought group
	err := r.each(func() (more bool, err error) {
		sought.key = r.evalAll(r.GroupBy)
		g, found := byKey.Get(&sought)
		held := 0
		if !found {
			g = r.newGroup(sought.key)
			byKey.Set(g)
			held = len(r.Sources) + len(r.Aggregates)
		}
		for i, e := range r.Aggregates {
			r.Env.Accumulate(&g.accumulators[i], e)
			if eval.KeepsRows(e) {
				held += len(e.Args)
			}
		}
		if err := r.x.hold(held); err != nil {
			return false, err
		}
		// In their order, the first value that is not NULL answers MIN or MAX.
		return r.extreme == nil || r.Env.Eval(r.extreme).IsNull(), r.Env.Err
	})
	groups := byKey.Items()
	// Without GROUP BY there is one group, even of no rows.
	if len(groups) == 0 && len(r.GroupBy) == 0 {
		groups = append(groups, r.emptyGroup())
	}

	items := make([]item, len(groups))
	for at, g := range groups {
		items[at].rows = g.first
		for i, e := range r.Aggregates {
			items[at].aggregates = append(items[at].aggregates, r.Env.Result(&g.accumulators[i], e))
		}
	}
	return items, err
}

func (r *run) newGroup(key value.Row) *group {
	return &group{key: key, first: r.snapshot(), accumulators: make([]eval.Accumulator, len(r.Aggregates))}
}

// emptyGroup leaves the constant rows as they are, since the block may run again.
func (r *run) emptyGroup() *group {
	for _, source := range r.Sources {
		if !r.Constant.Has(source.Row) {
			r.x.setNull(source)
		}
	}
	return r.newGroup(nil)
}

func (r *run) evalAll(list []*sql.Expr) (row value.Row) {
	for _, e := range list {
		row = append(row, r.Env.Eval(e))
	}
	return row
}

// rowSet holds rows, each once.
type rowSet struct{ tree *btree.BTreeG[value.Row] }

// add reports whether the row is new.
func (s *rowSet) add(row value.Row) bool {
	if s.tree == nil {
		s.tree = btree.NewBTreeGOptions(func(a, b value.Row) bool { return value.ComparePrefix(a, b) < 0 }, btree.Options{NoLocks: true})
	}
	_, found := s.tree.Set(row)
	return !found
}
