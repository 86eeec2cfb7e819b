package exec

import (
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/eval"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/plan"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// planWrite opens the table of an UPDATE or DELETE and plans its search.
func (s *Session) planWrite(source *sql.Source, scope *eval.Scope) (*search, error) {
	if source.Schema != "" || source.Offset != nil {
		return nil, sqlerr.NotModelled("writes to performance_schema, or with an offset")
	}
	t, err := s.openTable(source.Table, source.Alias, true)
	if err != nil {
		return nil, err
	}
	*scope = eval.Scope{Table: t, Alias: source.Alias}
	if err := scope.Bind(source.Where); err != nil {
		return nil, err
	}
	if err := bindOrder(scope, source.OrderBy); err != nil {
		return nil, err
	}
	query := plan.Query{
		Table: t, Env: &s.env, Where: source.Where, Hints: source.Hints,
		OrderBy: source.OrderBy, Limited: source.Limit != nil, RangeCost: s.Design.rangeCost,
	}
	path, err := query.Choose()
	s.env.Strict = true
	return &search{Path: path, table: t, where: source.Where, mode: lock.X}, err
}

// eachRow applies a change to each row that a search finds. If the change could move rows
// within the search's index, or they need sorting, all are found first.
func (s *Session) eachRow(q *search, source *sql.Source, findFirst bool, apply func(hit) error) error {
	w, err := s.window(source)
	if err != nil || w.limit == 0 {
		return err
	}
	var found []group
	count := int64(0)
	q.visit = func(h hit) (bool, error) {
		count++
		if q.Ordered && !findFirst {
			return count < w.limit, apply(h)
		}
		found = append(found, group{hit: h})
		return !q.Ordered || count < w.limit, nil
	}
	if err := s.run(q); err != nil {
		return err
	}
	if !q.Ordered {
		s.sort(found, source.OrderBy)
	}
	for _, g := range found[:min(int64(len(found)), w.limit)] {
		if g.rec != nil && g.rec.Version.Deleted {
			continue // a cascade got there first
		}
		if err := apply(g.hit); err != nil {
			return err
		}
	}
	return nil
}

func (s *Session) delete(st *sql.Delete) (result Result, err error) {
	q, err := s.planWrite(&st.Source, new(eval.Scope))
	if err != nil {
		return result, err
	}
	err = s.eachRow(q, &st.Source, false, func(h hit) error {
		result.Affected++
		return s.write(q.table, h, nil)
	})
	return result, err
}

func (s *Session) update(st *sql.Update) (result Result, err error) {
	var scope eval.Scope
	q, err := s.planWrite(&st.Source, &scope)
	if err != nil {
		return result, err
	}
	if err := bindAssignments(&scope, st.Set); err != nil {
		return result, err
	}
	q.semiConsistent = s.trx.NoGaps && s.Design.Control == Versions && (!s.snapshotCheck || s.trx.level == ReadUncommitted)
	movesRows, blind := false, false
	for _, a := range st.Set {
		movesRows = movesRows || slices.Contains(q.Index.Columns, a.Column.Slot)
		blind = blind || !scope.Read.Has(a.Column.Slot) && !slices.Contains(q.table.Clustered().Columns, a.Column.Slot)
	}
	err = s.eachRow(q, &st.Source, movesRows, func(h hit) error {
		row, changed, err := s.assign(q.table, h.row, st.Set)
		if changed {
			result.Affected++
		}
		// MySQL can tell that nothing changed only if it read the columns that it sets.
		if err != nil || !changed && (!blind || s.Design.SkipsNoOpUpdates) {
			return err
		}
		return s.write(q.table, h, row)
	})
	return result, err
}

func bindAssignments(scope *eval.Scope, set []sql.Assignment) error {
	targets := eval.Scope{Table: scope.Table, Alias: scope.Alias}
	for _, a := range set {
		if err := targets.Bind(a.Column); err != nil {
			return err
		}
		if err := scope.Bind(a.Value); err != nil {
			return err
		}
	}
	return nil
}

// assign computes a row's new state. Each assignment sees the ones before it, as in MySQL.
func (s *Session) assign(t *catalog.Table, old value.Row, set []sql.Assignment) (row value.Row, changed bool, err error) {
	row = slices.Clone(old)
	s.env.Row = row
	for _, a := range set {
		column := &t.Columns[a.Column.Slot]
		v, err := s.valueFor(column, a.Value)
		if err == nil {
			row[a.Column.Slot], err = store(column, v)
		}
		if err != nil {
			return nil, false, err
		}
	}
	if slices.Equal(old, row) {
		return row, false, nil
	}
	for i := range t.Columns {
		column := &t.Columns[i]
		if column.OnUpdate != nil && !slices.ContainsFunc(set, func(a sql.Assignment) bool { return a.Column.Slot == i }) {
			if row[i], err = store(column, s.env.Eval(column.OnUpdate)); err != nil {
				return nil, false, err
			}
		}
	}
	return row, true, nil
}

// valueFor computes what a statement gives a column; a nil expression is DEFAULT.
func (s *Session) valueFor(column *sql.ColumnDef, e *sql.Expr) (value.Value, error) {
	if e == nil || e.Op == sql.Default {
		if e = column.Default; e == nil && column.NotNull && !column.AutoIncrement {
			return column.Type.Zero(), sqlerr.New(sqlerr.NoDefault, "Field '%s' doesn't have a default value", column.Name)
		} else if e == nil {
			return value.Null, nil
		}
	}
	v := s.env.Eval(e)
	return v, s.env.Err
}

// store converts a value for a column. With an error it returns what INSERT IGNORE would keep.
func store(column *sql.ColumnDef, v value.Value) (value.Value, error) {
	if v.IsNull() && column.NotNull {
		return column.Type.Zero(), sqlerr.New(sqlerr.NullInNotNull, "Column '%s' cannot be null", column.Name)
	}
	return column.Type.Store(v, column.Name)
}
