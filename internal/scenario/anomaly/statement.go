package anomaly

import (
	"slices"

	"github.com/isocheck/isocheck/internal/sqltext"
)

// statement is a step's outline, with the parts that steps are compared by.
type statement struct {
	*sqltext.Statement
	sqltext.Clauses
}

func outline(sql string) statement {
	s := sqltext.Outline(sql)
	return statement{s, s.Clauses()}
}

// isFollowed reports whether all that the statement does to rows and to its transaction is understood here.
func (s *statement) isFollowed() bool {
	return s.Exact && s.Verb != sqltext.Define && !s.Chains && s.Autocommit != sqltext.Computed
}

func (s *statement) reads() bool { return s.Verb == sqltext.Select && len(s.Tables) > 0 }

// adds reports whether the statement may insert rows.
func (s *statement) adds() bool { return s.Verb == sqltext.Insert || s.Verb == sqltext.Replace }

// overwrites reports whether it is an insert that may change a row which is there.
func (s *statement) overwrites() bool { return s.Verb == sqltext.Replace || s.Upsert }

func (s *statement) onlyAdds() bool { return s.adds() && !s.overwrites() }

// varies reports whether it can give another answer on the same rows.
func (s *statement) varies() bool { return s.Varies || s.Query.HasVariable() }

// assignsAnyOf reports whether an UPDATE sets a column that some words name.
func (s *statement) assignsAnyOf(words sqltext.Tokens) bool {
	return slices.ContainsFunc(s.Assignments, func(a sqltext.Assignment) bool { return words.Mentions(a.Column) })
}

// shows reports whether a SELECT's result depends on a column's value.
func (s *statement) shows(column string) bool {
	return s.Outputs.Mentions(column) || s.Outputs.Has("*") && !s.isCount()
}

func (s *statement) isCount() bool {
	countsRows := s.Outputs.StartWith("count ( * )") || s.Outputs.At(2).Kind == sqltext.Number
	return s.Outputs.StartWith("count") && countsRows && len(s.Outputs.Items()) == 1 && !s.Rest.Has("group", "having")
}

// listsRows reports whether a SELECT gives one row for each that it finds.
func (s *statement) listsRows() bool {
	return !s.Outputs.Has("(", "distinct") && !s.Rest.Has("group", "having", "limit")
}
