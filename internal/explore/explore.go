// Package explore plays every interleaving of a script's sessions, each of which is one request of an application.
//
// It turns a script into a subject for package search, and gives that the goal of finding what is unsafe.
package explore

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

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
	result, err := search.Search(ctx, whole, search.Unsafe(len(s.Invariants) > 0), options)
	result.Level = remedy.Level
	if err != nil || !t.Traits().InProcess {
		return result, err
	}
	result.Inside = search.Some
	if result.Unsafe > 0 && (result.Deadlocks > 0 || !result.Exhaustive) {
		return result, nil
	}

	const share = 20 // these plays are longer, and few races need them
	stepwise := whole
	stepwise.stepwise = true
	options.Limit = max(options.Limit/share, 1)
	if result.Unsafe > 0 {
		options.Found = nil
	}
	inner, err := search.Search(ctx, stepwise, search.Unsafe(len(s.Invariants) > 0), options)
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
	options = options.ForCures()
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

// Options returns the bounds of a search on a target. limit is 0 for the default.
func Options(t target.Target, limit int, seed uint64) search.Options {
	options := search.Options{Limit: cmp.Or(limit, ServerLimit), Seed: seed}
	if t.Traits().InProcess && limit == 0 {
		const share = 10 // once something is unsafe, more plays only refine the counts
		options.Limit, options.Enough = EngineLimit, EngineLimit/share
	}
	return options
}

// Levels explores a script at each of some levels.
func Levels(
	ctx context.Context, t target.Target, s *script.Script, levels []history.Level, options search.Options,
) ([]search.Result, error) {
	workers := 1
	if t.Traits().InProcess {
		workers = max(runtime.GOMAXPROCS(0), len(levels)) // no level's first finding waits for another level
	}
	pool, ctx := errgroup.WithContext(ctx)
	pool.SetLimit(workers)
	results := make([]search.Result, len(levels))
	for i, level := range levels {
		pool.Go(func() (err error) {
			results[i], err = Level(ctx, t, s, search.Remedy{Level: level}, options)
			return err
		})
	}
	return results, pool.Wait()
}

// Answer explores a script at some levels, and then seeks a cure if it needs one.
func Answer(
	ctx context.Context, t target.Target, s *script.Script, levels []history.Level, options search.Options,
) (answer *search.Answer, err error) {
	answer = &search.Answer{Seed: options.Seed, Engines: s.Engines(t.Traits().DefaultEngine)}
	answer.Results, err = Levels(ctx, t, s, levels, options)
	unsafe := answer.StrongestUnsafe()
	if unsafe == nil || err != nil {
		return answer, err
	}
	options.Limit = min(options.Limit, cmp.Or(options.Enough, options.Limit))
	cure, err := Cure(ctx, t, s, unsafe.Level, options)
	if err == nil {
		answer.NoteCure(cure)
	}
	return answer, err
}
