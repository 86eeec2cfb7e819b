package sqltext

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// Dialect is all that decides how a server reads a text.
type Dialect struct {
	MariaDB bool
	Version int // such as 80402 for 8.4.2

	ANSIQuotes         bool // "x" is a name, in which a backslash is an ordinary character
	NoBackslashEscapes bool
	// DoubleByte marks a character set such as GBK, where the second byte of a character can be a
	// backslash or a backtick.
	DoubleByte bool
}

// Kind is what a token is.
type Kind uint8

// The kinds.
const (
	Word     Kind = iota // a keyword, or else a name
	Name                 // a name for certain: it is quoted, or touches a dot
	String               // in single or double quotes
	Number               // also \N
	Variable             // @name
	Symbol               // one character of punctuation, or @@
)

// Token is one token. Comments and white space give none.
type Token struct {
	Kind Kind
	// Text is a Word in lower case, and a String or a Name without its quotes and escapes.
	Text string
	// Start and End are its place in the statement, in bytes.
	Start, End int
}

// Is reports whether the token is one of these keywords or symbols.
func (t Token) Is(texts ...string) bool {
	for _, text := range texts {
		if t.Text == text && (t.Kind == Word || t.Kind == Symbol) {
			return true
		}
	}
	return false
}

var (
	// ErrSyntax means that no server of the dialect runs the text.
	ErrSyntax = errors.New("a syntax error")
	// ErrDoubtful is wrapped by the error for a text that servers read in different ways.
	ErrDoubtful = errors.New("servers differ on how to read")
)

type lexer struct {
	Dialect
	rest   string
	size   int // of the whole text
	taken  int // where the last token ended, or the last blank
	tokens Tokens
	// inVersioned is set inside a versioned comment that counts as code.
	inVersioned bool
}

var doubleByteTrap = regexp.MustCompile("[^\\x00-\\x7f][\\\\`\\[\\]@]")

// Lex returns the tokens of a text. With an error, it returns those before the trouble.
//
// One text can have several readings. sql_mode decides whether a backslash escapes a quote, and the
// server's version decides whether /*!80016 this */ is code or a comment. A Dialect fixes one
// reading. Where servers of one dialect are known to disagree, Lex gives up with ErrDoubtful.
func Lex(text string, dialect Dialect) (Tokens, error) {
	if strings.ContainsRune(text, 0) {
		return nil, fmt.Errorf("%w a zero byte", ErrDoubtful)
	}
	if dialect.DoubleByte && doubleByteTrap.MatchString(text) {
		return nil, fmt.Errorf("%w a backslash or a backtick after a character that is not ASCII", ErrDoubtful)
	}
	l := lexer{Dialect: dialect, rest: text, size: len(text)}
	for l.rest != "" {
		l.taken = l.offset()
		if err := l.next(); err != nil {
			return l.tokens, err
		}
	}
	return l.tokens, nil
}

func (l *lexer) at(prefix string) bool { return strings.HasPrefix(l.rest, prefix) }

// take removes n bytes from the text, and returns them.
func (l *lexer) take(n int) string {
	taken := l.rest[:n]
	l.rest = l.rest[n:]
	return taken
}

func (l *lexer) offset() int { return l.size - len(l.rest) }

// emit adds the token that has just been taken.
func (l *lexer) emit(kind Kind, text string) {
	l.tokens = append(l.tokens, Token{Kind: kind, Text: text, Start: l.taken, End: l.offset()})
	l.taken = l.offset()
}

func (l *lexer) next() error {
	c := l.rest[0]
	switch {
	case isBlank(c):
		l.take(1)
	case c == '#' || l.at("--") && (len(l.rest) == 2 || isBlank(l.rest[2])):
		_, l.rest, _ = strings.Cut(l.rest, "\n")
	case l.at("/*"):
		return l.comment()
	case l.at("*/") && l.inVersioned:
		l.take(2)
		l.inVersioned = false
	case c == '\'' || c == '"' || c == '`' || c == '[':
		return l.quoted()
	case l.at(`\N`):
		l.emit(Number, l.take(2))
	case c == '\\':
		return ErrSyntax
	case l.at("@@"):
		l.emit(Symbol, l.take(2))
	case c == '@':
		return l.variable()
	case isDigit(c) || c == '.' && len(l.rest) > 1 && isDigit(l.rest[1]):
		return l.number()
	case isNameByte(c):
		l.word()
	default:
		l.emit(Symbol, l.take(1))
	}
	return nil
}

