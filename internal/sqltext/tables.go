package sqltext

import (
	"slices"
	"strings"
)

// This file finds the tables, the locks and the calls of a statement.

// scope is what a part of a statement inherits from the parts around it.
type scope struct {
	common  []string // the names of common table expressions, which are no tables
	written bool     // its tables are those that an UPDATE or a DELETE may change
	depth   int
}

// deepest bounds the parentheses that are followed, so that no text costs more than that many passes.
const deepest = 64

func (in scope) inner() scope { return scope{common: in.common, depth: in.depth + 1} }

// commonTable is one expression of a WITH clause.
type commonTable struct {
	name  string
	query Tokens
}

// commonTables reads a WITH clause, and returns what follows it too.
func commonTables(ts Tokens) (tables []commonTable, after Tokens) {
	after = ts[1:].skip("recursive")
	for {
		_, definition := after.Cut("as")
		query, rest := definition.From(1).group()
		tables = append(tables, commonTable{after.At(0).Text, query})
		if !rest.StartWith(",") {
			return tables, rest
		}
		after = rest[1:]
	}
}

func (s *Statement) readWith(ts Tokens, in scope) (Tokens, scope) {
	tables, after := commonTables(ts)
	for _, table := range tables {
		with := in
		with.common = append(slices.Clip(in.common), table.name)
		// Without RECURSIVE, the name still means the table inside its own definition.
		if ts.StartWith("with recursive") {
			in = with
		}
		s.readBlock(table.query, in.inner())
		in = with
	}
	return after, in
}

// readBlock reads a whole statement, or what one pair of parentheses holds.
func (s *Statement) readBlock(ts Tokens, in scope) {
	if in.depth > deepest {
		s.Exact = false
		return
	}
	if ts.StartWith("with") {
		ts, in = s.readWith(ts, in)
	}
	if in.depth == 0 {
		ts = s.readTargets(ts, in)
	}
	// FROM also stands inside EXTRACT, SUBSTRING and TRIM, where no SELECT comes before it.
	isQuery := false
	for len(ts) > 0 {
		isQuery = isQuery || ts[0].Is("select")
		switch {
		case ts[0].Is("from") && isQuery:
			ts = s.readTableList(ts[1:], in)
		case ts[0].Is("table"):
			ts = s.readTable(ts[1:], in)
		case ts.StartWith("with") && ts.At(2).Is("as", "(") || ts.StartWith("with recursive"):
			ts, in = s.readWith(ts, in)
		default:
			ts = s.readWord(ts, in)
		}
	}
}

// modifiers may stand between a write's verb and its table.
var modifiers = []string{"low_priority", "high_priority", "delayed", "quick", "ignore", "into"}

// readTargets reads the tables that a write changes. Where it joins several, it may change any.
func (s *Statement) readTargets(ts Tokens, in scope) Tokens {
	in.written = true
	rest := ts.From(1).skip(modifiers...)
	switch {
	case ts.StartWith("insert|replace"):
		name, after, _ := rest.tableName()
		s.noteWritten(name)
		return after
	case ts.StartWith("update"):
		return s.readTableList(rest, in)
	case ts.StartWith("delete"):
		_, from := rest.Cut("from")
		// In DELETE FROM a USING t AS a, the first list holds aliases.
		if first, using := from.From(1).Cut("using"); using != nil && !first.Has("join", "straight_join", "where") {
			from = using
		}
		return s.readTableList(from.From(1), in)
	default:
		return ts
	}
}

// clauses are the reserved words that end a list of tables.
var clauses = []string{
	"where", "group", "having", "order", "limit", "set", "union", "except", "intersect", "into", "lock", "procedure",
	"select", "values", "returning",
}

func endsTableList(ts Tokens) bool {
	isWindow := ts.StartWith("window") && ts.At(2).Is("as")
	return ts[0].Is(clauses...) || isWindow || ts.StartWith("for update|share") || ts.StartWith("on duplicate key")
}

// readTableList reads tables and their joins, and returns what follows them.
func (s *Statement) readTableList(ts Tokens, in scope) Tokens {
	ts = s.readTable(ts, in)
	for len(ts) > 0 && !endsTableList(ts) {
		switch {
		case ts.StartWith("for join|order|group"): // of an index hint
			ts = ts[2:].skip("by")
		case ts[0].Is(",", "join", "straight_join"):
			ts = s.readTable(ts[1:], in)
		default:
			ts = s.readWord(ts, in)
		}
	}
	return ts
}

// readTable reads one member of a list of tables, without its alias.
func (s *Statement) readTable(ts Tokens, in scope) Tokens {
	ts = ts.skip("lateral")
	switch {
	case ts.StartWith("dual"):
		return ts[1:]
	case ts.StartWith("json_table ("):
		return ts
	case ts.StartWith("("):
		inside, after := ts.group()
		s.readNested(inside, in)
		return skipColumnList(after)
	}
	name, after, found := ts.tableName()
	isCommon := func(common string) bool { return name.Database == "" && common == name.Name }
	switch {
	case !found:
		s.Exact = false
	case slices.ContainsFunc(in.common, isCommon):
	case in.written:
		s.noteWritten(name)
	default:
		s.noteTable(name)
	}
	return after
}

