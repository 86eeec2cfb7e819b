package sqltext

import (
	"regexp"
	"strings"
)

// This file finds a statement's values, and rewrites its text.

var numberWithBase = regexp.MustCompile(`^0(x[0-9a-f]+|b[01]+)$`)

// Literals returns where the strings and numbers are. Text in double quotes is none, since it may be a name.
func (s *Statement) Literals() []Span {
	var spans []Span
	for i, token := range s.Tokens {
		switch {
		case token.Kind == Number, token.Kind == Word && numberWithBase.MatchString(token.Text):
			spans = append(spans, Span{token.Start, token.End})
		case token.Kind == String && s.Text[token.Start] == '\'':
			spans = append(spans, Span{startOfString(s.Tokens.At(i-1), token), token.End})
		}
	}
	return spans
}

// startOfString takes in a prefix such as the x of x'ff'.
func startOfString(before, quoted Token) int {
	if before.Is("x", "b", "n") && before.End == quoted.Start {
		return before.Start
	}
	return quoted.Start
}

// Placeholders returns where the question marks of a prepared statement are.
func (s *Statement) Placeholders() []Span {
	var spans []Span
	for _, token := range s.Tokens {
		if token.Is("?") {
			spans = append(spans, Span{token.Start, token.End})
		}
	}
	return spans
}

// Shape returns the statement without its values and comments, so that one line of an application has one shape.
func (s *Statement) Shape() string {
	var shape strings.Builder
	literals, end := s.Literals(), 0
	for _, token := range s.Tokens {
		if token.Start < end {
			continue // the rest of a literal
		}
		if token.Start > end && shape.Len() > 0 {
			shape.WriteByte(' ')
		}
		text := s.Text[token.Start:token.End]
		end = token.End
		if len(literals) > 0 && literals[0].Start == token.Start {
			text, end = "?", literals[0].End
			literals = literals[1:]
		}
		shape.WriteString(text)
	}
	return shape.String()
}

// Replaced returns the text with something else in each of some spans, which are in order.
func (s *Statement) Replaced(spans []Span, by func(i int) string) string {
	var text strings.Builder
	end := 0
	for i, span := range spans {
		text.WriteString(s.Text[end:span.Start])
		text.WriteString(by(i))
		end = span.End
	}
	return text.String() + s.Text[end:]
}

// WithoutLocks returns the text without its locking clauses.
func (s *Statement) WithoutLocks() string {
	return s.Replaced(s.lockClauses, func(int) string { return " " })
}

// ForUpdate returns a read with FOR UPDATE.
func (s *Statement) ForUpdate() string {
	end := s.Tokens.At(len(s.Tokens) - 1).End
	// The last token may lie in a versioned comment, which must keep its end.
	if closing := closesComment.FindString(s.Text[end:]); closing != "" {
		end += len(closing)
	}
	return s.Text[:end] + " for update"
}

var closesComment = regexp.MustCompile(`^\s*\*/`)
