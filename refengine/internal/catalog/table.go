// Package catalog builds tables, with their indexes, from definitions.
package catalog

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/mvcc"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// MaxColumns is the widest table that a ColumnSet can describe.
const MaxColumns = 255

// ColumnSet is a set of column positions.
type ColumnSet [4]uint64

// Add puts a column in the set.
func (s *ColumnSet) Add(column int) { s[column/64] |= 1 << (column % 64) }

// Has reports whether a column is in the set.
func (s *ColumnSet) Has(column int) bool { return s[column/64]&(1<<(column%64)) != 0 }

// Within reports whether the set has no column outside the list.
func (s *ColumnSet) Within(columns []int) bool {
	rest := *s
	for _, column := range columns {
		rest[column/64] &^= 1 << (column % 64)
	}
	return rest == ColumnSet{}
}

// Table is a table's definition and contents.
type Table struct {
	Name       string
	Definition sql.Definition
	Columns    []sql.ColumnDef
	// Indexes has the clustered index first. A table without a key is clustered on a hidden
	// row id, which each row holds after its last column.
	Indexes     []*index.Index
	ForeignKeys []ForeignKey
	Locks       lock.Queue
	Created     mvcc.TrxID // read views from before this cannot use the table
	AutoColumn  int        // -1 if there is none
	NextAuto    int64
	NextRowID   int64
	// RowEstimate is the optimizer's idea of the table's size. Like InnoDB's, it counts
	// uncommitted inserts and deletes.
	RowEstimate int
}

// ForeignKey is a reference from a child table's index to its parent.
type ForeignKey struct {
	sql.ForeignKeyDef
	Index *index.Index
}

// Clustered returns the index that holds the rows.
func (t *Table) Clustered() *index.Index { return t.Indexes[0] }

// HasRowID reports whether the table is clustered on a hidden row id.
func (t *Table) HasRowID() bool { return t.Clustered().Columns[0] == len(t.Columns) }

// Column returns a column's position, or -1.
func (t *Table) Column(name string) int {
	for i := range t.Columns {
		if c := t.Columns[i].Name; len(c) == len(name) && strings.EqualFold(c, name) {
			return i
		}
	}
	return -1
}

// Index returns the index of this name, or nil.
func (t *Table) Index(name string) *index.Index {
	for _, ix := range t.Indexes {
		if strings.EqualFold(ix.Name, name) {
			return ix
		}
	}
	return nil
}

// IndexOn returns the first index that starts with these columns, or nil.
func (t *Table) IndexOn(names []string) *index.Index {
	for _, ix := range t.Indexes {
		if len(names) <= ix.Declared && slices.EqualFunc(names, ix.Columns[:len(names)], func(name string, c int) bool { return t.Column(name) == c }) {
			return ix
		}
	}
	return nil
}

// RowOf returns the clustered record that a record of any index stands for, or nil.
func (t *Table) RowOf(rec *index.Record) *index.Record {
	if rec.Index.Clustered {
		return rec
	}
	key := make(value.Row, len(t.Clustered().Columns))
	for i, column := range t.Clustered().Columns {
		key[i] = rec.Key[slices.Index(rec.Index.Columns, column)]
	}
	return t.Clustered().Find(key)
}

// Load adds a row that every read view sees, without locks or undo.
func (t *Table) Load(row value.Row) error {
	for _, ix := range t.Indexes {
		key := ix.KeyOf(row)
		if unique := key[:ix.Declared]; ix.Unique && !index.HasNull(unique) && ix.Seek(unique).Has(unique) {
			return Duplicate(ix, key)
		}
		ix.InsertBefore(ix.Seek(key), key, &mvcc.Version{Row: row})
	}
	t.RowEstimate++
	return nil
}

// Duplicate returns error 1062 for a key.
func Duplicate(ix *index.Index, key value.Row) error {
	return sqlerr.New(sqlerr.DuplicateKey, "Duplicate entry %s for key '%s'", key[:ix.Declared], ix.Name)
}

// Describe implements lock.Subject.
func (t *Table) Describe() (table, index, data string) { return t.Name, "", "" }

// Interval implements lock.Subject.
func (t *Table) Interval(lock.Kind) string { return "" }

