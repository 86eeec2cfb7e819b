// Package diff plays the same schedules on two targets, and shrinks what differs.
//
// It compares each step's answer and waits, and then the tables that the steps have left. Values that differ by
// nature, such as the clock's, are masked (compare.go). Waiters that wake together race on a real server, so a
// difference counts only if it comes before any step at which a target differs from itself in three plays.
//
// Without scripts of the user's, it tries each known difference between versions (known/), and then random
// schedules. Those come from families of templates (schemas.go), which pin their indexes, since on a tiny table
// an optimizer's choice is a near thing.
package diff

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/sqltext"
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
	// Cause is the same for differences of one kind. For a known one, it is a sentence on that.
	Cause string `json:"cause"`
	Known bool   `json:"known,omitempty"`
}

// Comparison is how one script compared.
type Comparison struct {
	Outcome    Outcome
	Difference *Difference // nil unless the outcome is Different
	// Masked says that some values were left out, since they differ by nature.
	Masked bool
}

// Compare plays a script on both targets. If they differ, it shrinks the script.
func (p Pair) Compare(ctx context.Context, s *script.Script, level history.Level) (Comparison, error) {
	outcome, seen, err := p.judge(ctx, s, level)
	for err == nil && outcome == Different {
		var smaller plays
		if smaller, err = p.shrink(ctx, seen, level); err == nil && smaller.script == seen.script {
			return Comparison{Different, p.describe(seen, level), seen.masked}, nil
		}
		seen = smaller
	}
	return Comparison{Outcome: outcome, Masked: seen.masked}, err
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
		SQL:     seen.target[at].SQL,
		Cause:   causeOf(&seen.target[at], &seen.against[at], at >= len(seen.script.Steps)),
		Target:  seen.target[at].Behaviour(),
		Against: seen.against[at].Behaviour(),
	}
	saved := seen.script.WithoutExpectations()
	if at >= len(saved.Steps) {
		saved = withFinalReads(saved)
	}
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

// causeOf words the kind of a difference, without its tables and values.
func causeOf(a, b *play.Step, isFinal bool) string {
	kind := kindOf(sqltext.Outline(a.SQL))
	switch {
	case isFinal:
		return "The same steps leave other rows in the tables."
	case a.Error == target.Deadlock || b.Error == target.Deadlock:
		return "A deadlock comes on only one side, or has another victim."
	case a.Error != b.Error:
		return fmt.Sprintf("A statement gives %s on the target, and %s on the other.", errorOf(a), errorOf(b))
	case a.Blocked && !b.Blocked:
		return kind + " waits only on the target."
	case b.Blocked && !a.Blocked:
		return kind + " waits only on the other."
	case a.ResumedAfter != b.ResumedAfter:
		return "Waiters go on in another order."
	default:
		return kind + " finds other rows."
	}
}

func errorOf(s *play.Step) string {
	if s.Error == 0 {
		return "no error"
	}
	return fmt.Sprintf("error %d", s.Error)
}

func kindOf(s *sqltext.Statement) string {
	switch {
	case s.Verb == sqltext.Insert || s.Verb == sqltext.Replace:
		return "An insert"
	case s.Verb.Writes():
		return "An update or a delete"
	case s.Lock != sqltext.NoLock:
		return "A locking read"
	case s.Verb == sqltext.Select:
		return "A plain read"
	default:
		return "A statement"
	}
}
