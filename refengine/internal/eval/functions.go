package eval

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/refengine/internal/library"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// function is one that the engine computes itself: because it depends on the session, because the
// package library lacks it, or because workloads call it often.
type function struct {
	least, most int  // arguments
	takesNull   bool // otherwise a NULL argument gives NULL
	volatile    bool
	compute     func(env *Env, args value.Row) value.Value
}

const many = math.MaxInt

var functions = map[string]function{
	"now":               {most: 1, compute: now},
	"current_timestamp": {most: 1, compute: now},
	"sysdate":           {most: 1, compute: now},
	"localtime":         {most: 1, compute: now},
	"localtimestamp":    {most: 1, compute: now},
	"utc_timestamp":     {most: 1, compute: now},
	"datediff":          {least: 2, most: 2, compute: dateDiff},
	"timestampdiff":     {least: 3, most: 3, compute: timestampDiff},
	"sleep":             {least: 1, most: 1, volatile: true, compute: sleep},

	"version":        variable("version"),
	"row_count":      variable("row_count"),
	"found_rows":     variable("found_rows"),
	"connection_id":  variable("pseudo_thread_id"),
	"last_insert_id": {most: 1, compute: lastInsertID},
	"uuid":           {volatile: true, compute: uuid},

	"get_lock":          {least: 2, most: 2, volatile: true, compute: getLock},
	"release_lock":      {least: 1, most: 1, volatile: true, compute: releaseLock},
	"release_all_locks": {volatile: true, compute: releaseAllLocks},
	"is_free_lock":      {least: 1, most: 1, volatile: true, compute: isFreeLock},
	"is_used_lock":      {least: 1, most: 1, volatile: true, compute: isUsedLock},

	"any_value": {least: 1, most: 1, compute: coalesce},
	"coalesce":  {least: 1, most: many, takesNull: true, compute: coalesce},
	"ifnull":    {least: 2, most: 2, takesNull: true, compute: coalesce},
	"nullif":    {least: 2, most: 2, takesNull: true, compute: nullIf},
	"least":     {least: 2, most: many, compute: least},
	"greatest":  {least: 2, most: many, compute: greatest},

	"concat":          {least: 1, most: many, compute: concat},
	"lower":           ofText(strings.ToLower),
	"lcase":           ofText(strings.ToLower),
	"upper":           ofText(strings.ToUpper),
	"ucase":           ofText(strings.ToUpper),
	"substring_index": {least: 3, most: 3, compute: substringIndex},
	"find_in_set":     {least: 2, most: 2, compute: findInSet},

	"json_valid":    {least: 1, most: 1, compute: jsonValid},
	"json_type":     {least: 1, most: 1, compute: jsonType},
	"json_length":   {least: 1, most: 2, compute: jsonLength},
	"json_value":    {least: 2, most: 2, compute: jsonValue},
	"json_contains": {least: 2, most: 3, compute: jsonContains},
	"json_set":      jsonChange(setting),
	"json_insert":   jsonChange(inserting),
	"json_replace":  jsonChange(replacing),
}

// unrepeatable are the library's functions that depend on chance or on who is logged in. A seed
// could not fix them.
var unrepeatable = []string{
	"random_bytes", "user", "current_user", "session_user", "system_user", "database", "schema",
}

// Resolve refuses a Call that the engine cannot compute, and otherwise says whether it is volatile.
func Resolve(call *sql.Expr) (volatile bool, err error) {
	f, isOwn := functions[call.Name]
	switch {
	case isOwn && (len(call.Args) < f.least || len(call.Args) > f.most):
		return false, sqlerr.NotModelled("the function %s with %d arguments", call.Name, len(call.Args))
	case isOwn:
		setsID := call.Name == "last_insert_id" && len(call.Args) > 0
		return f.volatile || setsID, nil
	case library.Has(call.Template) && !slices.Contains(unrepeatable, call.Name):
		return false, nil
	case call.Name == "":
		return false, sqlerr.NotModelled("the operator in %q", call.Template)
	case library.Has(call.Name + "(:a0)"):
		return false, sqlerr.NotModelled("the function %s in the form %s", call.Name, call.Template)
	default:
		return false, sqlerr.NotModelled("the function %s", call.Name)
	}
}

