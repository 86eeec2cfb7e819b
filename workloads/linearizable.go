package workloads

import (
	"math/rand/v2"

	"github.com/isocheck/isocheck/history"
)

var linearizable = Workload{
	Name:    "linearizable",
	Summary: "single-row autocommit reads, writes and compare-and-sets, checked key by key",
	Columns: "id int primary key, v bigint not null",
	NewGenerator: func(random *rand.Rand) Generator {
		g := &linearizableGenerator{dice: dice{random}}
		for i := range g.registers {
			g.renew(i)
		}
		return g
	},
	SQL:          linearizableSQL,
	Record:       recordRegister,
	Linearizable: true,
}

// operationsPerKey keeps each key's search for a linearization small, even if there are so many
// clients that all its operations overlap.
const operationsPerKey = 16

type linearizableGenerator struct {
	dice
	registers [3]struct {
		key, lastSeen history.Value
		operations    int
	}
	lastKey, lastToken history.Value
}

func (g *linearizableGenerator) renew(i int) {
	g.lastKey++
	g.registers[i].key, g.registers[i].lastSeen, g.registers[i].operations = g.lastKey, history.Nil, 0
}

func (g *linearizableGenerator) Setup() []history.Op { return nil }

func (g *linearizableGenerator) Done(txn *history.Txn) {
	for i := range g.registers {
		if r := &g.registers[i]; txn.Outcome == history.Committed && txn.Ops[0].Key == r.key && !txn.Ops[0].Missed {
			r.lastSeen = txn.Ops[0].Value
		}
	}
}

func (g *linearizableGenerator) Next() Plan {
	i := g.hot(len(g.registers))
	if g.registers[i].operations == operationsPerKey {
		g.renew(i)
	}
	r := &g.registers[i]
	r.operations++
	op := read(r.key, history.Plain)
	if g.oneIn(2) {
		g.lastToken++
		if op = history.WriteValue(r.key, g.lastToken); g.oneIn(2) && r.lastSeen != history.Nil {
			op.Kind, op.Detail = history.CompareAndSet, &history.Detail{From: r.lastSeen}
		}
	}
	return Plan{Ops: []history.Op{op}, Autocommit: true}
}

func linearizableSQL(table string, ops []history.Op) string {
	op := last(ops)
	switch key, value := number(op.Key), number(op.Value); op.Kind {
	case history.Scan:
		return "select id, v from " + table + lockClause(op)
	case history.Read:
		return "select v from " + table + " where id = " + key
	case history.Write:
		return "insert into " + table + " values (" + key + ", " + value + ") on duplicate key update v = " + value
	default:
		return "update " + table + " set v = " + value + " where id = " + key + versionCheck(op)
	}
}
