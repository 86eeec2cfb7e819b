package server

import (
	"sync"

	"github.com/isocheck/isocheck/internal/target"
)

// meter counts what we ask of a target's servers. A nil one counts nothing.
type meter struct {
	mu   sync.Mutex
	cost target.Cost
	open int // connections
}

func (m *meter) note(change func(*target.Cost)) {
	if m == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	change(&m.cost)
}

func (m *meter) connected() {
	m.note(func(c *target.Cost) {
		m.open++
		c.Connections++
		c.MostAtOnce = max(c.MostAtOnce, m.open)
	})
}

func (m *meter) closed() { m.note(func(*target.Cost) { m.open-- }) }

func (m *meter) answered(err error) {
	m.note(func(c *target.Cost) {
		c.Statements++
		switch target.Number(err) {
		case target.Deadlock:
			c.Deadlocks++
		case target.LockWaitTimeout:
			c.LockTimeouts++
		}
	})
}

func (t *server) Cost() (cost target.Cost) {
	t.meter.note(func(c *target.Cost) { cost = *c })
	return cost
}
