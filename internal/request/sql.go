package request

import (
	"strconv"
	"strings"
)

// speller writes one request. It puts nothing into the SQL but numbers, fixed words and the tables' names.
type speller struct {
	*Request
	parent, child string
	zone          int
}

// SQL returns the statement, for the parent table's name and the request's zone.
func (r *Request) SQL(table string, zone int) string {
	s := speller{Request: r, parent: table, child: table + ChildSuffix, zone: zone}
	switch r.Verb {
	case Select:
		return s.selection()
	case Insert:
		return s.insertion()
	case Update:
		return "update " + s.source() + " set " + s.assignments() + s.where("") + s.order()
	case Delete:
		return s.deletion()
	case Copy:
		return "insert into " + s.child + " (tag, k, v, cascades) select " + number(r.Token) + " + id % " +
			number(ZoneWidth) + ", k, v, id from " + s.source() + s.where("")
	case Spread:
		return "update " + s.join() + " set c.v = c.v + p.v" + s.where("p.")
	case Tally:
		children := "(select count(*) from " + s.child + " force index (k) where " + s.inZone("k") + ")"
		return "update " + s.source() + " set v = " + number(r.Token) + " + " + children + s.where("")
	case LastID:
		return "select last_insert_id()"
	case Savepoint:
		return "savepoint s" + number(r.Mark)
	case RollbackTo:
		return s.either("rollback to savepoint s", "rollback to s") + number(r.Mark)
	case Release:
		return "release savepoint s" + number(r.Mark)
	case LockTable:
		return s.tableLock()
	case UnlockTables:
		return "unlock tables"
	case Rebuild:
		return "alter table " + s.table() + " force"
	default:
		return string(r.Opening)
	}
}

func number(n int) string { return strconv.Itoa(n) }

func literal(n int) string {
	if n == 0 {
		return "null"
	}
	return number(n)
}

func list[T any](items []T, spell func(T) string) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = spell(item)
	}
	return strings.Join(words, ", ")
}

// either picks one of several spellings.
func (s speller) either(spellings ...string) string { return spellings[s.Spelling%len(spellings)] }

func (s speller) table() string {
	if s.Table == Child {
		return s.child
	}
	return s.parent
}

func (s speller) hint() string {
	switch {
	case s.Where.Column == NoColumn || s.Where.Path != Pinned:
		return ""
	case s.Where.Column == ID:
		return " force index (`primary`)"
	default:
		return " force index (" + s.Where.Column.String() + ")"
	}
}

func (s speller) source() string { return s.table() + s.hint() }

func (s speller) join() string {
	return s.parent + " p" + s.hint() + " straight_join " + s.child + " c force index (cascades) on c.cascades = p.id"
}

func (s speller) inZone(column string) string {
	return column + " between " + number(s.zone*ZoneWidth+1) + " and " + number(s.zone*ZoneWidth+ZoneWidth-1)
}

// where returns the WHERE clause. prefix qualifies its columns.
func (s speller) where(prefix string) string {
	if s.Where.Column == NoColumn {
		return ""
	}
	clause := " where " + s.condition(prefix)
	if s.Where.Odd != NoColumn {
		clause += " and " + prefix + s.Where.Odd.String() + " % 2 = 1"
	}
	return clause
}

func (s speller) condition(prefix string) string {
	w := &s.Where
	column := prefix + w.Column.String()
	if w.Path == Scan {
		column += " + 0"
	}
	switch {
	case len(w.Values) == 0:
		return s.either(
			column+" between "+number(w.Low)+" and "+number(w.High),
			column+" >= "+number(w.Low)+" and "+column+" < "+number(w.High+1),
			column+" > "+number(w.Low-1)+" and "+column+" <= "+number(w.High),
		)
	case w.Values[0] == 0:
		return column + " is null and " + s.inZone(prefix+"id")
	case len(w.Values) == 1:
		return s.either(column+" = ", column+" = ", column+" <=> ") + number(w.Values[0])
	default:
		equals := func(value int) string { return column + " = " + number(value) }
		return s.either(
			column+" in ("+list(w.Values, number)+")",
			"("+strings.ReplaceAll(list(w.Values, equals), ", ", " or ")+")",
		)
	}
}

