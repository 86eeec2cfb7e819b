package command

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/judge"
	"github.com/isocheck/isocheck/internal/scenario"
	"github.com/isocheck/isocheck/internal/scenario/diff"
	"github.com/isocheck/isocheck/internal/suggest"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/terminal"
	"github.com/isocheck/isocheck/reports"
)

// DiffOptions say which schedules to play, and where.
type DiffOptions struct {
	Target, Against target.Options
	Scripts         []string // if there are none, random schedules are played
	Levels          []history.Level
	Schemas         []string
	Schedules       int
	Seed            uint64
}

type diffAnswer struct {
	envelope
	Seed        uint64             `json:"seed"`
	Schedules   int                `json:"schedules"`
	Same        int                `json:"same"`
	Races       int                `json:"races"`
	Differences []*diff.Difference `json:"differences"`
}

// Diff is "isocheck diff".
func (c IO) Diff(ctx context.Context, o DiffOptions) (reports.Verdict, error) {
	for _, name := range o.Schemas {
		if !slices.Contains(diff.Schemas(), name) {
			return "", suggest.Unknown("schema", name, diff.Schemas())
		}
	}
	if len(o.Schemas) == 0 {
		o.Schemas = diff.Schemas()
	}
	var scripts []*scenario.Script
	if len(o.Scripts) > 0 {
		var err error
		if scripts, err = c.scripts(o.Scripts); err != nil {
			return "", err
		}
		o.Schedules = len(scripts) * len(o.Levels)
	}
	answer := diffAnswer{envelope: passing(), Seed: o.Seed, Differences: []*diff.Difference{}}
	err := c.onTarget(ctx, o.Target, func(a target.Target) error {
		return c.onTarget(ctx, o.Against, func(b target.Target) error {
			for _, t := range []target.Target{a, b} {
				if err := confineAll(ctx, t, scripts); err != nil {
					return err
				}
			}
			return c.playBoth(ctx, diff.Pair{Target: a, Against: b}, o, scripts, &answer)
		})
	})
	if ctx.Err() != nil {
		answer.Verdict = answer.Verdict.Worse(reports.Inconclusive)
	} else if err != nil {
		return "", err
	}
	return answer.Verdict, c.print(answer, answer.writeText)
}

func (c IO) playBoth(ctx context.Context, pair diff.Pair, o DiffOptions, scripts []*scenario.Script, answer *diffAnswer) error {
	bar := c.progress()
	defer bar.clear()
	for i := range o.Schedules {
		level, round := o.Levels[i%len(o.Levels)], i/len(o.Levels)
		var script *scenario.Script
		var err error
		if scripts != nil {
			script = scripts[round]
		} else if script, err = diff.Random(ctx, o.Seed*1_000_000+uint64(i), o.Schemas[round%len(o.Schemas)], level); err != nil {
			return err
		}
		bar.show(script.Name, float64(i)/float64(o.Schedules))
		outcome, difference, err := pair.Compare(ctx, script, level)
		if err != nil {
			return err
		}
		switch answer.Schedules++; outcome {
		case diff.Same:
			answer.Same++
		case diff.Race:
			answer.Races++
		case diff.Different:
			difference.File = filepath.Join(c.outDir(), "diff", fmt.Sprintf("%s-%s.sql", level, script.Name))
			answer.Verdict, answer.Differences = reports.Violation, append(answer.Differences, difference)
			if err := judge.WriteText(difference.File, difference.Script); err != nil {
				return err
			}
		}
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
	printVerdict(p, a.Verdict, fmt.Sprintf("Of %s, %d matched at every step (%.1f%%), %d differed only by a race, and %d differ. Seed %d.",
		terminal.Count(a.Schedules, "schedule"), a.Same, 100*float64(a.Same)/float64(max(a.Schedules, 1)), a.Races, len(a.Differences), a.Seed))
}
