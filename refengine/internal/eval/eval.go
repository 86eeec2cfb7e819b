// Package eval resolves and computes SQL expressions.
package eval

import (
	"slices"
	"time"

	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// Session is what an expression may ask of the connection that runs it.
type Session interface {
	UserVariables() map[string]value.Value
	SystemVariable(name string) (value.Value, error)
	Clock() time.Time
	Sleep(time.Duration)
}

// Env is one statement's context.
type Env struct {
	Session    Session
	Params     []value.Value
	Row        value.Row
	Inserted   value.Row // the row that met a duplicate, for VALUES()
	Aggregates value.Row
	Strict     bool // a write: division by zero is an error
	// Err is the first failure. Evaluation goes on with NULL, so callers check once per row.
	Err error
}

// Scope resolves the names in a statement's expressions.
type Scope struct {
	Table      *catalog.Table // nil without FROM
	Alias      string
	Read       catalog.ColumnSet // every column that was named
	Grouping   bool              // aggregates are allowed here
	Aggregates []*sql.Expr
}

// Bind sets the Slot of each column and aggregate in e, which may be nil.
func (s *Scope) Bind(e *sql.Expr) error {
	if e == nil {
		return nil
	}
	switch e.Op {
	case sql.Column, sql.Inserted:
		if e.Slot = -1; s.Table != nil && (e.Qualifier == "" || e.Qualifier == s.Alias) {
			e.Slot = s.Table.Column(e.Name)
		}
		if e.Slot < 0 {
			return sqlerr.New(sqlerr.UnknownColumn, "Unknown column '%s'", e.Name)
		}
		s.Read.Add(e.Slot)
	case sql.Call:
		if f, ok := functions[e.Name]; !ok || len(e.Args) < f.least || len(e.Args) > f.most {
			return sqlerr.NotModelled("the function %s with %d arguments", e.Name, len(e.Args))
		}
	case sql.Aggregate:
		if !s.Grouping {
			return sqlerr.New(sqlerr.BadAggregate, "Invalid use of group function")
		}
		if !slices.Contains(s.Aggregates, e) {
			e.Slot, s.Aggregates = len(s.Aggregates), append(s.Aggregates, e)
		}
		s.Grouping = false
		defer func() { s.Grouping = true }()
	}
	for _, arg := range e.Args {
		if err := s.Bind(arg); err != nil {
			return err
		}
	}
	return nil
}

// IsConstant reports whether e has one value for the whole statement, and no side effect.
func IsConstant(e *sql.Expr) bool {
	switch {
	case e.Op == sql.Column, e.Op == sql.Inserted, e.Op == sql.Aggregate, e.Op == sql.Assign, e.Name == "sleep":
		return false
	default:
		return !slices.ContainsFunc(e.Args, func(arg *sql.Expr) bool { return !IsConstant(arg) })
	}
}

// Holds reports whether a condition, which may be nil, is true of a row.
func (env *Env) Holds(condition *sql.Expr, row value.Row) bool {
	env.Row = row
	return condition == nil || env.Eval(condition).True()
}

func (env *Env) check(v value.Value, err error) value.Value {
	if env.Err == nil && (env.Strict || sqlerr.Number(err) != sqlerr.DivisionByZero) {
		env.Err = err
	}
	return v
}

// Eval computes a bound expression.
func (env *Env) Eval(e *sql.Expr) value.Value {
	switch e.Op {
	case sql.Literal:
		return e.Value
	case sql.Param:
		return env.Params[e.Slot]
	case sql.Column:
		return env.Row[e.Slot]
	case sql.Inserted:
		if env.Inserted == nil {
			return value.Null
		}
		return env.Inserted[e.Slot]
	case sql.Aggregate:
		return env.Aggregates[e.Slot]
	case sql.UserVariable:
		return env.Session.UserVariables()[e.Name]
	case sql.SystemVariable:
		return env.check(env.Session.SystemVariable(e.Name))
	case sql.Assign:
		v := env.Eval(e.Args[0])
		env.Session.UserVariables()[e.Name] = v
		return v
	case sql.Arithmetic:
		return env.check(e.Operator.Apply(env.Eval(e.Args[0]), env.Eval(e.Args[1])))
	case sql.Negate:
		return env.check(value.Negate(env.Eval(e.Args[0])))
	case sql.Case:
		args := e.Args
		for len(args) > 1 && !env.Eval(args[0]).True() {
			args = args[2:]
		}
		if len(args) == 0 {
			return value.Null
		}
		return env.Eval(args[min(1, len(args)-1)])
	case sql.Call:
		return env.call(e)
	case sql.Default:
		return env.check(value.Null, sqlerr.NotModelled("DEFAULT inside an expression"))
	default:
		return env.logic(e)
	}
}

// logic computes the operators that answer true, false or NULL.
func (env *Env) logic(e *sql.Expr) value.Value {
	a := env.Eval(e.Args[0])
	switch e.Op {
	case sql.IsNull:
		return value.Bool(a.IsNull())
	case sql.NullSafeEqual:
		return value.Bool(value.Compare(a, env.Eval(e.Args[1])) == 0)
	case sql.And, sql.Or:
		decisive := e.Op == sql.Or
		if !a.IsNull() && a.True() == decisive {
			return value.Bool(decisive)
		}
		if b := env.Eval(e.Args[1]); b.IsNull() || a.IsNull() && b.True() != decisive {
			return value.Null
		} else if b.True() == decisive {
			return value.Bool(decisive)
		}
		return value.Bool(!decisive)
	}
	switch {
	case a.IsNull():
		return value.Null
	case e.Op == sql.Not:
		return value.Bool(!a.True())
	case e.Op == sql.In:
		return env.in(a, e.Args[1:])
	}
	b := env.Eval(e.Args[1])
	switch {
	case b.IsNull():
		return value.Null
	case e.Op == sql.Xor:
		return value.Bool(a.True() != b.True())
	case e.Op == sql.Like:
		escape := '\\'
		if len(e.Args) > 2 {
			escape = []rune(env.Eval(e.Args[2]).String() + `\`)[0]
		}
		return value.Bool(value.Like(a, b, escape))
	}
	switch c := value.Compare(a, b); {
	case c == 0:
		return value.Bool(e.Op == sql.Equal || e.Op == sql.LessOrEqual || e.Op == sql.GreaterOrEqual)
	case c < 0:
		return value.Bool(e.Op == sql.NotEqual || e.Op == sql.Less || e.Op == sql.LessOrEqual)
	default:
		return value.Bool(e.Op == sql.NotEqual || e.Op == sql.Greater || e.Op == sql.GreaterOrEqual)
	}
}

func (env *Env) in(v value.Value, list []*sql.Expr) value.Value {
	answer := value.Bool(false)
	for _, item := range list {
		if other := env.Eval(item); other.IsNull() {
			answer = value.Null
		} else if value.Compare(v, other) == 0 {
			return value.Bool(true)
		}
	}
	return answer
}
