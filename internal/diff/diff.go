// Package diff plays the same schedules on two targets, and shrinks what differs.
//
// Waiters that wake together race on a real server, so a difference counts only if it recurs: each
// target must do the same in three plays. Random schedules come from families of templates
// (schemas.go), which pin their indexes, since on a tiny table an optimizer's choice is a near thing.
package diff

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/target"
)

// Pair is the two targets.
type Pair struct{ Target, Against target.Target }

// Outcome is how one schedule compared.
type Outcome uint8

// The outcomes.
const (
	Same      Outcome = iota
	Race              // the plays differed, but a target also differed from itself
	Different         // three plays in a row differed in the same way
)

// Difference is a schedule on which the targets differ, cut down.
type Difference struct {
	Name    string        `json:"name"`
	Level   history.Level `json:"level"`
	Step    int           `json:"step"` // from 1
	SQL     string        `json:"sql"`
	Target  string        `json:"target"`
	Against string        `json:"against"`
	Script  string        `json:"script"`
	File    string        `json:"file,omitempty"`
}

// plays is one play of a script on each target.
type plays struct {
	script          *script.Script
	target, against []play.Step
}

func (p plays) firstDifference() int { return play.FirstDifference(p.target, p.against) }

func (p plays) sameAs(other plays) bool {
	return play.FirstDifference(p.target, other.target) < 0 && play.FirstDifference(p.against, other.against) < 0
}

func (p Pair) play(ctx context.Context, s *script.Script, level history.Level) (plays, error) {
	a, err := play.Script(ctx, p.Target, s, level, false)
	if err != nil {
		return plays{}, err
	}
	b, err := play.Script(ctx, p.Against, s, level, false)
	if err != nil {
		return plays{}, err
	}
	return plays{s, a.Steps, b.Steps}, nil
}

const replays = 2

func (p Pair) judge(ctx context.Context, s *script.Script, level history.Level) (Outcome, plays, error) {
	first, err := p.play(ctx, s, level)
	if err != nil || first.firstDifference() < 0 {
		return Same, first, err
	}
	for range replays {
		again, err := p.play(ctx, s, level)
		if err != nil || !again.sameAs(first) {
			return Race, first, err
		}
	}
	return Different, first, nil
}

// Compare plays a script on both targets. If they differ, it shrinks the script.
func (p Pair) Compare(ctx context.Context, s *script.Script, level history.Level) (Outcome, *Difference, error) {
	outcome, seen, err := p.judge(ctx, s, level)
	if err != nil || outcome != Different {
		return outcome, nil, err
	}
	for {
		smaller, err := p.shrink(ctx, seen, level)
		if err != nil {
			return Different, nil, err
		}
		if smaller.script == seen.script {
			return Different, p.describe(seen, level), nil
		}
		seen = smaller
	}
}

// shrink tries once to do without each step, from the last to the first.
func (p Pair) shrink(ctx context.Context, seen plays, level history.Level) (plays, error) {
	for i := len(seen.script.Steps) - 1; i >= 0 && len(seen.script.Steps) > 1; i-- {
		candidate := *seen.script
		candidate.Steps = slices.Delete(slices.Clone(candidate.Steps), i, i+1)
		outcome, got, err := p.judge(ctx, &candidate, level)
		if err != nil {
			return seen, err
		}
		if outcome == Different {
			seen = got
		}
	}
	return seen, nil
}

func (p Pair) describe(seen plays, level history.Level) *Difference {
	at := seen.firstDifference()
	d := &Difference{
		Name:    seen.script.Name,
		Level:   level,
		Step:    at + 1,
		SQL:     seen.script.Steps[at].SQL,
		Target:  seen.target[at].Behaviour(),
		Against: seen.against[at].Behaviour(),
	}
	saved := seen.script.WithoutExpectations()
	saved.Description = fmt.Sprintf("At %s, step %d differs.\n%s: %s\n%s: %s",
		level, d.Step, p.Target.Info().Name, oneLine(d.Target), p.Against.Info().Name, oneLine(d.Against))
	for i := range saved.Steps {
		saved.Steps[i].Remark = ""
	}
	saved.Steps[at].Remark = "The targets differ here."
	d.Script = saved.String()
	return d
}

func oneLine(s string) string {
	quoted := strconv.Quote(s)
	return quoted[1 : len(quoted)-1]
}
