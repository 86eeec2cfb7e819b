// Package explore plays every interleaving of a script's sessions, each of which is one request of an application.
//
// The search and the judge are those of the package search. This one turns a script into their subject.
package explore

import (
	"context"
	"math"
	"slices"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/search"
	"github.com/isocheck/isocheck/internal/sqltext"
	"github.com/isocheck/isocheck/internal/target"
)

// The default limits on plays per level.
const (
	EngineLimit = 40_000
	ServerLimit = 400
)

// Level explores a script under a remedy, which may be just a level.
//
// It goes a statement at a time. On the engine a smaller search follows, a lock request at a time,
// whose result counts if it shows a kind of trouble that the first did not.
func Level(
	ctx context.Context, t target.Target, s *script.Script, remedy search.Remedy, options search.Options,
) (search.Result, error) {
	p, err := newProgram(s, t.Traits(), remedy.ForUpdate)
	if err != nil {
		return search.Result{}, err
	}
	whole := subject{program: p, target: t, level: remedy.Level}
	result, err := search.Search(ctx, whole, options)
	result.Level = remedy.Level
	if err != nil || !t.Traits().InProcess {
		return result, err
	}
	result.Inside = search.Some
	if result.Unsafe > 0 && (result.Deadlocks > 0 || !result.Exhaustive) {
		return result, nil
	}

	const share = 20
	stepwise := whole
	stepwise.stepwise = true
	options.Limit = max(options.Limit/share, 1)
	if result.Unsafe > 0 {
		options.Found = nil
	}
	inner, err := search.Search(ctx, stepwise, options)
	return merge(result, inner), err
}

func merge(outer, inner search.Result) search.Result {
	merged := outer
	merged.Plays += inner.Plays
	if inner.Exhaustive {
		merged.Inside = search.All
	}
	// Such an interleaving is none of those that the first search counted.
	if outer.Unsafe == 0 && inner.Unsafe > 0 {
		merged.Unsafe, merged.ShortestUnsafe = inner.Unsafe, inner.ShortestUnsafe
		merged.Interleavings += inner.Unsafe
	}
	if outer.Deadlocks == 0 && inner.Deadlocks > 0 {
		merged.Deadlocks, merged.ShortestDeadlock = inner.Deadlocks, inner.ShortestDeadlock
		merged.Interleavings += inner.Deadlocks
		merged.Failures += inner.Deadlocks
		merged.Errors = slices.Compact(slices.Sorted(slices.Values(slices.Concat(outer.Errors, inner.Errors))))
	}
	if merged.Interleavings < outer.Interleavings {
		merged.Interleavings = math.MaxInt
	}
	return merged
}

// Cure returns the smallest of the usual cures for a script that is unsafe at a level, or nil.
func Cure(
	ctx context.Context, t target.Target, s *script.Script, level history.Level, options search.Options,
) (*search.Cure, error) {
	var reads []string
	for _, step := range s.Steps {
		if read := sqltext.Outline(step.SQL); read.IsPlainRead() && !slices.Contains(reads, read.Shape()) {
			reads = append(reads, read.Shape())
		}
	}
	options.Enough, options.Found = 1, nil
	return search.FindCure(level, reads, func(remedy search.Remedy) (search.Result, error) {
		result, err := Level(ctx, t, s, remedy, options)
		if ctx.Err() == nil && remedy.ForUpdate != nil {
			result.Commits = result.Commits && err == nil // not every read takes FOR UPDATE, and then that is no cure
			return result, nil
		}
		return result, err
	})
}

// subject is a script at one level.
type subject struct {
	*program
	target target.Target
	level  history.Level
	// stepwise makes a move of each lock request.
	stepwise bool
}

func (s subject) Name() string { return s.script.Name }

func (s subject) Requests() []string { return s.sessions }
