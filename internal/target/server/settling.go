package server

import "time"

// Settling paces the looks at statements that have not been answered, until each has been seen waiting for a lock
// twice in a row. Once is not enough: a statement can be seen waiting just before it is chosen as a deadlock's victim.
type Settling struct {
	// Pause is how long to wait for a reply before the next look.
	Pause     time.Duration
	quiet     time.Duration
	lastLook  time.Time
	sightings int
}

// NewSettling starts the count, as after each reply.
func NewSettling() Settling { return Settling{Pause: time.Millisecond, lastLook: time.Now()} }

// Quiet returns for how long since then the server has been seen to run. A stall of the server or of our own
// process hardly counts, or a statement would seem to wait that had only not had its turn.
func (s *Settling) Quiet() time.Duration { return s.quiet }

// Settled reports whether two looks in a row have found all waiting.
func (s *Settling) Settled() bool { return s.sightings >= 2 }

func (s *Settling) note(seen sighting) {
	const longestPause = 50 * time.Millisecond
	// A look takes no longer than this, with the pause before it, unless it has to let a cache rest.
	const longestLook = 2 * longestPause
	s.quiet += min(time.Since(s.lastLook), longestLook)
	s.lastLook = time.Now()
	switch {
	case !seen.allWait:
		s.sightings = 0
		s.Pause = min(2*s.Pause, longestPause)
	case s.sightings == 0:
		s.sightings = 1
		s.Pause = seen.confirmAfter
	default:
		s.sightings = 2
		s.Pause = 0 // only a reply that is there already still counts
	}
}
