// Package query runs bound statements as operators over a store's cursors: join, filter, group, sort,
// limit, and the writes.
//
// It knows nothing of locks or versions, but it decides when each row is read and written, and that
// is what a store locks by. So it streams and buffers where a server does: LIMIT ends a search early,
// a subquery runs when its value is first needed, and an UPDATE that could meet its own rows again
// finds them all first.
//
// The caller rolls back a statement that fails.
package query

import (
	"math"
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/bind"
	"github.com/isocheck/isocheck/refengine/internal/eval"
	"github.com/isocheck/isocheck/refengine/internal/explain"
	"github.com/isocheck/isocheck/refengine/internal/flavor"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlmode"
	"github.com/isocheck/isocheck/refengine/internal/store"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// Result is a statement's answer.
type Result struct {
	Columns  []string // nil unless the statement returns rows
	Rows     []value.Row
	Affected int64
	InsertID int64 // the first AUTO_INCREMENT value that it generated, or 0
	Found    int64 // for FOUND_ROWS()
}

// Tables is what a statement needs to know of tables besides its own.
type Tables interface {
	// SystemRows returns the rows of a table of performance_schema.
	SystemRows(name string) []value.Row
	// IsParent reports whether a foreign key refers to a table.
	IsParent(name string) bool
}

// Executor runs one statement after another, for one session.
type Executor struct {
	Env    *eval.Env
	Flavor flavor.Flavor
	Tables Tables
	Trx    store.Trx // nil for a statement that reads no stored table
	// Standalone: the statement is its own transaction.
	Standalone bool
	Notes      *explain.Notes // nil: nothing is explained
	Name       string         // the session's

	// These are the running statement's. Their memory is kept for the next.
	statement *bind.Statement
	rows      []value.Row   // backs Env.Rows
	places    []store.Place // of those rows
	runs      []run         // by block
	ignores   bool          // INSERT IGNORE or UPDATE IGNORE
	usage
}

// Run runs a statement whose tables are open.
func (x *Executor) Run(st *bind.Statement) (Result, error) {
	x.begin(st)
	x.usage = usage{}
	for _, block := range st.Blocks {
		if block.Ungrouped != nil && x.Env.Mode.Has(sqlmode.OnlyFullGroupBy) {
			return Result{}, block.Ungrouped
		}
	}
	switch text := st.Text.(type) {
	case *sql.Insert:
		x.beginWrite(text.Ignore)
		return x.insert(text)
	case *sql.Update:
		x.beginWrite(text.Ignore)
		return x.update()
	case *sql.Delete:
		x.beginWrite(false)
		return x.delete()
	case *sql.Select:
		return x.selectAll(text)
	default:
		return x.selectAll(&sql.Select{})
	}
}

// BeginDDL readies the executor to evaluate defaults, and to Complete rows.
func (x *Executor) BeginDDL() {
	x.begin(&bind.Statement{})
	x.beginWrite(false)
}

func (x *Executor) begin(st *bind.Statement) {
	x.statement = st
	x.rows = emptied(x.rows, max(st.Rows, 1))
	x.places = emptied(x.places, st.Rows)
	x.Env.Rows = x.rows
	x.Env.Subqueries = x
	x.runs = slices.Grow(x.runs[:0], len(st.Blocks))[:len(st.Blocks)]
	for number, block := range st.Blocks {
		x.runs[number].reset(x, block)
	}
}

func emptied[T any](list []T, length int) []T {
	list = slices.Grow(list[:0], length)[:length]
	clear(list)
	return list
}

func (x *Executor) beginWrite(ignores bool) {
	x.ignores = ignores
	x.Env.Strict = !ignores && x.Env.Mode.Has(sqlmode.Strict)
}

func (x *Executor) runOf(block *bind.Block) *run { return &x.runs[block.Number] }

// RowsOf implements eval.Subqueries. A subquery that refers to no outer row runs only once.
func (x *Executor) RowsOf(number, most int) ([]value.Row, error) {
	r := &x.runs[number]
	if r.hasResult {
		return r.result, nil
	}
	var rows []value.Row
	err := r.produce(func(row value.Row) (bool, error) {
		rows = append(rows, row)
		return len(rows) < most, nil
	})
	r.result = rows
	r.hasResult = r.Outer == 0
	return rows, err
}

// window is OFFSET and LIMIT.
type window struct{ offset, limit int64 }

func (x *Executor) windowOf(block *bind.Block) window {
	w := window{limit: math.MaxInt64}
	if block.Offset != nil {
		w.offset = x.Env.Eval(block.Offset).Int()
	}
	if block.Limit != nil {
		w.limit = x.Env.Eval(block.Limit).Int()
	}
	return w
}