func (env *Env) call(e *sql.Expr) value.Value {
	f, isOwn := functions[e.Name]
	args := make(value.Row, len(e.Args))
	var dominant value.Value
	for i, arg := range e.Args {
		args[i] = env.Eval(arg)
		if args[i].IsNull() && isOwn && !f.takesNull {
			return value.Null
		}
		dominant = value.Dominant(dominant, args[i])
	}
	var result value.Value
	switch {
	case env.Err != nil:
	case env.MaxPacket > 0 && leastSize(e.Name, args) > float64(env.MaxPacket):
		return env.tooLong(e.Name)
	case isOwn:
		result = f.compute(env, args)
	default:
		result = env.check(library.Compute(e.Template, args, env.Session.Clock()))
		if env.MaxPacket > 0 && len(result.String()) > env.MaxPacket {
			return env.tooLong(e.Name)
		}
		if dominant.Collation() == value.Bytes {
			return result // the library has said whether it is bytes too, as HEX is not
		}
	}
	if result.Collation() == 0 {
		return result.In(dominant.Collation())
	}
	return result
}

func ofText(change func(string) string) function {
	return function{least: 1, most: 1, compute: func(_ *Env, args value.Row) value.Value {
		if args[0].Collation() == value.Bytes {
			return args[0]
		}
		return value.String(change(args[0].String()))
	}}
}

func variable(name string) function {
	return function{compute: func(env *Env, _ value.Row) value.Value {
		return env.check(env.Session.SystemVariable(name))
	}}
}

func lastInsertID(env *Env, args value.Row) value.Value {
	if len(args) > 0 {
		env.Session.SetLastInsertID(args[0].Int())
	}
	return env.check(env.Session.SystemVariable("last_insert_id"))
}

// uuid counts, so that a seed fixes it. Like a server's, its values grow in their first part.
func uuid(env *Env, _ value.Row) value.Value {
	minute := env.Session.Clock().Minute() // as on a server, a later play gets other values
	return value.String(fmt.Sprintf("%08x-%04x-1000-8000-000000000000", env.Session.NextSerial(), minute))
}

func coalesce(_ *Env, args value.Row) value.Value {
	for _, v := range args {
		if !v.IsNull() {
			return v
		}
	}
	return value.Null
}

func nullIf(_ *Env, args value.Row) value.Value {
	if value.CompareOperands(args[0], args[1]) == 0 {
		return value.Null
	}
	return args[0]
}

func least(_ *Env, args value.Row) value.Value { return slices.MinFunc(args, value.CompareOperands) }

func greatest(_ *Env, args value.Row) value.Value { return slices.MaxFunc(args, value.CompareOperands) }

func concat(_ *Env, args value.Row) value.Value {
	var text strings.Builder
	for _, v := range args {
		text.WriteString(v.String())
	}
	return value.String(text.String())
}

// substringIndex keeps so many fields from the left, or with a negative count from the right.
func substringIndex(_ *Env, args value.Row) value.Value {
	delimiter, count := args[1].String(), args[2].Int()
	if delimiter == "" {
		return value.String("")
	}
	fields := strings.Split(args[0].String(), delimiter)
	all := int64(len(fields))
	if count < 0 {
		fields = fields[max(all+count, 0):]
	} else {
		fields = fields[:min(count, all)]
	}
	return value.String(strings.Join(fields, delimiter))
}

func findInSet(_ *Env, args value.Row) value.Value {
	if args[1].String() == "" {
		return value.Int(0)
	}
	wanted := value.String(args[0].String()).In(value.Dominant(args[0], args[1]).Collation())
	isWanted := func(member string) bool { return value.Compare(wanted, value.String(member)) == 0 }
	return value.Int(int64(slices.IndexFunc(strings.Split(args[1].String(), ","), isWanted) + 1))
}
