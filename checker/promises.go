package checker

import (
	"slices"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/semantics"
)

// promise is one line of a contract: its wording, and the findings that break it.
type promise struct {
	text      string
	brokenBy  func(class.Class) bool
	oneServer bool // it does not hold where clients use several
}

func guarantee(g class.Guarantee) promise {
	return promise{text: g.Text(), brokenBy: func(cl class.Class) bool { return cl.Breaks == g }}
}

func without(text string, anomalies ...string) promise {
	return promise{text: text, brokenBy: func(cl class.Class) bool { return cl.Is(anomalies...) }}
}

const (
	stableRows        = "a row that a transaction has read does not change under it"
	snapshotIsolation = "a transaction works on one snapshot, and fails if another has since changed a row that it writes"
)

// promises gives each its meaning. Which of them a target makes, and from which level on, is in package semantics.
var promises = map[semantics.Promise]promise{
	semantics.Integrity: {text: class.Integrity.Text(), brokenBy: func(cl class.Class) bool {
		return cl.Breaks == class.Integrity || cl.Type == class.CyclicVersions
	}},
	semantics.Constraints:          guarantee(class.Constraints),
	semantics.RowLocks:             guarantee(class.RowLocks),
	semantics.GapLocks:             guarantee(class.GapLocks),
	semantics.FreshReads:           guarantee(class.Freshness),
	semantics.DocumentedWaits:      guarantee(class.Waits),
	semantics.SnapshotPerStatement: guarantee(class.StatementSnapshot),
	semantics.OneSnapshot:          guarantee(class.Snapshot),
	semantics.NoDirtyWrites:        without("no write lands on another transaction's uncommitted write", class.DirtyWrite),
	semantics.StableRows:           without(stableRows, class.NonRepeatableRead, class.LostUpdate),
	semantics.CommittedReads: {text: "a read sees only what was committed", brokenBy: func(cl class.Class) bool {
		return cl.Is(class.DirtyRead) || cl.Type == class.IncompatibleOrder
	}},
	semantics.RepeatablePlainReads: {text: "a plain read gives the same row again", brokenBy: func(cl class.Class) bool {
		return cl.Is(class.NonRepeatableRead) && cl.Breaks == class.Snapshot
	}},
	semantics.Linearizable: {
		text:      "operations on one row take effect in the order of real time",
		brokenBy:  func(cl class.Class) bool { return cl.Type == class.Nonlinearizable },
		oneServer: true,
	},
	// Long shared locks on rows also rule out skew, unless it rests on a row that was not there to lock.
	semantics.NoSkewOnRows: {text: stableRows, brokenBy: func(cl class.Class) bool {
		return cl.Is(class.ReadSkew, class.WriteSkew) && !cl.Predicate && !cl.Absent
	}},
	semantics.SnapshotIsolation: {text: snapshotIsolation, brokenBy: func(cl class.Class) bool {
		return findModel("snapshot-isolation").forbids(cl)
	}},
	semantics.SnapshotIsolationByKey: {text: snapshotIsolation, brokenBy: func(cl class.Class) bool {
		return !cl.Secondary && findModel("snapshot-isolation").forbids(cl)
	}},
	semantics.Serial: {text: "transactions behave as if they had run one at a time", brokenBy: func(cl class.Class) bool {
		return slices.Contains(Classic(), Anomaly(cl.Anomaly))
	}},
	// The check of row locks leaves out those that a cluster does not certify.
	semantics.Certified: {
		text:     "of two transactions that write a row at the same time, only one commits",
		brokenBy: func(cl class.Class) bool { return cl.AcrossNodes && cl.Breaks == class.RowLocks },
	},
	semantics.FirstCommitterWins: {text: "no update is lost between nodes", brokenBy: func(cl class.Class) bool {
		return cl.Pair && cl.Is(class.LostUpdate)
	}},
}

// inForce returns the promises that some terms make for a history.
func inForce(terms []semantics.Term, header *history.Header) []promise {
	var all []promise
	for _, term := range terms {
		p := promises[term.Promise]
		if term.BetweenTwo {
			p = p.onlyWhere(func(cl class.Class) bool { return cl.Pair })
		}
		isTooWeak := term.From != "" && !header.Level.AtLeast(term.From)
		needsOneServer := p.oneServer && header.Target.Replicated
		if !isTooWeak && !needsOneServer {
			all = append(all, p)
		}
	}
	return all
}

func (p promise) onlyWhere(applies func(class.Class) bool) promise {
	broken := p.brokenBy
	p.brokenBy = func(cl class.Class) bool { return applies(cl) && broken(cl) }
	return p
}

// vendorPromises returns what a history's target documents. On a cluster, its store's promises hold on each node.
func vendorPromises(header *history.Header) ([]promise, error) {
	target := semantics.Of(header.Target)
	switch {
	case target.Store.Name == "":
		return nil, &UnknownNameError{"profile", string(header.Target.Profile), semantics.Profiles()}
	case target.Cluster.Name != header.Target.Cluster:
		return nil, &UnknownNameError{"cluster", string(header.Target.Cluster), semantics.Clusters()}
	}
	all := inForce(target.Store.Promises, header)
	if target.Cluster.Name == "" {
		return all, nil
	}
	for i := range all {
		all[i] = all[i].onlyWhere(func(cl class.Class) bool { return !cl.AcrossNodes })
	}
	return append(all, inForce(target.Cluster.Promises, header)...), nil
}
