// Package plan picks a statement's access path. What a statement locks follows from that choice.
package plan

import (
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/eval"
	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
)

// Query is what the planner knows of a statement. Its expressions are bound.
type Query struct {
	Table   *catalog.Table
	Env     *eval.Env
	Where   *sql.Expr
	Hints   []sql.Hint
	OrderBy []sql.Order
	Limited bool
	Read    catalog.ColumnSet
	Select  bool // not an UPDATE or DELETE
	// RangeCost prices a search of a secondary index that must then fetch each row.
	RangeCost func(ranges, rows, tableRows int) (search, scan float64)
}

// Path is a way through one index.
type Path struct {
	Index      *index.Index
	Ranges     []index.Range
	Ordered    bool // rows come in the order that ORDER BY asks for
	Descending bool
	Covering   bool // the index has every column that the query names
	Lookup     bool // one equality, which a SELECT reads without a range's end check
}

var everything = []index.Range{{}}

// Choose returns the access path.
func (q *Query) Choose() (Path, error) {
	usable, forced, err := q.usableIndexes()
	if err != nil {
		return Path{}, err
	}
	path, found := q.bestSearch(usable, forced)
	if !found {
		path = q.bestScan(usable, forced)
	}
	path.Covering = q.covers(path.Index)
	path.Lookup = q.Select && len(path.Ranges) == 1 && path.Ranges[0].Equal
	if len(q.OrderBy) == 0 || slices.Contains(usable, path.Index) {
		path.Ordered, path.Descending = q.order(path)
	}
	return path, q.Env.Err
}

func (q *Query) usableIndexes() (usable []*index.Index, forced bool, err error) {
	usable = q.Table.Indexes
	var chosen, ignored []*index.Index
	for _, hint := range q.Hints {
		for _, name := range hint.Indexes {
			switch ix := q.Table.Index(name); {
			case ix == nil:
				return nil, false, sqlerr.New(sqlerr.NoSuchIndex, "Key '%s' doesn't exist in table '%s'", name, q.Table.Name)
			case hint.Ignore:
				ignored = append(ignored, ix)
			default:
				chosen = append(chosen, ix)
			}
		}
		if forced = forced || hint.Force; !hint.Ignore {
			usable = chosen
		}
	}
	if ignored != nil {
		usable = slices.DeleteFunc(slices.Clone(usable), func(ix *index.Index) bool { return slices.Contains(ignored, ix) })
	}
	return usable, forced, nil
}

func (q *Query) covers(ix *index.Index) bool {
	return q.Select && !ix.Clustered && q.Read.Within(ix.Columns)
}

// bestSearch picks among the indexes that the WHERE clause restricts.
func (q *Query) bestSearch(usable []*index.Index, forced bool) (Path, bool) {
	if q.Where == nil {
		return Path{}, false
	}
	if q.impossible(q.Where) {
		return Path{Index: q.Table.Clustered()}, true
	}
	var candidates []Path
	for _, ix := range usable {
		ranges, ok := q.rangesOf(ix, q.Where)
		if !ok {
			continue
		}
		path := Path{Index: ix, Ranges: ranges}
		if len(ranges) == 0 || len(ranges) == 1 && ix.IsUnique(ranges[0]) || forced && len(usable) == 1 {
			return path, true
		}
		candidates = append(candidates, path)
	}
	var best Path
	var bestCost float64
	for _, path := range candidates {
		if cost, beatsScan := q.cost(path); (beatsScan || forced) && (best.Index == nil || cost < bestCost) {
			best, bestCost = path, cost
		}
	}
	return best, best.Index != nil
}

// impossible reports whether a constant part of the condition is false, so that nothing is read.
func (q *Query) impossible(e *sql.Expr) bool {
	if e.Op == sql.And {
		return q.impossible(e.Args[0]) || q.impossible(e.Args[1])
	}
	return eval.IsConstant(e) && !q.Env.Eval(e).True()
}

func (q *Query) cost(path Path) (cost float64, beatsScan bool) {
	rows := 0
	for _, r := range path.Ranges {
		n := 0
		for range path.Index.Records(r) {
			n++
		}
		if path.Index.IsUnique(r) {
			n = 1
		}
		rows += max(n, 1)
	}
	if path.Index.Clustered || q.covers(path.Index) {
		const perRow = 0.2
		return 1 + perRow*float64(rows), true
	}
	search, scan := q.RangeCost(len(path.Ranges), rows, max(q.Table.RowEstimate, 1))
	lookup := q.Select && len(path.Ranges) == 1 && path.Ranges[0].Equal
	ordered, _ := q.order(path)
	return search, search < scan || lookup || ordered && q.Limited && len(q.OrderBy) > 0
}

// bestScan picks the index to read whole.
func (q *Query) bestScan(usable []*index.Index, forced bool) Path {
	best := Path{Index: q.Table.Clustered(), Ranges: everything}
	for _, ix := range usable {
		path := Path{Index: ix, Ranges: everything}
		if ordered, _ := q.order(path); len(q.OrderBy) > 0 && ordered && (ix.Clustered || q.Limited || forced || q.covers(ix)) {
			return path
		}
		if q.covers(ix) && (best.Index.Clustered || ix.Declared < best.Index.Declared) {
			best = path
		}
	}
	return best
}

// order reports whether a path gives rows in the order asked for, and in which direction.
func (q *Query) order(path Path) (ordered, descending bool) {
	columns, fixed := path.Index.Columns, 0
	if len(path.Ranges) == 1 {
		r := path.Ranges[0]
		if path.Index.IsUnique(r) {
			return true, false
		}
		for fixed < min(len(r.Low.Key), len(r.High.Key)) && r.Low.Key[fixed] == r.High.Key[fixed] {
			fixed++
		}
	}
	next := fixed
	for _, term := range q.OrderBy {
		switch e := term.Expr; {
		case e.Op != sql.Column:
			return false, false
		case slices.Contains(columns[:fixed], e.Slot) || next == len(columns):
		case columns[next] != e.Slot || next > fixed && term.Descending != descending:
			return false, false
		default:
			next, descending = next+1, term.Descending
		}
	}
	return true, descending
}
