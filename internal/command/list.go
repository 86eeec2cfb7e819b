package command

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/internal/schedule"
	"github.com/isocheck/isocheck/internal/suggest"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/terminal"
	"github.com/isocheck/isocheck/refengine"
	"github.com/isocheck/isocheck/workloads"
)

// Entry is one name that a flag or argument takes.
type Entry struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
}

// Kinds are the sections of "isocheck list".
var Kinds = []string{"workloads", "scenarios", "contracts", "anomalies", "designs", "bugs", "faults"}

// Catalogue returns every name, by kind.
func Catalogue() (map[string][]Entry, error) {
	all := map[string][]Entry{}
	add := func(kind, name, summary string) { all[kind] = append(all[kind], Entry{name, summary}) }
	for _, w := range workloads.All() {
		add("workloads", w.Name, w.Summary)
	}
	scripts, err := schedule.BuiltIn()
	for _, s := range scripts {
		add("scenarios", s.Name, s.Description)
	}
	for _, c := range checker.Contracts() {
		add("contracts", c.Name, c.Summary)
	}
	for _, a := range checker.Classic() {
		meaning, _ := checker.Explain(string(a))
		add("anomalies", string(a), meaning)
	}
	for _, d := range refengine.Designs() {
		add("designs", "ref:"+d.Name, d.Summary)
	}
	for _, b := range refengine.Bugs() {
		add("bugs", b.Name, b.Summary)
	}
	for _, f := range target.Faults {
		add("faults", string(f.Fault), f.Summary)
	}
	return all, err
}

// List is "isocheck list".
func (c IO) List(kinds []string) error {
	all, err := Catalogue()
	if err != nil {
		return err
	}
	if len(kinds) == 0 {
		kinds = Kinds
	}
	answer := map[string]any{"schema": passing().Schema}
	for _, kind := range kinds {
		if !slices.Contains(Kinds, kind) {
			return suggest.Unknown("kind", kind, Kinds)
		}
		answer[kind] = all[kind]
	}
	return c.print(answer, func(p *terminal.Printer) {
		for i, kind := range kinds {
			if i > 0 {
				p.Raw()
			}
			p.Line(terminal.Bold, "%s", strings.ToUpper(kind[:1])+kind[1:])
			width := len(slices.MaxFunc(all[kind], func(a, b Entry) int { return len(a.Name) - len(b.Name) }).Name)
			for _, e := range all[kind] {
				p.Line(terminal.Plain, "  %-*s  %s", width, e.Name, e.Summary)
			}
		}
	})
}

// Clean is "isocheck clean".
func (c IO) Clean(ctx context.Context, options target.Options) error {
	return c.onTarget(ctx, options, func(t target.Target) error {
		dropped, failure := target.Clean(ctx, t)
		if failure != nil && dropped == nil {
			return failure
		}
		answer := struct {
			envelope
			Dropped []string `json:"dropped"`
		}{passing(), append([]string{}, dropped...)}
		if err := c.print(answer, func(p *terminal.Printer) {
			for _, name := range dropped {
				p.Line(terminal.Plain, "dropped %s", name)
			}
			p.Line(terminal.Plain, "%s", fmt.Sprint(terminal.Count(len(dropped), "leftover"), " dropped."))
		}); err != nil {
			return err
		}
		return failure
	})
}