func (s speller) order() string {
	direction := ""
	switch s.Order {
	case Unordered:
		return ""
	case Descending:
		direction = " desc"
	}
	clause := " order by " + s.Where.Column.String() + direction
	if s.Where.Column == K { // the others are unique
		clause += ", id" + direction
	}
	if s.Limit > 0 {
		clause += " limit " + number(s.Limit)
	}
	return clause
}

func (s speller) selection() string {
	searched := s.Where.Column.String()
	from := " from " + s.source() + s.where("")
	var query string
	switch s.Shape {
	case Whole:
		query = "select " + list(s.Table.Columns(), Column.String) + from + s.order()
	case Keys:
		query = "select id, " + searched + from + s.order()
	case Count:
		query = "select " + s.either("count(*)", "count(id)") + from
	case Sum:
		query = "select sum(v)" + from
	case Min, Max:
		query = "select " + string(s.Shape) + "(" + searched + ")" + from
	case Groups:
		query = "select k, count(*)" + from + " group by k"
	case Distinct:
		query = "select distinct k" + from
	case Exists:
		query = "select exists (select 1" + from + ")"
	case Joined:
		query = "select p.id, p.v, c.tag, c.v from " + s.join() + s.where("p.")
	}
	if s.Lock == Plain && s.Shape == Whole && s.Order == Unordered && s.Spelling == Spellings-1 {
		return "select * from (" + query + ") found"
	}
	return query + s.locking()
}

// Spellings is how many values of Spelling it takes to reach every form.
const Spellings = 7

func (s speller) locking() string {
	clause := ""
	switch {
	case s.Lock == Exclusive:
		clause = " for update"
	case s.Lock == Share && s.ForShare:
		clause = " for share"
	case s.Lock == Share:
		clause = " lock in share mode"
	}
	if s.IfLocked != Wait {
		clause += " " + string(s.IfLocked)
	}
	return clause
}

func (s speller) tableLock() string {
	if s.Lock == Exclusive {
		return "lock tables " + s.table() + " write"
	}
	return "lock tables " + s.table() + " read"
}

func (s speller) insertion() string {
	columns, target := s.Table.Columns(), s.parent
	if s.Table == Child {
		columns = columns[1:] // the id is generated
		target = s.child + " (" + list(columns, Column.String) + ")"
	}
	values := " values " + list(s.Rows, func(row Row) string {
		return "(" + list(columns, func(c Column) string { return literal(row[c]) }) + ")"
	})
	switch s.OnDuplicate {
	case Ignore:
		return "insert ignore into " + target + values
	case Replace:
		return "replace into " + target + values
	case Upsert:
		return "insert into " + target + values + " on duplicate key update v = values(v)"
	default:
		return "insert into " + target + values
	}
}

func (s speller) assignments() string {
	value := "v = v + 1"
	if s.Token != 0 {
		value = "v = " + number(s.Token)
	}
	column := s.Set.Column.String()
	switch {
	case s.Set.Column == NoColumn:
		return value
	case s.Set.By != 0:
		return column + " = " + column + " + " + number(s.Set.By) + ", " + value
	default:
		return column + " = " + literal(s.Set.To) + ", " + value
	}
}

// deletion uses the form for several tables where it pins an index, since only that one takes a hint.
func (s speller) deletion() string {
	isOneKey := s.Where.Column == ID && len(s.Where.Values) == 1
	if s.Order != Unordered || s.hint() == "" || isOneKey {
		return "delete from " + s.table() + s.where("") + s.order()
	}
	return "delete " + s.table() + " from " + s.source() + s.where("")
}
