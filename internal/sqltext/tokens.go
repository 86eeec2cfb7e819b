package sqltext

import (
	"slices"
	"strings"
)

// Tokens are a statement, or a part of one.
type Tokens []Token

// IsName reports whether the token can name a table or a column.
func (t Token) IsName() bool { return t.Kind == Word || t.Kind == Name }

// At returns a token, or beyond either end one that matches nothing.
func (ts Tokens) At(i int) Token {
	if i < 0 || i >= len(ts) {
		return Token{Kind: Symbol}
	}
	return ts[i]
}

// From returns the tokens from a place on, which may be past the end.
func (ts Tokens) From(i int) Tokens { return ts[min(i, len(ts)):] }

// StartWith reports whether the tokens start with a phrase such as "lock table|tables".
func (ts Tokens) StartWith(phrase string) bool {
	i := 0
	for choices := range strings.SplitSeq(phrase, " ") {
		if !ts.At(i).isOneOf(choices) {
			return false
		}
		i++
	}
	return true
}

func (t Token) isOneOf(choices string) bool {
	for choice := range strings.SplitSeq(choices, "|") {
		if t.Is(choice) {
			return true
		}
	}
	return false
}

// Find returns where a phrase first starts, at any depth, or -1.
func (ts Tokens) Find(phrase string) int {
	for i := range ts {
		if ts[i:].StartWith(phrase) {
			return i
		}
	}
	return -1
}

// Has reports whether one of some keywords or symbols occurs, at any depth.
func (ts Tokens) Has(words ...string) bool {
	return slices.ContainsFunc(ts, func(t Token) bool { return t.Is(words...) })
}

// Mentions reports whether a name occurs, in any letter case.
func (ts Tokens) Mentions(name string) bool {
	return slices.ContainsFunc(ts, func(t Token) bool { return t.IsName() && strings.EqualFold(t.Text, name) })
}

// HasVariable reports whether a user variable occurs.
func (ts Tokens) HasVariable() bool {
	return slices.ContainsFunc(ts, func(t Token) bool { return t.Kind == Variable })
}

// Same reports whether two texts differ only in spacing, comments, quoting and the letter case of names.
func (ts Tokens) Same(other Tokens) bool {
	return slices.EqualFunc(ts, other, func(a, b Token) bool {
		if a.IsName() && b.IsName() {
			return strings.EqualFold(a.Text, b.Text)
		}
		return a.Kind == b.Kind && a.Text == b.Text
	})
}

// Cut splits at the first of some words that stands outside parentheses. That word starts the second part.
func (ts Tokens) Cut(words ...string) (before, from Tokens) {
	depth := 0
	for i, token := range ts {
		switch {
		case depth == 0 && token.Is(words...):
			return ts[:i], ts[i:]
		case token.Is("("):
			depth++
		case token.Is(")"):
			depth--
		}
	}
	return ts, nil
}

// Items splits at the commas outside parentheses.
func (ts Tokens) Items() []Tokens {
	var items []Tokens
	for {
		item, rest := ts.Cut(",")
		items = append(items, item)
		if rest == nil {
			return items
		}
		ts = rest[1:]
	}
}

// Where returns a WHERE clause, with all that follows it.
func (ts Tokens) Where() Tokens {
	_, clause := ts.Cut("where")
	return clause
}

// group takes tokens that start with a parenthesis, and returns what it encloses and what follows.
func (ts Tokens) group() (inside, after Tokens) {
	inside, closing := ts.From(1).Cut(")")
	return inside, closing.From(1)
}

// skip passes over any of some keywords at the start.
func (ts Tokens) skip(words ...string) Tokens {
	for ts.At(0).Is(words...) {
		ts = ts[1:]
	}
	return ts
}

// TableName names a table as a statement does.
type TableName struct{ Database, Name string }

// tableName reads a name at the start. Under ANSI_QUOTES, a name looks like a string.
func (ts Tokens) tableName() (name TableName, after Tokens, found bool) {
	first := ts.At(0)
	if !first.IsName() && first.Kind != String {
		return TableName{}, ts, false
	}
	if ts.At(1).Is(".") && !ts.At(2).Is("*") {
		return TableName{first.Text, ts.At(2).Text}, ts.From(3), true
	}
	return TableName{Name: first.Text}, ts[1:], true
}
