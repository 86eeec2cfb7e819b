// Package diff plays the same schedules on two targets, and shrinks what differs.
package diff

import (
	"context"
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/scenario"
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

// plays is one play on each target.
type plays struct{ a, b []scenario.Step }

func (p plays) difference() int { return scenario.FirstDifference(p.a, p.b) }

func (p Pair) play(ctx context.Context, script *scenario.Script, level history.Level) (plays, error) {
	a, err := scenario.Play(ctx, p.Target, script, level, false)
	if err != nil {
		return plays{}, err
	}
	b, err := scenario.Play(ctx, p.Against, script, level, false)
	if err != nil {
		return plays{}, err
	}
	return plays{a.Steps, b.Steps}, nil
}

// judge replays a difference, since waiters that wake together race on a real server.
func (p Pair) judge(ctx context.Context, script *scenario.Script, level history.Level, times int) (Outcome, plays, error) {
	first, err := p.play(ctx, script, level)
	if err != nil || first.difference() < 0 {
		return Same, first, err
	}
	for range times - 1 {
		again, err := p.play(ctx, script, level)
		if err != nil || scenario.FirstDifference(first.a, again.a) >= 0 || scenario.FirstDifference(first.b, again.b) >= 0 {
			return Race, first, err
		}
	}
	return Different, first, nil
}

const replays = 3

// Compare plays a script on both targets. If they differ, it shrinks the script.
func (p Pair) Compare(ctx context.Context, script *scenario.Script, level history.Level) (Outcome, *Difference, error) {
	outcome, seen, err := p.judge(ctx, script, level, replays)
	if err != nil || outcome != Different {
		return outcome, nil, err
	}
	small := *script
	small.Steps = slices.Clone(script.Steps)
	for shrunk := true; shrunk; {
		shrunk = false
		for i := len(small.Steps) - 1; i >= 0 && len(small.Steps) > 1; i-- {
			candidate := small
			candidate.Steps = slices.Delete(slices.Clone(small.Steps), i, i+1)
			outcome, got, err := p.judge(ctx, &candidate, level, replays)
			if err != nil {
				return Different, nil, err
			}
			if outcome == Different {
				small, seen, shrunk = candidate, got, true
			}
		}
	}
	at := seen.difference()
	d := &Difference{Name: script.Name, Level: level, Step: at + 1, SQL: small.Steps[at].SQL, Target: seen.a[at].Behaviour(), Against: seen.b[at].Behaviour()}
	small.Description = fmt.Sprintf("At %s, step %d differs.\n%s: %s\n%s: %s",
		level, d.Step, p.Target.Info().Name, oneLine(d.Target), p.Against.Info().Name, oneLine(d.Against))
	for i := range small.Steps {
		small.Steps[i].Remark = ""
	}
	small.Steps[at].Remark = "The targets differ here."
	d.Script = small.String()
	return Different, d, nil
}

func oneLine(s string) string {
	quoted := fmt.Sprintf("%q", s)
	return quoted[1 : len(quoted)-1]
}
