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

// MaxSteps is the longest script that a person should be asked to type.
const MaxSteps = 16

// stepCount adds to what was played each session's SET of its level.
func stepCount(played []*runner.Played) int {
	sessions := 0
	for _, p := range played {
		sessions = max(sessions, p.Number)
	}
	return len(played) + sessions
}

// Shows returns the step at which a confirmed anomaly is there to see: the last that proves it.
// It is len(r.Played) if only the final read shows it.
func (r Repro) Shows() int {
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
		var remarks []string
		if line.Blocked {
			remarks = append(remarks, "Waits.")
		}
		if line.Rows != nil || line.Error != 0 {
			remarks = append(remarks, "Gives "+terminal.Clean(line.Answer())+".")
		}
		script.Steps = append(script.Steps, scenario.Statement{Session: line.Session, SQL: line.SQL, Remark: strings.Join(remarks, " ")})
	}
	shows := found.Shows()
	if shows == len(found.Played) || stepCount(found.Played) < MaxSteps {
		script.Steps = append(script.Steps, scenario.Statement{Session: "T1", SQL: "select * from " + schedule.ScriptTable})
	}
	script.Steps[shows].Remark = strings.TrimSpace(script.Steps[shows].Remark + " The " + g.Name + " shows here.")
	return g.atLevel(script).String()
}

func (g Goal) unconfirmed(lead Lead, why string) Repro {
	script := candidates(lead)[0].Script(g.Job.TableEngine)
	script.Description = g.heading("NOT CONFIRMED. "+why, "The witness, with the history's own keys and values: "+lead.Witness.Summary)
	script.Steps = append(script.Steps, scenario.Statement{Session: "T1", SQL: "select * from " + schedule.ScriptTable})
	return Repro{Script: g.atLevel(script).String()}
}

// heading indents its prose with a mark, so that a sentence that starts with a session's name is
// not read back as a label.
func (g Goal) heading(status, summary string) string {
	const width = 96
	info := g.Job.Target.Info()
	lines := terminal.Wrap(terminal.Clean(fmt.Sprintf("%s at %s, on %s (%s). %s", g.Name, g.Job.Header.Level, info.Name, info.Version, status)), width)
	for _, line := range terminal.Wrap(terminal.Clean(summary), width) {
		lines = append(lines, "| "+line)
	}
	return strings.Join(lines, "\n")
}

// atLevel makes each session set its level, so that the script needs no flag.
func (g Goal) atLevel(script *scenario.Script) *scenario.Script {
	var sets []scenario.Statement
	for _, session := range script.Sessions() {
		sets = append(sets, scenario.Statement{Session: session, SQL: "set session transaction isolation level " + strings.ReplaceAll(string(g.Job.Header.Level), "-", " ")})
	}
	script.Steps = append(sets, script.Steps...)
	return script
}
