// Package eval computes bound SQL expressions, with MySQL's three-valued logic and its functions.
//
// It walks the tree for each row. A failure does not unwind: it is kept in Env.Err, and the
// expression goes on with NULL.
package eval

import (
	"time"

	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/sqlmode"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// Session is what an expression may ask of the connection that runs it.
type Session interface {
	UserVariables() map[string]value.Value
	SystemVariable(name string) (value.Value, error)
	SetLastInsertID(int64)
	// NextSerial returns a number that the server has not given out before.
	NextSerial() int64
	Clock() time.Time
	Sleep(time.Duration)

	// GetLock and the rest are the named locks of GET_LOCK. Holder returns a connection's id, or 0.
	GetLock(name string, timeout time.Duration) (granted bool, err error)
	ReleaseLock(name string) (wasHeld bool)
	ReleaseAllLocks() int
	Holder(name string) int
}

// Series is auto_increment_increment and auto_increment_offset, each less one so that zero is the default.
type Series struct{ Gap, Shift int64 }

// From returns the first member that is at least n.
func (s Series) From(n int64) int64 {
	step, first := s.Gap+1, s.Shift+1
	if first > step {
		first = step
	}
	return first + (max(n-first, 0)+step-1)/step*step
}

// Subqueries runs a statement's subqueries, for the rows that the Env has now.
type Subqueries interface {
	// RowsOf stops reading once it has the most rows that are wanted.
	RowsOf(number, most int) ([]value.Row, error)
}

// Env is one statement's context.
type Env struct {
	IDs        Series
	Session    Session
	Subqueries Subqueries
	Params     []value.Value
	Rows       []value.Row // see sql.RowSet; there is always at least one
	Inserted   value.Row   // the row that met a duplicate, for VALUES()
	Mode       sqlmode.Mode
	Strict     bool // a write that takes no bad values
	// Err is the first failure. Evaluation goes on with NULL, so callers check once per row.
	Err error
	// MaxPacket is max_allowed_packet. With 0, strings have no limit.
	MaxPacket int

	sortedLists map[listUse]value.Row
}

// AllHold reports whether each of some conditions is true. It stops at the first that is not.
func (env *Env) AllHold(conditions []*sql.Expr) bool {
	for _, condition := range conditions {
		if !env.Eval(condition).True() {
			return false
		}
	}
	return true
}

// EvalOn computes an expression of a table's definition, such as a CHECK, for one of its rows.
func (env *Env) EvalOn(e *sql.Expr, row value.Row) value.Value {
	first := env.Rows[0]
	env.Rows[0] = row
	v := env.Eval(e)
	env.Rows[0] = first
	return v
}

// check keeps the first error. Division by zero is one only in a strict write, and otherwise NULL.
func (env *Env) check(v value.Value, err error) value.Value {
	if err == nil || env.Err != nil {
		return v
	}
	refusesDivision := env.Strict && env.Mode.Has(sqlmode.ErrorForDivisionByZero)
	if refusesDivision || sqlerr.Number(err) != sqlerr.DivisionByZero {
		env.Err = err
	}
	return v
}

func (env *Env) fail(err error) value.Value { return env.check(value.Null, err) }

// Eval computes a bound expression.
func (env *Env) Eval(e *sql.Expr) value.Value {
	switch e.Op {
	case sql.Literal:
		return e.Value
	case sql.Param:
		return env.Params[e.Slot]
	case sql.Column, sql.Aggregate:
		return env.Rows[e.Row][e.Slot]
	case sql.Inserted:
		if env.Inserted == nil {
			return value.Null
		}
		return env.Inserted[e.Slot]
	case sql.UserVariable:
		return env.Session.UserVariables()[e.Name]
	case sql.SystemVariable:
		return env.check(env.Session.SystemVariable(e.Name))
	case sql.Assign:
		v := env.Eval(e.Args[0])
		env.Session.UserVariables()[e.Name] = v
		return v
	case sql.Arithmetic:
		return env.arithmetic(e)
	case sql.Negate:
		return env.check(value.Negate(env.Eval(e.Args[0])))
	case sql.Case:
		return env.choose(e.Args)
	case sql.Collate:
		return env.Eval(e.Args[0]).Collate(e.Value.Collation())
	case sql.Call:
		return env.call(e)
	case sql.Default:
		return env.fail(sqlerr.NotModelled("DEFAULT inside an expression"))
	case sql.Scalar, sql.Exists, sql.Any:
		return env.subquery(e)
	default:
		return env.logic(e)
	}
}

func (env *Env) arithmetic(e *sql.Expr) value.Value {
	a, b := env.Eval(e.Args[0]), env.Eval(e.Args[1])
	if e.Operator == value.Subtract && env.Mode.Has(sqlmode.NoUnsignedSubtraction) {
		a, b = a.Signed(), b.Signed()
	}
	return env.check(e.Operator.Apply(a, b))
}

// choose computes CASE, whose arguments are pairs of WHEN and THEN, and maybe an ELSE.
func (env *Env) choose(args []*sql.Expr) value.Value {
	for ; len(args) > 1; args = args[2:] {
		if env.Eval(args[0]).True() {
			return env.Eval(args[1])
		}
	}
	if len(args) == 0 {
		return value.Null
	}
	return env.Eval(args[0])
}
