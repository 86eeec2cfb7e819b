package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/output"
	"github.com/isocheck/isocheck/internal/scenario/anomaly"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/reports"
)

type scenarioAnswer struct {
	envelope
	Target    history.Target     `json:"target"`
	Scenarios []*play.Transcript `json:"scenarios"`
}

// scenarios is "isocheck scenario" in progress.
type scenarios struct {
	*app
	*where
	explain bool
	named   bool // the user chose the scripts

	answer scenarioAnswer
	played []*script.Script // the script of each transcript
}

func (a *app) scenarioCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "scenario [FILE|NAME...]",
		Short: "Step through multi-session scripts; with no argument, the built-in ones",
		Example: `  isocheck scenario deadlock-shared-gap --target ref:mysql-8.4 --explain
  isocheck scenario mine.sql --level rc,rr --target mysql://app@127.0.0.1/test`,
	}
	s := scenarios{app: a, where: whereFlags(cmd, history.RepeatableRead), answer: scenarioAnswer{envelope: passing()}}
	cmd.Flags().BoolVar(&s.explain, "explain", false, "show access paths, locks and deadlocks, and on ref read views too")
	a.schemaFlag(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		s.named = len(args) > 0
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
	failure := s.onTarget(ctx, s.options, func(t target.Target) error { return s.playAll(ctx, t, scripts) })
	if failure != nil && len(s.answer.Scenarios) == 0 {
		return failure
	}
	// What was played before a failure is still worth having.
	if failure != nil {
		s.answer.worsen(reports.Inconclusive)
	}
	if s.out != "" {
		failure = cmp.Or(failure, output.WriteFile(s.folder().Page(), s.answer.writeHTML))
	}
	s.verdict = s.answer.Verdict
	if err := cmp.Or(s.print(s.answer, s.answer.writeText), failure); err != nil {
		return err
	}
	return s.noteOnMySQL84(ctx, s.options, func(t target.Target) string { return s.firstDifference(ctx, t) })
}

func (s *scenarios) playAll(ctx context.Context, t target.Target, scripts []*script.Script) error {
	s.answer.Target = t.Info()
	scripts, err := s.admit(ctx, t, scripts, s.named)
	if err != nil {
		return err
	}
	unusual := t.Traits().Unusual
	if unusual != "" && slices.ContainsFunc(scripts, func(one *script.Script) bool { return one.Own }) {
		s.warn("the built-in scenarios' expectations are not checked on this target, since " + unusual)
	}
	for _, one := range scripts {
		if one.Own && unusual != "" {
			one = one.WithoutExpectations()
		}
		if err := s.playAtEachLevel(ctx, t, one); err != nil {
			return err
		}
	}
	return nil
}

func (s *scenarios) playAtEachLevel(ctx context.Context, t target.Target, one *script.Script) error {
	for _, level := range s.levels {
		transcript, err := play.Script(ctx, t, one, level, s.explain)
		switch {
		case errors.Is(err, play.ErrNeedsPrimaryKey) && !s.named:
			s.warn(one.Name + " is left out: " + err.Error())
			return nil
		case errors.Is(err, play.ErrNeedsPrimaryKey) || errors.Is(err, target.ErrLevelRefused):
			transcript = &play.Transcript{Name: one.Name, Level: level, Skipped: err.Error(), Steps: []play.Step{}}
			s.answer.worsen(reports.Inconclusive)
		case err != nil:
			return err
		case transcript.Failed():
			s.answer.worsen(reports.Violation)
		}
		if transcript.Skipped == "" {
			anomaly.Name(ctx, t, one, transcript)
		}
		s.answer.Scenarios = append(s.answer.Scenarios, transcript)
		s.played = append(s.played, one)
	}
	return nil
}

// firstDifference plays the scripts again on another target, and says where it first answers otherwise.
func (s *scenarios) firstDifference(ctx context.Context, t target.Target) string {
	for i, first := range s.answer.Scenarios {
		other, err := play.Script(ctx, t, s.played[i], first.Level, false)
		if err != nil {
			return first.Name + " does not play"
		}
		if at := play.FirstDifference(first.Steps, other.Steps); at >= 0 {
			return fmt.Sprintf("step %d of %s at %s goes otherwise", at+1, first.Name, first.Level)
		}
	}
	return ""
}
