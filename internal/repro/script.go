package repro

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/probe"
	"github.com/isocheck/isocheck/internal/runner"
	"github.com/isocheck/isocheck/internal/runner/schedule"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/text/terminal"
)

// maxSteps is the longest script that a person should be asked to type.
const maxSteps = 16

// finalLook ends a script.
var finalLook = script.Statement{Session: "T1", SQL: "select * from " + schedule.ScriptTable}

// stepCount adds to what was played each session's SET of its level.
func stepCount(played []*runner.Played) int {
	sessions := map[string]bool{}
	for _, line := range played {
		sessions[line.Session] = true
	}
	return len(played) + len(sessions)
}

// shows returns the step at which a confirmed anomaly is there to see: the last that proves it.
// It is one past the last if only the final read shows it.
func (r Repro) shows() int {
	witness := r.Finding.Witnesses[0]
	if slices.ContainsFunc(witness.Txns, func(p checker.Participant) bool { return p.Txn.Role == history.Final }) {
		return len(r.played)
	}
	at := 0
	for i, line := range r.played {
		for _, p := range witness.Txns {
			if p.Name != line.Session || !slices.Contains(p.Cited, line.Op) || p.Txn.Ops[line.Op].Detail.Sent != line.Sent {
				continue
			}
			// A dirty read shows at the read, though a later write may be part of its proof.
			if r.Finding.Anomaly != checker.DirtyRead || !p.Txn.Ops[line.Op].Kind.Writes() {
				at = i
			}
		}
	}
	return at
}

func (g Goal) confirmed(found Repro) string {
	s := probe.Script(found.schedule, g.Job.TableEngine)
	s.Description = g.heading("Confirmed by a replay.", found.Finding.Witnesses[0].Summary)
	s.Steps = nil
	for _, line := range found.played {
		step := play.Step{SQL: line.SQL, Blocked: line.Waited}
		_ = step.Record(line.Result, line.Err) // the replay has dealt with errors that are no answer
		s.Steps = append(s.Steps, script.Statement{Session: line.Session, SQL: line.SQL, Remark: step.AsRemark()})
	}
	for i, line := range found.played {
		if line.Together {
			s.Steps[i].Remark = strings.TrimSpace(
				s.Steps[i].Remark + " These commits race, so it may take a few plays. @together",
			)
		}
	}
	shows := found.shows()
	if shows == len(found.played) || stepCount(found.played) < maxSteps {
		s.Steps = append(s.Steps, finalLook)
	}
	s.Steps[shows].Remark = strings.TrimSpace(s.Steps[shows].Remark + " The " + g.Name + " shows here.")
	return g.selfContained(s, found.schedule)
}

func (g Goal) unconfirmed(lead Lead, why string) Repro {
	first := candidates(lead)[0]
	s := probe.Script(first, g.Job.TableEngine)
	s.Description = g.heading("NOT CONFIRMED. "+why,
		"The witness, with the history's own keys and values: "+lead.Witness.Summary)
	s.Steps = append(s.Steps, finalLook)
	return Repro{Script: g.selfContained(s, first), Unconfirmed: why}
}

// selfContained returns the script with what it needs to play alike in any client, without flags.
func (g Goal) selfContained(s *script.Script, from *schedule.Schedule) string {
	s.OpenSessionsWith(target.LevelStatement(g.Job.Header.Level))
	if plainMode := g.Job.Target.Traits().PlainMode; plainMode != "" {
		s.OpenSessionsWith(plainMode)
		s.Setup = slices.Insert(s.Setup, 0, script.Statement{SQL: plainMode})
	}
	probe.Place(s, from)
	return s.String()
}

// heading indents its prose with a mark, so that a sentence that starts with a session's name is
// not read back as a label.
func (g Goal) heading(status, summary string) string {
	const width = 96
	info := g.Job.Target.Info()
	title := fmt.Sprintf("%s at %s, on %s (%s).", g.Name, g.Job.Header.Level, info.Name, info.Version)
	lines := terminal.Wrap(terminal.Clean(title), width)
	lines = append(lines, terminal.Wrap(terminal.Clean(status), width)...)
	for _, known := range checker.KnownDefects() {
		if known.Name == g.Defect {
			lines = append(lines, "It is the known defect "+known.Name+": "+known.Link)
		}
	}
	for _, line := range terminal.Wrap(terminal.Clean(summary), width) {
		lines = append(lines, "| "+line)
	}
	return strings.Join(lines, "\n")
}
