package shop

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/isocheck/isocheck"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/workloads"
)

// stock reads an item's count and then overwrites it, as a careless application would.
var stock = workloads.Workload{
	Name:         "stock",
	Columns:      "item int primary key, n bigint not null",
	NewGenerator: func(random *rand.Rand) workloads.Generator { return &clerk{random: random} },
	SQL: func(table string, ops []history.Op) string {
		switch op := ops[len(ops)-1]; op.Kind {
		case history.Write:
			return fmt.Sprintf("insert into %s values (%d, %d) on duplicate key update n = %[3]d", table, op.Key, op.Value)
		case history.Read:
			return fmt.Sprintf("select item, n from %s where item = %d", table, op.Key)
		default:
			return "select item, n from " + table
		}
	},
	Record: func(ops []history.Op, reply workloads.Reply) error {
		op := &ops[len(ops)-1]
		for _, row := range reply.Rows {
			item, _ := strconv.Atoi(row[0].String)
			n, err := strconv.Atoi(row[1].String)
			if err != nil {
				return err
			}
			if op.Kind == history.Scan {
				op.Detail.Rows = append(op.Detail.Rows, history.Row{Key: history.Value(item), Attr: history.Nil, Value: history.Value(n)})
			} else {
				op.Value = history.Value(n)
			}
		}
		return nil
	},
}

type clerk struct {
	random *rand.Rand
	last   history.Value
}

func (c *clerk) Setup() []history.Op { return nil }

func (c *clerk) Done(*history.Txn) {}

func (c *clerk) Next() workloads.Plan {
	item := history.Value(c.random.IntN(3))
	c.last++ // no value is written twice, so that a read names its writer
	return workloads.Plan{Ops: []history.Op{history.ReadValue(item, history.Nil), history.WriteValue(item, c.last)}}
}

func TestStock(t *testing.T) {
	for level, loses := range map[history.Level]bool{history.RepeatableRead: true, history.Serializable: false} {
		report, err := isocheck.Run(t.Context(), isocheck.Config{
			Workloads: []workloads.Workload{stock}, Levels: []history.Level{level}, NoProbes: true, Seed: new(uint64(1)),
		})
		if err != nil {
			t.Fatal(err)
		}
		if report.Verdict != "pass" || (report.Results[0].Anomalies["lost-update"].Observed > 0) != loses {
			_ = report.WriteText(t.Output())
			t.Fail()
		}
	}
}
