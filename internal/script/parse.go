package script

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// Parse parses a script in the one form that isocheck writes: SQL, with labels or headings.
func Parse(name, text string) (*Script, error) {
	b := NewBuilder(name)
	number := 0
	for line := range strings.SplitSeq(text, "\n") {
		number++
		b.Line(number, line)
	}
	return b.Script()
}

// Builder makes a script from a file's parts, in order. The readers of other layouts feed it. It keeps the first error.
type Builder struct {
	script     *Script
	statements []Statement
	asides     []aside
	results    []pastedResult

	line      int
	delimiter string
	turns     map[int]int // by line: a step's number, if those give the order
	err       error

	open       Statement // the statement being read; its Line is 0 between statements
	text       strings.Builder
	labelledAt int // how much of text had been read when a trailing comment named its session

	quote     byte // ', ", ` or inComment
	quoteLine int
}

// NewBuilder starts the script of a file.
func NewBuilder(file string) *Builder {
	return &Builder{script: &Script{Name: file, File: file}, delimiter: ";"}
}

func (b *Builder) inStatement() bool { return b.open.Line != 0 }

// InStatement reports whether the lines so far leave a statement or a comment open.
func (b *Builder) InStatement() bool { return b.inStatement() || b.quote != 0 }

// InQuote reports whether they leave a string or a comment open.
func (b *Builder) InQuote() bool { return b.quote != 0 }

func (b *Builder) fail(err error) { b.Fail(b.line, err) }

// Fail notes what is wrong with a line.
func (b *Builder) Fail(line int, err error) { b.err = cmp.Or(b.err, b.script.ErrorAt(line, err)) }

// Assume notes a guess about a line.
func (b *Builder) Assume(line int, what string) { b.script.Assume(line, what) }

// End ends a statement that lacks its semicolon.
func (b *Builder) End() {
	if b.quote != 0 {
		b.Fail(b.quoteLine, errors.New("a quote or comment opens here and never closes"))
		b.quote = 0
	}
	b.endStatement()
}

// Statements adds whole statements of one session, or with "" of the set-up. The remark goes with the last.
func (b *Builder) Statements(line int, session, text, remark string) {
	b.End()
	b.line = line
	before := len(b.statements)
	for part := range strings.SplitSeq(text, "\n") {
		comment, _ := b.scan(part, cmp.Or(session, setupSession))
		remark = strings.TrimSpace(comment + " " + remark)
	}
	b.End()
	if len(b.statements) > before {
		b.statements[len(b.statements)-1].Remark = remark
	}
}

// Statement adds one statement, whatever semicolons it holds.
func (b *Builder) Statement(line int, session, sql, remark string) {
	if strings.ContainsFunc(sql, func(r rune) bool { return r >= utf8.RuneSelf }) { // it may have typography to undo
		defer func(delimiter string) { b.delimiter = delimiter }(b.delimiter)
		b.delimiter = "\x00"
		b.Statements(line, session, sql, remark)
		return
	}
	b.End()
	b.statements = append(b.statements, Statement{Session: cmp.Or(session, setupSession), SQL: sql, Line: line, Remark: remark})
}

// Outwait has the waits of some sessions time out before the last statement is sent.
func (b *Builder) Outwait(sessions []string) {
	if last := len(b.statements) - 1; last >= 0 {
		b.statements[last].Outwait = sessions
	}
}

// SortSteps has the steps played by the numbers that their lines have. A step without one follows the step above it.
func (b *Builder) SortSteps(turns map[int]int) { b.turns = turns }

// Prose takes a line that is no SQL, and reports whether it names a session.
func (b *Builder) Prose(line int, text string) bool {
	b.line = line
	return b.noteAside(text, false)
}

// Script returns the script, which must have steps.
func (b *Builder) Script() (*Script, error) {
	s, err := b.Schema()
	if err == nil && len(s.Steps) == 0 {
		return nil, s.ErrorAt(1, errNoSteps)
	}
	return s, err
}

// Schema returns the script, which may be all set-up.
func (b *Builder) Schema() (*Script, error) {
	b.End()
	if b.err != nil {
		return nil, b.err
	}
	b.script.applyHeadings(b.statements, b.asides)
	b.attachResults()
	turn := 0

	for _, s := range b.statements {
		if b.turns != nil {
			turn = cmp.Or(b.turns[s.Line], turn)
			b.turns[s.Line] = turn
		}
	}
	slices.SortStableFunc(b.statements, func(x, y Statement) int { return b.turns[x.Line] - b.turns[y.Line] })
	return b.script, b.script.assemble(b.statements)
}

