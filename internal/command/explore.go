package command

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/judge"
	"github.com/isocheck/isocheck/internal/scenario"
	"github.com/isocheck/isocheck/internal/scenario/explore"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/terminal"
	"github.com/isocheck/isocheck/reports"
)

type exploreAnswer struct {
	envelope
	WeakestSafeLevel *history.Level   `json:"weakest_safe_level"`
	Exhaustive       bool             `json:"exhaustive"`
	Seed             uint64           `json:"seed"`
	Results          []explore.Result `json:"results"`
}

// Explore is "isocheck explore".
func (c IO) Explore(ctx context.Context, options target.Options, file string, levels []history.Level, limit int, seed uint64) (reports.Verdict, error) {
	scripts, err := c.scripts([]string{file})
	if err != nil {
		return "", err
	}
	answer := exploreAnswer{envelope: passing(), Exhaustive: true, Seed: seed, Results: make([]explore.Result, len(levels))}
	err = c.onTarget(ctx, options, func(t target.Target) error {
		if err := confineAll(ctx, t, scripts); err != nil {
			return err
		}
		workers, defaultLimit := 1, explore.ServerLimit
		if target.IsEngine(options.Targets[0]) {
			workers, defaultLimit = runtime.GOMAXPROCS(0), explore.EngineLimit
		}
		pool, ctx := errgroup.WithContext(ctx)
		pool.SetLimit(workers)
		for i, level := range levels {
			pool.Go(func() (err error) {
				answer.Results[i], err = explore.Level(ctx, t, scripts[0], level, cmp.Or(limit, defaultLimit), seed)
				return err
			})
		}
		return pool.Wait()
	})
	if err == nil {
		err = answer.conclude(filepath.Join(c.outDir(), "explore"), scripts[0])
	}
	if err != nil {
		return "", err
	}
	return answer.Verdict, c.print(answer, answer.writeText)
}

// conclude saves the examples, and finds the weakest level from which on all are safe.
func (a *exploreAnswer) conclude(dir string, script *scenario.Script) error {
	unbroken := true
	for _, level := range slices.Backward(history.Levels()) {
		at := slices.IndexFunc(a.Results, func(r explore.Result) bool { return r.Level == level })
		if at < 0 {
			continue
		}
		r := &a.Results[at]
		if a.Exhaustive = a.Exhaustive && r.Exhaustive; r.Unsafe > 0 {
			a.Verdict = reports.Violation
		} else if !r.Commits {
			a.Verdict = a.Verdict.Worse(reports.Inconclusive)
		}
		if unbroken = unbroken && r.Unsafe == 0 && r.Commits; unbroken {
			a.WeakestSafeLevel = &r.Level
		}
		for kind, example := range map[string]*explore.Example{"unsafe": r.ShortestUnsafe, "deadlock": r.ShortestDeadlock} {
			if example != nil {
				example.File = filepath.Join(dir, fmt.Sprintf("%s-%s-%s.sql", script.Name, level, kind))
				if err := judge.WriteText(example.File, example.Script); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (a exploreAnswer) writeText(p *terminal.Printer) {
	var unsafe, deadlock *explore.Result
	for i := range a.Results {
		if r := &a.Results[i]; r.ShortestUnsafe != nil && (unsafe == nil || r.Level.AtLeast(unsafe.Level)) {
			unsafe = r
		}
		if r := &a.Results[i]; r.ShortestDeadlock != nil && deadlock == nil {
			deadlock = r
		}
	}
	if unsafe != nil {
		writeInterleaving(p, "Unsafe at "+string(unsafe.Level), unsafe.ShortestUnsafe)
	}
	if deadlock != nil {
		writeInterleaving(p, "A deadlock at "+string(deadlock.Level), deadlock.ShortestDeadlock)
	}
	p.Line(terminal.Bold, "%-18s %15s %15s %15s", "", "interleavings", "unsafe", "deadlocks")
	for _, r := range a.Results {
		sampled := map[bool]string{false: "  (a sample)"}[r.Exhaustive]
		p.Line(terminal.Plain, "%-18s %15s %15s %15s%s", r.Level, terminal.Number(r.Interleavings), terminal.Number(r.Unsafe), terminal.Number(r.Deadlocks), sampled)
	}
	sentence := "No level that was explored makes these transactions safe."
	if a.WeakestSafeLevel != nil {
		sentence = fmt.Sprintf("Of the levels explored, the weakest from which on all are safe is %s.", *a.WeakestSafeLevel)
	} else if a.Verdict == reports.Inconclusive {
		sentence = "No transaction ever committed, so nothing was tested."
	}
	if !a.Exhaustive {
		sentence += fmt.Sprintf(" The answer is not exhaustive: past --limit, interleavings were sampled with seed %d.", a.Seed)
	}
	p.Raw()
	printVerdict(p, a.Verdict, sentence)
}

func writeInterleaving(p *terminal.Printer, title string, example *explore.Example) {
	p.Line(terminal.Bold, "%s:", title)
	for _, s := range example.Steps {
		remark := ""
		if s.AsRemark() != "" {
			remark = "  -- " + s.AsRemark()
		}
		p.Raw(p.Paint(terminal.Plain, "    "+s.Session+"  "+s.SQL), p.Paint(terminal.Dim, remark))
	}
	const mostOrders = 6
	if len(example.Serial) > 0 {
		p.Paragraph(terminal.Plain, "  Here: ", example.Outcome)
	}
	for _, serial := range example.Serial[:min(len(example.Serial), mostOrders)] {
		p.Paragraph(terminal.Plain, "  But ", serial)
	}
	p.Line(terminal.Plain, "  Saved as %s", example.File)
	p.Raw()
}
