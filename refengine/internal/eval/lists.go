package eval

import (
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// This file answers IN. A long list of constants is sorted once for a statement, so that a row costs a binary search.

const leastSorted = 16

// listUse is a list, with all that its comparisons depend on besides.
type listUse struct {
	list      *sql.Expr
	kind      value.Kind
	collation value.Collation
}

func (env *Env) in(v value.Value, e *sql.Expr) value.Value {
	if sorted := env.sortedList(v, e); sorted != nil {
		_, found := slices.BinarySearchFunc(sorted, v, value.CompareOperands)
		if found || !sorted[0].IsNull() {
			return value.Bool(found)
		}
		return value.Null
	}
	answer := value.Bool(false)
	for _, item := range e.Args[1:] {
		if other := env.Eval(item); other.IsNull() {
			answer = value.Null
		} else if value.CompareOperands(v, other) == 0 {
			return value.Bool(true)
		}
	}
	return answer
}

// sortedList returns nil unless the items have one order in which to seek v.
func (env *Env) sortedList(v value.Value, e *sql.Expr) value.Row {
	if len(e.Args) < leastSorted {
		return nil
	}
	use := listUse{e, v.Kind(), v.Collation()}
	sorted, isKnown := env.sortedLists[use]
	if !isKnown {
		if env.sortedLists == nil {
			env.sortedLists = map[listUse]value.Row{}
		}
		sorted = env.sortFor(v, e.Args[1:])
		env.sortedLists[use] = sorted
	}
	return sorted
}

func (env *Env) sortFor(v value.Value, list []*sql.Expr) (sorted value.Row) {
	isNumber := func(v value.Value) bool { return v.Kind() == value.KindInt || v.Kind() == value.KindDecimal }
	for _, item := range list {
		if !isConstant(item) {
			return nil
		}
		switch other := env.Eval(item); {
		case other.IsNull(), isNumber(v) && isNumber(other):
			sorted = append(sorted, other)
		case v.Kind() == value.KindString && other.Kind() == value.KindString && other.Collation() == 0:
			sorted = append(sorted, other.In(v.Collation()))
		default:
			return nil
		}
	}
	slices.SortFunc(sorted, value.CompareOperands)
	return sorted
}

func isConstant(e *sql.Expr) bool {
	return e.Op == sql.Literal || e.Op == sql.Param || e.Op == sql.Negate && isConstant(e.Args[0])
}
