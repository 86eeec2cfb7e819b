package runner

import (
	"context"
	"sync"
	"time"
)

// Pace bounds how many transactions start in a second, over all histories of a run. A nil one bounds nothing.
//
// It lets them go in bursts. Evenly spaced, they would never overlap, and so test nothing.
type Pace struct {
	rate, burst int

	mu   sync.Mutex
	left int       // of the present burst
	at   time.Time // when that burst may go
	next time.Time
}

// NewPace returns nil for the rate 0.
func NewPace(rate, clients int) *Pace {
	if rate == 0 {
		return nil
	}
	return &Pace{rate: rate, burst: min(rate, clients)}
}

// reserve returns when some transactions may start, and holds later ones back for them.
func (p *Pace) reserve(now time.Time, count int) time.Time {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.left < count || now.After(p.next) {
		p.at, p.left = p.next, max(p.burst, count)
		if now.After(p.at) {
			p.at = now
		}
		// Only whole bursts fit into a second.
		p.next = p.at.Add(time.Second * time.Duration(p.left) / time.Duration(p.rate/p.burst*p.burst))
	}
	p.left -= count
	return p.at
}

func (p *Pace) wait(ctx context.Context, count int) {
	if p == nil {
		return
	}
	select {
	case <-ctx.Done():
	case <-time.After(time.Until(p.reserve(time.Now(), count))):
	}
}
