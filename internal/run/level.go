package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/check"
	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/output"
	"github.com/isocheck/isocheck/internal/runner"
	"github.com/isocheck/isocheck/internal/runner/schedule"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/reports"
)

// leastCommits is the fewest commits at a level that can make a pass. Outside scripts rely on the number.
const leastCommits = 50

// levelRun tests one level.
type levelRun struct {
	*plan
	level    history.Level
	job      runner.Job
	contract *checker.Contract
	deadline time.Time // zero without a Duration

	tally  *reports.Tally
	probes map[string][]reports.Probe // by anomaly
	doubts []string
	// skipped is what went untested at this level alone.
	skipped coverage.Ledger
	// promised are the schedules of the promises that are on the record, by zone.
	promised []*schedule.Schedule
	// recordingShare is how much of a history's time goes to recording it; checking takes the rest.
	recordingShare float64
}

// testLevel gathers a level's evidence and replays its findings. stop ends the whole run.
func (r *plan) testLevel(
	ctx context.Context, level history.Level, deadline time.Time, stop context.CancelCauseFunc,
) (reports.Result, error) {
	l := r.newLevel(level, deadline)
	failure := r.unfitted
	if why := r.target.Traits().LacksLevel(level); why != "" {
		failure = fmt.Errorf("%w: %s", target.ErrLevelRefused, why)
	}
	if failure == nil {
		failure = l.showDefects(ctx)
	}
	err := l.settleContract()
	if err != nil {
		return reports.Result{}, err
	}
	if err = failure; err == nil {
		err = l.gather(ctx)
	}
	switch {
	case errors.Is(err, runner.ErrUnusable):
		stop(err)
		return reports.Result{}, err
	case errors.Is(err, target.ErrLevelRefused):
		l.doubts = append(l.doubts, firstLine(err))
	case err != nil && ctx.Err() == nil:
		stop(errors.New("the run ended early: " + l.explain(err)))
	}
	result := l.result(err == nil)
	l.nameCauses(&result)
	if err := l.addRepros(ctx, &result); err != nil {
		return result, err
	}
	switch cause := context.Cause(ctx); {
	case cause == nil:
	case errors.Is(cause, ctx.Err()):
		result.Doubt("the run was interrupted")
	default:
		result.Doubt(cause.Error())
	}
	return result, nil
}

func (r *plan) newLevel(level history.Level, deadline time.Time) *levelRun {
	header := history.Header{
		Target: r.target.Info(), Level: level, Seed: *r.Seed,
		Expect: r.Expect, Forbid: r.terms().Forbid, Allow: r.terms().Allow,
	}
	return &levelRun{
		plan:           r,
		level:          level,
		job:            runner.Job{Target: r.target, Header: header, TableEngine: r.TableEngine, Heard: r.hear, Pace: r.pace},
		deadline:       deadline,
		probes:         map[string][]reports.Probe{},
		recordingShare: 0.4, // a cautious guess, until the first history has been timed
	}
}

// settleContract needs to know which defects the target has shown.
func (l *levelRun) settleContract() (err error) {
	if l.contract, err = l.terms().Contract(&l.job.Header); err == nil {
		l.tally = reports.NewTally(l.level, l.contract)
	}
	return err
}

func firstLine(err error) string {
	first, _, _ := strings.Cut(err.Error(), "\n")
	return first
}

// explain words a failure, with what to do about it if that is known.
func (l *levelRun) explain(err error) string {
	switch {
	case errors.Is(err, target.ErrConnectionCap):
		return fmt.Sprintf("%s; a run takes a connection for each of its %d --clients and two more, and a probe takes six, "+
			"so lower --clients or raise the cap", firstLine(err), l.Clients)
	case errors.Is(err, target.ErrCannotConnect) && !errors.Is(err, target.ErrGoneAway):
		return "the server has gone away, or no longer lets us in: " + firstLine(err)
	default:
		return firstLine(err)
	}
}

// gather runs the probes and the workloads.
func (l *levelRun) gather(ctx context.Context) error {
	if !l.NoProbes {
		if err := l.runProbes(ctx); err != nil {
			return err
		}
	}
	for i := range l.Workloads {
		if ctx.Err() != nil {
			break
		}
		if err := l.stress(ctx, i); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// result adds to the tally what only the run knows. finished says that nothing cut the level short.
func (l *levelRun) result(finished bool) reports.Result {
	result := l.tally.Result()
	for name, cell := range result.Anomalies {
		cell.Probes = l.probes[name]
		cell.Tried = cmp.Or(cell.Tried, new(0))
		result.Anomalies[name] = cell
	}
	result.Untested = l.withMessages(result.Untested)
	for _, doubt := range l.doubts {
		result.Doubt(doubt)
	}
	result.Leave(slices.Concat(l.skipped, l.untested)...)

	switch {
	case !finished:
	case result.Committed < leastCommits:
		result.Doubt(fmt.Sprintf("only %d transactions committed, and a pass needs %d", result.Committed, leastCommits))
	case result.Contended == 0:
		result.Doubt("no two transactions overlapped on a key")
	}
	return result
}

// kept returns a path as reports should give it: empty if the file will be gone when Run returns.
func (l *levelRun) kept(path string) string {
	if l.Out == "" {
		return ""
	}
	return path
}

// recordAndCheck streams a history to its file, and checks it from there, just as "isocheck check"
// would. A history that was cut short is checked too.
func (l *levelRun) recordAndCheck(
	ctx context.Context, name string, record func(runner.Job) error,
) (*checker.Result, error) {
	path := l.out.History(l.level, name)
	file, err := output.Create(path)
	if err != nil {
		return nil, runner.Unusable(err)
	}
	job := l.job
	job.Out = file
	recordErr := record(job)
	if errors.Is(recordErr, runner.ErrUnusable) {
		return nil, errors.Join(recordErr, file.Close())
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, runner.Unusable(errors.Join(err, file.Close()))
	}
	h, checked, err := check.File(context.WithoutCancel(ctx), path, file, checker.Options{})
	if err := cmp.Or(err, file.Close()); err != nil {
		return nil, runner.Unusable(err)
	}
	l.tally.Add(l.kept(path), h, checked)
	return checked, recordErr
}
