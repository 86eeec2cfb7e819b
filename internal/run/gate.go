package run

import (
	"slices"
	"time"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/risks"
	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/reports"
)

// This file adds to a report what the server's settings risk, and what the run has cost it.

func (r *plan) policy() risks.Policy {
	policy, _, _ := risks.Split(r.Forbid, r.Allow)
	return policy
}

func (r *plan) noteUnreadRisks() {
	if why := r.target.Traits().Unread; why != "" {
		r.leave(coverage.Entry{Name: "risky settings", Reason: why, LeftOut: true, Inconclusive: r.policy().ForbidsAny()})
	}
}

func (r *plan) addRisks(report *reports.Report) {
	traits := r.target.Traits()
	report.DefaultLevel = traits.DefaultLevel
	if traits.Unread == "" {
		report.Risks = []reports.Risk{}
	}
	for _, found := range traits.Risks {
		risk := reports.Risk{Name: found.Name, Value: found.Value, Effect: found.Effect, Severity: found.Severity}
		if risk.Violation = r.policy().Forbids(found.Name); risk.Violation {
			report.Verdict = reports.Violation
		}
		report.Risks = append(report.Risks, risk)
	}
}

func (r *plan) addCost(report *reports.Report) {
	if r.target.Traits().InProcess {
		return
	}
	cost := r.target.Cost()
	report.Cost = &reports.Cost{
		Duration: time.Since(r.began), Statements: cost.Statements, Deadlocks: cost.Deadlocks, LockTimeouts: cost.LockTimeouts,
		Connections: cost.Connections, MostAtOnce: cost.MostAtOnce, Tables: cost.Tables,
	}
}

// isLoss reports whether an anomaly is what a crash leaves behind, which no script can show.
func isLoss(anomaly string) bool {
	losses := []checker.Anomaly{checker.LostCommit, checker.PartialCommit, checker.DivergedReplica, checker.UnflushedRead}
	return slices.Contains(losses, checker.Anomaly(anomaly))
}

func hasCrash(e reports.Evidence) bool {
	return slices.ContainsFunc(e.History.Faults, func(f history.Fault) bool { return semantics.IsCrash(f.Name) })
}

// nameCauses gives each loss in a crash the settings that allow it.
func (l *levelRun) nameCauses(result *reports.Result) {
	for i, f := range result.Findings {
		if !isLoss(f.Anomaly) || !f.Violation || !hasCrash(l.tally.Evidence(f.Anomaly)[0]) {
			continue
		}
		for _, risk := range l.target.Traits().Risks {
			if risk.LosesCommits {
				result.Findings[i].Settings = append(result.Findings[i].Settings, risk.Name+"="+risk.Value)
			}
		}
	}
}
