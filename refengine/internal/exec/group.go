package exec

import (
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// group is a row to sort: a table's, or the first of a group with the group's aggregates.
type group struct {
	hit
	aggregates, key value.Row
}

func (s *Session) sort(groups []group, order []sql.Order) {
	for i := range groups {
		g := &groups[i]
		s.env.Row, s.env.Aggregates, g.key = g.row, g.aggregates, nil
		for _, term := range order {
			g.key = append(g.key, s.env.Eval(term.Expr))
		}
	}
	slices.SortStableFunc(groups, func(a, b group) int {
		for i, term := range order {
			if c := value.Compare(a.key[i], b.key[i]); c != 0 && term.Descending {
				return -c
			} else if c != 0 {
				return c
			}
		}
		return 0
	})
}

// aggregate folds rows into groups, in the order of their GROUP BY values.
func (s *Session) aggregate(sel *selection, rows []group) []group {
	var order []sql.Order
	for _, e := range sel.groupBy {
		order = append(order, sql.Order{Expr: e})
	}
	s.sort(rows, order)
	var groups []group
	for len(rows) > 0 || len(groups)+len(order) == 0 {
		var g group
		var members []value.Row
		if len(rows) > 0 {
			g = rows[0]
		} else if sel.Table != nil {
			g.row = make(value.Row, len(sel.Table.Columns))
		}
		for ; len(rows) > 0 && value.ComparePrefix(rows[0].key, g.key) == 0; rows = rows[1:] {
			members = append(members, rows[0].row)
		}
		for _, e := range sel.Aggregates {
			g.aggregates = append(g.aggregates, s.env.Aggregate(e, members))
		}
		groups = append(groups, g)
	}
	return groups
}
