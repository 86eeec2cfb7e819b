package script

import (
	"regexp"
	"slices"
	"strconv"

	"github.com/isocheck/isocheck/internal/sqltext"
)

// This file keeps the results that were pasted with a schedule, so that a play can say where it gives another.

type pastedResult struct {
	Expectation
	line  int
	after int // how many statements stand above it
}

var (
	pastedError = regexp.MustCompile(`^\W*ERROR (\d{4})\b`)
	pastedCount = regexp.MustCompile(`^\W*Query OK, (\d+) rows? affected`)
	pastedEmpty = regexp.MustCompile(`^\W*Empty set\b`)
)

// ResultIn reads the line with which the client sums up a statement, unless that returned rows.
func ResultIn(text string) (e Expectation, found bool) {
	text = text[:min(len(text), labelRoom)]
	for claim, pattern := range map[Claim]*regexp.Regexp{FailsWith: pastedError, Affects: pastedCount} {
		if m := pattern.FindStringSubmatch(text); m != nil {
			number, err := strconv.Atoi(m[1])
			return Expectation{Claim: claim, Number: number}, err == nil
		}
	}
	return Expectation{Claim: Returns}, pastedEmpty.MatchString(text)
}

// Result notes what the file says that the last statement gave.
func (b *Builder) Result(line int, e Expectation) {
	b.results = append(b.results, pastedResult{e, line, len(b.statements)})
}

// attachResults needs the statements' sessions. Where it is not sure whose a result is, it leaves that out.
func (b *Builder) attachResults() {
	for i := range b.statements {
		if e, found := ResultIn(b.statements[i].Remark); found {
			b.statements[i].takeResult(e)
		}
	}
	const mostLookBack = 1000 // statements; it keeps this linear
	asides := b.asides
	for _, r := range b.results {
		heading := ""
		for ; len(asides) > 0 && asides[0].before <= r.after && asides[0].line < r.line; asides = asides[1:] {
			if asides[0].before == r.after {
				heading = asides[0].session // a late answer, to a statement that had to wait
			}
		}
		above := b.statements[max(r.after-mostLookBack, 0):r.after]
		for i, s := range slices.Backward(above) {
			if heading != "" && !sameSession(s.Session, heading) {
				continue
			}
			if sharesLine := i > 0 && above[i-1].Line == s.Line; !sharesLine || r.Claim == Returns {
				above[i].takeResult(r.Expectation)
			}
			break
		}
	}
}

func (s *Statement) takeResult(e Expectation) {
	fits := e.Claim == FailsWith || sqltext.CountsRows(s.SQL) == (e.Claim == Affects)
	if fits && s.Pasted == nil {
		s.Pasted = &e
	}
}
