package repro

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/schedule"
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
	steps := stepsOf(lead)
	random := rand.New(rand.NewPCG(1, 1))
	var all []*schedule.Schedule
	var orders [][]time.Duration
	for attempt := 0; attempt < 3*replaysPerLead && len(all) < replaysPerLead; attempt++ {
		ordered := slices.Clone(steps)
		for i := range ordered {
			// A waiter's reply can overtake the commit that freed it, so first put commits early and the rest late.
			switch s := &ordered[i]; {
			case attempt == 0 && s.Action != schedule.Do || attempt == 1:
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
			orders, all = append(orders, order), append(all, build(lead, ordered))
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
		end := timedStep{schedule.Step{Session: i + 1, Action: schedule.Commit}, t.Timing.End.Sent, t.Timing.End.Replied}
		if t.Outcome == history.Aborted {
			end.Action = schedule.Rollback
		}
		for _, op := range t.Ops {
			d := op.Detail
			if d.Error != 0 && !t.Timing.Autocommit || t.Timing.End.SQL == "" {
				end.sent, end.replied = d.Replied, d.Replied
			}
			if d.Error == 0 || t.Timing.Autocommit {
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
	for _, step := range ordered {
		if !begun[step.Session] {
			begun[step.Session], s.Steps = true, append(s.Steps, schedule.Step{Session: step.Session, Action: schedule.Begin})
		}
		s.Steps = append(s.Steps, step.Step)
	}
	s.Steps = dropIdleSessions(s.Steps)
	if s.Setup = setupFor(s); lead.Workload.Conserved {
		s.Setup = lead.Workload.NewGenerator(rand.New(rand.NewPCG(1, 1))).Setup()
		return s
	}
	renumber(s)
	return s
}

// setupFor makes the rows that the steps found in place.
func setupFor(s *schedule.Schedule) []history.Op {
	rows := map[history.Value]history.Op{}
	absent := map[history.Value]bool{}
	offer := func(kind history.Kind, key, attr history.Value) {
		if known, ok := rows[key]; !ok || known.Kind == history.Write && kind == history.Add {
			rows[key] = history.Op{Kind: kind, Key: key, Value: -key, Creates: true, Detail: &history.Detail{Attr: attr}}
		}
	}
	for _, step := range s.Steps {
		switch op := step.Op; {
		case step.Action != schedule.Do:
		case op.Kind == history.Insert || op.Creates || op.Missed && op.Kind != history.CompareAndSet:
			absent[op.Key] = true
		case op.Kind == history.Read && len(op.List) > 0, op.Kind == history.Append:
			offer(history.Append, op.Key, 0)
		case op.Kind == history.Read && op.Value == history.Nil:
			absent[op.Key] = true
		case op.Kind == history.Read, op.Kind == history.Write, op.Kind == history.CompareAndSet:
			offer(history.Write, op.Key, 0)
		case op.Kind == history.Add:
			offer(history.Add, op.Key, 0)
		}
	}
	for key, attr := range startingPlaces(s.Steps) {
		offer(history.Insert, key, attr)
	}
	var setup []history.Op
	for _, key := range slices.Sorted(maps.Keys(rows)) {
		if !absent[key] {
			setup = append(setup, rows[key])
		}
	}
	return setup
}

// startingPlaces guesses where rows stood before the steps: where a search saw them before the
// steps' own changes, or else outside every range.
func startingPlaces(steps []schedule.Step) map[history.Value]history.Value {
	places, own := map[history.Value]history.Value{}, map[history.Value]bool{}
	for _, step := range steps {
		if op := step.Op; op.Kind == history.Move || op.Kind == history.Delete {
			places[op.Key], own[op.Value] = 0, true
		}
	}
	for _, step := range slices.Backward(steps) {
		if step.Op.Kind != history.Search {
			continue
		}
		for _, row := range step.Op.Detail.Rows {
			if !slices.ContainsFunc(row.List, func(v history.Value) bool { return own[v] }) {
				places[row.Key] = row.Attr
			}
		}
	}
	return places
}

// renumber gives keys and values small numbers, which are easier to follow and to type.
func renumber(s *schedule.Schedule) {
	var keys []history.Value
	written := map[history.Value]history.Value{}
	token := history.Value(0)
	rename := func(op *history.Op) {
		original := *op
		if *op = schedule.Fresh(original); op.Kind.Keyed() {
			if !slices.Contains(keys, op.Key) {
				keys = append(keys, op.Key)
			}
			op.Key = history.Value(slices.Index(keys, op.Key) + 1)
		}
		switch {
		case op.Kind == history.Add && op.Creates:
			op.Value = 0
		case op.Kind.Writes() && op.Kind != history.Add:
			token += 10
			op.Value, written[original.Value] = token, token
		}
		if op.Kind == history.CompareAndSet {
			op.Detail.From = cmp.Or(written[op.Detail.From], written[-original.Key], history.Nil)
		}
	}
	for i := range s.Setup {
		rename(&s.Setup[i])
	}
	for i := range s.Steps {
		if s.Steps[i].Action == schedule.Do {
			rename(&s.Steps[i].Op)
		}
	}
}
