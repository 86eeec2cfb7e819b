package workloads

import (
	"database/sql"
	"math/rand/v2"
	"strconv"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/workloads/internal/application"
)

// applicationWithout returns the workload of requests, for a target that lacks some features. It needs
// no trails: the checker replays the statements on a model of the tables.
func applicationWithout(lacks request.Lacks) Workload {
	return Workload{
		Name:    "application",
		Summary: "two related tables: unique keys, savepoints, failing statements, joins, NOWAIT",
		Columns: request.ParentColumns,
		NewGenerator: func(random *rand.Rand) Generator {
			return applicationGenerator{application.New(random, lacks)}
		},
		SQL:          requestSQL,
		Record:       recordRequest,
		Lacks:        lacks,
		Fit:          applicationWithout,
		tables:       func(name string) []Table { return applicationTables(name, lacks) },
		finalRead:    func() []history.Op { return applicationRows(lacks) },
		commitsAfter: request.Deadlock,
	}
}

func applicationTables(name string, lacks request.Lacks) []Table {
	tables := []Table{{Name: name, Columns: request.ParentColumns}}
	if lacks.Has(request.ForeignKeys) {
		tables = append(tables, Table{Name: name + request.ChildSuffix, Columns: request.ChildColumns(name)})
	}
	return tables
}

func applicationRows(lacks request.Lacks) []history.Op {
	all := func(table request.Table) history.Op {
		return history.RequestIn(0, &request.Request{Verb: request.Select, Table: table, Lock: request.Exclusive})
	}
	if !lacks.Has(request.ForeignKeys) {
		return []history.Op{all(request.Parent)}
	}
	return []history.Op{all(request.Parent), all(request.Child)}
}

type applicationGenerator struct{ *application.Generator }

func (applicationGenerator) Setup() []history.Op { return nil }

func (g applicationGenerator) Next() Plan {
	planned := g.Generator.Next()
	plan := Plan{Rollback: planned.Rollback, Autocommit: planned.Autocommit}
	for _, r := range planned.Requests {
		plan.Ops = append(plan.Ops, history.RequestIn(planned.Zone, r))
	}
	return plan
}

func (g applicationGenerator) Done(txn *history.Txn) {
	if len(txn.Ops) > 0 {
		g.Ended(int(txn.Ops[0].Key))
	}
}

func requestSQL(table string, ops []history.Op) string {
	op := last(ops)
	return op.Detail.Request.SQL(table, int(op.Key))
}

func recordRequest(ops []history.Op, reply Reply) error {
	r := last(ops).Detail.Request
	if r.Writes() {
		r.Affected = int(reply.Affected)
	}
	for _, row := range reply.Rows {
		cells := make([]int, len(row))
		for i, cell := range row {
			cells[i] = parseCell(cell)
		}
		r.Result = append(r.Result, cells)
	}
	return nil
}

// parseCell gives 0 for NULL, and for what is no number -1, which no row holds.
func parseCell(cell sql.NullString) int {
	if !cell.Valid {
		return 0
	}
	n, err := strconv.Atoi(cell.String)
	if err != nil {
		return -1
	}
	return n
}
