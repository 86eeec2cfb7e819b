package eval

import (
	"slices"
	"strings"

	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// Accumulator gathers what one aggregate needs of a group's rows.
type Accumulator struct {
	count     int
	arguments value.Row // of each row in turn
}

// Accumulate takes in the present row, unless an argument is NULL there.
func (env *Env) Accumulate(a *Accumulator, e *sql.Expr) {
	before := len(a.arguments)
	for i, arg := range e.Args {
		v := env.Eval(arg)
		if v.IsNull() && i < len(e.Args)-len(e.Order) {
			a.arguments = a.arguments[:before]
			return
		}
		a.arguments = append(a.arguments, v)
	}
	a.count++
	const mostKept = 1024
	if len(a.arguments) >= mostKept && !KeepsRows(e) {
		a.arguments = env.reduce(a.arguments, e)
	}
}

// KeepsRows reports whether an aggregate needs the arguments of all its rows at once.
func KeepsRows(e *sql.Expr) bool { return e.Distinct || e.Name == "group_concat" }

// reduce returns as few values as give the same result.
func (env *Env) reduce(values value.Row, e *sql.Expr) value.Row {
	switch e.Name {
	case "count":
		return values[:0]
	case "sum", "avg":
		return append(values[:0], env.sum(values))
	default:
		return append(values[:0], env.Result(&Accumulator{len(values), values}, e))
	}
}

// Result computes the aggregate.
func (env *Env) Result(a *Accumulator, e *sql.Expr) value.Value {
	values, count := a.arguments, a.count
	if e.Distinct {
		values = distinct(values, e)
		count = len(values) / len(e.Args)
	}
	switch {
	case e.Name == "count":
		return value.Int(int64(count))
	case count == 0:
		return value.Null
	case e.Name == "min":
		return slices.MinFunc(values, value.CompareOperands)
	case e.Name == "max":
		return slices.MaxFunc(values, value.CompareOperands)
	case e.Name == "avg":
		return env.check(value.Divide.Apply(env.sum(values), value.Int(int64(count))))
	case e.Name == "group_concat":
		if env.MaxPacket > 0 && leastSize("concat", values) > float64(env.MaxPacket) {
			return env.fail(sqlerr.NotModelled("a GROUP_CONCAT that is longer than max_allowed_packet"))
		}
		return groupConcat(values, e)
	default:
		return env.sum(values)
	}
}

func distinct(values value.Row, e *sql.Expr) value.Row {
	width := len(e.Args) - len(e.Order)
	order := func(a, b value.Row) int { return value.ComparePrefix(a[:width], b) }
	rows := slices.SortedStableFunc(slices.Chunk(values, len(e.Args)), order)
	return slices.Concat(slices.CompactFunc(rows, func(a, b value.Row) bool { return order(a, b) == 0 })...)
}

func (env *Env) sum(values value.Row) value.Value {
	sum := value.Int(0)
	for _, v := range values {
		sum = env.check(value.Add.Apply(sum, v.Signed()))
	}
	return sum
}

func groupConcat(values value.Row, e *sql.Expr) value.Value {
	width := len(e.Args) - len(e.Order)
	rows := slices.Collect(slices.Chunk(values, len(e.Args)))
	for _, row := range rows {
		for i, descending := range e.Order {
			row[width+i] = row[width+i].Descending(descending)
		}
	}
	slices.SortStableFunc(rows, func(a, b value.Row) int { return value.ComparePrefix(a[width:], b[width:]) })
	var texts []string
	for _, row := range rows {
		texts = append(texts, concat(nil, row[:width]).String())
	}
	return value.String(strings.Join(texts, e.Value.String())).In(values[0].Collation())
}
