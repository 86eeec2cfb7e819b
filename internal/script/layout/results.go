package layout

import (
	"regexp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/script"
)

// This file reads what the client printed: the results of steps, and the definitions of tables.

// output is a result that is being read.
type output struct {
	rows    [][]*string
	borders int // of a drawn table, which has three
	// shown holds the tables that SHOW CREATE TABLE printed.
	shown []script.Statement
}

var (
	border      = regexp.MustCompile(`^\+-[-+]*\+$`)
	field       = regexp.MustCompile(`^[^:]+:(.*)$`)
	shownCreate = regexp.MustCompile(`^\s*(?:Create Table: *|\| *\S+ *\| *)(CREATE TABLE .*\()\s*$`)
)

func pastedCell(text string) *string {
	if text = strings.TrimSpace(text); text == "NULL" {
		return nil
	}
	return &text
}

// noteOutput looks at a line that is no SQL. A result may also stand in comments.
func (p *page) noteOutput(line string) {
	text := strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(script.PlainSpaces(line)), "-- "))
	switch {
	case border.MatchString(text):
		const last = 3
		if p.borders++; p.borders == last {
			p.endRows()
		}
	case p.borders > 0 && drawing.MatchString(text):
		if p.borders > 1 {
			p.addDrawnRow(text)
		}
	case rowHeading.MatchString(start(text)):
		p.rows = append(p.rows, nil)
	case p.inRows && p.rows != nil && field.MatchString(text):
		row := &p.rows[len(p.rows)-1]
		*row = append(*row, pastedCell(field.FindStringSubmatch(text)[1]))
	case p.borders == 0 && p.rows != nil && summary.MatchString(start(text)):
		p.endRows()
	default:
		p.rows, p.borders = nil, 0 // one that is cut short, or has a value of several lines, is not compared
		if e, found := script.ResultIn(text); found {
			p.Result(p.number(), e)
		}
	}
}

func (p *page) addDrawnRow(text string) {
	var row []*string
	for cell := range strings.SplitSeq(text[1:len(text)-1], "|") {
		row = append(row, pastedCell(cell))
	}
	p.rows = append(p.rows, row)
}

func (p *page) endRows() {
	isOdd := func(row []*string) bool {
		return len(row) != len(p.rows[0]) || slices.ContainsFunc(row, func(cell *string) bool { return cell != nil && (*cell == "..." || *cell == "…") })
	}
	if !slices.ContainsFunc(p.rows, isOdd) {
		p.Result(p.number(), script.Expectation{Claim: script.Returns, Rows: p.rows})
	}
	p.rows, p.borders = nil, 0
}

// readShownTable takes a table's definition, which ends at the line that closes its parenthesis.
func (p *page) readShownTable(line string) bool {
	m := shownCreate.FindStringSubmatch(start(line))
	if m == nil || p.InStatement() {
		return false
	}
	const mostLines = 2000 // more than a table has columns and keys
	rest := p.lines[p.at+1 : min(p.at+mostLines, len(p.lines))]
	last := slices.IndexFunc(rest, func(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), ")") })
	if last < 0 {
		return false
	}
	sql := strings.TrimRight(m[1]+"\n"+strings.Join(rest[:last+1], "\n"), " |;\r")
	p.shown = append(p.shown, script.Statement{SQL: sql, Line: p.number()})
	p.at += last + 1
	p.rows, p.borders = nil, 0
	return true
}

// addShownTables makes the tables that a script only shows.
func (p *page) addShownTables(s *script.Script) {
	made := tablesMadeBy(slices.Concat(s.Setup, s.Steps))
	var missing []script.Statement
	for _, create := range p.shown {
		if name := tableMadeBy(create); !made[name] {
			made[name] = true
			missing = append(missing, create)
			p.uses("SHOW CREATE TABLE")
		}
	}
	s.Setup = append(missing, s.Setup...)
}
