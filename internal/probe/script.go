package probe

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/runner"
	"github.com/isocheck/isocheck/internal/runner/schedule"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/target"
)

// Script returns a schedule as SQL. Operands that depend on earlier results are left unknown.
func Script(s *schedule.Schedule, tableEngine string) *script.Script {
	sqlOf := func(op history.Op) string {
		return s.Workload.SQL(schedule.ScriptTable, []history.Op{schedule.Fresh(op)})
	}
	out := &script.Script{Name: s.Name, File: s.Name, Description: s.Description, Own: true}
	for _, create := range schedule.CreateTables(s.Workload, schedule.ScriptTable, tableEngine) {
		out.Setup = append(out.Setup, script.Statement{SQL: create})
	}
	for _, op := range s.Setup {
		out.Setup = append(out.Setup, script.Statement{SQL: sqlOf(op)})
	}
	for i, step := range s.Steps {
		statement := script.Statement{Session: step.SessionName()}
		switch {
		case step.HasOp():
			statement.SQL = sqlOf(step.Op)
		case step.Action == schedule.Begin && opensItself(step.Session, s.Steps[i+1:]):
			continue
		default:
			statement.SQL = step.Action.SQL()
		}
		if step.Together {
			statement.Together, statement.Remark = true, "@together"
		}
		out.Steps = append(out.Steps, statement)
	}
	return out
}

// Place puts a script's sessions on the nodes that its schedule gives them.
func Place(out *script.Script, s *schedule.Schedule) {
	placed := map[int]bool{}
	for _, step := range s.Steps {
		if step.Node > 0 && !placed[step.Session] {
			placed[step.Session] = true
			out.Place(step.SessionName(), step.Node+1)
		}
	}
}

// opensItself reports whether a session's next step starts its transaction.
func opensItself(session int, steps []schedule.Step) bool {
	next := slices.IndexFunc(steps, func(step schedule.Step) bool { return step.Session == session })
	return next >= 0 && schedule.Opens(&steps[next].Op)
}

// Outcome says what a play of the probe came to, and if the anomaly did not occur, what kept it away.
func (p Probe) Outcome(played []*runner.Played, observed bool) string {
	if observed {
		return p.Description + " The anomaly occurred."
	}
	var causes []string
	for _, line := range played {
		if line.Waited {
			causes = append(causes, line.Session+" waited for a lock")
		}
		if number := target.Number(line.Err); number != 0 {
			causes = append(causes, fmt.Sprintf("%s was aborted with error %d", line.Session, number))
		}
	}
	cause := cmp.Or(strings.Join(slices.Compact(causes), ", and "), "the reader saw a snapshot from before the write")
	return p.Description + " It did not occur: " + cause + "."
}
