package run

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/check"
	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/probe/manual"
	"github.com/isocheck/isocheck/internal/runner"
	"github.com/isocheck/isocheck/internal/runner/schedule"
	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/target"
)

// This file decides which plays of a probe count. One that a time-out, a kill, a stall or a failed step has
// disturbed is not the schedule that was meant, so it is played again, and in the end left untested.

// take is one play that is not yet on the record.
type take struct {
	name    string
	file    []byte
	played  []*runner.Played
	checked *checker.Result
	lost    error // a connection's end, which cut it short
	refusal int   // of its schedule
}

// gap returns the entry for what a disturbed take could not test. A server's usual refusal is no loss of coverage
// that a comparison of two runs should stop at.
func (t *take) gap(name, disturbance string) coverage.Entry {
	entry := coverage.LeftOut(name, disturbance)
	entry.LeftOut = t.refusal == 0 || target.Number(runner.Disturbance(t.played)) != t.refusal
	return entry
}

// wasDenied reports whether a step lacked a grant, which another play would lack too.
func (t *take) wasDenied() bool {
	return semantics.IsDenial(target.Number(runner.Disturbance(t.played)))
}

// mostPlays is how often a probe is tried. A passing disturbance seldom strikes three times, and the engine has none.
func (l *levelRun) mostPlays() int {
	if l.target.Traits().InProcess {
		return 1
	}
	return 3
}

// take plays a schedule and checks it. With an error, it returns what was recorded before that.
func (l *levelRun) take(ctx context.Context, job runner.Job, s *schedule.Schedule) (*take, error) {
	t := &take{name: s.Name, refusal: s.Refusal, checked: &checker.Result{}}
	if ctx.Err() != nil {
		return t, ctx.Err()
	}
	l.advance(l.level, s.Name, 0)
	var file bytes.Buffer
	job.Out, job.Header.Probe = &file, s.Name
	played, err := job.Play(ctx, s)
	t.played, t.file = played, file.Bytes()
	// If the server has really gone, the next play cannot begin, and says so.
	if errors.Is(err, target.ErrLost) && played != nil {
		t.lost = err
		return t, nil
	}
	if errors.Is(err, runner.ErrUnusable) {
		return t, err
	}
	_, checked, failure := check.File(context.WithoutCancel(ctx), s.Name, bytes.NewReader(t.file), checker.Options{})
	if failure != nil {
		return t, runner.Unusable(failure)
	}
	t.checked = checked
	return t, err
}

// keep puts a take on the record.
func (l *levelRun) keep(ctx context.Context, t *take) error {
	_, err := l.recordAndCheck(ctx, t.name, func(job runner.Job) error {
		_, err := job.Out.Write(t.file)
		return runner.Unusable(err)
	})
	return err
}

// keepBroken keeps a take that ended the run if a lock outlived its transaction, since its steps say which.
func (l *levelRun) keepBroken(ctx context.Context, t *take, err error) error {
	if target.Number(err) != target.LockWaitTimeout {
		return err
	}
	return cmp.Or(l.keep(ctx, t), err)
}

// disturbance says what kept some steps of a take from going as they were meant, or returns "".
func (l *levelRun) disturbance(t *take, played []*runner.Played) string {
	if t.lost != nil {
		return "a connection was lost (" + firstLine(t.lost) + ")"
	}
	if err := runner.Disturbance(played); err != nil {
		return "a step failed (" + tidied(firstLine(err)) + ")"
	}
	timedOut := func(p *runner.Played) bool {
		return p.Failed && p.Waited && target.Number(p.Err) == target.LockWaitTimeout
	}
	// Without a search for deadlocks, a time-out is how they end. On the engine, nothing but a bug causes one.
	if traits := l.target.Traits(); slices.ContainsFunc(played, timedOut) && !traits.NoDeadlockDetection && !traits.InProcess {
		return timeOut
	}
	return ""
}

const timeOut = "a wait timed out"

func theProbe(name string) string { return "the probe " + strings.TrimPrefix(name, "probe-") }

// playPromises plays all their schedules in one history, until one play leaves no doubt about any.
func (l *levelRun) playPromises(ctx context.Context) error {
	parts := l.promiseProbes()
	all := len(parts)
	accusals := map[*schedule.Schedule]int{}
	for play := 1; len(parts) > 0 && play <= 2*l.mostPlays(); play++ {
		t, err := l.take(ctx, l.job, manual.Together(promisesProbe, parts))
		l.promised = parts
		if err != nil {
			return l.keepBroken(ctx, t, err)
		}
		doubts := l.doubtsOf(t, parts, accusals)
		if len(doubts) == 0 {
			return l.keep(ctx, t)
		}
		if mayPass := play < l.mostPlays() && !t.wasDenied(); mayPass || t.lost != nil {
			continue
		}
		parts = slices.DeleteFunc(slices.Clone(parts), func(part *schedule.Schedule) bool {
			if doubts[part] != "" {
				l.skipped.Add(coverage.LeftOut(theProbe(part.Name), doubts[part]))
			}
			return doubts[part] != ""
		})
	}
	if all > 0 {
		l.skipped.Add(coverage.Entry{Name: promises, Reason: "every play was disturbed", LeftOut: true, Inconclusive: true})
	}
	return nil
}

// doubtsOf says which parts of a take prove nothing, and why. A finding about waits rests on the order in which the
// server took the steps, which a stall can change, as by letting a wait time out early. So it counts only once
// every play has shown it. accusals says how many have, for each part.
func (l *levelRun) doubtsOf(t *take, parts []*schedule.Schedule, accusals map[*schedule.Schedule]int) map[*schedule.Schedule]string {
	doubts := map[*schedule.Schedule]string{}
	for i, part := range parts {
		steps := slices.DeleteFunc(slices.Clone(t.played), func(p *runner.Played) bool { return p.Act != i })
		if why := l.disturbance(t, steps); why != "" {
			doubts[part] = why
		}
	}
	if l.target.Traits().InProcess {
		return doubts
	}
	var accused []*schedule.Schedule
	for _, f := range t.checked.Violations(l.contract) {
		for _, witness := range f.Witnesses {
			if f.RestsOnWaits() && !slices.Contains(accused, parts[partOf(witness)]) {
				accused = append(accused, parts[partOf(witness)])
			}
		}
	}
	for _, part := range accused {
		accusals[part]++
	}
	// Once one is proved, the time-outs of other parts are likely to be more of the same.
	if slices.ContainsFunc(accused, func(part *schedule.Schedule) bool { return accusals[part] >= l.mostPlays() }) {
		maps.DeleteFunc(doubts, func(_ *schedule.Schedule, why string) bool { return why == timeOut })
		return doubts
	}
	for _, part := range accused {
		doubts[part] = cmp.Or(doubts[part], "its waits differed from play to play")
	}
	return doubts
}

// partOf returns which of the promises' schedules a witness is from. Each has the zone of its place, from 1.
func partOf(w checker.Witness) int {
	if w.Background != nil && len(w.Background[0].Ops) > 0 {
		return int(w.Background[0].Ops[0].Key) - 1
	}
	for _, p := range w.Txns {
		if p.Txn.Role == history.Client {
			return int(p.Txn.Ops[0].Key) - 1
		}
	}
	return 0
}
