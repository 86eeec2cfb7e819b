package scenario

import (
	"cmp"
	"errors"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/isocheck/isocheck/internal/textfile"
)

const sessionWords = `session|connection|conn|client|transaction|thread|terminal`

var (
	// A comment names a session only in these forms; any other is a remark.
	labelled = regexp.MustCompile(`^(?:((?i:(?:` + sessionWords + `|txn|trx|tx|con|t|s|c)[_#-]?\d+|(?:` + sessionWords +
		`|txn|trx|tx) #?\d+|either)|(?i:` + sessionWords + `)[ _]?(?:[A-Z]\d*|[TtSs]\d+))\b|([A-Z]|(?i:` + sessionWords + `) [a-z])\s*(?:$|[.,:]))[\s.,:;-]*(.*)$`)
	setupLabel  = regexp.MustCompile(`(?i)^(init|setup|set-up|set up):?$`)
	prefixLabel = regexp.MustCompile(`^\s*(?:/\*\s*([\pL\d_]+(?: \w+)?)\s*\*/|(\pL[\pL\d_]*(?: \w+)?)\s?[>:](?:\s|$)|(\pL[\pL\d_]*)[>:])`)
	prompt      = regexp.MustCompile(`(?i)^\s*(mysql|(mariadb|mysql) \[[^\]]*\])>`)
	continued   = regexp.MustCompile(`^\s*->`)
	// What the mysql client prints between statements.
	clientOutput = regexp.MustCompile(`^\s*(\+-[-+]*\+\s*$|\|.*\|\s*$|Query OK,|Empty set|\d+ rows? in set|Rows matched:|Records: \d|ERROR \d+)`)
)

const setupSession = "\x00"

// strictLabel splits a comment into the session that it names, if any, and a remark.
func strictLabel(comment string) (session, remark string) {
	comment = strings.TrimSpace(comment)
	if setupLabel.MatchString(comment) {
		return setupSession, ""
	}
	if m := labelled.FindStringSubmatch(comment); m != nil {
		return m[1] + m[2], m[3]
	}
	return "", comment
}

// Read parses a script file.
func Read(file string, r io.Reader) (*Script, error) {
	text, err := textfile.Read(file, r)
	if err != nil {
		return nil, err
	}
	script, err := Parse(file, text)
	if err == nil {
		script.Name = strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))
	}
	return script, err
}

// parser reads a script line by line.
type parser struct {
	script     *Script
	statements []Statement
	open       Statement // the statement being read; its Line is 0 between statements
	text       strings.Builder
	labelledAt int // how much of text had been read when a trailing comment named its session
	heading    string
	quote      byte // ', " or `, or * inside a block comment
	quoteLine  int
	line       int
}

// Parse parses a script's text.
func Parse(name, text string) (*Script, error) {
	p := parser{script: &Script{Name: name, File: name}}
	for line := range strings.SplitSeq(text, "\n") {
		p.line++
		p.readLine(line)
	}
	if p.quote != 0 {
		return nil, p.script.errorAt(p.quoteLine, errors.New("a quote or comment opens here and never closes"))
	}
	p.endStatement()
	return p.script, p.assemble()
}

func (p *parser) readLine(line string) {
	session := ""
	if p.quote == 0 {
		var skip bool
		if line, session, skip = p.readLineStart(line); skip {
			return
		}
	}
	first := len(p.statements)
	comment, hasSQL := p.scan(line, session)
	label, remark := strictLabel(comment)
	if !hasSQL {
		p.ownLineComment(strings.TrimSpace(comment), label, remark)
		return
	}
	if session != "" {
		label, remark = "", strings.TrimSpace(comment)
	}
	for i := first; i < len(p.statements); i++ {
		p.statements[i].Session = cmp.Or(label, p.statements[i].Session)
	}
	if p.open.Line == 0 && len(p.statements) > first {
		last := &p.statements[len(p.statements)-1]
		last.Remark = cmp.Or(remark, last.Remark)
	} else if label != "" {
		p.labelOpenStatement(label, remark)
	}
}

// labelOpenStatement handles a label after SQL with no semicolon. A second one shows that the
// first ended its statement.
func (p *parser) labelOpenStatement(label, remark string) {
	if text := p.text.String(); p.labelledAt > 0 && startsStatement.MatchString(text[p.labelledAt:]) {
		rest := text[p.labelledAt:]
		p.text.Reset()
		p.text.WriteString(text[:p.labelledAt])
		p.endStatement()
		p.text.WriteString(rest)
		p.open.Line = p.line
	}
	p.open.Session, p.open.Remark, p.labelledAt = label, remark, p.text.Len()
}

var startsStatement = regexp.MustCompile(`(?i)^\s*(begin|start|commit|rollback|select|insert|update|delete|replace|set\s+(session|transaction|autocommit|@)|savepoint|release|lock\s+table|unlock|flush|alter|create|drop|truncate)`)

