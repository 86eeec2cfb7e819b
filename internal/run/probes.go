package run

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/probe"
	"github.com/isocheck/isocheck/internal/probe/manual"
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/internal/runner"
	"github.com/isocheck/isocheck/internal/runner/schedule"
	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/swarm"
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
		return !d.CanBePlayed() || !l.target.Traits().MayHave(d.Defect, l.level)
	})
}

// showDefects plays the probe of each known defect, off the record. One that does not show excuses nothing.
func (l *levelRun) showDefects(ctx context.Context) error {
	if l.target.Traits().Store.Waits == semantics.InnoDBWaits {
		l.job.Header.KnownDefects = l.target.Traits().DefectsOf(l.target.Traits().Release)
	}
	defects := l.defectProbes()
	if traits := l.target.Traits(); traits.MayHave(semantics.GaleraLostUpdate, l.level) && traits.Nodes > 1 {
		defects = append(defects, probe.GaleraDefect())
	}
	for _, d := range defects {
		shown, gap, err := l.shows(ctx, d)
		switch {
		case err != nil:
			return err
		case shown:
			l.job.Header.KnownDefects = append(l.job.Header.KnownDefects, d.Defect)
		case gap.Reason != "":
			l.job.Header.UndecidedDefects = append(l.job.Header.UndecidedDefects, d.Defect)
			l.skipped.Add(gap)
		}
	}
	return nil
}

// shows plays a defect's probe until it shows. A stall can put its steps out of order and leave no trace, so one
// play that shows nothing does not clear a server. It returns a gap only if every play was disturbed.
func (l *levelRun) shows(ctx context.Context, d probe.Defect) (shown bool, gap coverage.Entry, err error) {
	var none coverage.Entry
	job := l.job
	job.Header.KnownDefects = []string{d.Defect}
	vendor, err := checker.NewContract("vendor", &job.Header, nil, nil)
	if err != nil {
		return false, none, runner.Unusable(err)
	}
	undisturbed := false
	for range l.mostPlays() {
		t, err := l.take(ctx, job, &d.Schedule)
		if target.Number(err) == target.LockWaitTimeout {
			return false, none, nil // a lock is never freed, which the probes on the record will meet too
		}
		if err != nil || t.checked.CountKnown(d.Anomaly, vendor) > 0 {
			return err == nil, none, err
		}
		gap = t.gap("the known defect "+d.Defect, l.disturbance(t, t.played))
		undisturbed = undisturbed || gap.Reason == ""
	}
	if undisturbed {
		return false, none, nil
	}
	return false, gap, nil
}

// triggers returns the pairs of features that stress keeps apart, since they provoke a known defect that it could not
// tell from others.
func (l *levelRun) triggers() (pairs []swarm.Pair) {
	mayHave := slices.Concat(l.job.Header.KnownDefects, l.job.Header.UndecidedDefects)
	for _, d := range l.defectProbes() {
		if d.Trigger == "" || !slices.Contains(mayHave, d.Defect) {
			continue
		}
		pairs = append(pairs, swarm.Pairs([]request.Feature{d.Trigger}, d.With)...)
		name := fmt.Sprintf("%s with %s", d.Trigger, english.WordSeries(request.Layout(d.With).Names(), "or"))
		l.skipped.Add(coverage.Entry{Name: name, Reason: "that provokes the known defect " + d.Defect})
	}
	return pairs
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
	if strings.EqualFold(l.TableEngine, "InnoDB") {
		setting.Locks = l.target.Traits().Store.Waits
	}
	return setting.Schedules()
}

// runProbes starts with the promises. A lock that is never freed stops a run, and they can say so.
func (l *levelRun) runProbes(ctx context.Context) error {
	if err := l.playPromises(ctx); err != nil {
		return err
	}
	for _, p := range l.anomalyProbes() {
		if err := l.probe(ctx, p); err != nil {
			return err
		}
	}
	return nil
}

// probe plays a probe on one node, and on a cluster also across two.
func (l *levelRun) probe(ctx context.Context, p probe.Probe) error {
	attempt, err := l.attempt(ctx, p)
	if attempt == nil {
		return err
	}
	if across, ok := p.AcrossNodes(l.target.Traits()); ok {
		attempt.AcrossNodes, err = l.attempt(ctx, across)
	}
	if err == nil {
		l.probes[p.Anomaly] = append(l.probes[p.Anomaly], *attempt)
	}
	return err
}

// attempt returns nil for a probe that could not be played undisturbed.
func (l *levelRun) attempt(ctx context.Context, p probe.Probe) (*reports.Probe, error) {
	var gap coverage.Entry
	for range l.mostPlays() {
		t, err := l.take(ctx, l.job, &p.Schedule)
		if err != nil {
			return nil, l.keepBroken(ctx, t, err)
		}
		gap = t.gap(theProbe(p.Name), l.disturbance(t, t.played))
		if t.wasDenied() {
			break
		}
		if gap.Reason != "" {
			continue
		}
		count, _ := t.checked.Count(p.Anomaly, l.contract)
		observed := count > 0
		return &reports.Probe{Name: p.Name, Observed: observed, Outcome: p.Outcome(t.played, observed)}, l.keep(ctx, t)
	}
	l.skipped.Add(gap)
	return nil, nil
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
	return l.promised[partOf(e.Witness)]
}