// New returns an empty table.
func New(name string, def sql.Definition) (*Table, error) {
	t := &Table{Name: name, Definition: def, Columns: slices.Clone(def.Columns), AutoColumn: -1, NextAuto: 1, NextRowID: 1}
	t.Locks.Subject = t
	if len(t.Columns) > MaxColumns {
		return nil, sqlerr.NotModelled("tables of more than %d columns", MaxColumns)
	}
	for i, c := range t.Columns {
		if t.Column(c.Name) != i {
			return nil, sqlerr.New(sqlerr.DuplicateColumn, "Duplicate column name '%s'", c.Name)
		}
	}
	if err := t.addIndexes(); err != nil {
		return nil, err
	}
	for i, c := range t.Columns {
		if !c.AutoIncrement {
			continue
		}
		if t.AutoColumn >= 0 || t.IndexOn([]string{c.Name}) == nil || c.Type.Kind != value.KindInt {
			return nil, sqlerr.New(sqlerr.BadAutoIncrement, "There can be only one auto column and it must be an integer key")
		}
		t.AutoColumn = i
	}
	for _, key := range def.ForeignKeys {
		t.ForeignKeys = append(t.ForeignKeys, ForeignKey{key, t.IndexOn(key.Columns)})
	}
	return t, nil
}

func (t *Table) addIndexes() error {
	for _, def := range t.Definition.Indexes {
		if err := t.addIndex(def); err != nil {
			return err
		}
	}
	for _, key := range t.Definition.ForeignKeys {
		if t.IndexOn(key.Columns) == nil {
			if err := t.addIndex(sql.IndexDef{Name: key.Name, Columns: key.Columns}); err != nil {
				return err
			}
		}
	}
	// A row goes into its indexes in this order, which decides where an insert first waits.
	slices.SortStableFunc(t.Indexes, func(a, b *index.Index) int { return t.rank(a) - t.rank(b) })
	if len(t.Indexes) == 0 || t.rank(t.Indexes[0]) > rankUniqueNotNull {
		hidden := &index.Index{Table: t.Name, Name: "GEN_CLUST_INDEX", Columns: []int{len(t.Columns)}, Declared: 1, Unique: true}
		t.Indexes = slices.Insert(t.Indexes, 0, hidden)
	}
	t.Clustered().Clustered = true
	for _, ix := range t.Indexes {
		for _, column := range t.Clustered().Columns {
			if !slices.Contains(ix.Columns, column) {
				ix.Columns = append(ix.Columns, column)
			}
		}
		ix.Init()
	}
	return nil
}

const (
	rankPrimary = iota
	rankUniqueNotNull
	rankUnique
	rankPlain
)

func (t *Table) rank(ix *index.Index) int {
	switch {
	case ix.Name == "PRIMARY":
		return rankPrimary
	case !ix.Unique:
		return rankPlain
	case slices.ContainsFunc(ix.Columns, func(c int) bool { return !t.Columns[c].NotNull }):
		return rankUnique
	default:
		return rankUniqueNotNull
	}
}

func (t *Table) addIndex(def sql.IndexDef) error {
	ix := &index.Index{Table: t.Name, Name: cmp.Or(def.Name, def.Columns[0]), Unique: def.Unique, Declared: len(def.Columns)}
	for _, name := range def.Columns {
		column := t.Column(name)
		switch {
		case column < 0:
			return sqlerr.New(sqlerr.NoKeyColumn, "Key column '%s' doesn't exist in table", name)
		case t.Columns[column].Type.Blob:
			return sqlerr.New(sqlerr.TextKey, "BLOB/TEXT column '%s' used in key specification without a key length", name)
		}
		t.Columns[column].NotNull = t.Columns[column].NotNull || def.Primary
		ix.Columns = append(ix.Columns, column)
	}
	if def.Primary {
		if ix.Name = "PRIMARY"; t.Index(ix.Name) != nil {
			return sqlerr.New(sqlerr.MultiplePrimaryKey, "Multiple primary key defined")
		}
	}
	for n := 2; t.Index(ix.Name) != nil; n++ {
		if def.Name != "" {
			return sqlerr.New(sqlerr.DuplicateKeyName, "Duplicate key name '%s'", def.Name)
		}
		ix.Name = fmt.Sprintf("%s_%d", def.Columns[0], n)
	}
	t.Indexes = append(t.Indexes, ix)
	return nil
}
