package layout

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/isocheck/isocheck/internal/script"
)

var (
	// sessionAndStep matches [1-0], which is the first statement of the first transaction.
	sessionAndStep = regexp.MustCompile(`^\s*\[(\d+)-\d+\]:?`)
	stepNumber     = regexp.MustCompile(`(?i)^\s*(?:step ?)?[(\[]?(\d{1,4})(?:[.):\]、）]+\s*|\s+)`)
)

// cutStepNumber returns a numbered step without its number, or 0 if the line is none.
func cutStepNumber(line string) (number int, step string) {
	m := stepNumber.FindStringSubmatch(start(line))
	if m == nil {
		return 0, line
	}
	step = line[len(m[0]):]
	if !script.HasLabel(step) && (!script.StartsStatement(step) || !isSQL(step)) {
		return 0, line
	}
	number, _ = strconv.Atoi(m[1]) // they are digits
	return number, step
}

func (p *page) readNumberedStep(line string) bool {
	m := sessionAndStep.FindStringSubmatch(start(line))
	number, step := cutStepNumber(line)
	switch {
	case m != nil:
		step = "T" + m[1] + "> " + line[len(m[0]):]
	case number == 0:
		return false
	}
	p.uses("numbered steps")
	p.End() // the number shows that the last one is over
	p.Line(p.number(), step)
	return true
}

// putNumberedStepsInOrder handles steps that are listed session by session, with numbers that give their order.
func (p *page) putNumberedStepsInOrder() {
	var numbers, places []int
	for i, line := range p.lines[p.at:] {
		if number, _ := cutStepNumber(line); number > 0 {
			numbers = append(numbers, number)
			places = append(places, p.number()+i)
		}
	}
	sorted := slices.Compact(slices.Sorted(slices.Values(numbers)))
	if len(sorted) < len(numbers) || slices.IsSorted(numbers) {
		return
	}
	turns := map[int]int{}
	for i, line := range places {
		turns[line] = numbers[i]
	}
	p.SortSteps(turns)
	p.Assume(places[0], "the steps are played in the order of their numbers, not of their lines")
}

func isLetter(r rune) bool {
	return strings.ToUpper(string(r)) != strings.ToLower(string(r)) || isHan(r)
}
