package plan

import (
	"slices"
	"strings"

	"github.com/isocheck/isocheck/refengine/internal/eval"
	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// cut is a place between values: just before one (-1), just after it (1), or after all.
type cut struct {
	v    value.Value
	side int8
	top  bool
}

func compareCuts(a, b cut) int {
	switch {
	case a.top && b.top:
		return 0
	case a.top:
		return 1
	case b.top:
		return -1
	}
	if c := value.Compare(a.v, b.v); c != 0 {
		return c
	}
	return int(a.side - b.side)
}

type interval struct{ from, to cut }

func (i interval) isPoint() bool { return !i.to.top && value.Compare(i.from.v, i.to.v) == 0 }

// intervals are disjoint and ascending.
type intervals []interval

var (
	notNull = cut{side: 1}
	top     = cut{top: true}
)

func point(v value.Value) intervals { return intervals{{cut{v: v, side: -1}, cut{v: v, side: 1}}} }

func intersect(a, b intervals) intervals {
	var both intervals
	for _, x := range a {
		for _, y := range b {
			i := interval{slices.MaxFunc([]cut{x.from, y.from}, compareCuts), slices.MinFunc([]cut{x.to, y.to}, compareCuts)}
			if compareCuts(i.from, i.to) < 0 {
				both = append(both, i)
			}
		}
	}
	return both
}

func union(all intervals) intervals {
	slices.SortFunc(all, func(a, b interval) int { return compareCuts(a.from, b.from) })
	var merged intervals
	for _, i := range all {
		if last := len(merged) - 1; last < 0 || compareCuts(merged[last].to, i.from) < 0 {
			merged = append(merged, i)
		} else if compareCuts(merged[last].to, i.to) < 0 {
			merged[last].to = i.to
		}
	}
	return merged
}

// complement returns the other values, without NULL.
func complement(set intervals) intervals {
	var rest intervals
	from := notNull
	for _, i := range append(set, interval{top, top}) {
		if compareCuts(from, i.from) < 0 {
			rest = append(rest, interval{from, i.from})
		}
		from = i.to
	}
	return rest
}

var mirrored = map[sql.Op]sql.Op{
	sql.Equal: sql.Equal, sql.NotEqual: sql.NotEqual, sql.NullSafeEqual: sql.NullSafeEqual,
	sql.Less: sql.Greater, sql.Greater: sql.Less, sql.LessOrEqual: sql.GreaterOrEqual, sql.GreaterOrEqual: sql.LessOrEqual,
}

// valuesOf returns a superset of the values that a column can have where e is true, or with
// negated where it is false. It reports false if e does not restrict the column.
func (q *Query) valuesOf(column int, e *sql.Expr, negated bool) (intervals, bool) {
	switch e.Op {
	case sql.Not:
		return q.valuesOf(column, e.Args[0], !negated)
	case sql.And, sql.Or:
		a, okA := q.valuesOf(column, e.Args[0], negated)
		b, okB := q.valuesOf(column, e.Args[1], negated)
		switch either := (e.Op == sql.Or) != negated; {
		case either:
			return union(append(a, b...)), okA && okB
		case okA && okB:
			return intersect(a, b), true
		case okA:
			return a, true
		default:
			return b, okB
		}
	case sql.Like, sql.NullSafeEqual:
		if negated {
			return nil, false
		}
	}
	set, ok := q.comparedWith(column, e)
	if ok && negated {
		return complement(set), true
	}
	return set, ok
}

func (q *Query) comparedWith(column int, e *sql.Expr) (intervals, bool) {
	if e.Op < sql.Equal || e.Op > sql.IsNull {
		return nil, false
	}
	is := func(arg *sql.Expr) bool { return arg.Op == sql.Column && arg.Slot == column }
	op, operands := e.Op, e.Args[1:]
	if !is(e.Args[0]) {
		var ok bool
		if op, ok = mirrored[op]; !ok || !is(e.Args[1]) {
			return nil, false
		}
		operands = e.Args[:1]
	}
	definition := &q.Table.Columns[column]
	if op == sql.IsNull {
		if definition.NotNull {
			return nil, true
		}
		return point(value.Null), true
	}
	var set intervals
	for _, operand := range operands {
		if !eval.IsConstant(operand) {
			return nil, false
		}
		v := q.Env.Eval(operand)
		isString := definition.Type.Kind == value.KindString
		switch {
		case v.IsNull() && op != sql.NullSafeEqual:
			continue
		case isString && !v.IsText() && !v.IsNull():
			return nil, false // many strings equal one number, so the index is of no use
		case op == sql.Like:
			return likePrefix(v.String(), isString && len(operands) == 1)
		}
		set = append(set, satisfying(op, v)...)
	}
	if len(operands) > 1 {
		set = union(set)
	}
	return set, true
}

func satisfying(op sql.Op, v value.Value) intervals {
	before, after := cut{v: v, side: -1}, cut{v: v, side: 1}
	switch op {
	case sql.NotEqual:
		return complement(point(v))
	case sql.Less:
		return intervals{{notNull, before}}
	case sql.LessOrEqual:
		return intervals{{notNull, after}}
	case sql.Greater:
		return intervals{{after, top}}
	case sql.GreaterOrEqual:
		return intervals{{before, top}}
	default:
		return point(v)
	}
}

func likePrefix(pattern string, usable bool) (intervals, bool) {
	prefix := pattern[:strings.IndexAny(pattern+"%", `%_\`)]
	return intervals{{cut{v: value.String(prefix), side: -1}, cut{v: value.String(prefix + "\U0010FFFF"), side: 1}}}, usable && prefix != ""
}

// maxRanges stops the product of IN lists from exploding; later columns then only filter.
const maxRanges = 10000

// rangesOf returns the stretches of an index that can hold rows where e is true, in order.
func (q *Query) rangesOf(ix *index.Index, e *sql.Expr) ([]index.Range, bool) {
	if ranges, ok := q.pointsOfEither(ix, e); ok {
		return ranges, true
	}
	// The primary key's columns extend a plain secondary index, not a unique one.
	columns := ix.Columns
	if ix.Unique {
		columns = columns[:ix.Declared]
	}
	ranges := []index.Range{index.Point(nil)}
	for depth, column := range columns {
		if column == len(q.Table.Columns) {
			return ranges, depth > 0
		}
		set, ok := q.valuesOf(column, e, false)
		if !ok || depth > 0 && len(ranges)*len(set) > maxRanges {
			return ranges, depth > 0
		}
		longer := make([]index.Range, 0, len(ranges)*len(set))
		for _, r := range ranges {
			if !r.Equal {
				longer = append(longer, r)
				continue
			}
			for _, i := range set {
				longer = append(longer, q.extend(r.Low.Key, column, i))
			}
		}
		ranges = longer
	}
	return ranges, true
}

// pointsOfEither keeps apart the branches of (a = 1 and b = 2) or (a = 3 and b = 4), which
// column by column would give four keys.
func (q *Query) pointsOfEither(ix *index.Index, e *sql.Expr) ([]index.Range, bool) {
	if e.Op != sql.Or || ix.Declared == 1 {
		return nil, false
	}
	a, okA := q.rangesOf(ix, e.Args[0])
	b, okB := q.rangesOf(ix, e.Args[1])
	all := append(a, b...)
	if !okA || !okB || slices.ContainsFunc(all, func(r index.Range) bool { return !r.Equal || len(r.Low.Key) != len(all[0].Low.Key) }) {
		return nil, false
	}
	order := func(a, b index.Range) int { return value.ComparePrefix(a.Low.Key, b.Low.Key) }
	slices.SortFunc(all, order)
	return slices.CompactFunc(all, func(a, b index.Range) bool { return order(a, b) == 0 }), true
}

func (q *Query) extend(prefix value.Row, column int, i interval) index.Range {
	bound := func(c cut, openSide int8) index.Bound {
		return index.Bound{Key: append(slices.Clip(prefix), c.v), Open: c.side == openSide}
	}
	if i.isPoint() {
		return index.Point(bound(i.from, 0).Key)
	}
	r := index.Range{Low: bound(i.from, 1), High: bound(i.to, -1)}
	if i.to.top {
		r.High = index.Bound{Key: prefix}
	}
	if i.from == notNull && q.Table.Columns[column].NotNull {
		r.Low = index.Bound{Key: prefix}
	}
	return r
}
