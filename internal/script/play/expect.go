package play

import (
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/target"
)

// Misses returns the expectations that apply to a level and a target, and that the step does not meet.
func (s *Step) Misses(expectations []script.Expectation, level history.Level, traits target.Traits) []string {
	isThisServer := func(kind string) bool { return slices.Contains(traits.Kinds(), kind) }
	var missed []string
	for _, e := range expectations {
		atLevel := len(e.Levels) == 0 || slices.Contains(e.Levels, level)
		onServer := len(e.Servers) == 0 || slices.ContainsFunc(e.Servers, isThisServer)
		if atLevel && onServer && !s.meets(e) {
			missed = append(missed, e.Text)
		}
	}
	return missed
}

func (s *Step) meets(e script.Expectation) bool {
	switch e.Claim {
	case script.Waits:
		return s.Blocked
	case script.DoesNotWait:
		return !s.Blocked
	case script.Succeeds:
		return s.Error == 0
	case script.FailsWith:
		return s.Error == e.Number
	case script.Affects:
		return s.Affected != nil && *s.Affected == int64(e.Number)
	default:
		return s.Rows != nil && s.Rows.Same(e.Rows)
	}
}

// contradicts returns a pasted result in words, if the step gave another.
func (s *Step) contradicts(pasted *script.Expectation) string {
	if pasted == nil || s.Skipped {
		return ""
	}
	// The client pads its cells, so spaces at their ends cannot be seen.
	trimmed := *s
	trimmed.Rows = slices.Clone(s.Rows)
	for i, row := range s.Rows {
		trimmed.Rows[i] = slices.Clone(row)
		for j, cell := range row {
			if cell != nil {
				trimmed.Rows[i][j] = new(strings.TrimSpace(*cell))
			}
		}
	}
	if trimmed.meets(*pasted) {
		return ""
	}
	claimed := map[script.Claim]Step{
		script.FailsWith: {Error: pasted.Number},
		script.Affects:   {Affected: new(int64(pasted.Number))},
		script.Returns:   {Rows: append(Rows{}, pasted.Rows...)},
	}[pasted.Claim]
	return claimed.Answer()
}
