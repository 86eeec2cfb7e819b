package cure

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/sqltext"
)

// This file holds the changes that take more locks, or take them earlier.

// ContestedReads returns the shapes of the reads that lack an exclusive lock on a table which some step may write.
func ContestedReads(s *script.Script) (shapes []string) {
	d := draftOf(s, &sqltext.Schema{})
	for _, read := range d.steps {
		isWritten := func(write step) bool {
			return !write.Exact || slices.ContainsFunc(write.Written, func(t sqltext.TableName) bool { return slices.Contains(read.Tables, t) })
		}
		if mayLock(read.Statement) && !slices.Contains(shapes, read.Shape()) && slices.ContainsFunc(d.steps, isWritten) {
			shapes = append(shapes, read.Shape())
		}
	}
	return shapes
}

func mayLock(s *sqltext.Statement) bool {
	return s.Verb == sqltext.Select && s.Exact && !s.Shared && s.Lock != sqltext.ForUpdate && len(s.Tables) > 0
}

// Locked returns a read with FOR UPDATE, in the place of any weaker lock.
func Locked(sql string) string {
	return sqltext.Outline(sqltext.Outline(sql).WithoutLocks()).ForUpdate()
}

// ForUpdate returns the script with FOR UPDATE on the reads of some shapes.
func ForUpdate(s *script.Script, shapes []string) *script.Script {
	changed := *s
	changed.Steps = slices.Clone(s.Steps)
	for i, step := range s.Steps {
		if read := sqltext.Outline(step.SQL); mayLock(read) && slices.Contains(shapes, read.Shape()) {
			changed.Steps[i].SQL = Locked(step.SQL)
		}
	}
	return &changed
}

func isCheck(s step) bool { return s.IsPlainRead() }

func isChildWrite(s step) bool { return s.Verb.Writes() }

// parentFirst has each session start by locking the parent of the rows that some of its steps are about.
func (d *draft) parentFirst(applies func(step) bool) []Change {
	e, ahead, description := edits{}, map[string]string{}, ""
	for _, s := range d.steps {
		lock := d.lockOnParent(s)
		// It goes before every read, so that the snapshot is taken after the wait.
		first := d.steps[slices.IndexFunc(d.steps, func(other step) bool { return other.session == s.session && !other.IsPrivate() || other.at == s.at })]
		if !applies(s) || lock == "" || e[first.at] != nil {
			continue
		}
		e[first.at] = []script.Statement{{Session: s.session, SQL: lock}, d.Steps[first.at]}
		ahead[s.Text] = lock
		description = fmt.Sprintf("Start each transaction by locking the parent row, as with `%s`", lock)
	}
	changes := d.change(description, e)
	for i := range changes {
		changes[i].Ahead = ahead
	}
	return changes
}

func (d *draft) lockOnParent(s step) string {
	if s.table == nil {
		return ""
	}
	for _, key := range d.schema.References(s.table) {
		if value := s.valueOf(key.Columns[0]); value != "" && !strings.EqualFold(value, "null") && !strings.Contains(value, "@") {
			return fmt.Sprintf("select 1 from %s where %s = %s for update", sqltext.Quoted(key.Parent), sqltext.Quoted(key.ParentColumns[0]), value)
		}
	}
	return ""
}

func (s step) locks() bool { return s.table != nil && (s.Verb.Writes() || s.Lock != sqltext.NoLock) }

// rowName sorts the rows that statements are about: by table, and then by the values that pick them.
func (s step) rowName() string {
	text := s.table.Name
	for _, key := range s.table.Keys {
		for _, column := range key.Columns {
			if value := s.valueOf(column); key.Unique && value != "" {
				text += fmt.Sprintf(" %30s", value)
			}
		}
	}
	return text
}

// oneOrder sorts the statements of each session that lock, where none of them uses a variable.
func (d *draft) oneOrder() []Change {
	e := edits{}
	for _, session := range d.Sessions() {
		own := slices.DeleteFunc(slices.Clone(d.steps), func(s step) bool { return s.session != session || !s.locks() })
		isTied := func(s step) bool { return s.Tokens.HasVariable() || d.Steps[s.at].If != "" }
		if slices.ContainsFunc(own, isTied) {
			return nil
		}
		sorted := slices.Clone(own)
		slices.SortStableFunc(sorted, d.compareRows)
		for i, s := range own {
			if sorted[i].at != s.at {
				e[s.at] = []script.Statement{d.Steps[sorted[i].at]}
			}
		}
	}
	return d.change("Have every transaction take its rows in one order: by table, and within a table by key", e)
}

// compareRows keeps the order in which the script first uses its tables, so that a parent stays before its child.
func (d *draft) compareRows(a, b step) int {
	firstUse := func(s step) int {
		return slices.IndexFunc(d.steps, func(other step) bool { return other.table == s.table })
	}
	if a.table != b.table {
		return firstUse(a) - firstUse(b)
	}
	return strings.Compare(a.rowName(), b.rowName())
}

// allAtOnce has each session start by locking, in one statement, all the rows of a table that it names by their key.
func (d *draft) allAtOnce() []Change {
	e, description := edits{}, ""
	for _, first := range d.steps {
		isEarlier := func(other step) bool { return other.session == first.session && other.at < first.at && other.locks() }
		if !first.locks() || len(first.table.PrimaryKey()) != 1 || slices.ContainsFunc(d.steps, isEarlier) {
			continue
		}
		key := first.table.PrimaryKey()[0]
		var values []string
		for _, s := range append(d.later(first), first) {
			value := s.valueOf(key)
			if s.locks() && s.table == first.table && s.Verb != sqltext.Insert && value != "" && !strings.Contains(value, "@") {
				values = append(values, value)
			}
		}
		slices.SortFunc(values, func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
		if values = slices.Compact(values); len(values) > 1 {
			lock := fmt.Sprintf("select 1 from %s where %s in (%s) order by %[2]s for update",
				sqltext.Quoted(first.table.Name), sqltext.Quoted(key), strings.Join(values, ", "))
			e[first.at] = []script.Statement{{Session: first.session, SQL: lock}, d.Steps[first.at]}
			description = fmt.Sprintf("Start each transaction by locking all its rows at once, as with `%s`", lock)
		}
	}
	return d.change(description, e)
}
