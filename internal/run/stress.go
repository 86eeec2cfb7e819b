package run

import (
	"cmp"
	"context"
	"fmt"
	"hash/fnv"
	"slices"
	"sync/atomic"
	"time"

	"github.com/isocheck/isocheck/internal/runner"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/workloads"
)

const (
	// txnsPerHistory cuts a run by Duration into histories that are checked one by one, so that
	// its memory does not grow with its length.
	txnsPerHistory = 20_000
	// reproShare is the part of a level's time that is kept for replays.
	reproShare = 0.1
)

// stress runs one workload: in one history, or under a Duration in as many as its time holds.
func (l *levelRun) stress(ctx context.Context, index int) error {
	timeLeft := (1 - reproShare) * float64(time.Until(l.deadline))
	end := time.Now().Add(time.Duration(timeLeft / float64(len(l.Workloads)-index)))
	committed := 0
	for round := 1; ; round++ {
		began := time.Now()
		commits, err := l.stressRound(ctx, index, round, end)
		if err != nil {
			return err
		}
		committed += commits
		if l.Txns > 0 || ctx.Err() != nil || time.Until(end) < time.Since(began)/3 {
			break
		}
	}
	if committed == 0 && ctx.Err() == nil {
		l.doubts = append(l.doubts, "no transaction of the workload "+l.Workloads[index].Name+" committed")
	}
	return nil
}

// stressRound records and checks one history, and returns how many transactions committed in it.
func (l *levelRun) stressRound(ctx context.Context, index, round int, end time.Time) (int, error) {
	w := l.withoutDefects(l.Workloads[index])
	load := runner.Load{
		Seed:    l.seed(w, round),
		Clients: l.Clients,
		Txns:    cmp.Or(l.Txns, txnsPerHistory),
		Faults:  l.faults(),
		Replica: l.Replica != "",
	}
	if w.SendsRequests() && l.requestsAlone {
		load.Clients = 1
	}
	// The replay of requests cannot tell what a cut has lost. And a restart takes seconds, which a run that is late lacks.
	if isLate := l.Duration > 0 && time.Until(end) < 0; w.SendsRequests() || isLate {
		load.Faults = slices.DeleteFunc(load.Faults, func(f target.Fault) bool { return f == target.PowerCut })
	}
	if l.Duration > 0 {
		load.Duration = max(time.Duration(l.recordingShare*float64(time.Until(end))), time.Millisecond)
	}
	var started atomic.Int64
	load.OnTxn = func() {
		if n := started.Add(1); n%64 == 0 {
			workloadsDone := float64(index) + float64(n)/float64(load.Txns)
			l.advance(l.level, w.Name, workloadsDone/float64(len(l.Workloads)))
		}
	}
	name := w.Name
	if round > 1 {
		name = fmt.Sprintf("%s-%d", w.Name, round)
	}

	began := time.Now()
	var recording time.Duration
	checked, err := l.recordAndCheck(ctx, name, func(job runner.Job) error {
		err := job.Stress(ctx, w, load)
		recording = time.Since(began)
		return err
	})
	if err != nil {
		return 0, err
	}
	l.recordingShare = min(0.95*float64(recording)/float64(time.Since(began)), 0.9)
	return checked.Committed, nil
}

// seed gives each history a seed of its own, which does not depend on what else the run does.
func (l *levelRun) seed(w workloads.Workload, round int) uint64 {
	hash := fnv.New64a()
	_, _ = fmt.Fprintln(hash, *l.Seed, l.level, w.Name, round) // a hash takes everything
	return hash.Sum64()
}
