package scenario

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/isocheck/isocheck/history"
)

const expectKeyword = "@expect"

// Expectation is what a script says that a step must do.
type Expectation struct {
	Text   string
	levels []history.Level // empty: all
	holds  func(*Step) bool
}

var (
	levelSuffix = regexp.MustCompile(`(?i)\s+at\s+([a-z_ ,-]+)$`)
	cellPattern = `'(?:[^']|'')*'|[^,()'\s](?:[^,()']*[^,()'\s])?`
	cell        = regexp.MustCompile(cellPattern)
	rowPattern  = regexp.MustCompile(`^\(\s*((?:` + cellPattern + `)(?:\s*,\s*(?:` + cellPattern + `))*)\s*\)\s*,?\s*`)
	clause      = regexp.MustCompile(`(?:'[^']*'|[^;])+`)
)

// parseExpectations reads "@expect CLAUSE [at LEVEL, ...]; ..." from a remark.
func parseExpectations(remark string) ([]Expectation, error) {
	var list []Expectation
	for _, part := range strings.Split(remark, expectKeyword)[1:] {
		clauses := clause.FindAllString(strings.TrimSpace(part), -1)
		if len(clauses) == 0 {
			clauses = []string{""}
		}
		for _, text := range clauses {
			e := Expectation{Text: strings.TrimSpace(text)}
			if m := levelSuffix.FindStringSubmatch(e.Text); m != nil {
				for name := range strings.SplitSeq(m[1], ",") {
					level, err := history.ParseLevel(strings.TrimSpace(name))
					if err != nil {
						return nil, fmt.Errorf("%s: %w", expectKeyword, err)
					}
					e.levels = append(e.levels, level)
				}
				e.Text = strings.TrimSuffix(e.Text, m[0])
			}
			if e.holds = parseClause(e.Text); e.holds == nil {
				return nil, fmt.Errorf("cannot read %s %q; write rows (1, 'a'), no rows, affected N, wait, no wait, error N or ok", expectKeyword, e.Text)
			}
			list = append(list, e)
		}
	}
	return list, nil
}

func parseClause(text string) func(*Step) bool {
	word, rest, _ := strings.Cut(text, " ")
	word, rest = strings.ToLower(word), strings.TrimSpace(rest)
	number, notNumber := strconv.Atoi(rest)
	switch whole := strings.ToLower(text); {
	case whole == "wait" || whole == "no wait":
		return func(s *Step) bool { return s.Blocked == (whole == "wait") }
	case whole == "ok":
		return func(s *Step) bool { return s.Error == 0 }
	case whole == "no rows":
		return func(s *Step) bool { return s.Rows != nil && len(s.Rows) == 0 }
	case word == "error" && notNumber == nil:
		return func(s *Step) bool { return s.Error == number }
	case word == "affected" && notNumber == nil:
		return func(s *Step) bool { return s.Affected != nil && *s.Affected == int64(number) }
	case word == "rows":
		if rows := parseRows(rest); rows != nil {
			return func(s *Step) bool { return rows.Same(s.Rows) }
		}
	}
	return nil
}

func parseRows(text string) Rows {
	var rows Rows
	for text != "" {
		m := rowPattern.FindStringSubmatch(text)
		if m == nil {
			return nil
		}
		var row []*string
		for _, c := range cell.FindAllString(m[1], -1) {
			switch {
			case strings.EqualFold(c, "null"):
				row = append(row, nil)
			case c[0] == '\'':
				row = append(row, new(strings.ReplaceAll(c[1:len(c)-1], "''", "'")))
			default:
				row = append(row, &c)
			}
		}
		rows, text = append(rows, row), text[len(m[0]):]
	}
	return rows
}

// Unmet returns the statement's expectations for a level that a step does not meet.
func (s *Statement) Unmet(level history.Level, step *Step) []string {
	var unmet []string
	for _, e := range s.Expect {
		if (len(e.levels) == 0 || slices.Contains(e.levels, level)) && !e.holds(step) {
			unmet = append(unmet, e.Text)
		}
	}
	return unmet
}
