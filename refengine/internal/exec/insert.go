package exec

import (
	"errors"
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/eval"
	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/plan"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// inserter is a running INSERT or REPLACE.
type inserter struct {
	*sql.Insert
	s        *Session
	table    *catalog.Table
	columns  []int // where each given value goes
	affected int64

	// AUTO_INCREMENT values are reserved in batches, and what is left of one is lost.
	nextAuto, endAuto, batch int64
	firstAuto                int64
}

func (s *Session) insert(st *sql.Insert) (Result, error) {
	t, err := s.openTable(st.Table, st.Table, true)
	if err != nil {
		return Result{}, err
	}
	in := inserter{Insert: st, s: s, table: t, batch: int64(max(len(st.Rows), 1))}
	if err := in.bind(); err != nil {
		return Result{}, err
	}
	s.env.Strict, s.trx.Replacing = !st.Ignore, st.Replace || st.OnDuplicate != nil
	if st.Select != nil {
		err = in.fromSelect()
	}
	for i := 0; i < len(st.Rows) && err == nil; i++ {
		err = in.add(st.Rows[i])
	}
	if err == nil && in.firstAuto != 0 {
		s.lastInsertID = in.firstAuto
	}
	return Result{Affected: in.affected}, err
}

var errColumnCount = sqlerr.New(sqlerr.ColumnCount, "Column count doesn't match value count")

func (in *inserter) bind() error {
	t := in.table
	for _, name := range in.Columns {
		switch column := t.Column(name); {
		case column < 0:
			return sqlerr.New(sqlerr.UnknownColumn, "Unknown column '%s'", name)
		case slices.Contains(in.columns, column):
			return sqlerr.New(sqlerr.ColumnTwice, "Column '%s' specified twice", name)
		default:
			in.columns = append(in.columns, column)
		}
	}
	if len(in.Columns) == 0 && (in.Select != nil || len(in.Rows[0]) > 0) {
		for column := range t.Columns {
			in.columns = append(in.columns, column)
		}
	}
	scope := eval.Scope{Table: t, Alias: t.Name}
	for _, row := range in.Rows {
		if len(row) != len(in.columns) {
			return errColumnCount
		}
		if err := bindAll(&scope, row...); err != nil {
			return err
		}
	}
	err := bindAssignments(&scope, in.OnDuplicate)
	if in.Select != nil && sqlerr.Number(err) == sqlerr.UnknownColumn {
		return sqlerr.NotModelled("ON DUPLICATE KEY UPDATE with columns of the SELECT; use VALUES(column)")
	}
	return err
}

func (in *inserter) fromSelect() error {
	sel, err := in.s.resolve(in.Select)
	if err != nil {
		return err
	}
	if len(sel.outputs) != len(in.columns) {
		return errColumnCount
	}
	sel.feedsWrite = true
	var held [][]*sql.Expr // rows of the table itself wait, or the search would meet its own inserts
	err = in.s.produce(sel, func(row value.Row) error {
		literals := make([]*sql.Expr, len(row))
		for i, v := range row {
			literals[i] = &sql.Expr{Op: sql.Literal, Value: v}
		}
		if sel.Table == in.table {
			held = append(held, literals)
			return nil
		}
		return in.add(literals)
	})
	for i := 0; i < len(held) && err == nil; i++ {
		err = in.add(held[i])
	}
	return err
}

// build makes a whole row from the given values and the defaults.
func (in *inserter) build(given []*sql.Expr) (row value.Row, generated int64, err error) {
	t := in.table
	row = make(value.Row, len(t.Columns), len(t.Columns)+1)
	in.s.env.Row = row
	for i := range t.Columns {
		var e *sql.Expr
		if at := slices.Index(in.columns, i); at >= 0 {
			e = given[at]
		}
		v, err := in.s.valueFor(&t.Columns[i], e)
		if err == nil && (i != t.AutoColumn || !v.IsNull()) {
			v, err = store(&t.Columns[i], v)
		}
		if err != nil && (!in.Ignore || sqlerr.Number(err) == 0 || in.s.env.Err != nil) {
			return nil, 0, err
		}
		row[i] = v
	}
	if t.AutoColumn >= 0 && !row[t.AutoColumn].True() {
		if generated, err = in.generate(); err == nil {
			row[t.AutoColumn], err = store(&t.Columns[t.AutoColumn], value.Int(generated))
		}
	}
	if t.HasRowID() {
		row = append(row, value.Int(t.NextRowID))
		t.NextRowID++
	}
	return row, generated, err
}

// lockCounter is innodb_autoinc_lock_mode=1: a statement that cannot count its rows beforehand
// holds the AUTO_INC lock, and others take it only to wait for that one.
func (in *inserter) lockCounter() error {
	contended := slices.ContainsFunc(in.table.Locks.Locks, func(l *lock.Lock) bool { return l.Mode == lock.AutoInc })
	if in.s.Design.Control != Versions || in.Select == nil && !contended {
		return nil
	}
	err := in.s.lockTable(in.table, lock.AutoInc)
	if in.s.Design.HidesAutoIncDeadlock && sqlerr.Number(err) == sqlerr.Deadlock {
		return sqlerr.New(sqlerr.AutoIncFailed, "Failed to read auto-increment value from storage engine")
	}
	return err
}

func (in *inserter) generate() (int64, error) {
	if t := in.table; in.nextAuto >= in.endAuto {
		if err := in.lockCounter(); err != nil {
			return 0, err
		}
		in.nextAuto, in.endAuto = t.NextAuto, t.NextAuto+in.batch
		if t.NextAuto = in.endAuto; in.Select != nil {
			in.batch *= 2
		}
	}
	in.nextAuto++
	return in.nextAuto - 1, nil
}

// add inserts one row, and deals with a duplicate as the statement says.
func (in *inserter) add(given []*sql.Expr) error {
	s, t := in.s, in.table
	row, generated, err := in.build(given)
	if err != nil {
		return err
	}
	for done := false; !done; {
		start := s.trx.mark()
		if err = s.write(t, hit{}, row); err == nil {
			in.affected++
			return in.noteAuto(row, generated)
		}
		if dup, ok := errors.AsType[*duplicate](err); ok && s.trx.Replacing {
			s.rollbackTo(start, true)
			done, err = in.resolve(dup, row)
		}
		if n := sqlerr.Number(err); in.Ignore && (n == sqlerr.DuplicateKey || n == sqlerr.NoReferencedRow) {
			s.rollbackTo(start, true)
			break
		}
		if err != nil {
			return err
		}
	}
	if in.Replace {
		return in.noteAuto(row, generated)
	}
	if generated != 0 {
		in.nextAuto = generated // the next row gets the value that this one did not use
	}
	return nil
}

// noteAuto moves the counter past a value that has gone into the table.
func (in *inserter) noteAuto(row value.Row, generated int64) error {
	t := in.table
	if in.firstAuto == 0 {
		in.firstAuto = generated
	}
	if t.AutoColumn < 0 || generated != 0 {
		return nil
	}
	next := row[t.AutoColumn].Int() + 1
	t.NextAuto, in.nextAuto = max(t.NextAuto, next), max(in.nextAuto, next)
	return in.lockCounter()
}

// resolve updates or removes the row that has a duplicate's key. It reports false if the
// insert must be tried again.
func (in *inserter) resolve(dup *duplicate, row value.Row) (done bool, err error) {
	s, t := in.s, in.table
	var old hit
	err = s.run(&search{
		Path:  plan.Path{Index: dup.index, Ranges: []index.Range{index.Point(dup.key[:dup.index.Declared])}},
		table: t, mode: lock.X,
		visit: func(h hit) (bool, error) { old = h; return false, nil },
	})
	switch {
	case err != nil:
		return false, err
	case old.row == nil:
		return false, dup
	case in.Replace:
		return in.replace(dup.index, old, row)
	}
	s.env.Inserted = row
	updated, changed, err := s.assign(t, old.row, in.OnDuplicate)
	if err == nil && changed {
		if err = s.write(t, old, updated); err == nil {
			in.affected += 2
		}
	}
	return true, err
}

// replace overwrites the old row in place if no later unique index could object, and else deletes it.
func (in *inserter) replace(ix *index.Index, old hit, row value.Row) (done bool, err error) {
	s, t := in.s, in.table
	later := t.Indexes[slices.Index(t.Indexes, ix)+1:]
	in.affected++
	if slices.ContainsFunc(later, func(ix *index.Index) bool { return ix.Unique }) || len(s.referencesTo(t.Name)) > 0 {
		return false, s.write(t, old, nil)
	}
	if t.HasRowID() {
		row[len(t.Columns)] = old.row[len(t.Columns)]
	}
	if !slices.Equal(old.row, row) {
		in.affected++
	} else if s.Design.SkipsNoOpUpdates {
		return true, nil
	}
	return true, s.write(t, old, row)
}
