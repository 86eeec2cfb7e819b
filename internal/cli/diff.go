package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/diff"
	"github.com/isocheck/isocheck/internal/output"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/text/suggest"
	"github.com/isocheck/isocheck/internal/text/terminal"
	"github.com/isocheck/isocheck/reports"
)

type diffAnswer struct {
	envelope
	Seed        uint64             `json:"seed"`
	Schedules   int                `json:"schedules"` // that were played on both targets
	Same        int                `json:"same"`
	Races       int                `json:"races"`
	Skipped     int                `json:"skipped,omitempty"`
	Differences []*diff.Difference `json:"differences"`
}

// diffing is "isocheck diff" in progress.
type diffing struct {
	*app
	*where
	against   string
	schemas   []string
	schedules int
	given     []*script.Script // if there are none, random schedules are played

	answer diffAnswer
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
		d.answer = diffAnswer{envelope: passing(), Seed: seed(), Differences: []*diff.Difference{}}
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
	if len(d.schemas) == 0 {
		d.schemas = diff.DefaultSchemas()
	}
	if len(args) > 0 {
		d.given, err = d.scripts(args)
		d.schedules = len(d.given) * len(d.levels)
	}
	return err
}

// sides returns the options of the two targets. The option file goes to each that is a running server.
func (d *diffing) sides() (first, second target.Options) {
	first = d.options
	second = target.Options{Targets: []string{d.against}, Wait: first.Wait}
	if target.IsAddress(d.against) {
		second.DefaultsFile = first.DefaultsFile
		if !target.IsAddress(first.Targets[0]) {
			first.DefaultsFile = ""
		}
	}
	return first, second
}

func (d *diffing) run(ctx context.Context) error {
	first, second := d.sides()
	failure := d.onTarget(ctx, first, func(one target.Target) error {
		return d.onTarget(ctx, second, func(other target.Target) error {
			return d.playAll(ctx, diff.Pair{Target: one, Against: other})
		})
	})
	skippedWhatMatters := d.answer.Skipped > 0 && (d.given != nil || d.answer.Schedules == 0)
	if failure != nil || skippedWhatMatters {
		d.answer.worsen(reports.Inconclusive)
	}
	if ctx.Err() != nil {
		failure = nil // an interrupt leaves an answer, not an error
	}
	if failure != nil && d.answer.Schedules == 0 {
		return failure
	}
	d.verdict = d.answer.Verdict
	return cmp.Or(d.print(d.answer, d.answer.writeText), failure)
}

func (d *diffing) playAll(ctx context.Context, pair diff.Pair) error {
	for _, t := range []target.Target{pair.Target, pair.Against} {
		if _, err := d.admit(ctx, t, d.given, true); err != nil {
			return err
		}
	}
	bar := d.progress()
	defer bar.clear()
	for i := range d.schedules {
		level := d.levels[i%len(d.levels)]
		s, err := d.schedule(ctx, pair, i, level)
		if err != nil {
			return err
		}
		bar.show(s.Name, float64(i)/float64(d.schedules))
		if err := d.compareOn(ctx, pair, s, level); err != nil {
			return err
		}
	}
	return nil
}

func (d *diffing) schedule(ctx context.Context, pair diff.Pair, i int, level history.Level) (*script.Script, error) {
	round := i / len(d.levels)
	if d.given != nil {
		return d.given[round], nil
	}
	return diff.Random(ctx, diff.Recipe{
		Seed:       d.answer.Seed*1_000_000 + uint64(i),
		Schema:     d.schemas[round%len(d.schemas)],
		LockOf:     pair.Target.Traits().Family == target.MySQL8 && pair.Against.Traits().Family == target.MySQL8,
		Level:      level,
		SkipLocked: pair.Target.Traits().SkipLocked && pair.Against.Traits().SkipLocked,
	})
}

func (d *diffing) compareOn(ctx context.Context, pair diff.Pair, s *script.Script, level history.Level) error {
	outcome, difference, err := pair.Compare(ctx, s, level)
	if errors.Is(err, play.ErrNeedsPrimaryKey) {
		if d.answer.Skipped == 0 {
			d.warn("schedules like this one are skipped: " + err.Error())
		}
		d.answer.Skipped++
		return nil
	}
	if err != nil {
		return err
	}
	d.answer.Schedules++
	switch outcome {
	case diff.Same:
		d.answer.Same++
	case diff.Race:
		d.answer.Races++
	case diff.Different:
		difference.File = d.folder().Difference(level, s.Name)
		d.answer.worsen(reports.Violation)
		d.answer.Differences = append(d.answer.Differences, difference)
		return output.WriteText(difference.File, difference.Script)
	}
	return nil
}

func (a diffAnswer) writeText(p *terminal.Printer) {
	for _, d := range a.Differences {
		p.Line(terminal.Bold, "%s at %s, step %d: %s", d.Name, d.Level, d.Step, d.SQL)
		p.Paragraph(terminal.Plain, "  target:  ", d.Target)
		p.Paragraph(terminal.Plain, "  against: ", d.Against)
		p.Line(terminal.Plain, "  Saved as %s", d.File)
		p.Raw()
	}
	percent := 100 * float64(a.Same) / float64(max(a.Schedules, 1))
	sentence := fmt.Sprintf("Of %s, %d matched at every step (%.1f%%), %d differed only by a race, and %d differ.",
		terminal.Count(a.Schedules, "schedule"), a.Same, percent, a.Races, len(a.Differences))
	if a.Skipped > 0 {
		sentence += fmt.Sprintf(" Skipped: %d.", a.Skipped)
	}
	printVerdict(p, a.Verdict, fmt.Sprintf("%s Seed %d.", sentence, a.Seed))
}
