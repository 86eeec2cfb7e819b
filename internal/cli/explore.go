package cli

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/explore"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/search"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/text/terminal"
)

// exploring is "isocheck explore" in progress.
type exploring struct {
	*searching
	*where
	script *script.Script
}

func (a *app) exploreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explore FILE",
		Short: "Play every interleaving of a script's transactions",
		Args:  needs(1, 1, "one script"),
		Example: `  isocheck explore docs/examples/lost-update.sql --target ref:mysql-8.4
  isocheck explore transfer.sql --level rr --target ref:mariadb-11.8`,
	}
	e := exploring{where: whereFlags(cmd, history.Levels()...)}
	e.searching = a.searchFlags(cmd, "\n(default 40000 on the engine, 400 on a server)")
	a.schemaFlag(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		scripts, err := a.scripts(args)
		if err != nil {
			return err
		}
		e.script = scripts[0]
		release, err := a.claimFolder()
		if err != nil {
			return err
		}
		defer release()
		return a.gracefullyOn(e.options.Targets, e.run)
	}
	return cmd
}

func (e *exploring) run(ctx context.Context) error {
	answer := e.newAnswer(e.script.Name)
	err := e.onTarget(ctx, e.options, func(t target.Target) (err error) {
		if _, err := e.admit(ctx, t, []*script.Script{e.script}, true); err != nil {
			return err
		}
		options := e.watched(e.optionsOn(t))
		answer.Results, err = e.exploreLevels(ctx, t, options)
		if unsafe := answer.strongestUnsafe(); unsafe != nil && err == nil {
			e.tell("Trying cures.")
			options.Limit = min(options.Limit, cmp.Or(options.Enough, options.Limit))
			answer.Cure, err = explore.Cure(ctx, t, e.script, unsafe.Level, options)
			answer.triedCures = err == nil
		}
		return err
	})
	if err := e.finish(ctx, answer, err); err != nil || ctx.Err() != nil {
		return err
	}
	difference := func(t target.Target) string { return e.firstDifference(ctx, t, answer.Results) }
	return e.noteOnMySQL84(ctx, e.options, difference)
}

func (e *exploring) optionsOn(t target.Target) search.Options {
	options := search.Options{Limit: cmp.Or(e.limit, explore.ServerLimit), Seed: e.seed}
	if t.Traits().InProcess && e.limit == 0 {
		const share = 10
		options.Limit, options.Enough = explore.EngineLimit, explore.EngineLimit/share
	}
	return options
}

func (e *exploring) exploreLevels(
	ctx context.Context, t target.Target, options search.Options,
) ([]search.Result, error) {
	workers := 1
	if t.Traits().InProcess {
		workers = max(runtime.GOMAXPROCS(0), len(e.levels)) // no level's first finding waits for another level
	}
	pool, ctx := errgroup.WithContext(ctx)
	pool.SetLimit(workers)
	results := make([]search.Result, len(e.levels))
	for i, level := range e.levels {
		pool.Go(func() (err error) {
			results[i], err = explore.Level(ctx, t, e.script, search.Remedy{Level: level}, options)
			return err
		})
	}
	return results, pool.Wait()
}

// firstDifference explores again on another target, and says at which level the counts first differ.
func (e *exploring) firstDifference(ctx context.Context, t target.Target, first []search.Result) string {
	if slices.ContainsFunc(first, func(r search.Result) bool { return !r.Exhaustive }) {
		return "" // the counts of samples say nothing
	}
	others, err := e.exploreLevels(ctx, t, e.optionsOn(t))
	if err != nil {
		return e.script.Name + " does not play"
	}
	for i, other := range others {
		r := first[i]
		if r.Interleavings != other.Interleavings || r.Unsafe != other.Unsafe || r.Deadlocks != other.Deadlocks {
			return fmt.Sprintf("there are %s at %s, of which %d are unsafe and %d deadlock",
				terminal.Count(other.Interleavings, "interleaving"), other.Level, other.Unsafe, other.Deadlocks)
		}
	}
	return ""
}
