package command

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/judge"
	"github.com/isocheck/isocheck/internal/scenario"
	"github.com/isocheck/isocheck/internal/schedule"
	"github.com/isocheck/isocheck/internal/suggest"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/reports"
)

// scripts returns the scripts that arguments name: files first, then built-in ones.
func (c IO) scripts(args []string) ([]*scenario.Script, error) {
	builtIn, err := schedule.BuiltIn()
	if err != nil || len(args) == 0 {
		return builtIn, err
	}
	var names []string
	for _, script := range builtIn {
		names = append(names, script.Name)
	}
	var scripts []*scenario.Script
	for _, arg := range args {
		info, missing := os.Stat(arg)
		at := slices.Index(names, strings.ToLower(arg))
		switch {
		case at >= 0 && (missing != nil || info.IsDir()):
			scripts = append(scripts, builtIn[at])
		case missing != nil && arg != "-" && !strings.ContainsAny(arg, `./\`):
			return nil, suggest.Unknown("file or scenario", arg, names)
		default:
			script, err := read(c, arg, scenario.Read)
			if err != nil {
				return nil, err
			}
			scripts = append(scripts, script)
		}
	}
	return scripts, nil
}

func confineAll(ctx context.Context, t target.Target, scripts []*scenario.Script) error {
	for _, script := range scripts {
		if err := scenario.Confine(ctx, t, script); err != nil {
			return err
		}
	}
	return nil
}

type scenarioAnswer struct {
	envelope
	Target    history.Target         `json:"target"`
	Scenarios []*scenario.Transcript `json:"scenarios"`
}

// Scenario is "isocheck scenario".
func (c IO) Scenario(ctx context.Context, options target.Options, args []string, levels []history.Level, explain bool) (reports.Verdict, error) {
	scripts, err := c.scripts(args)
	if err != nil {
		return "", err
	}
	onEngine := target.IsEngine(options.Targets[0])
	if explain && !onEngine {
		return "", errors.New("--explain looks inside the reference engine, so it needs --target ref")
	}
	answer := scenarioAnswer{envelope: passing()}
	err = c.onTarget(ctx, options, func(t target.Target) error {
		answer.Target = t.Info()
		err := confineAll(ctx, t, scripts)
		for i := 0; i < len(scripts)*len(levels) && err == nil; i++ {
			script, level := scripts[i/len(levels)], levels[i%len(levels)]
			if len(args) == 0 && !onEngine && script.TakesGlobalLock() {
				c.warn(script.Name + " is left out: it stops all writes on the server, so it runs only when named")
				continue
			}
			var transcript *scenario.Transcript
			if transcript, err = scenario.Play(ctx, t, script, level, explain); errors.Is(err, target.ErrLevelRefused) {
				transcript, err = &scenario.Transcript{Name: script.Name, Level: level, Skipped: err.Error(), Steps: []scenario.Step{}}, nil
				answer.Verdict = answer.Verdict.Worse(reports.Inconclusive)
			}
			if answer.Scenarios = append(answer.Scenarios, transcript); err == nil && transcript.Failed() {
				answer.Verdict = reports.Violation
			}
		}
		return err
	})
	if err == nil && c.Out != "" {
		err = judge.WriteFile(filepath.Join(c.Out, "report.html"), answer.writeHTML)
	}
	if err != nil {
		return "", err
	}
	return answer.Verdict, c.print(answer, answer.writeText)
}
