package eval

import (
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// logic computes the operators that answer true, false or NULL.
func (env *Env) logic(e *sql.Expr) value.Value {
	left := env.Eval(e.Args[0])
	switch {
	case e.Op == sql.IsNull:
		return value.Bool(left.IsNull())
	case e.Op == sql.NullSafeEqual:
		return value.Bool(value.CompareOperands(left, env.Eval(e.Args[1])) == 0)
	case e.Op == sql.And:
		return env.connect(left, e.Args[1], false)
	case e.Op == sql.Or:
		return env.connect(left, e.Args[1], true)
	case left.IsNull():
		return value.Null
	case e.Op == sql.Not:
		return value.Bool(!left.True())
	case e.Op == sql.In:
		return env.in(left, e)
	}
	right := env.Eval(e.Args[1])
	switch {
	case right.IsNull():
		return value.Null
	case e.Op == sql.Xor:
		return value.Bool(left.True() != right.True())
	case e.Op == sql.Like:
		return value.Bool(value.Like(left, right, env.escapeOf(e)))
	default:
		return value.Bool(satisfies(e.Op, value.CompareOperands(left, right)))
	}
}

// connect computes AND or OR. One decisive operand settles it, false for AND and true for OR, even
// if the other is NULL.
func (env *Env) connect(left value.Value, second *sql.Expr, decisive bool) value.Value {
	decides := func(v value.Value) bool { return !v.IsNull() && v.True() == decisive }
	if decides(left) {
		return value.Bool(decisive)
	}
	right := env.Eval(second)
	switch {
	case decides(right):
		return value.Bool(decisive)
	case left.IsNull() || right.IsNull():
		return value.Null
	default:
		return value.Bool(!decisive)
	}
}

func satisfies(op sql.Op, order int) bool {
	switch op {
	case sql.Equal:
		return order == 0
	case sql.Less:
		return order < 0
	case sql.LessOrEqual:
		return order <= 0
	case sql.Greater:
		return order > 0
	case sql.GreaterOrEqual:
		return order >= 0
	default:
		return order != 0
	}
}

func (env *Env) escapeOf(like *sql.Expr) rune {
	if len(like.Args) > 2 {
		for _, first := range env.Eval(like.Args[2]).String() {
			return first
		}
	}
	return '\\'
}
