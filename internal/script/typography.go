package script

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// This file undoes what editors and web pages do to SQL. Text inside strings stays as it is.

const (
	curlySingle = "‘’‚′＇"
	curlyDouble = "“”„″＂"
	dashes      = "–—−‐‑"
)

var signs = map[rune]string{'≥': ">=", '≤': "<=", '≠': "<>", '×': "*", '、': ","}

func nameOf(r rune) string { return fmt.Sprintf("%c (%U)", r, r) }

// PlainSpaces turns every kind of space into the usual one, and drops invisible characters.
func PlainSpaces(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r < utf8.RuneSelf:
			return r
		case unicode.IsSpace(r):
			return ' '
		case unicode.Is(unicode.Cf, r):
			return -1
		default:
			return r
		}
	}, text)
}

// scanForeign reads a character that is not ASCII, outside any string.
func (s *scanner) scanForeign() {
	r, size := utf8.DecodeRuneInString(s.rest)
	char, after := s.rest[:size], s.rest[size:]
	narrow := width.Narrow.String(char)
	switch {
	case strings.ContainsRune(curlySingle, r):
		s.scanCurly(r, after, '\'', curlySingle)
	case strings.ContainsRune(curlyDouble, r):
		s.scanCurly(r, after, '"', curlyDouble)
	case strings.ContainsRune(dashes, r) && s.dashOpensComment(after):
		s.comment, s.rest = strings.TrimLeft(after, dashes+" "), ""
	case strings.ContainsRune(dashes, r):
		s.substitute("-", after)
	case signs[r] != "":
		s.substitute(signs[r], after)
	case PlainSpaces(char) != char:
		s.substitute(PlainSpaces(char), after)
	case narrow == ";":
		s.rest = after
		s.semicolon()
	case narrow == "#":
		s.comment, s.rest = after, ""
	case len(narrow) == 1 && narrow != "`":
		s.substitute(narrow, after)
	case unicode.IsPunct(r):
		s.fail(fmt.Errorf("the character %s has no meaning in SQL; remove it, or put it in a comment", nameOf(r)))
	default:
		s.substitute(char, after)
	}
}

func (s *scanner) substitute(text, after string) {
	s.keepText(text)
	s.rest = after
}

// dashOpensComment tells what a blog made of -- from a minus sign.
func (s *scanner) dashOpensComment(after string) bool {
	const enough = 200
	label, _ := strictLabel(strings.TrimLeft(after[:min(len(after), enough)], dashes))
	return !s.inStatement() || label != "" && !strings.Contains(after, ";")
}

// scanCurly reads a string in typographic quotes. A quote between two letters is an apostrophe.
func (s *scanner) scanCurly(opening rune, rest string, straight rune, curly string) {
	var text strings.Builder
	for at, r := range rest {
		after := rest[at+utf8.RuneLen(r):]
		next, _ := utf8.DecodeRuneInString(after)
		switch {
		case r != straight && !strings.ContainsRune(curly, r):
			text.WriteRune(r)
		case !unicode.IsLetter(next) || at == 0:
			s.substitute(string(straight)+text.String()+string(straight), after)
			return
		case r == straight:
			text.WriteString(string(r) + string(r))
		default:
			text.WriteRune(r)
		}
	}
	s.fail(fmt.Errorf("the quote %s does not close on its line; write strings in straight quotes", nameOf(opening)))
}

// checkMixedQuotes refuses a line whose straight quote is still open, when a curly one was probably meant to close it.
func (s *scanner) checkMixedQuotes(line string) {
	at := strings.IndexAny(line, curlySingle+curlyDouble)
	if s.quote == 0 || s.quote == inComment || s.quoteLine != s.line || at < 0 || !strings.Contains(line[at:], ";") {
		return
	}
	r, _ := utf8.DecodeRuneInString(line[at:])
	s.fail(
		fmt.Errorf(
			"a straight quote does not close on this line, which has the character %s; use straight quotes alone",
			nameOf(r),
		),
	)
}
