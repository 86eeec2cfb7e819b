package main

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/diff"
	"github.com/isocheck/isocheck/internal/scenario/builtin"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/target/open"
)

var designs = []string{"mysql-8.4", "mysql-5.7", "mariadb-11.8", "mariadb", "locking", "optimistic"}

const randomSchedules = 240

// recording is a schedule, with what it did on each design.
type recording struct {
	Script string
	Level  history.Level
	Plays  map[string]string
}

// behaviour plays a script, and returns what each step did.
func behaviour(ctx context.Context, design string, s *script.Script, level history.Level) string {
	t, err := open.Target(ctx, target.Options{Targets: []string{"ref:" + design}})
	if err != nil {
		return err.Error()
	}
	transcript, err := play.Script(ctx, t, s, level, false)
	if err != nil {
		return err.Error()
	}
	var steps []string
	for i := range transcript.Steps {
		steps = append(steps, transcript.Steps[i].Behaviour())
	}
	return strings.Join(steps, "\n")
}

// schedules are the built-in scenarios and random ones of every schema, at one level after another.
// The probes are left out, so that no mutant is kept only because a run sees it.
func schedules(ctx context.Context) ([]recording, error) {
	scripts, err := builtin.Scripts()
	if err != nil {
		return nil, err
	}
	var all []recording
	for _, s := range scripts {
		if !strings.HasPrefix(s.Name, "probe-") {
			all = append(all, recording{Script: s.WithoutExpectations().String(), Level: history.RepeatableRead})
		}
	}
	schemas, levels := diff.Schemas(), history.Levels()
	for i := range randomSchedules {
		level := levels[i/len(schemas)%len(levels)]
		s, err := diff.Random(
			ctx,
			diff.Recipe{Seed: uint64(i), Schema: schemas[i%len(schemas)], Level: level, SkipLocked: true},
		)
		if err != nil {
			return nil, err
		}
		all = append(all, recording{Script: s.String(), Level: level})
	}
	return all, nil
}

func record(ctx context.Context, path string) error {
	all, err := schedules(ctx)
	if err != nil {
		return err
	}
	for i := range all {
		s, err := script.Parse("schedule", all[i].Script)
		if err != nil {
			return err
		}
		all[i].Plays = map[string]string{}
		for _, design := range designs {
			all[i].Plays[design] = behaviour(ctx, design, s, all[i].Level)
		}
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(gob.NewEncoder(file).Encode(all), file.Close())
}

func compare(ctx context.Context, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	var all []recording
	if err := errors.Join(gob.NewDecoder(file).Decode(&all), file.Close()); err != nil {
		return err
	}
	unchanged := slices.Clone(designs)
	for _, r := range all {
		s, err := script.Parse("schedule", r.Script)
		if err != nil {
			return err
		}
		differs := func(design string) bool { return behaviour(ctx, design, s, r.Level) != r.Plays[design] }
		unchanged = slices.DeleteFunc(unchanged, differs)
	}
	for _, design := range designs {
		if !slices.Contains(unchanged, design) {
			fmt.Println(design)
		}
	}
	return nil
}
