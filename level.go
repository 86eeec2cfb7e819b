package isocheck

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/judge"
	"github.com/isocheck/isocheck/internal/runner"
	"github.com/isocheck/isocheck/internal/schedule"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/reports"
	"github.com/isocheck/isocheck/workloads"
)

const (
	historiesDir = "histories"
	reproDir     = "repro"

	// leastCommits is the fewest commits at a level that can make a pass.
	leastCommits = 50
	// txnsPerHistory cuts a run by Duration into histories that are checked one by one, so that
	// its memory does not grow with its length.
	txnsPerHistory = 20_000
)

// levelRun tests one level.
type levelRun struct {
	*run
	job   runner.Job
	tally *judge.Tally
	end   time.Time // zero without a Duration
	// recordingShare is how much of a history's time goes to recording it; checking takes the rest.
	recordingShare float64
}

func (r *run) testLevel(ctx context.Context, index int, stop context.CancelCauseFunc) (reports.Result, error) {
	header := history.Header{Target: r.target.Info(), Level: r.Levels[index], Seed: *r.Seed, Expect: r.Expect, Forbid: r.Forbid, Allow: r.Allow}
	contract, err := r.terms().Contract(&header)
	if err != nil {
		return reports.Result{}, err
	}
	l := &levelRun{run: r, job: runner.Job{Target: r.target, Header: header, TableEngine: r.TableEngine}, tally: judge.NewTally(r.terms(), contract), recordingShare: 0.4}
	if l.tally.Result.Level = header.Level; r.Duration > 0 {
		l.end = time.Now().Add(time.Until(r.end) / time.Duration(len(r.Levels)-index))
	}
	l.tally.Tried(nil)
	switch err = l.gather(ctx); {
	case errors.Is(err, runner.ErrUnusable):
		stop(err)
		return reports.Result{}, err
	case errors.Is(err, target.ErrLevelRefused):
		l.tally.Doubt(firstLine(err))
	case err != nil && ctx.Err() == nil:
		stop(errors.New("the run ended early: " + firstLine(err)))
	case err == nil:
		l.checkCoverage()
	}
	result := l.tally.Finish()
	if err := l.addRepros(ctx, &result); err != nil {
		return result, err
	}
	if cause := context.Cause(ctx); cause != nil {
		if errors.Is(cause, ctx.Err()) {
			cause = errInterrupted
		}
		result.Verdict, result.Reasons = result.Verdict.Worse(reports.Inconclusive), append(result.Reasons, cause.Error())
	}
	return result, nil
}

func firstLine(err error) string {
	first, _, _ := strings.Cut(err.Error(), "\n")
	return first
}

func (l *levelRun) checkCoverage() {
	if r := &l.tally.Result; r.Committed < leastCommits {
		l.tally.Doubt(fmt.Sprintf("only %d transactions committed, and a pass needs %d", r.Committed, leastCommits))
	} else if r.Contended == 0 {
		l.tally.Doubt("no two transactions overlapped on a key")
	}
}

