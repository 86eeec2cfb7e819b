package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/diff"
	"github.com/isocheck/isocheck/internal/output"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/text/suggest"
	"github.com/isocheck/isocheck/reports"
)

// diffing is "isocheck diff" in progress.
type diffing struct {
	*app
	*where
	against   string
	schemas   []string
	schedules int
	given     []*script.Script // if there are none, random schedules are played

	answer *diff.Answer
}

func (a *app) diffCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "diff --target A --against B [FILE|NAME...]",
		Short: "Play the same schedules on two targets, and shrink each difference",
		Example: `  isocheck diff --target ref:mysql-5.7 --against ref:mysql-8.4
  isocheck diff --target mysql://app@old/test --against mysql://app@new/test`,
	}
	d := diffing{app: a, where: whereFlags(cmd, history.Levels()...)}
	seed := seedFlag(cmd)
	cmd.Flags().StringVar(&d.against, "against", "", "the second target")
	cmd.Flags().IntVar(&d.schedules, "schedules", 200, "how many random schedules to play")
	cmd.Flags().StringSliceVar(&d.schemas, "schema", nil, strings.Join(diff.Schemas(), ", ")+"\n(default all but the last)")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		d.answer = diff.NewAnswer(seed())
		if err := d.prepare(args); err != nil {
			return err
		}
		return a.gracefullyOn([]string{d.options.Targets[0], d.against}, d.run)
	}
	return cmd
}

func (d *diffing) prepare(args []string) (err error) {
	if d.against == "" {
		return errors.New("diff needs --against, the second target")
	}
	for _, name := range d.schemas {
		if !slices.Contains(diff.Schemas(), name) {
			return suggest.Unknown("schema", name, diff.Schemas())
		}
	}

	if len(args) > 0 {
		d.given, err = d.scripts(args)

	}
	return err
}

func (d *diffing) run(ctx context.Context) error {
	first, second := d.sides(d.against)
	failure := d.onTarget(ctx, first, func(one target.Target) error {
		return d.onTarget(ctx, second, func(other target.Target) error {
			return d.playAll(ctx, diff.Pair{Target: one, Against: other})
		})
	})
	if failure != nil {
		d.answer.Result.Worsen(reports.Inconclusive)
	}
	if ctx.Err() != nil {
		failure = nil // an interrupt leaves an answer, not an error
	}
	if failure != nil && d.answer.Schedules == 0 {
		return failure
	}
	for _, difference := range d.answer.Differences {
		difference.File = d.folder().Difference(difference.Level, difference.Name)
		failure = cmp.Or(failure, output.WriteText(difference.File, difference.Script))
	}
	return cmp.Or(d.deliverWithReports(d.answer.Conclude()), failure)
}

func (d *diffing) playAll(ctx context.Context, pair diff.Pair) error {
	for _, t := range []target.Target{pair.Target, pair.Against} {
		if _, err := d.admit(ctx, t, d.given, true); err != nil {
			return err
		}
	}
	if err := d.resolveLevels(pair.Target); err != nil {
		return err
	}
	bar := d.progress()
	defer bar.clear()
	return d.answer.Play(ctx, pair, diff.Plan{
		Scripts: d.given, Schedules: d.schedules, Schemas: d.schemas, Levels: d.levels, Progress: bar.show, Warn: d.warn,
	})
}
