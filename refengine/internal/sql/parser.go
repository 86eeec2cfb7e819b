package sql

import (
	"regexp"
	"strconv"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// Parser parses statements, and remembers their shapes: a workload sends a few shapes with
// ever new literals, and parsing would otherwise be most of the engine's work.
type Parser struct {
	vitess *sqlparser.Parser
	shapes map[string]Statement // nil for a shape that cannot take parameters
	shape  []byte
}

const maxShapes = 1024

// NewParser returns a parser. It is not safe for concurrent use.
func NewParser() (*Parser, error) {
	vitess, err := sqlparser.New(sqlparser.Options{MySQLServerVersion: "8.0.40"})
	return &Parser{vitess: vitess, shapes: map[string]Statement{}}, err
}

// Parse returns a statement, and the values of its Params appended to params.
func (p *Parser) Parse(text string, params []value.Value) (Statement, []value.Value, error) {
	if params, ok := p.liftLiterals(text, params); ok {
		statement, known := p.shapes[string(p.shape)]
		if !known {
			if len(p.shapes) == maxShapes {
				clear(p.shapes)
			}
			// A failure is reported below, in terms of the real text.
			statement, _ = p.parse(string(p.shape), true)
			p.shapes[string(p.shape)] = statement
		}
		if statement != nil {
			return statement, params, nil
		}
	}
	statement, err := p.parse(text, false)
	return statement, nil, err
}

// liftLiterals writes text to p.shape with its integers and simple strings replaced by
// parameters. It gives up on anything that takes a real lexer.
func (p *Parser) liftLiterals(text string, params []value.Value) ([]value.Value, bool) {
	p.shape = p.shape[:0]
	for at := 0; at < len(text); {
		end := at + 1
		switch c := text[at]; {
		case isWord(c):
			for end < len(text) && isWord(text[end]) {
				end++
			}
			if c > '9' || c < '0' {
				p.shape = append(p.shape, text[at:end]...)
				break
			}
			n, err := strconv.ParseInt(text[at:end], 10, 64)
			if err != nil {
				return nil, false
			}
			params = p.lift(params, value.Int(n))
		case c == '\'':
			size := strings.IndexAny(text[end:], `'\`)
			if size < 0 || text[end+size] != '\'' || at > 0 && (isWord(text[at-1]) || text[at-1] == '\'') {
				return nil, false
			}
			params = p.lift(params, value.String(text[end:end+size]))
			end += size + 1
		case strings.IndexByte(" (),=<>+*-", c) >= 0 && !strings.HasPrefix(text[at:], "--"):
			p.shape = append(p.shape, c)
		default:
			return nil, false
		}
		at = end
	}
	return params, true
}

func (p *Parser) lift(params []value.Value, v value.Value) []value.Value {
	p.shape = strconv.AppendInt(append(p.shape, ":v"...), int64(len(params)), 10)
	return append(params, v)
}

func isWord(c byte) bool {
	return c|0x20 >= 'a' && c|0x20 <= 'z' || c >= '0' && c <= '9' || c == '_'
}

// respellings turn MySQL spellings that Vitess lacks into ones that it has.
var respellings = []struct {
	pattern *regexp.Regexp
	with    string
}{
	{regexp.MustCompile(`(?i)^\s*(lock|unlock|flush)\s+table\b`), "$1 tables"},
	{regexp.MustCompile(`(?i)^\s*(begin|commit|rollback)\s+work\b`), "$1"},
	{regexp.MustCompile(`(?i)\block\s+in\s+share\s+mode\s+(nowait|skip\s+locked)\s*$`), "for share $1"},
	{regexp.MustCompile(`(?i)^(\s*set\s+@\w+\s*):=`), "$1="},
	{regexp.MustCompile(`(?i)^(\s*(?:insert|replace)\b[^'"]*?[\s)])value(\s*\()`), "${1}values$2"},
}

func (p *Parser) parse(text string, shape bool) (Statement, error) {
	for _, r := range respellings {
		text = r.pattern.ReplaceAllString(text, r.with)
	}
	tree, err := p.vitess.ParseStrictDDL(text)
	if err != nil {
		return nil, sqlerr.NotModelled("this statement: %v", err)
	}
	t := translator{shape: shape}
	if statement := t.statement(tree); t.err == nil {
		return statement, nil
	}
	return nil, t.err
}

// translator turns Vitess's tree into ours. It keeps the first thing that it had to refuse.
type translator struct {
	shape bool // literals have been lifted
	err   error
}

func (t *translator) refuseIf(present bool, what string) {
	if present && t.err == nil {
		t.err = sqlerr.NotModelled("%s", what)
	}
}

func (t *translator) refuse(what string, node sqlparser.SQLNode) {
	t.refuseIf(true, what+": "+strings.TrimSpace(sqlparser.String(node)))
}