// readNested reads a derived table, or joins in parentheses.
func (s *Statement) readNested(ts Tokens, in scope) {
	if ts.StartWith("select|with|table|values") || in.depth > deepest {
		s.readBlock(ts, in.inner())
		return
	}
	in.depth++
	s.readBlock(s.readTableList(ts, in), in.inner())
}

// skipColumnList passes over the alias of a derived table if it names the columns, which would look like a call.
func skipColumnList(ts Tokens) Tokens {
	alias := ts.skip("as")
	if !alias.At(0).IsName() || isKeyword(alias[0]) || !alias.At(1).Is("(") {
		return ts
	}
	_, after := alias[1:].group()
	return after
}

// readWord reads one token that is no table, or a whole phrase or parenthesis that it starts.
func (s *Statement) readWord(ts Tokens, in scope) Tokens {
	token := ts[0]
	switch {
	case token.Is("("):
		inside, after := ts.group()
		s.readBlock(inside, in.inner())
		return after
	case ts.StartWith("for update|share") || ts.StartWith("lock in share mode"):
		return s.readLockClause(ts)
	case ts.StartWith("on duplicate key update"):
		s.Upsert = true
		return ts[4:]
	case token.Is("into"):
		return s.readInto(ts[1:])
	case token.Is("returning") && in.depth == 0 && startsOutputs(ts.At(1)):
		s.Returning = s.Verb.Writes()
	case ts.StartWith("next|previous value for"):
		s.Shared, s.Varies = true, true
	case ts.StartWith("as") && ts.At(1).IsName() && ts.At(2).Is("("): // a type, or an alias with its columns
		return ts[2:]
	case token.Is("@@"):
		s.Varies = s.Varies || s.Verb != Set
	case token.Is(".") && ts.At(2).Is("("): // a function of another database, even if a built-in one has its name
		s.Exact = false
	case token.IsName() && ts.At(1).Is("(") && !isKeyword(token):
		s.noteCall(token)
	case token.Kind == Word && niladic[token.Text]:
		s.Varies = true
	}
	return ts[1:]
}

// startsOutputs tells RETURNING from a column of that name, which MySQL allows.
func startsOutputs(next Token) bool {
	return next.Is("*", "(") || next.Kind != Symbol && !next.Is(afterColumn...)
}

func (s *Statement) readLockClause(ts Tokens) Tokens {
	lock, after := ForShare, ts[2:].skip("share", "mode")
	if ts.StartWith("for update") {
		lock = ForUpdate
	}
	s.Lock = max(s.Lock, lock)
	for more := after.StartWith("of"); more; more = after.StartWith(",") {
		_, after, _ = after[1:].tableName()
	}
	switch {
	case after.StartWith("nowait"):
		after = after[1:]
	case after.StartWith("wait"):
		after = after.From(2)
	case after.StartWith("skip locked"):
		s.SkipsLocked, s.Varies = true, true
		after = after[2:]
	}
	last := ts[len(ts)-len(after)-1]
	s.lockClauses = append(s.lockClauses, Span{ts[0].Start, last.End})
	return after
}

func (s *Statement) readInto(ts Tokens) Tokens {
	if ts.StartWith("outfile|dumpfile") {
		s.Shared = true
	}
	for ts.At(0).Kind == Variable {
		s.Into = append(s.Into, s.Text[ts[0].Start:ts[0].End])
		ts = ts[1:].skip(",")
	}
	return ts
}

// serverState lists the databases whose tables show what the server is doing.
var serverState = []string{"information_schema", "performance_schema", "sys"}

func (s *Statement) noteTable(name TableName) {
	if slices.Contains(serverState, strings.ToLower(name.Database)) {
		s.Shared, s.Varies = true, true
	}
	if !slices.Contains(s.Tables, name) {
		s.Tables = append(s.Tables, name)
	}
}

// noteWritten takes an empty name for one that could not be read.
func (s *Statement) noteWritten(name TableName) {
	if name.Name == "" {
		s.Exact = false
		return
	}
	s.noteTable(name)
	if !slices.Contains(s.Written, name) {
		s.Written = append(s.Written, name)
	}
}

func (s *Statement) noteCall(function Token) {
	name := strings.ToLower(function.Text)
	if !slices.Contains(s.Calls, name) {
		s.Calls = append(s.Calls, name)
	}
	s.Shared = s.Shared || sharing[name]
	s.Varies = s.Varies || sharing[name] || varying[name] || niladic[name]
	isBuiltIn := pure[name] || sharing[name] || varying[name] || niladic[name]
	s.Exact = s.Exact && isBuiltIn && function.Kind == Word
}

// afterColumn are the words that can follow a column in a write.
var afterColumn = strings.Fields(`
	and as asc between collate desc div else end from group in is like limit mod not on or order regexp then when where xor`)
