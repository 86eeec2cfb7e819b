package cli

import (
	"cmp"
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/output"
	"github.com/isocheck/isocheck/internal/scenario"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/reports"
)

// scenarios is "isocheck scenario" in progress.
type scenarios struct {
	*app
	*where
	explain bool
	named   bool // the user chose the scripts
}

func (a *app) scenarioCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "scenario [FILE|NAME...]",
		Short: "Step through multi-session scripts; with no argument, the built-in ones",
		Example: `  isocheck scenario deadlock-shared-gap --target ref:mysql-8.4 --explain
  isocheck scenario mine.sql --level rc,rr --target mysql://app@127.0.0.1/test`,
	}
	s := scenarios{app: a, where: whereFlags(cmd, history.RepeatableRead)}
	cmd.Flags().BoolVar(&s.explain, "explain", false, "show access paths, locks and deadlocks, and on ref read views too")
	a.schemaFlag(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		s.named, a.listsFlaws = len(args) > 0, true

		scripts, err := s.scripts(args)
		if err != nil {
			return err
		}
		release, err := a.claimFolder()
		if err != nil {
			return err
		}
		defer release()
		return a.gracefullyOn(s.options.Targets, func(ctx context.Context) error { return s.run(ctx, scripts) })
	}
	return cmd
}

func (s *scenarios) run(ctx context.Context, scripts []*script.Script) error {
	answer := scenario.NewAnswer()
	failure := s.onTarget(ctx, s.options, func(t target.Target) error {
		admitted, err := s.admit(ctx, t, scripts, s.named)
		if err := cmp.Or(err, s.resolveLevels(t)); err != nil {
			return err
		}
		for _, one := range scripts {
			if !slices.Contains(admitted, one) {
				answer.Result.Leave(coverage.LeftOut(one.Name, "it stops all writes on the server, so it runs only when named"))
			}
		}
		return answer.Play(ctx, t, admitted, scenario.Options{Levels: s.levels, Explain: s.explain, Named: s.named, Warn: s.warn})
	})
	if failure != nil && len(answer.Scenarios) == 0 {
		return failure
	}
	// What was played before a failure is still worth having.
	if failure != nil {
		answer.Result.Worsen(reports.Inconclusive)
	}
	if s.out != "" {
		failure = cmp.Or(failure, output.WriteFile(s.folder().Page(), answer.WriteHTML))
	}
	if err := cmp.Or(s.deliver(answer.Conclude()), failure); err != nil {
		return err
	}
	return s.noteOnMySQL84(ctx, s.options, func(t target.Target) string { return answer.FirstDifference(ctx, t) })
}
