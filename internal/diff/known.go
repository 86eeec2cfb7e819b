package diff

import (
	"context"
	"embed"
	"errors"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/guard"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/target"
)

// known has a script for each rule in which versions differ. Its first line tells the rule.
//
//go:embed known/*.sql
var known embed.FS

// Known returns those scripts. They are meant for repeatable-read, and set any other level themselves.
func Known() ([]*script.Script, error) {
	files, err := known.ReadDir("known")
	var scripts []*script.Script
	for _, file := range files {
		text, err := known.ReadFile("known/" + file.Name())
		if err != nil {
			return nil, err
		}
		s, err := script.Parse(strings.TrimSuffix(file.Name(), ".sql"), string(text))
		if err != nil {
			return nil, err
		}
		scripts = append(scripts, s)
	}
	return scripts, err
}

// tryKnown plays each. None is shrunk, since each is as short as it can be.
func (a *Answer) tryKnown(ctx context.Context, pair Pair, plan Plan) error {
	scripts, err := Known()
	for _, s := range scripts {
		plan.Progress(s.Name, 0)
		if err := a.tryOneKnown(ctx, pair, s); err != nil {
			return err
		}
	}
	return err
}

func (a *Answer) tryOneKnown(ctx context.Context, pair Pair, s *script.Script) error {
	name := "the known difference " + s.Name
	for _, t := range []target.Target{pair.Target, pair.Against} {
		verdict, err := guard.Check(ctx, t, s)
		if err != nil {
			return err
		}
		if verdict.GlobalLockLine > 0 {
			a.Result.Leave(coverage.LeftOut(name, "it would stop all writes on a server"))
			return nil
		}
	}
	outcome, seen, err := pair.judge(ctx, s, history.RepeatableRead)
	switch {
	case target.Number(err) != 0 || errors.Is(err, play.ErrNeedsPrimaryKey) || errors.Is(err, target.ErrNotModelled):
		a.Result.Leave(coverage.LeftOut(name, "a target refuses its script"))
		return nil
	case err != nil:
		return err
	case outcome == Race:
		a.Result.Leave(coverage.Entry{Name: name, Reason: raced})
	case outcome == Different:
		d := pair.describe(seen, history.RepeatableRead)
		d.Known, d.Cause = true, strings.Join(strings.Fields(s.Description), " ")
		a.Differences = append(a.Differences, d)
	}
	a.KnownTried++
	return nil
}
