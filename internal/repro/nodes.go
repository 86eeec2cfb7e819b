package repro

import (
	"slices"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/runner/schedule"
)

// nodesOf numbers the nodes of a witness's transactions from 0. Those that took writes come first.
func nodesOf(w checker.Witness) []int {
	numbers := make([]int, len(w.Txns))
	var nodes []int32
	for _, onSecondary := range []bool{false, true} {
		for i, p := range w.Txns {
			timing := p.Txn.Timing
			if p.Txn.Role != history.Client || timing == nil || timing.Replica != onSecondary {
				continue
			}
			if !slices.Contains(nodes, timing.Node) {
				nodes = append(nodes, timing.Node)
			}
			numbers[i] = slices.Index(nodes, timing.Node)
		}
	}
	return numbers
}

// withRacingCommits adds, for schedules across nodes, two tries in which all commit at the same moment.
// Step by step, each commit would reach the other nodes in time to abort its rivals.
func withRacingCommits(all []*schedule.Schedule) []*schedule.Schedule {
	if !slices.ContainsFunc(all[0].Steps, func(step schedule.Step) bool { return step.Node > 0 }) {
		return all
	}
	racing := *all[0]
	racing.Steps = nil
	var commits []schedule.Step
	for _, step := range all[0].Steps {
		if step.Action == schedule.Commit {
			step.Together = true
			commits = append(commits, step)
		} else {
			racing.Steps = append(racing.Steps, step)
		}
	}
	if len(commits) < 2 {
		return all
	}
	commits[len(commits)-1].Together = false
	racing.Steps = append(racing.Steps, commits...)
	return slices.Insert(all, 1, &racing, &racing)
}
