package exec

import (
	"math"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/refengine/internal/bug"
	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/eval"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/plan"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// selection is a SELECT with its names resolved.
type selection struct {
	*sql.Select
	eval.Scope
	names   []string
	outputs []*sql.Expr
	order   []sql.Order
	groupBy []*sql.Expr
	having  *sql.Expr
	window
	feedsWrite bool // INSERT ... SELECT
}

// window is OFFSET and LIMIT.
type window struct{ offset, limit int64 }

func (s *Session) window(source *sql.Source) (window, error) {
	w := window{limit: math.MaxInt64}
	for _, part := range []struct {
		e  *sql.Expr
		to *int64
	}{{source.Offset, &w.offset}, {source.Limit, &w.limit}} {
		if part.e == nil {
			continue
		}
		if part.e.Op != sql.Literal && part.e.Op != sql.Param {
			return w, sqlerr.NotModelled("a LIMIT that is not a number")
		}
		*part.to = s.env.Eval(part.e).Int()
	}
	return w, nil
}

func (s *Session) query(st *sql.Select) (Result, error) {
	sel, err := s.resolve(st)
	if err != nil {
		return Result{}, err
	}
	result := Result{Columns: sel.names}
	err = s.produce(sel, func(row value.Row) error {
		result.Rows = append(result.Rows, row)
		return nil
	})
	switch {
	case err != nil || st.Into == nil:
		return result, err
	case len(st.Into) != len(sel.names):
		return Result{}, sqlerr.New(sqlerr.IntoCount, "The used SELECT statements have a different number of columns")
	case len(result.Rows) > 0:
		for i, name := range st.Into {
			s.variables[name] = result.Rows[0][i]
		}
	}
	if len(result.Rows) > 1 {
		return Result{}, sqlerr.New(sqlerr.TooManyRows, "Result consisted of more than one row")
	}
	return Result{Affected: int64(len(result.Rows))}, nil
}

func (s *Session) sourceTable(st *sql.Select) (*catalog.Table, error) {
	switch {
	case st.Schema != "":
		return s.dataLocksTable(st.Table)
	case st.Table != "":
		return s.openTable(st.Table, st.Alias, st.ForUpdate)
	default:
		return nil, nil
	}
}

func (s *Session) resolve(st *sql.Select) (*selection, error) {
	table, err := s.sourceTable(st)
	if err != nil {
		return nil, err
	}
	sel := &selection{Select: st, Scope: eval.Scope{Table: table, Alias: st.Alias}}
	if sel.window, err = s.window(&st.Source); err != nil {
		return nil, err
	}
	for _, out := range st.Outputs {
		if out.Expr != nil {
			sel.names, sel.outputs = append(sel.names, out.Name), append(sel.outputs, out.Expr)
			continue
		}
		if table == nil {
			return nil, sqlerr.NotModelled("* without a table")
		}
		for _, c := range table.Columns {
			sel.names, sel.outputs = append(sel.names, c.Name), append(sel.outputs, &sql.Expr{Op: sql.Column, Name: c.Name})
		}
	}
	for _, e := range st.GroupBy {
		sel.groupBy = append(sel.groupBy, sel.output(e, true))
	}
	sel.having = sel.output(st.Having, false)
	for _, term := range st.OrderBy {
		sel.order = append(sel.order, sql.Order{Expr: sel.output(term.Expr, true), Descending: term.Descending})
	}
	return sel, sel.bind()
}

// output replaces references to the select list, by name or position, with what they stand for.
func (sel *selection) output(e *sql.Expr, positional bool) *sql.Expr {
	switch {
	case e == nil || e.Op == sql.Aggregate:
		return e
	case positional && e.Op == sql.Literal && e.Value.Kind() == value.KindInt:
		if n := e.Value.Int(); n >= 1 && n <= int64(len(sel.outputs)) {
			return sel.outputs[n-1]
		}
		return &sql.Expr{Op: sql.Column, Name: e.Value.String()}
	case e.Op == sql.Column && e.Qualifier == "":
		if at := slices.IndexFunc(sel.names, func(name string) bool { return strings.EqualFold(name, e.Name) }); at >= 0 {
			return sel.outputs[at]
		}
	}
	replaced := *e
	replaced.Args = make([]*sql.Expr, len(e.Args))
	for i, arg := range e.Args {
		replaced.Args[i] = sel.output(arg, false)
	}
	return &replaced
}

func (sel *selection) bind() error {
	if err := bindAll(&sel.Scope, sel.Where); err != nil {
		return err
	}
	if err := bindAll(&sel.Scope, sel.groupBy...); err != nil {
		return err
	}
	sel.Grouping = true
	if err := bindOrder(&sel.Scope, sel.order); err != nil {
		return err
	}
	if err := bindAll(&sel.Scope, sel.outputs...); err != nil {
		return err
	}
	return sel.Bind(sel.having)
}

func bindAll(scope *eval.Scope, list ...*sql.Expr) error {
	for _, e := range list {
		if err := scope.Bind(e); err != nil {
			return err
		}
	}
	return nil
}

func bindOrder(scope *eval.Scope, order []sql.Order) error {
	for _, term := range order {
		if err := scope.Bind(term.Expr); err != nil {
			return err
		}
	}
	return nil
}

func (sel *selection) grouped() bool { return len(sel.Aggregates)+len(sel.groupBy) > 0 }

// readMode says how a SELECT locks, by what it asks for, the level and the design.
func (s *Session) readMode(sel *selection) (mode lock.Mode, short bool) {
	level := s.trx.level
	switch {
	case sel.ForUpdate:
		return lock.X, false
	case sel.ForShare:
		return lock.S, false
	case s.Design.Control == Optimistic || level == Serializable && s.Bugs.Fires(bug.NoReadLocks):
		return lock.None, false
	case s.Design.Control == TwoPhase && level > ReadUncommitted:
		return lock.S, level == ReadCommitted
	case sel.feedsWrite && level >= RepeatableRead, level == Serializable && s.inTransaction():
		return lock.S, false
	default:
		return lock.None, false
	}
}

// source plans the search under a SELECT, and returns the function that runs it.
func (s *Session) source(sel *selection) (run func(visit func(hit) (bool, error)) error, ordered bool, err error) {
	if sel.Table == nil || sel.Schema != "" {
		return func(visit func(hit) (bool, error)) error { return s.visitVirtual(sel, visit) }, len(sel.order) == 0, nil
	}
	query := plan.Query{
		Table: sel.Table, Env: &s.env, Where: sel.Where, Hints: sel.Hints, Read: sel.Read, Select: true, RangeCost: s.Design.rangeCost,
	}
	// MIN or MAX of an indexed column reads one end of the index.
	extreme := len(sel.Aggregates) == 1 && len(sel.groupBy) == 0 && (sel.Aggregates[0].Name == "min" || sel.Aggregates[0].Name == "max")
	if extreme {
		query.OrderBy, query.Limited = []sql.Order{{Expr: sel.Aggregates[0].Args[0], Descending: sel.Aggregates[0].Name == "max"}}, true
	} else if !sel.grouped() {
		query.OrderBy, query.Limited = sel.order, sel.Limit != nil
	}
	q := &search{table: query.Table, where: sel.Where, pushdown: true, noWait: sel.NoWait, skipLocked: sel.SkipLocked}
	q.mode, q.shortLocks = s.readMode(sel)
	q.Path, err = query.Choose()
	return func(visit func(hit) (bool, error)) error {
		if q.visit = visit; extreme && q.Ordered {
			q.visit = func(h hit) (bool, error) {
				_, err := visit(h)
				return s.env.Eval(query.OrderBy[0].Expr).IsNull(), err
			}
		}
		return s.run(q)
	}, q.Ordered, err
}

// visitVirtual serves a SELECT without a table, or on performance_schema.data_locks.
func (s *Session) visitVirtual(sel *selection, visit func(hit) (bool, error)) error {
	rows := []value.Row{nil}
	if sel.Schema != "" {
		rows = s.dataLocks()
	}
	for _, row := range rows {
		if _, more, err := s.offer(&search{where: sel.Where, visit: visit}, hit{row: row}); !more || err != nil {
			return err
		}
	}
	return nil
}

// produce emits a SELECT's rows. It streams them where it can, so that LIMIT ends the search,
// and with it the locking.
func (s *Session) produce(sel *selection, emit func(value.Row) error) error {
	run, ordered, err := s.source(sel)
	if err != nil || sel.limit == 0 {
		return err
	}
	var seen []value.Row
	position := int64(0)
	output := func(row value.Row) (bool, error) {
		if !s.env.Holds(sel.having, row) {
			return true, s.env.Err
		}
		out := s.evalAll(sel.outputs)
		if sel.Distinct {
			if slices.ContainsFunc(seen, func(other value.Row) bool { return value.ComparePrefix(out, other) == 0 }) {
				return true, nil
			}
			seen = append(seen, out)
		}
		if position++; position <= sel.offset || s.env.Err != nil {
			return true, s.env.Err
		}
		return position-sel.offset < sel.limit, emit(out)
	}
	if ordered && !sel.grouped() {
		return run(func(h hit) (bool, error) { return output(h.row) })
	}
	var groups []group
	if err := run(func(h hit) (bool, error) {
		groups = append(groups, group{hit: h})
		return true, nil
	}); err != nil {
		return err
	}
	if sel.grouped() {
		groups = s.aggregate(sel, groups)
	}
	s.sort(groups, sel.order)
	for _, g := range groups {
		s.env.Aggregates = g.aggregates
		if more, err := output(g.row); !more || err != nil {
			return err
		}
	}
	return s.env.Err
}

func (s *Session) evalAll(list []*sql.Expr) value.Row {
	row := make(value.Row, len(list))
	for i, e := range list {
		row[i] = s.env.Eval(e)
	}
	return row
}