var delimiterCommand = regexp.MustCompile(`(?i)^\s*delimiter\s+(\S+)`)

// Line reads a line of SQL, with its labels and comments.
func (b *Builder) Line(number int, line string) {
	b.line = number
	session := ""
	if b.quote == 0 {
		var skip bool
		line, session, skip = b.readLineStart(line)
		if skip {
			return
		}
	}
	if m := delimiterCommand.FindStringSubmatch(line[:min(len(line), labelRoom)]); m != nil && !b.InStatement() {
		b.delimiter = m[1]
		return
	}
	before := len(b.statements)
	comment, hasSQL := b.scan(line, session)
	comment = strings.TrimSpace(PlainSpaces(comment))
	if !hasSQL {
		b.readOwnLineComment(comment)
		return
	}

	// A line that starts with a label has only a remark at its end.
	label, remark := "", comment
	if session == "" {
		label, remark = strictLabel(comment)
	}
	ended := b.statements[before:]
	for i := range ended {
		ended[i].Session = cmp.Or(label, ended[i].Session)
	}
	switch {
	case len(ended) > 0 && !b.inStatement():
		last := &ended[len(ended)-1]
		last.Remark = cmp.Or(remark, last.Remark)
	case label != "":
		b.labelOpenStatement(label, remark)
	case len(directivesIn(remark)) > 0:
		b.open.Remark = remark
	}
}

// labelOpenStatement handles a label after SQL with no semicolon. A second one shows that the
// first ended its statement.
func (b *Builder) labelOpenStatement(label, remark string) {
	text := b.text.String()
	earlier, later := text[:b.labelledAt], text[b.labelledAt:]
	if earlier != "" && StartsStatement(later) {
		b.text.Reset()
		b.text.WriteString(earlier)
		b.endStatement()
		b.text.WriteString(later)
		b.open.Line = b.line
	}
	b.open.Session = label
	b.open.Remark = remark
	b.labelledAt = b.text.Len()
}

func (b *Builder) readOwnLineComment(comment string) {
	const mostRemark = 64 << 10
	sqlHasBegun := len(b.statements) > 0
	switch {
	case comment == "":
	case len(b.open.Remark) > mostRemark || sqlHasBegun && len(b.statements[len(b.statements)-1].Remark) > mostRemark:
		if startsWithDirective(comment) {
			b.fail(errors.New("a statement's directives may take up to 64 KB"))
		}
		b.noteAside(comment, true)
	case startsWithDirective(comment) && b.inStatement():
		b.open.Remark += " " + comment
	case startsWithDirective(comment) && sqlHasBegun:
		b.statements[len(b.statements)-1].Remark += " " + comment
	case b.inStatement() && bareLabel(comment) == "":
	case b.inStatement():
		b.endStatement() // its semicolon was left out
		b.noteAside(comment, true)
	default:
		b.noteAside(comment, true)
	}
}

// noteAside keeps a comment or prose that names a session, and reports whether it does.
func (b *Builder) noteAside(text string, isComment bool) bool {
	const mostHeading, mostDescription = 300, 4000
	label, remark := strictLabel(text)
	sqlHasBegun := len(b.statements) > 0
	// "T1", "T1 (blocks)" and, once SQL has begun, "T1: blocks" are headings wherever they stand.
	isBare := label != "" && (remark == "" || remark[0] == '(' || sqlHasBegun && strings.HasPrefix(text, label+":"))
	found := mention{session: label}
	if !isBare {
		found = mentionIn(text[:min(len(text), mostHeading)])
		isBare = found.session == setupSession || found.isOnlyName
	}
	if found.session != "" {
		b.asides = append(b.asides, aside{found, b.line, text, len(b.statements), isBare})
	}
	if isComment && !isBare && !sqlHasBegun && len(b.script.Description) < mostDescription {
		b.script.Description = strings.TrimSpace(b.script.Description + "\n" + text)
	}
	return found.session != ""
}

func (b *Builder) endStatement() {
	if b.inStatement() {
		b.open.SQL = strings.TrimSpace(b.text.String())
		b.statements = append(b.statements, b.open)
	}
	b.open = Statement{}
	b.labelledAt = 0
	b.text.Reset()
}
