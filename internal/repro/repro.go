// Package repro turns a finding into a short script that provokes it again.
//
// The witness's transactions are put in the order in which they ran, replayed on the same target
// and checked again. Whatever can be left out without losing the anomaly is then left out.
package repro

import (
	"bytes"
	"context"
	"slices"
	"time"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/runner"
	"github.com/isocheck/isocheck/internal/schedule"
	"github.com/isocheck/isocheck/workloads"
)

// Lead is a witness to start from.
type Lead struct {
	Workload workloads.Workload
	Witness  checker.Witness
	Type     checker.Type
	// Probe, if the witness came from one, already provokes it.
	Probe *schedule.Schedule
}

// Goal is the finding to provoke.
type Goal struct {
	Job       runner.Job // without Out
	Name      string
	Contract  *checker.Contract
	Violation bool      // the replay must break the contract too
	Deadline  time.Time // zero: none

	kind checker.Type // of the lead in hand, so that shrinking keeps the same story
}

// Repro is a script for a finding.
type Repro struct {
	Script    string
	Confirmed bool
	Lead      int // which lead it came from
	// The rest is from the replay that confirmed it.
	Played  []*runner.Played
	Finding checker.Finding
	History *history.History
}

// replaysPerLead bounds the work where there is no deadline.
const replaysPerLead = 6

// Find returns a confirmed script if any lead gives one, or else the first lead's, labelled as unconfirmed.
func (g Goal) Find(ctx context.Context, leads []Lead) (Repro, error) {
	var best Repro
	for i, lead := range leads {
		g.kind = lead.Type
		// A probe is a last resort, so it is tried even when time has run out.
		for _, s := range candidates(lead) {
			if lead.Probe == nil && g.late(ctx) || ctx.Err() != nil {
				break
			}
			found, err := g.replay(ctx, s)
			if err == nil && found.Confirmed && lead.Probe == nil {
				s, found, err = g.shrink(ctx, s, found)
			}
			if err != nil {
				return g.unconfirmed(leads[0], "The replay failed."), err
			}
			if !found.Confirmed {
				continue
			}
			found.Lead, found.Script = i, g.script(s, found)
			if stepCount(found.Played) <= maxSteps {
				return found, nil
			}
			if !best.Confirmed || len(found.Played) < len(best.Played) {
				best = found
			}
			break
		}
	}
	switch {
	case best.Confirmed:
		return best, nil
	case g.late(ctx):
		return g.unconfirmed(leads[0], "The time for replays ran out."), nil
	default:
		return g.unconfirmed(leads[0], "It did not recur when replayed step by step; it may need a fault, or a race inside a statement."), nil
	}
}

func (g Goal) late(ctx context.Context) bool {
	return ctx.Err() != nil || !g.Deadline.IsZero() && time.Now().After(g.Deadline)
}

func (g Goal) replay(ctx context.Context, s *schedule.Schedule) (Repro, error) {
	var file bytes.Buffer
	job := g.Job
	job.Out, job.Header.Probe = &file, "replay"
	played, err := job.Play(ctx, s)
	if err != nil {
		return Repro{}, err
	}
	h, err := history.Parse("replay", &file)
	if err != nil {
		return Repro{}, err
	}
	for i := range h.Txns {
		h.Txns[i].ID = int64(h.Txns[i].Process) // so that witnesses use the sessions' names
	}
	result, err := checker.Check(ctx, h, checker.Options{})
	if err != nil {
		return Repro{}, err
	}
	for _, f := range result.Findings {
		if f.Name() == g.Name && f.Type == g.kind && (!g.Violation || g.Contract.Forbids(&f)) {
			return Repro{Confirmed: true, Played: played, Finding: f, History: h}, nil
		}
	}
	return Repro{}, nil
}

// shrink drops one operation after another, for as long as the anomaly stays.
func (g Goal) shrink(ctx context.Context, s *schedule.Schedule, found Repro) (*schedule.Schedule, Repro, error) {
	try := func(smaller schedule.Schedule) error {
		got, err := g.replay(ctx, &smaller)
		if got.Confirmed {
			s, found = &smaller, got
		}
		return err
	}
	for i := len(s.Steps) - 1; i >= 0 && !g.late(ctx); i-- {
		if i >= len(s.Steps) || s.Steps[i].Action != schedule.Do {
			continue
		}
		smaller := *s
		smaller.Steps = dropIdleSessions(slices.Delete(slices.Clone(s.Steps), i, i+1))
		if err := try(smaller); err != nil {
			return s, found, err
		}
	}
	for i := len(s.Setup) - 1; i >= 0 && !g.late(ctx); i-- {
		smaller := *s
		smaller.Setup = slices.Delete(slices.Clone(s.Setup), i, i+1)
		if slices.ContainsFunc(s.Steps, func(step schedule.Step) bool { return step.Op.Kind.Keyed() && step.Op.Key == s.Setup[i].Key }) {
			continue
		}
		if err := try(smaller); err != nil {
			return s, found, err
		}
	}
	return s, found, nil
}

// dropIdleSessions removes sessions that have no operation left, and numbers the rest from 1.
func dropIdleSessions(steps []schedule.Step) []schedule.Step {
	busy := map[int]bool{}
	for _, step := range steps {
		busy[step.Session] = busy[step.Session] || step.Action == schedule.Do
	}
	var order []int
	steps = slices.DeleteFunc(steps, func(step schedule.Step) bool { return !busy[step.Session] })
	for i := range steps {
		if !slices.Contains(order, steps[i].Session) {
			order = append(order, steps[i].Session)
		}
		steps[i].Session = slices.Index(order, steps[i].Session) + 1
	}
	return steps
}
