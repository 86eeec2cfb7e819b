// Package isocheck shows what a MySQL-compatible database really lets happen at each isolation level.
//
// Run does all that "isocheck run" does, and fits inside a Go test. The packages beside this one
// let a program add workloads (workloads), build and read histories (history), check them (checker),
// open the reference engine (refengine) and write reports (reports).
package isocheck

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/judge"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/reports"
)

// run is a Run in progress.
type run struct {
	Config
	target target.Target
	faults []target.Fault
	end    time.Time // zero without a Duration

	mu       sync.Mutex
	progress map[history.Level]float64
	notes    []string
}

// Run probes and stresses a target at each level, checks the histories, and reports.
//
// An error means that nothing could be concluded: the configuration or the target is unusable.
// If ctx ends or the server goes away, Run checks what it has, and the verdict is never a pass.
func Run(ctx context.Context, config Config) (_ *reports.Report, err error) {
	r := &run{progress: map[history.Level]float64{}}
	if r.Config, err = config.complete(); err != nil {
		return nil, err
	}
	if r.Duration > 0 {
		r.end = time.Now().Add(r.Duration)
	}
	if r.Out == "" {
		if r.Out, err = os.MkdirTemp("", "isocheck-out-"); err != nil {
			return nil, err
		}
		defer func() { err = cmp.Or(err, os.RemoveAll(r.Out)) }()
	}
	if err := r.clearOut(); err != nil {
		return nil, fmt.Errorf("cannot use the output folder: %w", err)
	}
	if r.target, err = target.Open(ctx, r.targetOptions()); err != nil {
		return nil, err
	}
	results, err := r.testLevels(ctx)
	if closing := r.target.Close(); closing != nil {
		r.warn(closing.Error())
	}
	if err != nil {
		return nil, err
	}
	report := judge.NewReport("run", results)
	report.Target, report.Seed, report.Repeat, report.Notes = new(r.target.Info()), r.Seed, config.command(*r.Seed), r.notes
	return report, judge.WriteReports(r.Out, report)
}

func (r *run) targetOptions() target.Options {
	return target.Options{
		Targets: append([]string{r.Target}, r.Nodes...), Replica: r.Replica, ReplicaDelay: r.ReplicaDelay, ServerArgs: r.ServerArgs,
		LogDir: r.Out, Wait: r.Wait, Bug: r.Inject, BugOneIn: r.InjectOneIn, Warn: r.warn,
		Crashes:  slices.Contains(r.Faults, string(target.Crash)),
		Commands: target.Commands{Crash: r.CrashCommand, Pause: r.PauseCommand, Resume: r.ResumeCommand},
	}
}

// clearOut removes an earlier run's files, and nothing else.
func (r *run) clearOut() error {
	for dir, extension := range map[string]string{historiesDir: ".jsonl", reproDir: ".sql"} {
		entries, _ := os.ReadDir(filepath.Join(r.Out, dir)) // it may not exist yet
		for _, entry := range entries {
			for _, level := range history.Levels() {
				if ours, _ := filepath.Match(string(level)+"-*"+extension, entry.Name()); ours && entry.Type().IsRegular() {
					if err := os.Remove(filepath.Join(r.Out, dir, entry.Name())); err != nil {
						return err
					}
				}
			}
		}
	}
	return judge.RemoveReports(r.Out)
}

func (r *run) testLevels(ctx context.Context) ([]reports.Result, error) {
	for _, name := range r.Faults {
		if err := r.target.Supports(target.Fault(name)); err != nil {
			return nil, err
		}
		r.faults = append(r.faults, target.Fault(name))
	}
	// Levels on the engine share nothing. On a server they would disturb each other's timing.
	var pool errgroup.Group
	if pool.SetLimit(1); target.IsEngine(r.Target) && r.Duration == 0 {
		pool.SetLimit(runtime.GOMAXPROCS(0))
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	results := make([]reports.Result, len(r.Levels))
	for i := range r.Levels {
		pool.Go(func() (err error) {
			results[i], err = r.testLevel(ctx, i, stop)
			return err
		})
	}
	return results, pool.Wait()
}

var errInterrupted = errors.New("the run was interrupted")

func (r *run) warn(message string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.notes = append(r.notes, message); r.Warn != nil {
		r.Warn(message)
	}
}

func (r *run) advance(level history.Level, step string, fraction float64) {
	if r.Progress == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.progress[level] = fraction
	sum := 0.0
	for _, f := range r.progress {
		sum += f
	}
	if sum /= float64(len(r.Levels)); r.Duration > 0 {
		sum = 1 - float64(time.Until(r.end))/float64(r.Duration)
	}
	r.Progress(string(level)+": "+step, min(sum, 1))
}
