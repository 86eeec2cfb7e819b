package run

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/probe"
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/internal/runner"
	"github.com/isocheck/isocheck/workloads"
)

// sendsRequests reports whether a workload is judged by a model of one server's locks and snapshots.
func sendsRequests(w workloads.Workload) bool { return w.Fit != nil }

// fit finds out what the target lacks, and leaves that out of the workloads and the probes.
func (r *plan) fit(ctx context.Context) error {
	job := runner.Job{Target: r.target, TableEngine: r.TableEngine}
	if r.NoProbes && !slices.ContainsFunc(r.Workloads, sendsRequests) {
		return job.TryTable(ctx, r.Workloads[0])
	}
	if why := whyNoRequests(r.target.Info()); why != "" {
		r.Workloads = slices.DeleteFunc(slices.Clone(r.Workloads), sendsRequests)
		if len(r.Workloads) == 0 {
			return runner.Unusable(errors.New("the statements of the workload application cannot be judged here, since " + why))
		}
		r.warn("the workload application and the probes of the manual's promises are left out, since " + why)
		return job.TryTable(ctx, r.Workloads[0])
	}
	if profile := r.target.Info().Profile; profile == history.Optimistic || profile == history.MyRocks {
		r.requestsAlone = true
		r.warn("the workload application runs with one client, and the probes of the manual's promises are left out, " +
			"since this target does not promise InnoDB's locks")
	}
	whole := probe.Requests()
	lacks, err := job.Lacks(ctx, whole)
	if err != nil {
		return err
	}
	lacks = append(lacks, lacksBySettings(r.target.Info().Settings)...)
	if r.target.Info().Profile == history.Optimistic {
		lacks = append(lacks, request.ForeignKeys) // it checks them only at commit
	}
	r.tellLacks(lacks)
	r.requests = new(whole.Fit(lacks))
	r.Workloads = slices.Clone(r.Workloads)
	for i, w := range r.Workloads {
		if sendsRequests(w) {
			r.Workloads[i] = w.Fit(lacks)
		}
	}
	return nil
}

// fitLevels leaves out the levels that the target is documented to lack.
func (r *plan) fitLevels() {
	lacks := r.target.Traits().LacksLevels
	var missing []string
	why := ""
	r.Levels = slices.DeleteFunc(slices.Clone(r.Levels), func(level history.Level) bool {
		if lacks[level] != "" {
			missing, why = append(missing, string(level)), lacks[level]
		}
		return lacks[level] != ""
	})
	r.config.Levels = r.Levels
	if missing != nil {
		r.warn("not tested at " + strings.Join(missing, " and ") + ", since " + why)
	}
}

func whyNoRequests(target history.Target) string {
	switch {
	case target.Replicated:
		return "they need all clients on one server"
	case target.Cluster != "":
		return "they rest on one server's locks, and a cluster also certifies its commits"
	case target.Profile == history.TiDB:
		return "they rest on locks that this target does not promise"
	default:
		return ""
	}
}

func lacksBySettings(settings map[string]string) request.Lacks {
	var lacks request.Lacks
	if settings["innodb_rollback_on_timeout"] == "ON" {
		lacks = append(lacks, request.GoingOnAfterWaits)
	}
	if settings["innodb_deadlock_detect"] == "OFF" {
		lacks = append(lacks, request.DeadlockDetection)
	}
	return lacks
}

func (r *plan) tellLacks(lacks request.Lacks) {
	var names []string
	for _, feature := range lacks {
		if feature != request.ForShareClause { // LOCK IN SHARE MODE tests the same
			names = append(names, string(feature))
		}
	}
	if names != nil {
		r.warn("not tested, since the target lacks them: " + strings.Join(names, ", "))
	}
}
