package isocheck

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/isocheck/isocheck/internal/judge"
	"github.com/isocheck/isocheck/internal/repro"
	"github.com/isocheck/isocheck/internal/schedule"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/terminal"
	"github.com/isocheck/isocheck/reports"
	"github.com/isocheck/isocheck/workloads"
)

// reproTime is what replays may take for one finding on a real server. On the engine only their
// number is limited, so that the scripts depend on the seed alone.
const reproTime = 1500 * time.Millisecond

// addRepros gives each finding a script.
func (l *levelRun) addRepros(ctx context.Context, result *reports.Result) error {
	for i := 0; i < len(result.Findings) && !l.NoRepro; i++ {
		name := result.Findings[i].Anomaly
		l.advance(result.Level, "replaying "+name, 1)
		goal := repro.Goal{Job: l.job, Name: name, Contract: l.tally.Contract, Violation: result.Findings[i].Violation}
		if !target.IsEngine(l.Target) {
			goal.Deadline = time.Now().Add(reproTime)
			if share := time.Until(l.end) / time.Duration(len(result.Findings)-i); l.Duration > 0 && share < reproTime {
				goal.Deadline = time.Now().Add(share)
			}
		}
		leads := l.tally.Leads(name)
		found, err := goal.Find(ctx, l.reproLeads(leads))
		if err != nil && ctx.Err() == nil {
			l.warn(fmt.Sprintf("replaying %s at %s: %s", name, result.Level, firstLine(err)))
		}
		path := filepath.Join(l.Out, reproDir, fmt.Sprintf("%s-%s.sql", result.Level, name))
		if err := judge.WriteText(path, found.Script); err != nil {
			return err
		}
		finding := leads[found.Lead].Report()
		finding.Repro = &reports.Repro{
			File: path, Script: found.Script, Confirmed: found.Confirmed, FromProbe: leads[found.Lead].IsProbe(),
			Command: terminal.Command(slices.Concat([]string{"isocheck", "scenario"}, l.targetWords(), []string{"--level", string(result.Level), path})...),
		}
		if found.Confirmed {
			finding.Repro.Witness = new(judge.Witness(found.History, found.Finding.Witnesses[0]))
		}
		result.Findings[i] = finding
	}
	return nil
}

func (l *levelRun) reproLeads(leads []judge.Lead) []repro.Lead {
	probes := schedule.Probes()
	list := make([]repro.Lead, len(leads))
	for i, lead := range leads {
		header := lead.History.Header
		if list[i].Witness, list[i].Type = lead.Witness, lead.Finding.Type; lead.IsProbe() {
			list[i].Probe = &probes[slices.IndexFunc(probes, func(p schedule.Probe) bool { return p.Name == header.Probe })].Schedule
		} else {
			list[i].Workload = l.Workloads[slices.IndexFunc(l.Workloads, func(w workloads.Workload) bool { return w.Name == header.Workload })]
		}
	}
	return list
}
