package run

import (
	"bytes"
	"context"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/check"
	"github.com/isocheck/isocheck/internal/probe"
	"github.com/isocheck/isocheck/internal/probe/manual"
	"github.com/isocheck/isocheck/internal/runner"
	"github.com/isocheck/isocheck/internal/runner/schedule"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/reports"
	"github.com/isocheck/isocheck/workloads"
)

const promisesProbe = "probe-promises"

// defectProbes returns those of the known defects that the target's product has at this level.
func (l *levelRun) defectProbes() []probe.Defect {
	var requests workloads.Workload
	if l.requests != nil && !l.requestsAlone {
		requests = *l.requests
	}
	return slices.DeleteFunc(probe.Defects(requests), func(d probe.Defect) bool {
		return d.Workload.SQL == nil || !d.Affects(l.target.Traits(), l.level)
	})
}

// showDefects plays the probe of each known defect, off the record. One that does not show excuses nothing.
func (l *levelRun) showDefects(ctx context.Context) error {
	defects := l.defectProbes()
	if l.target.Info().Cluster == history.Galera && l.target.Traits().Nodes > 1 {
		defects = append(defects, probe.GaleraDefect())
	}
	for _, d := range defects {
		shown, err := l.shows(ctx, d)
		if target.Number(err) == target.LockWaitTimeout {
			continue // the probes on the record will meet that lock too
		}
		if err != nil {
			return err
		}
		if shown {
			l.job.Header.KnownDefects = append(l.job.Header.KnownDefects, d.Defect)
		}
	}
	return nil
}

func (l *levelRun) shows(ctx context.Context, d probe.Defect) (bool, error) {
	var file bytes.Buffer
	job := l.job
	job.Out = &file
	job.Header.Probe = d.Name
	job.Header.KnownDefects = []string{d.Defect}
	if _, err := job.Play(ctx, &d.Schedule); err != nil {
		return false, err
	}
	h, checked, err := check.File(ctx, d.Name, &file, checker.Options{})
	if err != nil {
		return false, runner.Unusable(err)
	}
	vendor, err := checker.NewContract("vendor", h.Header, nil, nil)
	if err != nil {
		return false, runner.Unusable(err)
	}
	return checked.CountKnown(d.Anomaly, vendor) > 0, nil
}

// withoutDefects keeps stress off foreign keys where cascades get lost. Only a script can tell that defect from others.
func (l *levelRun) withoutDefects(w workloads.Workload) workloads.Workload {
	for _, d := range l.defectProbes() {
		if d.SpoilsForeignKeys && schedule.HasChildTable(w) && slices.Contains(l.job.Header.KnownDefects, d.Defect) {
			l.warn("the workload application runs without foreign keys, since the target has the known defect " + d.Defect)
			return schedule.WithoutChildTable(w)
		}
	}
	return w
}

// anomalyProbes returns the probes that each aim at one cell of the matrix.
func (l *levelRun) anomalyProbes() []probe.Probe {
	all := probe.All()
	for _, d := range l.defectProbes() {
		all = append(all, d.Probe)
	}
	return all
}

// promiseProbes returns the schedules that test the manual's promises.
func (l *levelRun) promiseProbes() []*schedule.Schedule {
	if l.requests == nil || l.requestsAlone {
		return nil
	}
	setting := manual.Setting{Workload: *l.requests, Level: l.level, Traits: l.target.Traits()}
	switch {
	case l.target.Info().Profile == history.Locking:
		setting.Locks = manual.TwoPhase
	case strings.EqualFold(l.TableEngine, "InnoDB"):
		setting.Locks = manual.InnoDB
	}
	return setting.Schedules()
}

// runProbes starts with the promises. A lock that is never freed stops a run, and they can say so.
func (l *levelRun) runProbes(ctx context.Context) error {
	if parts := l.promiseProbes(); parts != nil {
		if _, _, err := l.play(ctx, manual.Together(promisesProbe, parts)); err != nil {
			return err
		}
	}
	for _, p := range l.anomalyProbes() {
		if err := l.probe(ctx, p); err != nil {
			return err
		}
	}
	return nil
}

func (l *levelRun) play(ctx context.Context, s *schedule.Schedule) ([]*runner.Played, *checker.Result, error) {
	if ctx.Err() != nil {
		return nil, nil, ctx.Err()
	}
	l.advance(l.level, s.Name, 0)
	var played []*runner.Played
	checked, err := l.recordAndCheck(ctx, s.Name, func(job runner.Job) (err error) {
		job.Header.Probe = s.Name
		played, err = job.Play(ctx, s)
		return err
	})
	return played, checked, err
}

// probe plays a probe on one node, and on a cluster also across two.
func (l *levelRun) probe(ctx context.Context, p probe.Probe) error {
	attempt, err := l.attempt(ctx, p)
	if across, ok := p.AcrossNodes(l.target.Traits()); ok && err == nil {
		attempt.AcrossNodes, err = l.attempt(ctx, across)
	}
	if err == nil {
		l.probes[p.Anomaly] = append(l.probes[p.Anomaly], *attempt)
	}
	return err
}

func (l *levelRun) attempt(ctx context.Context, p probe.Probe) (*reports.Probe, error) {
	played, checked, err := l.play(ctx, &p.Schedule)
	if err != nil {
		return nil, err
	}
	count, _ := checked.Count(p.Anomaly, l.contract)
	observed := count > 0
	return &reports.Probe{Name: p.Name, Observed: observed, Outcome: p.Outcome(played, observed)}, nil
}

// probeOf returns the schedule that a probe's witness came from.
func (l *levelRun) probeOf(e reports.Evidence) *schedule.Schedule {
	if e.History.Header.Probe != promisesProbe {
		probes := l.anomalyProbes()
		for _, p := range probes {
			across, _ := p.AcrossNodes(l.target.Traits())
			probes = append(probes, across)
		}
		at := slices.IndexFunc(probes, func(p probe.Probe) bool { return p.Name == e.History.Header.Probe })
		return &probes[at].Schedule
	}
	parts := l.promiseProbes()
	if background := e.Witness.Background; background != nil && len(background[0].Ops) > 0 {
		return parts[background[0].Ops[0].Key-1]
	}
	for _, p := range e.Witness.Txns {
		if p.Txn.Role == history.Client {
			return parts[p.Txn.Ops[0].Key-1]
		}
	}
	return parts[0]
}
