package audit

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/search"
	"github.com/isocheck/isocheck/internal/seed"
	"github.com/isocheck/isocheck/internal/sqltext"
)

// This file says which writes of a transaction may rest on which of its reads.

// Kind is what goes wrong when a read is stale.
type Kind string

// The kinds, the worst first.
const (
	LostUpdate      Kind = "lost-update"
	CheckThenInsert Kind = "check-then-insert"
	WriteSkew       Kind = "write-skew"
	Deadlock        Kind = "deadlock"
)

var kinds = []Kind{LostUpdate, CheckThenInsert, WriteSkew, Deadlock}

// premise is a read that a later write may rest on.
type premise struct {
	kind        Kind
	read, write step
	// columns are those of the read that matter. With none, all do.
	columns []string
}

// step is a statement of one side of a pair.
type step struct {
	*sqltext.Statement
	line  int
	table *sqltext.Table // nil unless it plainly works on one
}

func stepsIn(statements []script.Statement, schema *sqltext.Schema) (steps []step) {
	for _, statement := range statements {
		s := sqltext.Outline(statement.SQL)
		steps = append(steps, step{s, statement.Line, schema.Table(s.Clauses().Table)})
	}
	return steps
}

// premisesOf returns the worst premise that each read is.
func premisesOf(statements []script.Statement, schema *sqltext.Schema) (all []premise) {
	steps := stepsIn(statements, schema)
	for i, read := range steps {
		if read.Verb != sqltext.Select || len(read.Tables) == 0 {
			continue
		}
		var found []premise
		for j, write := range steps[i+1:] {
			if p, is := premiseOf(read, write, statements[i+1+j].If, steps[i+1:], schema); is {
				found = append(found, p)
			}
		}
		if found != nil {
			worst := slices.MinFunc(found, func(a, b premise) int { return slices.Index(kinds, a.kind) - slices.Index(kinds, b.kind) })
			for _, other := range found {
				if worst.columns != nil {
					worst.columns = append(slices.Clip(worst.columns), other.columns...)
				}
			}
			all = append(all, worst)
		}
	}
	return all
}

func premiseOf(read, write step, condition string, later []step, schema *sqltext.Schema) (premise, bool) {
	p := premise{kind: WriteSkew, read: read, write: write}
	if !write.Verb.Writes() || len(write.Written) == 0 {
		return p, false
	}
	table := schema.Table(write.Written[0].Name)
	isSameTable := slices.ContainsFunc(read.Tables, func(t sqltext.TableName) bool { return schema.Table(t.Name) == table })
	constants := write.constants(table)
	overwritten := slices.DeleteFunc(slices.Clone(constants), func(column string) bool { return !read.shows(column) })
	usesVariable := slices.ContainsFunc(read.Into, func(name string) bool { return strings.Contains(write.Text+condition, name) })
	switch {
	case isSameTable && len(overwritten) > 0 && !read.isAggregate() && mayMeet(read, write, table, schema):
		p.kind, p.columns = LostUpdate, overwritten
		return p, true
	case isSameTable && write.Verb == sqltext.Insert && read.wouldFind(write, schema):
		p.kind = CheckThenInsert
		reliesOnKey := write.toleratesDuplicates() && read.picksOneRow(table)
		return p, usesVariable || read.isCheck(table) && !reliesOnKey
	case read.Into != nil:
		return p, usesVariable
	case write.Verb == sqltext.Update && constants == nil || write.toleratesDuplicates() && constants == nil:
		return p, false // the server computes the new value
	case isSameTable && slices.ContainsFunc(constants, read.filtersBy) && !read.picksOneRow(table):
		return p, true
	case isSameTable && len(overwritten) > 0:
		p.columns = overwritten
		return p, true
	default:
		isCheck := read.isAggregate() || read.isNarrow()
		return p, isCheck && !slices.ContainsFunc(later, read.isRedoneBy)
	}
}

var looksLikeTime = regexp.MustCompile(`^'?(\d{4}-\d\d-\d\d[ T]\d\d:|1\d{9}(\d{3})?'?$)`)

// constants returns the columns that a write sets to values which the application has worked out. A time is the clock's.
func (s step) constants(table *sqltext.Table) (columns []string) {
	sets := append(s.Clauses().Assignments, s.OnDuplicate()...)
	if s.Verb == sqltext.Replace {
		sets = slices.Concat(s.Inserted(table)...)
	}
	for _, set := range sets {
		isGiven := set.Value.IsLiteral() || set.Value.HasVariable() && !set.Value.Mentions(set.Column) || set.Value.StartWith("values (")
		isKey := slices.ContainsFunc(s.Conditions(), func(c sqltext.Condition) bool {
			return c.Column == set.Column && c.Pins() && c.Values[0].Alike(set.Value)
		})
		if isGiven && !isKey && !looksLikeTime.MatchString(s.Source(set.Value)) {
			columns = append(columns, set.Column)
		}
	}
	return columns
}

