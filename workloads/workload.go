// Package workloads generates transactions, and turns each operation into SQL.
//
// A Workload is all that isocheck needs to stress a database in a new way: a table, a generator
// of operations, the SQL for each, and how to read its reply. The checker knows the operations of
// package history, so any SQL that does what they say gets every check.
package workloads

import (
	"database/sql"
	"errors"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/isocheck/isocheck/history"
)

// Workload is one kind of stress.
type Workload struct {
	// Name is made of lower-case letters, digits and hyphens.
	Name, Summary string
	// Columns is what goes between the parentheses of CREATE TABLE.
	Columns string
	// NewGenerator returns a generator that draws on nothing but random.
	NewGenerator func(random *rand.Rand) Generator
	// SQL returns the statement for the last of ops. The ones before it have their results, and it
	// may fill in operands from those. It must also take a history.Scan, for the final read.
	SQL func(table string, ops []history.Op) string
	// Record stores a reply in the last of ops. An error makes the client roll back.
	Record func(ops []history.Op, reply Reply) error

	// These go into the history's header; see history.Header.
	Linearizable, Conserved bool
}

// Generator plans transactions. Its methods are never called concurrently.
type Generator interface {
	// Setup returns the operations of a transaction that runs before all others, or nil.
	Setup() []history.Op
	Next() Plan
	// Done is told how each planned transaction ended.
	Done(*history.Txn)
}

// Plan is a transaction that has yet to run.
type Plan struct {
	Ops        []history.Op
	Rollback   bool // end with ROLLBACK, on purpose
	Autocommit bool // send its one operation without BEGIN
}

// Reply is a statement's answer.
type Reply struct {
	Rows     [][]sql.NullString
	Affected int64
}

// All returns the built-in workloads.
func All() []Workload { return append(Default(), linearizable) }

// Default returns the workloads that run unless others are named.
func Default() []Workload { return []Workload{appendWorkload, register, predicate, bank} }

// garbled stands for a cell that is no number. Nobody writes it, so the checker reports the read.
const garbled history.Value = -1 << 40

func parseValue(cell sql.NullString) history.Value {
	n, err := strconv.ParseInt(cell.String, 10, 64)
	if err != nil {
		return garbled
	}
	return history.Value(n)
}

func parseList(cell sql.NullString) []history.Value {
	list := make([]history.Value, 0, strings.Count(cell.String, " ")+1)
	for word := range strings.SplitSeq(cell.String, " ") {
		list = append(list, parseValue(sql.NullString{String: word}))
	}
	return list
}

var errShape = errors.New("the reply has the wrong number of columns")

// cells checks that every row of a reply has n cells.
func (r Reply) cells(n int) error {
	for _, row := range r.Rows {
		if len(row) != n {
			return errShape
		}
	}
	return nil
}

// single returns the one cell of a reply: Nil if there is no row, garbled if there are several.
func (r Reply) single() history.Value {
	switch {
	case len(r.Rows) == 0:
		return history.Nil
	case len(r.Rows) > 1 || len(r.Rows[0]) != 1:
		return garbled
	default:
		return parseValue(r.Rows[0][0])
	}
}

func last(ops []history.Op) *history.Op { return &ops[len(ops)-1] }

func number(v history.Value) string { return strconv.FormatInt(int64(v), 10) }

func lockClause(op *history.Op) string {
	return [...]string{history.ForShare: " lock in share mode", history.ForUpdate: " for update"}[op.Lock]
}

// extendTrail is the assignment that adds a write's value to its row's trail.
func extendTrail(op *history.Op) string { return "trail = concat(trail, ' " + number(op.Value) + "')" }

// dice holds the choices that all generators make.
type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

// hot picks one of n places, the first most often.
func (d dice) hot(n int) int { return min(d.IntN(n), d.IntN(n)) }

func (d dice) locking() history.Lock { return history.ForShare + history.Lock(d.IntN(2)) }

// lock leaves most reads plain.
func (d dice) lock() history.Lock {
	if d.oneIn(5) {
		return d.locking()
	}
	return history.Plain
}

// plan rolls some transactions back, so that there are aborted writes to be seen.
func (d dice) plan(ops ...history.Op) Plan { return Plan{Ops: ops, Rollback: d.oneIn(12)} }

func read(key history.Value, lock history.Lock) history.Op {
	return history.Op{Kind: history.Read, Key: key, Value: history.Nil, Lock: lock}
}
