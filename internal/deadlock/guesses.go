package deadlock

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/locks"
	"github.com/isocheck/isocheck/internal/search"
	"github.com/isocheck/isocheck/internal/seed"
	"github.com/isocheck/isocheck/internal/sqltext"
)

// This file holds the usual ways to come by a lock.

// guessedPlans returns the plainest first: no earlier statement at all, and then the likeliest for each transaction.
func (r *report) guessedPlans() []plan {
	const most = 150
	var bare plan
	var ways [][][]planned
	for i := range r.Transactions {
		bare.sessions = append(bare.sessions, []planned{r.statementOf(i)})
	}
	for i := range r.Transactions {
		ways = append(ways, r.waysOf(i, bare))
	}
	plans := []plan{bare}
	for _, third := range r.thirds(bare) {
		plans = append(plans, bare.with(third))
	}
	for _, picks := range cheapestPicks(ways, most)[1:] {
		var p plan
		for i, pick := range picks {
			p.sessions = append(p.sessions, slices.Concat(ways[i][pick], bare.sessions[i]))
		}
		plans = append(plans, p)
	}
	return plans
}

// cheapestPicks returns choices of one way for each transaction, by the sum of their ranks.
func cheapestPicks(ways [][][]planned, most int) [][]int {
	all := [][]int{nil}
	cost := func(picks []int) (sum int) {
		for _, pick := range picks {
			sum += pick
		}
		return sum
	}
	for _, choices := range ways {
		var longer [][]int
		for _, picks := range all {
			for pick := range choices {
				longer = append(longer, append(slices.Clip(picks), pick))
			}
		}
		slices.SortStableFunc(longer, func(a, b []int) int { return cost(a) - cost(b) })
		all = longer[:min(len(longer), most)]
	}
	return all
}

// thirds are transactions that no report shows. One that ends leaves those who waited for its key with locks on the gap.
func (r *report) thirds(p plan) (thirds [][]planned) {
	var inserts, deletes []planned
	for _, session := range p.sessions {
		last := session[len(session)-1].sql
		rows := seed.InsertedBy(sqltext.Outline(last), r.source.Schema)
		if rows == nil || slices.Contains(inserts, guess(last)) {
			continue
		}
		inserts = append(inserts, guess(last))
		for _, key := range rows[0].Table.Keys {
			if where := rows[0].Where(key.Columns); key.Unique && where != "" {
				deletes = append(deletes, guess("delete from "+sqltext.Quoted(rows[0].Table.Name)+" where "+where))
				break
			}
		}
	}
	if inserts != nil && len(p.sessions) < search.MaxRequests {
		thirds = append(thirds, append(inserts, guess("rollback")))
	}
	if deletes != nil && len(p.sessions) < search.MaxRequests {
		thirds = append(thirds, append(deletes, guess("commit")))
	}
	return thirds
}

// holding is a lock that a transaction must have come by.
type holding struct {
	*report
	lock *locks.Lock
	// isKnown is false where the report shows only the request that it holds up.
	isKnown bool
	table   *sqltext.Table
	key     []string
	// row is the one at the lock. own is the one that the holder's statement is about.
	row, own  *seed.Row
	statement *sqltext.Statement
	waiter    *sqltext.Statement
}

// waysOf returns what a transaction may have run before its statement. The first way is to have run nothing.
func (r *report) waysOf(i int, bare plan) [][]planned {
	ways := [][]planned{nil}
	before := (i + len(r.Transactions) - 1) % len(r.Transactions)
	h := holding{
		report:    r,
		lock:      r.InTheWay(i),
		statement: sqltext.Outline(bare.sessions[i][0].sql),
		waiter:    sqltext.Outline(bare.sessions[before][0].sql),
	}
	h.isKnown = h.lock != nil
	h.lock = cmp.Or(h.lock, r.Transactions[before].WaitsFor)
	if h.table = r.source.Table(h.lock.Table); h.table == nil || h.lock.Waiting {
		return ways
	}
	columns, keyed := layout(h.table, h.lock.Index)
	h.key, h.own, h.row = columns[:keyed], h.rowOfStatement(h.statement), h.rowOfStatement(h.waiter)
	if len(h.lock.Records) > 0 {
		if row := r.rowOf(h.lock, h.lock.Records[0]); row != nil {
			h.row = row
		}
	}
	for _, sql := range slices.Concat(h.forGap(), h.forRecord(), h.forNextKey()) {
		if sql != "" && sql != h.statement.Text && !slices.ContainsFunc(ways[1:], func(way []planned) bool { return way[0].sql == sql }) {
			ways = append(ways, []planned{guess(sql)})
		}
	}
	return ways
}

func (h holding) rowOfStatement(s *sqltext.Statement) *seed.Row {
	for _, row := range slices.Concat(seed.InsertedBy(s, h.source.Schema), seed.Sought(s, h.source.Schema)) {
		if row.Table == h.table {
			return &row
		}
		// A child's statement locks its parent.
		for _, key := range row.Table.ForeignKeys {
			if h.source.Table(key.Parent) == h.table && len(key.ParentColumns) == 1 && row.Values[key.Columns[0]] != "" {
				return &seed.Row{Table: h.table, Values: seed.Values{key.ParentColumns[0]: row.Values[key.Columns[0]]}}
			}
		}
	}
	return &seed.Row{Table: h.table, Values: seed.Values{}}
}

