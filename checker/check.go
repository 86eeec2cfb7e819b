// Package checker finds isolation anomalies in a history, and judges them by a contract.
//
// It is a black box check: it knows only what clients saw. Because no value is written twice, each
// read names the write that it saw, and a list names the order of all writes before it. From that
// come the dependencies of Adya's thesis: ww, wr and rw. A cycle among them proves that no serial
// order fits. Direct checks add what needs no cycle, such as a read of a rolled-back write.
//
// What is observed is a fact about the history; whether it is a violation is a Contract's
// judgement. Every finding is certain. What the history leaves open, such as which version of a
// row a search passed over, yields only those edges that hold either way.
package checker

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/isocheck/isocheck/history"
)

// Assumption is a claim about the order of each register's versions, which reads alone do not show.
type Assumption string

// The assumptions.
const (
	WritesFollowReads Assumption = "wfr"          // a write comes after the version that its transaction read
	Sequential        Assumption = "sequential"   // one client sees a key's versions in order
	Linearizable      Assumption = "linearizable" // a key's versions follow real time
)

// Options adjust a check.
type Options struct {
	Assume []Assumption
	// Timeout bounds the search for a linearization, the one part that can take exponential
	// time. The default is a minute.
	Timeout time.Duration
}

// Result is what a history shows.
type Result struct {
	Committed, Aborted, Unknown int
	// Contended counts the transactions that overlapped another in time and shared a key with it.
	Contended int
	// Tried counts, for each classic anomaly, the contended transactions of a shape that could show it.
	// It is nil for histories that isocheck did not record.
	Tried    map[Anomaly]int
	Findings []Finding
	// Undecided, if not empty, says which search ran out of time.
	Undecided string
}

// Check finds the anomalies in a history. It fails if the history breaks the method's assumptions,
// as by writing one value to a key twice.
func Check(ctx context.Context, h *history.History, options Options) (*Result, error) {
	for _, assumption := range options.Assume {
		if !slices.Contains([]Assumption{WritesFollowReads, Sequential, Linearizable}, assumption) {
			return nil, fmt.Errorf("unknown assumption %q", assumption)
		}
	}
	a, err := newAnalysis(h, options)
	if err != nil {
		return nil, err
	}
	found, result := a.newCollector(), &Result{}
	for i := range h.Txns {
		if t := &h.Txns[i]; t.Role == history.Client && (len(t.Ops) > 0 || t.Outcome != history.Committed) {
			*[...]*int{&result.Committed, &result.Aborted, &result.Unknown}[t.Outcome]++
		}
	}
	a.resolveUnknown()
	found.excuseUnflushedReads()
	found.compareReplica()
	var covering sync.WaitGroup
	defer covering.Wait()
	cover := func() { result.Contended, result.Tried = a.coverage() }
	if h.Linearizable {
		cover()
		result.Undecided = found.checkLinearizable(ctx, cmp.Or(options.Timeout, time.Minute))
	} else {
		if err := found.checkKeys(); err != nil {
			return nil, err
		}
		covering.Go(cover) // building the graph leaves a processor free
		found.checkTotals()
		found.checkSearches()
		found.findCycles()
		found.checkMechanisms()
	}
	result.Findings = found.findings()
	return result, nil
}

// Types returns the exact names of all that was observed, sorted.
func (r *Result) Types() []Type {
	types := []Type{}
	for i := range r.Findings {
		if t := r.Findings[i].Type; t != "" {
			types = append(types, t)
		}
	}
	slices.Sort(types)
	return slices.Compact(types)
}

// Violations returns the findings that a contract forbids.
func (r *Result) Violations(c *Contract) []Finding {
	return slices.DeleteFunc(slices.Clone(r.Findings), func(f Finding) bool { return !c.Forbids(&f) })
}

// Count returns how many distinct sets of transactions show the findings of a name, and how many
// of those break a contract.
func (r *Result) Count(name string, c *Contract) (observed, violations int) {
	var all, forbidden []uint64
	for i := range r.Findings {
		if f := &r.Findings[i]; f.Name() == name {
			if all = append(all, f.instances...); c.Forbids(f) {
				forbidden = append(forbidden, f.instances...)
			}
		}
	}
	slices.Sort(all)
	slices.Sort(forbidden)
	return len(slices.Compact(all)), len(slices.Compact(forbidden))
}
