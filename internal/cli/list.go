package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/internal/probe/manual"
	"github.com/isocheck/isocheck/internal/risks"
	"github.com/isocheck/isocheck/internal/scenario/builtin"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/text/suggest"
	"github.com/isocheck/isocheck/internal/text/terminal"
	"github.com/isocheck/isocheck/refengine"
	"github.com/isocheck/isocheck/workloads"
)

// entry is one name that a flag or argument takes.
type entry struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
}

// listKinds are the sections of "isocheck list".
var listKinds = []string{
	"workloads", "scenarios", "contracts", "anomalies", "promises", "defects", "risks", "designs", "bugs", "faults",
}

// catalogue returns every name, by kind.
func catalogue() (map[string][]entry, error) {
	all := map[string][]entry{}
	add := func(kind, name, summary string) { all[kind] = append(all[kind], entry{name, summary}) }
	for _, w := range workloads.All() {
		add("workloads", w.Name, w.Summary)
	}
	scripts, err := builtin.Scripts()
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
	for _, p := range manual.All() {
		add("promises", p.Name, p.Text)
	}
	for _, d := range checker.KnownDefects() {
		add("defects", d.Name, d.Summary+" "+d.Link)
	}
	for _, r := range risks.All() {
		add("risks", r.Name, r.When+": "+r.Effect)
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

func (a *app) listCommand() *cobra.Command {
	return &cobra.Command{
		Use:       "list [KIND...]",
		Short:     "List workloads, scenarios, contracts, anomalies, faults and other names",
		ValidArgs: listKinds,
		Example:   "  isocheck list\n  isocheck list scenarios",
		RunE:      func(_ *cobra.Command, kinds []string) error { return a.list(kinds) },
	}
}

func (a *app) list(kinds []string) error {
	all, err := catalogue()
	if err != nil {
		return err
	}
	if len(kinds) == 0 {
		kinds = listKinds
	}
	answer := map[string]any{"schema": passing().Schema}
	for _, kind := range kinds {
		if !slices.Contains(listKinds, kind) {
			return suggest.Unknown("kind", kind, listKinds)
		}
		answer[kind] = all[kind]
	}
	return a.print(answer, func(p *terminal.Printer) {
		for i, kind := range kinds {
			if i > 0 {
				p.Raw()
			}
			writeEntries(p, kind, all[kind])
		}
	})
}

func writeEntries(p *terminal.Printer, kind string, entries []entry) {
	p.Line(terminal.Bold, "%s", strings.ToUpper(kind[:1])+kind[1:])
	width := 0
	for _, e := range entries {
		width = max(width, len(e.Name))
	}
	for _, e := range entries {
		p.Line(terminal.Plain, "  %-*s  %s", width, e.Name, e.Summary)
	}
}
