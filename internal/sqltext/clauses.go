package sqltext

import (
	"slices"
	"strings"
)

// Clauses are the parts of a SELECT or a write. They let a caller compare two statements on one table.
type Clauses struct {
	// Query is the whole, without a locking clause or INTO, so that it is the same for two reads that ask the same.
	Query Tokens
	// Table is in lower case. It is empty unless the statement plainly works on just one.
	Table       string
	Outputs     Tokens // of a SELECT
	Rest        Tokens // all after the table
	Assignments []Assignment
}

// Assignment is one item of an UPDATE's SET.
type Assignment struct {
	Column string // in lower case
	Value  Tokens
}

// Clauses takes the statement apart.
func (s *Statement) Clauses() Clauses {
	c := Clauses{Query: s.Tokens}
	afterVerb := s.body.From(1).skip(modifiers...)
	isPlain := len(s.body) == len(s.Tokens) && !s.body.Has("join", "straight_join", "union", "using")
	switch s.Verb {
	case Select:
		c.Query = s.queryAlone()
		outputs, from := c.Query.Cut("from")
		c.Outputs, c.Rest = outputs.From(1), from.From(2)
		isPlain = isPlain && !c.Query.From(1).Has("select")
	case Update:
		c.Rest = afterVerb.From(1)
		c.Assignments = assignmentsOf(c.Rest)
		isPlain = isPlain && c.Assignments != nil && !s.body.StartWith("update ignore")
	case Delete:
		c.Rest = afterVerb.From(2)
	default:
		c.Rest = afterVerb.From(1)
	}
	tables := s.Tables
	if s.Verb.Writes() {
		tables = s.Written
	}
	// A table that is joined with itself is named only once.
	list, _ := c.Rest.Cut(clauses...)
	if isPlain && len(tables) == 1 && tables[0].Database == "" && len(list.Items()) == 1 {
		c.Table = strings.ToLower(tables[0].Name)
	}
	return c
}

func (s *Statement) queryAlone() Tokens {
	query := s.Tokens
	if !s.SkipsLocked { // that changes which rows it gives
		query, _ = query.Cut("for", "lock")
	}
	before, into := query.Cut("into")
	_, from := into.Cut("from")
	return slices.Concat(before, from)
}

// assignmentsOf returns nil unless it can read all of them.
func assignmentsOf(ts Tokens) []Assignment {
	_, set := ts.Cut("set")
	list, _ := set.From(1).Cut("where", "order", "limit")
	var all []Assignment
	for _, item := range list.Items() {
		column, value := item.Cut("=")
		if len(column) == 0 || value == nil {
			return nil
		}
		all = append(all, Assignment{strings.ToLower(column[len(column)-1].Text), value[1:]})
	}
	return all
}
