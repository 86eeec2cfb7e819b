package seed

import (
	"cmp"
	"maps"
	"math/big"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/isocheck/isocheck/internal/sqltext"
)

// Sought returns rows that meet a statement's conditions: one for each table, or for each value of a list.
func Sought(s *sqltext.Statement, schema *sqltext.Schema) (rows []Row) {
	const mostOfAList = 20
	if (s.Verb == sqltext.Insert || s.Verb == sqltext.Replace) && !s.Tokens.Has("select") {
		return nil
	}
	conditions := s.Conditions()
	for _, name := range s.Tables {
		table := schema.Table(name.Name)
		if table == nil || (s.Verb == sqltext.Insert || s.Verb == sqltext.Replace) && name == s.Written[0] {
			continue
		}
		all := []Values{{}}
		for _, c := range conditions {
			if OwnerOf(c, s, schema) != table {
				continue
			}
			choices := meeting(s, c, table.Column(c.Column))
			for len(all) < min(len(choices), mostOfAList) {
				all = append(all, maps.Clone(all[0]))
			}
			for i := 0; i < len(all) && choices != nil; i++ {
				if all[i][c.Column] == "" || c.Pins() {
					all[i][c.Column] = choices[i%len(choices)]
				}
			}
		}
		for _, values := range all {
			rows = append(rows, Row{Table: table, Values: values})
		}
	}
	return rows
}

// OwnerOf returns the table of a condition's column, or nil. An alias is taken to mean the first table that has it.
func OwnerOf(c sqltext.Condition, s *sqltext.Statement, schema *sqltext.Schema) *sqltext.Table {
	var first *sqltext.Table
	for _, name := range s.Tables {
		table := schema.Table(name.Name)
		switch {
		case table == nil || table.Column(c.Column) == nil:
		case strings.EqualFold(c.Owner, name.Name) || isAlias(c.Owner, name.Name, s.Tokens):
			return table
		case first == nil:
			first = table
		}
	}
	return first
}

func isAlias(alias, table string, ts sqltext.Tokens) bool {
	for i, token := range ts {
		after := ts.At(i + 1)
		if after.Is("as") {
			after = ts.At(i + 2)
		}
		if alias != "" && strings.EqualFold(token.Text, table) && strings.EqualFold(after.Text, alias) {
			return true
		}
	}
	return false
}

// meeting returns values for which a condition holds, or nil if it cannot think of one.
func meeting(s *sqltext.Statement, c sqltext.Condition, column *sqltext.Column) (values []string) {
	if c.Operator == "is" || c.Operator == "is not" {
		byTest := map[string][]string{"is null": {"null"}, "is true": {"1"}, "is false": {"0"}, "is not null": {Sample(column, 1)}}
		return byTest[c.Operator+" "+c.Values[0].At(0).Text]
	}
	isTime := strings.Contains(column.Type, "date") || column.Type == "timestamp"
	switch {
	case isTime && (c.Operator == "<" || c.Operator == "<=") && !c.Values[0].IsLiteral():
		return []string{"'2000-01-01 00:00:00'"}
	case isTime && (c.Operator == ">" || c.Operator == ">=") && !c.Values[0].IsLiteral():
		return []string{"'2037-01-01 00:00:00'"}
	case slices.ContainsFunc(c.Values, func(value sqltext.Tokens) bool { return !value.IsLiteral() }):
		return nil
	}
	for _, value := range c.Values {
		values = append(values, s.Source(value))
	}
	switch c.Operator {
	case "=", "<=>", "in", "<=":
		return values
	case "between":
		return values[:1]
	case "like":
		return []string{strings.ReplaceAll(values[0], "%", "")}
	case ">", ">=", "<>", "!=":
		return []string{Shifted(values[0], 1)}
	case "<":
		return []string{Shifted(values[0], -1)}
	default:
		return nil
	}
}

// Shifted returns a value a little above another, or with a negative step below.
func Shifted(literal string, step int) string {
	text, quote := literal, ""
	if len(literal) >= 2 && literal[0] == '\'' {
		text, quote = literal[1:len(literal)-1], "'"
	}
	if day, err := time.Parse(time.DateOnly, text[:min(len(text), len(time.DateOnly))]); err == nil {
		return quote + day.AddDate(0, 0, step).Format(time.DateOnly) + text[len(time.DateOnly):] + quote
	}
	whole, fraction, hasFraction := strings.Cut(text, ".")
	if n, isNumber := new(big.Int).SetString(whole, 10); isNumber {
		text = n.Add(n, big.NewInt(int64(step))).String()
		if hasFraction {
			text += "." + fraction
		}
		return quote + text + quote
	}
	// Its length stays, since its column may have no more room.
	last := strings.LastIndexFunc(text, func(r rune) bool { return r >= '0' && r <= '9' || r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' })
	if last < 0 {
		return "'a'"
	}
	next := rune(text[last]) + rune(cmp.Compare(step, 0))
	if !strings.ContainsRune("0123456789abcdef", next) && (quote == "" || !unicode.IsLetter(next)) {
		next = map[bool]rune{true: 'a', false: '0'}[text[last] != 'a']
	}
	return quote + text[:last] + string(next) + text[last+1:] + quote
}
