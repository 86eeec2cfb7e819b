package workloads

import (
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/isocheck/isocheck/history"
)

var predicate = Workload{
	Name:    "predicate",
	Summary: "range searches and counts against inserts, deletes and moves",
	Columns: "id int primary key, k int not null, trail varchar(2000) not null, key k (k)",
	NewGenerator: func(random *rand.Rand) Generator {
		return &predicateGenerator{dice: dice{random}}
	},
	SQL:    predicateSQL,
	Record: recordPredicate,
}

// Work goes on in a few zones of k at a time, and moves on. That keeps results short, and keeps
// small the number of rows that a search might have met.
const (
	zoneWidth   = 100
	txnsPerZone = 40
)

type zone struct {
	base history.Value
	txns int
	rows []history.Value // inserted, and not known to be deleted
}

type predicateGenerator struct {
	dice
	zones                        [2]zone
	lastBase, lastKey, lastToken history.Value
}

func (g *predicateGenerator) Setup() []history.Op { return nil }

func (g *predicateGenerator) Done(txn *history.Txn) {
	for i := 0; i < len(g.zones) && txn.Outcome == history.Committed; i++ {
		z := &g.zones[i]
		for _, op := range txn.Ops {
			if op.Kind == history.Insert && op.Detail.Attr/zoneWidth == z.base/zoneWidth {
				z.rows = append(z.rows, op.Key)
			} else if op.Kind == history.Delete {
				z.rows = slices.DeleteFunc(z.rows, func(key history.Value) bool { return key == op.Key })
			}
		}
	}
}

type span struct{ low, high history.Value }

func (g *predicateGenerator) span(z *zone) span {
	low := z.base + history.Value(30*g.IntN(3))
	return span{low, low + 39}
}

func (s span) search(kind history.Kind, lock history.Lock) history.Op {
	return history.Op{Kind: kind, Lock: lock, Secondary: true, Value: history.Nil, Detail: &history.Detail{Low: s.low, High: s.high}}
}

func (g *predicateGenerator) stamp(op history.Op) history.Op {
	g.lastToken++
	op.Value = g.lastToken
	return op
}

func (g *predicateGenerator) place(kind history.Kind, key history.Value, s span) history.Op {
	return g.stamp(history.Op{Kind: kind, Key: key, Detail: &history.Detail{Attr: s.low + history.Value(g.IntN(int(s.high-s.low)+1))}})
}

func (g *predicateGenerator) insert(s span) history.Op {
	g.lastKey++
	return g.place(history.Insert, g.lastKey, s)
}

// change inserts, moves or deletes one row.
func (g *predicateGenerator) change(z *zone, s span) history.Op {
	if len(z.rows) < 2 || g.IntN(len(z.rows)) == 0 {
		return g.insert(s)
	}
	key := z.rows[g.IntN(len(z.rows))]
	if g.oneIn(5) {
		return g.stamp(history.Op{Kind: history.Delete, Key: key})
	}
	return g.place(history.Move, key, s)
}

func (g *predicateGenerator) Next() Plan {
	z := &g.zones[g.hot(len(g.zones))]
	if z.txns%txnsPerZone == 0 {
		g.lastBase += zoneWidth
		*z = zone{base: g.lastBase}
	}
	z.txns++
	s, other, look := g.span(z), g.span(z), history.Search
	if g.oneIn(4) {
		look = history.Count
	}
	search := func(lock history.Lock) history.Op { return s.search(history.Search, lock) }
	switch lock := g.locking(); g.IntN(12) {
	case 0, 1:
		return g.plan(s.search(look, history.Plain), other.search(history.Search, history.Plain), s.search(look, g.lock()))
	case 2:
		return g.plan(s.search(look, lock), other.search(history.Search, history.Plain), s.search(look, lock))
	case 3: // its own insert splits a gap that it has locked
		return g.plan(search(lock), g.insert(s), other.search(history.Count, history.Plain), search(lock))
	case 4, 5:
		return g.plan(s.search(look, history.Plain), g.change(z, s))
	case 6: // the second search shows which rows the update met
		return g.plan(search(history.Plain), g.stamp(s.search(history.UpdateWhere, history.Plain)), search(history.Plain))
	case 7:
		if g.oneIn(3) {
			return g.plan(search(history.ForUpdate), g.stamp(s.search(history.DeleteWhere, history.Plain)))
		}
		return g.plan(g.change(z, s), g.change(z, other))
	case 8, 9:
		return g.plan(g.insert(s))
	default:
		return g.plan(g.change(z, s))
	}
}

func predicateSQL(table string, ops []history.Op) string {
	op := last(ops)
	key, pinned := number(op.Key), table+" force index (k)"
	within := " where k between " + number(op.Detail.Low) + " and " + number(op.Detail.High)
	switch op.Kind {
	case history.Insert:
		return "insert into " + table + " values (" + key + ", " + number(op.Detail.Attr) + ", '" + number(op.Value) + "')"
	case history.Move:
		return "update " + table + " set k = " + number(op.Detail.Attr) + ", " + extendTrail(op) + " where id = " + key
	case history.Delete:
		return "delete from " + table + " where id = " + key
	case history.Search:
		return "select id, k, trail from " + pinned + within + lockClause(op)
	case history.Count:
		return "select count(*) from " + pinned + within + lockClause(op)
	case history.UpdateWhere:
		return "update " + pinned + " set " + extendTrail(op) + within
	case history.DeleteWhere:
		return "delete from " + table + within
	default:
		return "select id, k, trail from " + table + lockClause(op)
	}
}

// errBlindDelete keeps a delete from committing when nobody could tell which rows it took.
var errBlindDelete = errors.New("the delete met other rows than were locked for it")

func recordPredicate(ops []history.Op, reply Reply) error {
	switch op := last(ops); op.Kind {
	case history.Search, history.Scan:
		if err := reply.cells(3); err != nil {
			return err
		}
		for _, row := range reply.Rows {
			op.Detail.Rows = append(op.Detail.Rows, history.Row{Key: parseValue(row[0]), Attr: parseValue(row[1]), Value: history.Nil, List: parseList(row[2])})
		}
	case history.Count:
		op.Detail.Count = int(max(reply.single(), -1))
	case history.UpdateWhere:
		op.Detail.Count = int(reply.Affected)
	case history.DeleteWhere:
		if op.Detail.Count = int(reply.Affected); len(ops) < 2 || len(ops[len(ops)-2].Detail.Rows) != op.Detail.Count {
			return errBlindDelete
		}
	default:
		op.Missed = reply.Affected == 0
	}
	return nil
}
