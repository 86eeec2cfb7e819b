package lock

import "slices"

// resolveDeadlocks cancels victims' waits until the wait-for graph has no cycle through o.
func (m *Manager) resolveDeadlocks(o *Owner) {
	for o.Waiting != nil {
		cycle := m.findCycle([]*Owner{o}, map[*Owner]bool{})
		if cycle == nil {
			return
		}
		victim := m.chooseVictim(cycle)
		if m.OnDeadlock != nil {
			m.OnDeadlock(cycle, victim)
		}
		victim.Victim = true
		victim.Wake()
		m.CancelWait(victim)
	}
}

// findCycle searches depth first, in queue order, for a way from the path's end back to its start.
func (m *Manager) findCycle(path []*Owner, seen map[*Owner]bool) []*Owner {
	waiter := path[len(path)-1]
	for _, blocker := range m.edges(waiter) {
		if blocker == path[0] {
			return path
		}
		if blocker.Waiting != nil && !seen[blocker] {
			seen[blocker] = true
			if cycle := m.findCycle(append(path, blocker), seen); cycle != nil {
				return cycle
			}
		}
	}
	return nil
}

// edges returns a waiter's edges in the wait-for graph.
func (m *Manager) edges(waiter *Owner) []*Owner {
	if m.OneEdge {
		return []*Owner{waiter.blocker}
	}
	var owners []*Owner
	for _, l := range m.Blockers(waiter) {
		owners = append(owners, l.Owner)
	}
	return owners
}

// chooseVictim returns the lightest candidate; on a tie, the one that closed the cycle.
// MySQL 5.7 weighs only that one and the one that waits for it.
func (m *Manager) chooseVictim(cycle []*Owner) *Owner {
	if !m.OneEdge {
		cycle = []*Owner{cycle[0], cycle[len(cycle)-1]}
	}
	return slices.MinFunc(cycle, func(a, b *Owner) int { return a.Weight() - b.Weight() })
}