// readLineStart takes prompts, labels and headings off the start of a line.
func (p *parser) readLineStart(line string) (rest, session string, skip bool) {
	line = strings.TrimLeft(line, "\u00a0\u200b")
	inStatement := p.open.Line != 0
	if inStatement {
		line = continued.ReplaceAllString(line, "")
	} else if clientOutput.MatchString(line) {
		return "", "", true
	}
	line = prompt.ReplaceAllString(line, "")
	if label, remark := strictLabel(line); !inStatement && label != "" && remark == "" {
		p.heading = label
		return "", "", true
	}
	m := prefixLabel.FindStringSubmatch(line)
	if m == nil {
		return line, "", false
	}
	session, rest = m[1]+m[2]+m[3], prompt.ReplaceAllString(line[len(m[0]):], "")
	label, remark := strictLabel(session)
	known, alone := label != "" && remark == "", strings.TrimSpace(rest) == ""
	switch {
	case known && (!inStatement || alone || startsStatement.MatchString(rest)):
		session = label
	case inStatement || strings.Contains(session, " ") || alone && m[1] != "" || !alone && !startsStatement.MatchString(rest):
		return line, "", false
	}
	if p.endStatement(); alone {
		p.heading = session
	}
	return rest, session, alone
}

// scan adds a line's SQL to the open statement, ends statements at semicolons, and returns the
// comment that ends the line.
func (p *parser) scan(line, session string) (comment string, hasSQL bool) {
	for at := 0; at < len(line); at++ {
		c, rest := line[at], line[at:]
		switch {
		case p.quote == '*':
			if strings.HasPrefix(rest, "*/") {
				p.quote, at = 0, at+1
			} else {
				comment += line[at : at+1]
			}
			continue
		case p.quote != 0:
			if c == '\\' && p.quote != '`' && at+1 < len(line) {
				p.text.WriteByte(c)
				at++
			} else if c == p.quote {
				p.quote = 0
			}
		case c == '#' || strings.HasPrefix(rest, "--") && (len(rest) == 2 || rest[2] <= ' ' || p.open.Line == 0):
			p.text.WriteByte('\n')
			return strings.Trim(rest, "-#= \t"), hasSQL
		case strings.HasPrefix(rest, "/*") && !strings.HasPrefix(rest, "/*!") && !strings.HasPrefix(rest, "/*+"):
			p.quote, p.quoteLine, at, comment = '*', p.line, at+1, ""
			p.text.WriteByte(' ')
			continue
		case c == ';' || strings.HasPrefix(rest, `\G`):
			if hasSQL = hasSQL || p.open.Line != 0; c != ';' {
				at++
			}
			p.endStatement()
			continue
		case strings.HasPrefix(rest, "\u00a0"): // web pages put these between words
			p.text.WriteByte(' ')
			at++
			continue
		case c == '\'' || c == '"' || c == '`':
			p.quote, p.quoteLine = c, p.line
		}
		if p.text.WriteByte(line[at]); c > ' ' {
			if hasSQL, comment = true, ""; p.open.Line == 0 {
				p.open = Statement{Line: p.line, Session: cmp.Or(session, p.heading)}
			}
		}
	}
	p.text.WriteByte('\n')
	return comment, hasSQL
}

func (p *parser) ownLineComment(comment, label, remark string) {
	switch {
	case strings.HasPrefix(comment, expectKeyword) && len(p.statements) > 0:
		p.statements[len(p.statements)-1].Remark += " " + comment
	// "T1 reads a row" is prose; "T1", "T1 (blocks)" and, once SQL has begun, "T1: blocks" are headings.
	case label != "" && p.open.Line == 0 && (remark == "" || remark[0] == '(' || len(p.statements) > 0 && strings.HasPrefix(comment[len(label):], ":")):
		p.heading = label
	case len(p.statements) == 0 && p.open.Line == 0 && comment != "":
		p.script.Description = strings.TrimSpace(p.script.Description + "\n" + comment)
	}
}

func (p *parser) endStatement() {
	if p.open.Line != 0 {
		p.open.SQL = strings.TrimSpace(p.text.String())
		p.statements = append(p.statements, p.open)
	}
	p.open, p.labelledAt = Statement{}, 0
	p.text.Reset()
}

// assemble sorts statements into set-up and steps, and gives each session one spelling.
func (p *parser) assemble() error {
	s := p.script
	spellings := map[string]string{}
	for _, statement := range p.statements {
		var err error
		if statement.Expect, err = parseExpectations(statement.Remark); err != nil {
			return s.errorAt(statement.Line, err)
		}
		switch setup := statement.Session == "" || statement.Session == setupSession; {
		case setup && len(s.Steps) > 0:
			return s.errorAt(statement.Line, errors.New(`this statement comes after the first step but names no session; end its line with a label such as "-- T1"`))
		case setup && statement.Expect != nil:
			return s.errorAt(statement.Line, errors.New("set-up cannot have expectations; give the statement a session"))
		case setup:
			statement.Session = ""
			s.Setup = append(s.Setup, statement)
		default:
			key := strings.ToLower(strings.ReplaceAll(statement.Session, " ", ""))
			spellings[key] = cmp.Or(spellings[key], statement.Session)
			statement.Session = spellings[key]
			s.Steps = append(s.Steps, statement)
		}
	}
	if len(s.Steps) == 0 {
		return s.errorAt(1, errors.New(`the script has no steps; name each step's session, as in "begin; -- T1"`))
	}
	return nil
}
