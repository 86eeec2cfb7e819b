package repro

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/runner/schedule"
)

// timedStep is a step with the stretch of time in which the server ran it.
type timedStep struct {
	schedule.Step
	sent, replied time.Duration
}

// candidates returns orders of a witness's statements that may provoke it. A statement took
// effect at some moment between its sending and its reply, and each candidate guesses another.
func candidates(lead Lead) []*schedule.Schedule {
	if lead.Probe != nil {
		return []*schedule.Schedule{lead.Probe}
	}
	if len(lead.Witness.Background) < 2 {
		return withRacingCommits(orderings(lead))
	}
	return append(orderings(lead)[:1], orderings(withBackground(lead))...)
}

func orderings(lead Lead) []*schedule.Schedule {
	steps := stepsOf(lead)
	random := rand.New(rand.NewPCG(1, 1))
	var all []*schedule.Schedule
	var orders [][]time.Duration
	for attempt := 0; attempt < 3*replaysPerLead && len(all) < replaysPerLead; attempt++ {
		ordered := slices.Clone(steps)
		for i := range ordered {
			// A waiter's reply can overtake the commit that freed it, so first put commits early and the rest late.
			switch s := &ordered[i]; {
			case attempt == 0 && !s.HasOp() || attempt == 1:
				s.replied = s.sent
			case attempt > 1:
				s.replied = s.sent + time.Duration(random.Int64N(int64(max(s.replied-s.sent, 0))+1))
			}
		}
		slices.SortStableFunc(ordered, func(a, b timedStep) int { return cmp.Compare(a.replied, b.replied) })
		order := make([]time.Duration, len(ordered))
		for i, s := range ordered {
			order[i] = s.sent
		}
		if !slices.ContainsFunc(orders, func(o []time.Duration) bool { return slices.Equal(o, order) }) {
			orders = append(orders, order)
			all = append(all, build(lead, ordered))
		}
	}
	return all
}

func stepsOf(lead Lead) []timedStep {
	var steps []timedStep
	for i, p := range lead.Witness.Txns {
		t := &p.Txn
		if t.Role != history.Client || t.Timing == nil {
			continue
		}
		if t.Timing.Autocommit && t.Ops[0].Kind == history.Request {
			d := t.Ops[0].Detail
			alone := schedule.Step{Session: i + 1, Action: schedule.Autocommit, Op: t.Ops[0]}
			steps = append(steps, timedStep{alone, d.Sent, d.Replied})
			continue
		}
		commit := schedule.Step{Session: i + 1, Action: schedule.Commit}
		end := timedStep{commit, t.Timing.End.Sent, t.Timing.End.Replied}
		if t.Outcome == history.Aborted {
			end.Action = schedule.Rollback
		}
		for _, op := range t.Ops {
			d := op.Detail
			if !wentOn(&op) && !t.Timing.Autocommit || t.Timing.End.SQL == "" {
				// The transaction ended with this statement.
				end.sent = d.Replied
				end.replied = d.Replied
			}
			if wentOn(&op) || t.Timing.Autocommit {
				steps = append(steps, timedStep{schedule.Step{Session: i + 1, Op: op}, d.Sent, d.Replied})
			}
		}
		steps = append(steps, end)
	}
	return steps
}

func build(lead Lead, ordered []timedStep) *schedule.Schedule {
	s := &schedule.Schedule{Workload: lead.Workload}
	begun := map[int]bool{}
	nodes := nodesOf(lead.Witness)
	for _, step := range ordered {
		step.Node = nodes[step.Session-1]
		if !begun[step.Session] && step.Action != schedule.Autocommit {
			begun[step.Session] = true
			s.Steps = append(s.Steps, schedule.Step{Session: step.Session, Action: schedule.Begin, Node: step.Node})
		}
		s.Steps = append(s.Steps, step.Step)
	}
	s.Steps = dropIdleSessions(s.Steps)
	return finish(s, lead)
}
