package probe

import (
	"slices"

	"github.com/isocheck/isocheck/internal/runner/schedule"
	"github.com/isocheck/isocheck/internal/target"
)

const acrossNodes = "-across-nodes"

// AcrossNodes returns the probe with one session on a second node. In a group with one primary that has to
// be a session of plain reads, and it reports false if there is none.
func (p Probe) AcrossNodes(traits target.Traits) (Probe, bool) {
	onlyReads := func(session int) bool {
		return !slices.ContainsFunc(p.Steps, func(s schedule.Step) bool { return s.Session == session && s.Op.Locks() })
	}
	switch {
	case traits.Nodes < 2 || p.Workload.SendsRequests():
		return p, false
	case !traits.Cluster.SinglePrimary || onlyReads(2):
		return p.withSessionAway(2), true
	default:
		return p.withSessionAway(1), onlyReads(1)
	}
}

func (p Probe) withSessionAway(session int) Probe {
	p.Name += acrossNodes
	p.Steps = slices.Clone(p.Steps)
	for i := range p.Steps {
		if p.Steps[i].Session == session {
			p.Steps[i].Node = 1
		}
	}
	// A commit that has arrived aborts the holders of its rows, so write skew needs both on their way at once.
	if p.Anomaly == "write-skew" {
		p.Steps[len(p.Steps)-2].Together = true
	}
	return p
}
