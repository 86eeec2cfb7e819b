package eval

import (
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

type function struct {
	least, most int
	takesNull   bool // otherwise a NULL argument gives NULL
	compute     func(env *Env, args value.Row) value.Value
}

func unary(f func(value.Value) value.Value) function {
	return function{1, 1, false, func(_ *Env, args value.Row) value.Value { return f(args[0]) }}
}

func variable(name string) function {
	return function{0, 0, false, func(env *Env, _ value.Row) value.Value { return env.check(env.Session.SystemVariable(name)) }}
}

var (
	now = function{0, 1, false, func(env *Env, args value.Row) value.Value {
		return value.Type{Scale: int(min(append(args, value.Int(0))[0].Int(), 6))}.Time(env.Session.Clock())
	}}
	today = function{0, 0, false, func(env *Env, _ value.Row) value.Value {
		return value.Type{DateOnly: true}.Time(env.Session.Clock())
	}}
	coalesce = function{1, math.MaxInt, true, func(_ *Env, args value.Row) value.Value {
		return args[max(0, slices.IndexFunc(args, func(v value.Value) bool { return !v.IsNull() }))]
	}}
)

var functions = map[string]function{
	"now": now, "current_timestamp": now, "sysdate": now, "localtimestamp": now, "utc_timestamp": now,
	"curdate": today, "current_date": today,
	"coalesce": coalesce, "ifnull": {2, 2, true, coalesce.compute},
	"version": variable("version"), "last_insert_id": variable("last_insert_id"), "row_count": variable("row_count"),
	"lower":       unary(func(v value.Value) value.Value { return value.String(strings.ToLower(v.String())) }),
	"upper":       unary(func(v value.Value) value.Value { return value.String(strings.ToUpper(v.String())) }),
	"length":      unary(func(v value.Value) value.Value { return value.Int(int64(len(v.String()))) }),
	"char_length": unary(func(v value.Value) value.Value { return value.Int(int64(utf8.RuneCountInString(v.String()))) }),
	"least":       {2, math.MaxInt, false, func(_ *Env, args value.Row) value.Value { return slices.MinFunc(args, value.Compare) }},
	"greatest":    {2, math.MaxInt, false, func(_ *Env, args value.Row) value.Value { return slices.MaxFunc(args, value.Compare) }},
	"concat":      {1, math.MaxInt, false, concat},
	"substring":   {2, 3, false, substring},
	"nullif": {2, 2, true, func(_ *Env, args value.Row) value.Value {
		if value.Compare(args[0], args[1]) == 0 {
			return value.Null
		}
		return args[0]
	}},
	"abs": {1, 1, false, func(env *Env, args value.Row) value.Value {
		if args[0].Float() < 0 {
			return env.check(value.Negate(args[0]))
		}
		return args[0]
	}},
	"round": {1, 2, false, func(env *Env, args value.Row) value.Value {
		return env.check(value.Round(args[0], int(append(args, value.Int(0))[1].Int())))
	}},
	"date_add": {3, 3, false, func(_ *Env, args value.Row) value.Value {
		return value.AddInterval(args[0], args[1].Int(), max(time.Duration(args[2].Int()), time.Second))
	}},
	"sleep": {1, 1, false, func(env *Env, args value.Row) value.Value {
		const year = 365 * 24 * 3600
		env.Session.Sleep(time.Duration(min(max(args[0].Float(), 0), year) * float64(time.Second)))
		return value.Int(0)
	}},
}

func (env *Env) call(e *sql.Expr) value.Value {
	f, args := functions[e.Name], make(value.Row, len(e.Args))
	for i, arg := range e.Args {
		if args[i] = env.Eval(arg); args[i].IsNull() && !f.takesNull {
			return value.Null
		}
	}
	return f.compute(env, args)
}

func concat(_ *Env, args value.Row) value.Value {
	text := args[0].String()
	for _, v := range args[1:] {
		text += v.String()
	}
	return value.String(text)
}

func substring(_ *Env, args value.Row) value.Value {
	runes := []rune(args[0].String())
	size, from := int64(len(runes)), args[1].Int()-1
	if from < 0 {
		from += size + 1
	}
	if from < 0 || from >= size {
		return value.String("")
	}
	count := size - from
	if len(args) > 2 {
		count = min(max(args[2].Int(), 0), count)
	}
	return value.String(string(runes[from : from+count]))
}

// Aggregate computes one aggregate over a group's rows.
func (env *Env) Aggregate(e *sql.Expr, rows []value.Row) value.Value {
	if len(e.Args) == 0 {
		return value.Int(int64(len(rows)))
	}
	var values value.Row
	for _, env.Row = range rows {
		if v := env.Eval(e.Args[0]); !v.IsNull() {
			values = append(values, v)
		}
	}
	if e.Distinct {
		slices.SortStableFunc(values, value.Compare)
		values = slices.CompactFunc(values, func(a, b value.Value) bool { return value.Compare(a, b) == 0 })
	}
	count := value.Int(int64(len(values)))
	switch {
	case e.Name == "count":
		return count
	case len(values) == 0:
		return value.Null
	case e.Name == "min":
		return slices.MinFunc(values, value.Compare)
	case e.Name == "max":
		return slices.MaxFunc(values, value.Compare)
	}
	sum := value.Int(0)
	for _, v := range values {
		sum = env.check(value.Add.Apply(sum, v))
	}
	if e.Name == "avg" {
		return env.check(value.Divide.Apply(sum, count))
	}
	return sum
}