// gather runs the probes and the workloads.
func (l *levelRun) gather(ctx context.Context) error {
	for _, probe := range schedule.Probes() {
		if l.NoProbes || ctx.Err() != nil {
			break
		}
		l.advance(l.job.Header.Level, probe.Name, 0)
		if err := l.probe(ctx, probe); err != nil {
			return err
		}
	}
	for i := 0; i < len(l.Workloads) && ctx.Err() == nil; i++ {
		if err := l.stress(ctx, i); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// recordAndCheck streams a history to its file, and checks it from there, just as "isocheck check"
// would. A history that was cut short is checked too.
func (l *levelRun) recordAndCheck(ctx context.Context, name string, record func(runner.Job) error) (*judge.Checked, error) {
	path := filepath.Join(l.Out, historiesDir, fmt.Sprintf("%s-%s.jsonl", l.job.Header.Level, name))
	f, err := judge.Create(path)
	if err != nil {
		return nil, runner.Unusable(err)
	}
	job := l.job
	job.Out = f
	recordErr := record(job)
	if errors.Is(recordErr, runner.ErrUnusable) {
		return nil, errors.Join(recordErr, f.Close())
	}
	var checked *judge.Checked
	if _, err = f.Seek(0, io.SeekStart); err == nil {
		checked, err = judge.Check(context.WithoutCancel(ctx), path, f, checker.Options{})
	}
	if err = cmp.Or(err, f.Close()); err != nil {
		return nil, runner.Unusable(err)
	}
	l.tally.Add(checked, checked.History.Header.Probe == "")
	return checked, recordErr
}

func (l *levelRun) probe(ctx context.Context, probe schedule.Probe) error {
	var played []*runner.Played
	checked, err := l.recordAndCheck(ctx, probe.Name, func(job runner.Job) (err error) {
		job.Header.Probe = probe.Name
		played, err = job.Play(ctx, &probe.Schedule)
		return err
	})
	if err != nil {
		return err
	}
	observed, _ := checked.Count(probe.Anomaly, l.tally.Contract)
	l.tally.Update(probe.Anomaly, func(cell *reports.Cell) {
		cell.Probes = append(cell.Probes, reports.Probe{Name: probe.Name, Observed: observed > 0, Outcome: outcome(probe, played, observed > 0)})
	})
	return nil
}

// outcome says what a probe came to, and if the anomaly did not occur, what kept it away.
func outcome(probe schedule.Probe, played []*runner.Played, observed bool) string {
	if observed {
		return probe.Description + " The anomaly occurred."
	}
	var causes []string
	for _, p := range played {
		if p.Blocked {
			causes = append(causes, p.Session+" waited for a lock")
		}
		if p.Error != 0 {
			causes = append(causes, fmt.Sprintf("%s was aborted with error %d", p.Session, p.Error))
		}
	}
	return probe.Description + " It did not occur: " + cmp.Or(strings.Join(slices.Compact(causes), ", and "), "the reader saw a snapshot from before the write") + "."
}

// seed gives each history a seed of its own, which does not depend on what else the run does.
func (l *levelRun) seed(w workloads.Workload, round int) uint64 {
	hash := fnv.New64a()
	_, _ = fmt.Fprintln(hash, *l.Seed, l.job.Header.Level, w.Name, round) // a hash takes everything
	return hash.Sum64()
}

// stress runs one workload: in one history, or under a Duration in as many as its time holds.
func (l *levelRun) stress(ctx context.Context, index int) error {
	const reproShare = 0.1
	w, committed := l.Workloads[index], 0
	end := time.Now().Add(time.Duration((1 - reproShare) * float64(time.Until(l.end)) / float64(len(l.Workloads)-index)))
	for round, name := 1, w.Name; ; round, name = round+1, fmt.Sprintf("%s-%d", w.Name, round+1) {
		load := runner.Load{Seed: l.seed(w, round), Clients: l.Clients, Txns: cmp.Or(l.Txns, txnsPerHistory), Faults: l.faults, Replica: l.Replica != ""}
		if l.Duration > 0 {
			load.Duration = max(time.Duration(l.recordingShare*float64(time.Until(end))), time.Millisecond)
		}
		var started atomic.Int64
		load.OnTxn = func() {
			if n := started.Add(1); n%64 == 0 {
				l.advance(l.job.Header.Level, w.Name, (float64(index)+float64(n)/float64(load.Txns))/float64(len(l.Workloads)))
			}
		}
		began, recording := time.Now(), time.Duration(0)
		checked, err := l.recordAndCheck(ctx, name, func(job runner.Job) error {
			defer func() { recording = time.Since(began) }()
			return job.Stress(ctx, w, load)
		})
		if err != nil {
			return err
		}
		took := time.Since(began)
		committed, l.recordingShare = committed+checked.Committed, math.Min(0.95*float64(recording)/float64(took), 0.9)
		if l.Txns > 0 || ctx.Err() != nil || time.Until(end) < took/3 {
			break
		}
	}
	if committed == 0 && ctx.Err() == nil {
		l.tally.Doubt("no transaction of the workload " + w.Name + " committed")
	}
	return nil
}
