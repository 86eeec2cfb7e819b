package repro

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/runner"
	"github.com/isocheck/isocheck/internal/scenario"
	"github.com/isocheck/isocheck/internal/schedule"
	"github.com/isocheck/isocheck/internal/terminal"
)

// maxSteps is the longest script that a person should be asked to type.
const maxSteps = 16

// stepCount adds to what was played each session's SET of its level.
func stepCount(played []*runner.Played) int {
	sessions := 0
	for _, p := range played {
		sessions = max(sessions, p.Number)
	}
	return len(played) + sessions
}

// shows returns the step at which a confirmed anomaly is there to see: the last that proves it.
// It is len(r.Played) if only the final read shows it.
func (r Repro) shows() int {
	witness, at := r.Finding.Witnesses[0], 0
	for _, p := range witness.Txns {
		if p.Txn.Role == history.Final {
			return len(r.Played)
		}
	}
	for i, line := range r.Played {
		if slices.ContainsFunc(witness.Txns, func(p checker.Participant) bool {
			reads := line.Op >= 0 && line.Op < len(p.Txn.Ops) && !p.Txn.Ops[line.Op].Kind.Writes()
			return p.Name == line.Session && slices.Contains(p.Cited, line.Op) && (reads || r.Finding.Anomaly != checker.DirtyRead)
		}) {
			at = i
		}
	}
	return at
}

func (g Goal) script(s *schedule.Schedule, found Repro) string {
	script := s.Script(g.Job.TableEngine)
	script.Description = g.heading("Confirmed by a replay.", found.Finding.Witnesses[0].Summary)
	script.Steps = nil
	for _, line := range found.Played {
		script.Steps = append(script.Steps, scenario.Statement{Session: line.Session, SQL: line.SQL, Remark: line.AsRemark()})
	}
	shows := found.shows()
	if shows == len(found.Played) || stepCount(found.Played) < maxSteps {
		script.Steps = append(script.Steps, scenario.Statement{Session: "T1", SQL: "select * from " + schedule.ScriptTable})
	}
	script.Steps[shows].Remark = strings.TrimSpace(script.Steps[shows].Remark + " The " + g.Name + " shows here.")
	return script.StartAt(g.Job.Header.Level).String()
}

func (g Goal) unconfirmed(lead Lead, why string) Repro {
	script := candidates(lead)[0].Script(g.Job.TableEngine)
	script.Description = g.heading("NOT CONFIRMED. "+why, "The witness, with the history's own keys and values: "+lead.Witness.Summary)
	script.Steps = append(script.Steps, scenario.Statement{Session: "T1", SQL: "select * from " + schedule.ScriptTable})
	return Repro{Script: script.StartAt(g.Job.Header.Level).String()}
}

// heading indents its prose with a mark, so that a sentence that starts with a session's name is
// not read back as a label.
func (g Goal) heading(status, summary string) string {
	const width = 96
	info := g.Job.Target.Info()
	lines := terminal.Wrap(terminal.Clean(fmt.Sprintf("%s at %s, on %s (%s).", g.Name, g.Job.Header.Level, info.Name, info.Version)), width)
	lines = append(lines, terminal.Wrap(status, width)...)
	for _, line := range terminal.Wrap(terminal.Clean(summary), width) {
		lines = append(lines, "| "+line)
	}
	return strings.Join(lines, "\n")
}