func isBlank(c byte) bool { return c <= ' ' || c == 0x7f }

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func isNameByte(c byte) bool {
	return c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || isDigit(c) || c == '_' || c == '$' || c >= 0x80
}

func nameLength(text string) int {
	n := 0
	for n < len(text) && isNameByte(text[n]) {
		n++
	}
	return n
}

// word reads a keyword or a name. On either side of a dot that it touches, even "select" is a name.
func (l *lexer) word() {
	text := l.take(nameLength(l.rest))
	if !l.atQualifiedName() {
		l.emit(Word, lowerASCII(text))
		return
	}
	l.emit(Name, text)
	l.qualifiedNames()
}

func (l *lexer) atQualifiedName() bool { return l.at(".") && nameLength(l.rest[1:]) > 0 }

func (l *lexer) qualifiedNames() {
	for l.atQualifiedName() {
		l.emit(Symbol, l.take(1))
		l.emit(Name, l.take(nameLength(l.rest)))
	}
}

// lowerASCII leaves other letters alone, since none of them makes a keyword.
func lowerASCII(text string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'A' && r <= 'Z' {
			return r - 'A' + 'a'
		}
		return r
	}, text)
}

var (
	fraction = regexp.MustCompile(`^\d*\.\d*([eE][-+]?\d+)?`)
	exponent = regexp.MustCompile(`^\d+[eE][-+]?\d+`)
	integer  = regexp.MustCompile(`^\d+`)
)

// number reads what starts with a digit. A keyword can follow 1.5 or 1e5 without a space, but
// 1from is a name.
func (l *lexer) number() error {
	if text := fraction.FindString(l.rest); text != "" {
		l.emit(Number, l.take(len(text)))
		if !strings.ContainsAny(text, "eE") && (l.at("e") || l.at("E")) {
			// Some servers drop "1.e" without a trace, and so join what stands around it.
			return fmt.Errorf("%w the number %se", ErrDoubtful, text)
		}
		return nil
	}
	if text := exponent.FindString(l.rest); text != "" {
		l.emit(Number, l.take(len(text)))
		return nil
	}
	if text := integer.FindString(l.rest); len(text) == nameLength(l.rest) {
		l.emit(Number, l.take(len(text)))
		return nil
	}
	l.word()
	return nil
}

var variableName = regexp.MustCompile(`^[\w.$\x{80}-\x{10ffff}]*`)

// variable reads @name, in which a dot is a letter, or @'name'.
func (l *lexer) variable() error {
	l.take(1)
	if !l.at("'") && !l.at(`"`) && !l.at("`") {
		l.emit(Variable, l.take(len(variableName.FindString(l.rest))))
		return nil
	}
	text, err := l.unquote()
	l.emit(Variable, text)
	return err
}

// quoted reads a string or a quoted name. Square brackets are quotes in MariaDB's MSSQL mode, and
// errors in every other.
func (l *lexer) quoted() error {
	quote := l.rest[0]
	text, err := l.unquote()
	if quote == '\'' || quote == '"' && !l.ANSIQuotes {
		l.emit(String, text)
		return err
	}
	l.emit(Name, text)
	l.qualifiedNames()
	return err
}

// escapes holds those that stand for something else than their own letter.
var escapes = map[byte]string{
	'0': "\x00", 'b': "\b", 'n': "\n", 'r': "\r", 't': "\t", 'Z': "\x1a", '%': `\%`, '_': `\_`,
}

func (l *lexer) unquote() (string, error) {
	quote := l.take(1)
	isString := quote == "'" || quote == `"` && !l.ANSIQuotes
	if quote == "[" {
		quote = "]"
	}
	var text strings.Builder
	for l.rest != "" {
		switch {
		case l.at(quote + quote):
			text.WriteString(l.take(2)[1:])
		case l.at(quote):
			l.take(1)
			return text.String(), nil
		case l.at(`\`) && isString && !l.NoBackslashEscapes && len(l.rest) > 1:
			letter := l.take(2)[1:]
			if meaning, special := escapes[letter[0]]; special {
				letter = meaning
			}
			text.WriteString(letter)
		default:
			text.WriteString(l.take(1))
		}
	}
	return "", ErrSyntax
}