// strengths are the locking clauses that could have taken it.
func (h holding) strengths() []string {
	const exclusive, shared = " for update", " lock in share mode"
	switch {
	case !h.isKnown && h.lock.IsExclusive():
		return []string{exclusive, shared}
	case !h.isKnown || h.lock.IsExclusive():
		return []string{exclusive}
	default:
		return []string{shared}
	}
}

func (h holding) mayBeShared() bool {
	return len(h.strengths()) > 1 || h.isKnown && !h.lock.IsExclusive()
}

func (h holding) mayBeExclusive() bool { return !h.isKnown || h.lock.IsExclusive() }

// reads returns locking reads through the lock's index.
func (h holding) reads(where, order string) (all []string) {
	from := sqltext.Quoted(h.table.Name)
	if key := h.table.Key(h.lock.Index); key != nil && (!key.Unique || order != "") {
		from += " force index (" + sqltext.Quoted(h.lock.Index) + ")"
	}
	for _, strength := range h.strengths() {
		if where != "" {
			all = append(all, "select * from "+from+" where "+where+order+strength)
		}
	}
	return all
}

// forGap searches for the key that is then inserted, and finds none.
func (h holding) forGap() (all []string) {
	if !h.lock.CoversGap() || h.isKnown && h.lock.CoversRecord() || !h.isKnown && !h.lock.IsInsert() {
		return nil
	}
	for _, row := range []*seed.Row{h.own, h.rowOfStatement(h.waiter)} {
		for n := len(h.key); n >= max(1, len(h.key)-1); n-- {
			all = append(all, h.reads(row.Where(h.key[:n]), "")...)
		}
	}
	return all
}

func (h holding) forRecord() (all []string) {
	if h.isKnown && !h.lock.CoversRecord() {
		return nil
	}
	table, byKey := sqltext.Quoted(h.table.Name), cmp.Or(h.row.Where(h.table.PrimaryKey()), h.row.Where(h.key))
	if h.mayBeShared() {
		all = append(all, h.childInserts()...)
	}
	if h.mayBeExclusive() {
		all = append(all, h.statementOnTheRow())
	}
	if h.isKnown && !h.lock.IsExclusive() && h.lock.CoversGap() && h.table.Key(h.lock.Index) != nil && h.table.Key(h.lock.Index).Unique {
		all = append(all, h.row.Filled().Insert()) // a check for a duplicate
	}
	all = append(all, h.reads(h.row.Where(h.key), "")...)
	if h.mayBeExclusive() && byKey != "" {
		all = append(all, "delete from "+table+" where "+byKey)
	}
	if len(h.row.Values) > 0 {
		all = append(all, h.row.Filled().Insert())
	}
	return append(all, h.reads(h.row.Where(h.key[:min(1, len(h.key))]), "")...)
}

// statementOnTheRow is the holder's own statement, with the row's values in the place of those that pick its row.
func (h holding) statementOnTheRow() string {
	if !strings.EqualFold(h.statement.Clauses().Table, h.table.Name) {
		return ""
	}
	return h.statement.WithValues(h.table, func(column, _ string) string {
		if slices.ContainsFunc(h.table.Keys, func(k sqltext.Key) bool { return slices.Contains(k.Columns, column) }) {
			return h.row.Values[column]
		}
		return ""
	})
}

// childInserts take a shared lock on the parent, to check their foreign key.
func (h holding) childInserts() (all []string) {
	const most = 2
	for _, child := range h.source.Tables {
		for _, key := range child.ForeignKeys {
			if h.source.Table(key.Parent) != h.table || len(key.Columns) != len(key.ParentColumns) || h.row.Where(key.ParentColumns) == "" {
				continue
			}
			row := seed.Row{Table: child, Values: seed.Values{}}
			for i, column := range key.Columns {
				row.Values[column] = h.row.Values[key.ParentColumns[i]]
			}
			all = append(all, row.Filled().Insert())
		}
	}
	return all[:min(len(all), most)]
}

// forNextKey reads a range. Going down, a search locks the gap above where it starts, and the first record with its gap.
func (h holding) forNextKey() []string {
	if !h.lock.CoversGap() && h.isKnown || len(h.key) == 0 || h.key[0] == "" {
		return nil
	}
	column, value := sqltext.Quoted(h.key[0]), h.row.Values[h.key[0]]
	down := fmt.Sprintf(" order by %s desc limit 1", column)
	switch {
	case h.lock.IsOnSupremum() || value == "":
		return h.reads("true", down)
	case h.isKnown && !h.lock.CoversRecord():
		return slices.Concat(h.reads(column+" = "+seed.Shifted(value, -1), ""), h.reads(column+" < "+value, down))
	default:
		return slices.Concat(h.reads(column+" <= "+value, down), h.reads("true", " order by "+column))
	}
}
