package probe

import (
	"slices"

	"github.com/isocheck/isocheck/internal/probe/manual"
	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/workloads"
)

// Defect is the probe that shows a known defect.
type Defect struct {
	Probe
	Defect string
	// SpoilsForeignKeys says that stress cannot tell the defect from others, and must do without foreign keys.
	SpoilsForeignKeys bool
}

// Requests returns the built-in workload of requests.
func Requests() workloads.Workload {
	all := workloads.All()
	return all[slices.IndexFunc(all, func(w workloads.Workload) bool { return w.SendsRequests() })]
}

// GaleraDefect returns the probe of the one known defect that takes two nodes.
func GaleraDefect() Defect {
	return Defect{Probe: lostUpdateAfterCommit().withSessionAway(2), Defect: semantics.GaleraLostUpdate}
}

// Defects returns a probe for each known defect of a single server. requests is the workload of
// requests, as it fits the target.
func Defects(requests workloads.Workload) []Defect {
	handOver := *manual.UniqueValueMovesDown(requests)
	handOver.Name = "probe-phantom-unique-value"
	handOver.Description = "A unique value is looked up twice with a lock; during the first wait it moves to a lower id."
	cascade := *manual.CascadeAfterWait(requests)
	cascade.Name = "probe-cascade-after-wait"
	cascade.Description = "A parent's delete waits at a secondary index; its cascade should follow all the same."
	replace := *manual.ReplaceOfParent(requests)
	replace.Name = "probe-cascade-of-replace"
	replace.Description = "REPLACE deletes a parent before it inserts it anew; the delete should cascade."
	return []Defect{
		{
			Probe:             Probe{"broken-constraint", replace},
			Defect:            semantics.ReplaceSkipsCascade,
			SpoilsForeignKeys: true,
		},
		{
			Probe:             Probe{"broken-constraint", cascade},
			Defect:            semantics.CascadeLostInWait,
			SpoilsForeignKeys: true,
		},
		{
			Probe:  Probe{"phantom", handOver},
			Defect: semantics.UniqueValueMovesDown,
		},
		{
			Probe: probe("phantom", "-deleted-row", "predicate",
				"A plain search is repeated with a lock, after another has deleted its row.",
				t1(search()), t2(remove(1)), commit(2), t1(locked(search())), commit(1)),
			Defect: semantics.DeletedSinceSnapshot,
		},
		{
			Probe: probe("wrong-search", "-after-wait", "predicate",
				"A locking search waits for a row that is moving out of its range.",
				t1(move(1, 25)), t2(locked(search())), commit(1), commit(2)),
			Defect: semantics.RowOutsideRange,
		},
	}
}
