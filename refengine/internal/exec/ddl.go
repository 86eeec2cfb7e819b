package exec

import (
	"slices"
	"strings"

	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/eval"
	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/mdl"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

func (s *Session) define(statement sql.Statement) error {
	switch st := statement.(type) {
	case *sql.CreateTable:
		return s.createTable(st)
	case *sql.AlterTable:
		return s.alterTable(st)
	case *sql.Truncate:
		return s.truncate(st.Table)
	case *sql.DropTables:
		return s.dropTables(st)
	default:
		return sqlerr.NotModelled("this kind of statement")
	}
}

// lockForDDL waits until the session has a table's name to itself.
func (s *Session) lockForDDL(name string, modes ...mdl.Mode) error {
	if s.lockedTables != nil {
		return s.confined(name, name, true)
	}
	err := s.mayWrite(mdl.Statement)
	for _, mode := range append(modes, mdl.Exclusive) {
		if err == nil {
			err = s.lockMetadata(name, mode, mdl.Statement)
		}
	}
	return err
}

// newTable builds a table and checks its defaults and foreign keys.
func (s *Session) newTable(name string, def sql.Definition) (*catalog.Table, error) {
	t, err := catalog.New(name, def)
	if err != nil {
		return nil, err
	}
	for i := range t.Columns {
		column := &t.Columns[i]
		if err := bindAll(new(eval.Scope), column.Default, column.OnUpdate); err != nil {
			return nil, err
		}
		if column.Default == nil {
			continue
		}
		// A pasted "id int default null, primary key (id)" is not null all the same.
		if v := s.env.Eval(column.Default); v.IsNull() && !def.Columns[i].NotNull {
			column.Default = nil
		} else if _, err := store(column, v); err != nil {
			return nil, sqlerr.New(sqlerr.InvalidDefault, "Invalid default value for '%s'", column.Name)
		}
	}
	for _, fk := range t.ForeignKeys {
		parent := s.tables[fk.Parent]
		if fk.Parent == name {
			parent = t
		}
		if len(fk.Columns) != len(fk.ParentColumns) || s.foreignKeys && (parent == nil || parent.IndexOn(fk.ParentColumns) == nil) {
			return nil, sqlerr.New(sqlerr.BadForeignKey, "Cannot add foreign key constraint")
		}
	}
	return t, nil
}

func (s *Session) install(t *catalog.Table) {
	t.Created = s.newID()
	s.tables[t.Name] = t
	s.logTable(t)
}

func (s *Session) createTable(st *sql.CreateTable) error {
	if s.tables[st.Table] == nil {
		if err := s.lockForDDL(st.Table); err != nil {
			return err
		}
	}
	switch {
	case s.tables[st.Table] != nil && st.IfNotExists:
		return nil
	case s.tables[st.Table] != nil:
		return sqlerr.New(sqlerr.TableExists, "Table '%s' already exists", st.Table)
	}
	t, err := s.newTable(st.Table, st.Definition)
	if err == nil {
		t.NextAuto = max(st.AutoIncrement, 1)
		s.install(t)
	}
	return err
}

// isParent reports whether a table outside the list refers to this one.
func (s *Session) isParent(name string, except ...string) bool {
	return s.foreignKeys && slices.ContainsFunc(s.referencesTo(name), func(r reference) bool { return !slices.Contains(except, r.child.Name) })
}

func (s *Session) dropTables(st *sql.DropTables) (err error) {
	for _, name := range st.Tables {
		if err := s.lockForDDL(name); err != nil {
			return err
		}
	}
	for _, name := range st.Tables {
		switch {
		case s.tables[name] == nil && !st.IfExists:
			err = sqlerr.New(sqlerr.UnknownTable, "Unknown table '%s'", name)
		case s.isParent(name, st.Tables...):
			err = sqlerr.New(sqlerr.ParentOfTable, "Cannot delete or update a parent row: a foreign key constraint fails")
		default:
			delete(s.tables, name)
		}
	}
	return err
}

func (s *Session) truncate(name string) error {
	if err := s.lockForDDL(name); err != nil {
		return err
	}
	old, err := s.table(name)
	if err != nil {
		return err
	}
	if s.isParent(name, name) {
		return sqlerr.New(sqlerr.TruncateParent, "Cannot truncate a table referenced in a foreign key constraint")
	}
	t, err := s.newTable(name, old.Definition)
	if err == nil {
		s.install(t)
	}
	return err
}

// alterTable rebuilds the table from its newest rows.
func (s *Session) alterTable(st *sql.AlterTable) error {
	if err := s.lockForDDL(st.Table, mdl.SharedUpgradable); err != nil {
		return err
	}
	old, err := s.table(st.Table)
	if err != nil {
		return err
	}
	def, err := altered(old, st)
	if err != nil {
		return err
	}
	t, err := s.newTable(st.Table, def)
	if err != nil {
		return err
	}
	t.NextAuto = old.NextAuto
	for rec := range old.Clustered().Records(index.Range{}) {
		if !rec.Version.Deleted {
			if err := s.copyRow(old, t, rec.Version.Row); err != nil {
				return err
			}
		}
	}
	s.install(t)
	return nil
}

func altered(old *catalog.Table, st *sql.AlterTable) (sql.Definition, error) {
	def := sql.Definition{
		Columns:     slices.Clone(old.Definition.Columns),
		ForeignKeys: slices.Concat(old.Definition.ForeignKeys, st.Add.ForeignKeys),
	}
	for _, name := range st.DropColumns {
		if old.Column(name) < 0 {
			return def, sqlerr.New(sqlerr.CannotDrop, "Can't DROP '%s'; check that column/key exists", name)
		}
		if slices.ContainsFunc(old.Indexes, func(ix *index.Index) bool { return slices.Contains(ix.Columns, old.Column(name)) }) {
			return def, sqlerr.NotModelled("dropping an indexed column")
		}
		def.Columns = slices.DeleteFunc(def.Columns, func(c sql.ColumnDef) bool { return strings.EqualFold(c.Name, name) })
	}
	for _, name := range st.DropIndexes {
		if old.Index(name) == nil {
			return def, sqlerr.New(sqlerr.CannotDrop, "Can't DROP '%s'; check that column/key exists", name)
		}
	}
	for _, ix := range old.Indexes {
		if ix.Clustered && old.HasRowID() || slices.Contains(st.DropIndexes, strings.ToLower(ix.Name)) {
			continue
		}
		kept := sql.IndexDef{Name: ix.Name, Primary: ix.Name == "PRIMARY", Unique: ix.Unique}
		for _, column := range ix.Columns[:ix.Declared] {
			kept.Columns = append(kept.Columns, old.Columns[column].Name)
		}
		def.Indexes = append(def.Indexes, kept)
	}
	def.Columns, def.Indexes = append(def.Columns, st.Add.Columns...), append(def.Indexes, st.Add.Indexes...)
	if len(st.Add.ForeignKeys) > 0 && old.RowEstimate > 0 {
		return def, sqlerr.NotModelled("adding a foreign key to a table that has rows")
	}
	return def, nil
}

func (s *Session) copyRow(from, to *catalog.Table, old value.Row) error {
	row := make(value.Row, len(to.Columns))
	for i := range to.Columns {
		column := &to.Columns[i]
		v, _ := s.valueFor(column, nil) // without a default, a new NOT NULL column gets its type's zero
		if source := from.Column(column.Name); source >= 0 {
			v = old[source]
		} else if column.AutoIncrement {
			v, to.NextAuto = value.Int(to.NextAuto), to.NextAuto+1
		}
		var err error
		if row[i], err = store(column, v); err != nil {
			return err
		}
	}
	if to.HasRowID() {
		row, to.NextRowID = append(row, value.Int(to.NextRowID)), to.NextRowID+1
	}
	return to.Load(row)
}