func (s step) outputs() []sqltext.Tokens { return s.Clauses().Outputs.Items() }

func isStar(output sqltext.Tokens) bool { return output.At(len(output) - 1).Is("*") }

func (s step) shows(column string) bool {
	return slices.ContainsFunc(s.outputs(), func(output sqltext.Tokens) bool { return isStar(output) || output.Mentions(column) })
}

func (s step) filtersBy(column string) bool { return s.Filter().Mentions(column) }

func (s step) isAggregate() bool {
	outputs := s.Clauses().Outputs
	// Frameworks ask whether there is any row with "select 1" or "select (1)".
	asksIfAny := len(s.outputs()) == 1 && (outputs.At(0).Kind == sqltext.Number || outputs.StartWith("(") && outputs.At(1).Kind == sqltext.Number)
	return asksIfAny || outputs.Has("exists") || outputs.Find("count|sum|max|min|avg (") >= 0
}

// isNarrow reports whether it asks for a few columns by name, as code does that is about to decide something.
func (s step) isNarrow() bool {
	const most = 2
	return len(s.outputs()) <= most && !slices.ContainsFunc(s.outputs(), isStar)
}

// isRedoneBy reports whether a later statement changes in place, or under a guard, what the read showed.
func (s step) isRedoneBy(write step) bool {
	return write.table != nil && slices.ContainsFunc(s.Tables, func(t sqltext.TableName) bool { return strings.EqualFold(t.Name, write.table.Name) }) &&
		slices.ContainsFunc(write.Clauses().Assignments, func(set sqltext.Assignment) bool {
			return s.shows(set.Column) && (set.Value.Mentions(set.Column) || write.filtersBy(set.Column))
		})
}

func (s step) toleratesDuplicates() bool { return s.Upsert || s.Tokens.StartWith("insert ignore") }

func (s step) pinned() seed.Values {
	values := seed.Values{}
	for _, c := range s.Conditions() {
		if c.Pins() && len(c.Values) == 1 {
			values[c.Column] = s.Source(c.Values[0])
		}
	}
	return values
}

func (s step) picksOneRow(table *sqltext.Table) bool {
	return table != nil && seed.SharesKey(table, s.pinned(), s.pinned())
}

func mayMeet(read, write step, table *sqltext.Table, schema *sqltext.Schema) bool {
	written := write.pinned()
	if rows := seed.InsertedBy(write.Statement, schema); rows != nil {
		written = rows[0].Values
	}
	for _, key := range table.Keys {
		for _, column := range key.Columns {
			if mine, theirs := read.pinned()[column], written[column]; key.Unique && mine != "" && theirs != "" && !seed.Same(mine, theirs) {
				return false
			}
		}
	}
	return true
}

// wouldFind reports whether a read's conditions allow for the row that an insert brings.
func (s step) wouldFind(insert step, schema *sqltext.Schema) bool {
	rows := seed.InsertedBy(insert.Statement, schema)
	if rows == nil {
		return false
	}
	// The id that it names is that of a row which is there already.
	id := rows[0].Table.AutoIncrement()
	return seed.Agrees(s.pinned(), rows[0].Values) && (s.pinned()[id] == "" || rows[0].Values[id] != "")
}

// isCheck tells a check from a listing of a parent's children, which an insert of another need not rest on.
func (s step) isCheck(table *sqltext.Table) bool {
	isReference := func(column string) bool {
		usesIt := func(f sqltext.ForeignKey) bool { return slices.Contains(f.Columns, column) }
		return strings.HasSuffix(column, "_id") || slices.ContainsFunc(table.ForeignKeys, usesIt)
	}
	conditions := s.Conditions()
	isListing := len(conditions) == 0 || len(conditions) == 1 && isReference(conditions[0].Column)
	takesOne := s.Tokens.Find("limit") >= 0 && s.Tokens.At(s.Tokens.Find("limit")+1).Text == "1"
	return !isListing || s.isAggregate() || takesOne || s.isNarrow() || s.picksOneRow(table)
}

// isGuarded reports whether an update names one row, and has a further condition on it.
func (s step) isGuarded() bool {
	if s.Verb != sqltext.Update && s.Verb != sqltext.Delete || !s.picksOneRow(s.table) {
		return false
	}
	isKey := func(c sqltext.Condition) bool {
		return slices.ContainsFunc(s.table.Keys, func(k sqltext.Key) bool { return k.Unique && slices.Contains(k.Columns, c.Column) })
	}
	return slices.ContainsFunc(s.Conditions(), func(c sqltext.Condition) bool { return !isKey(c) })
}

// assumption says what a finding takes for granted.
func (p premise) assumption() string {
	read, write := search.Quoted(p.read.Shape()), search.Quoted(p.write.Shape())
	if p.kind == LostUpdate {
		return fmt.Sprintf("The value that %s writes was worked out from %s.", write, read)
	}
	return fmt.Sprintf("%s runs, or has its values, only because of what %s found.", write, read)
}
