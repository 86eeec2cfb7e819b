package run

import (
	"slices"
	"sync"
	"time"

	"github.com/isocheck/isocheck/history"
)

// narrator passes warnings and progress on to the caller, one at a time, from levels that may run at once.
type narrator struct {
	config Config
	end    time.Time // of the run; zero without a Duration

	mu        sync.Mutex
	fractions map[history.Level]float64
	notes     []string
}

func (n *narrator) begin(config Config) {
	n.config = config
	n.fractions = map[history.Level]float64{}
	if config.Duration > 0 {
		n.end = time.Now().Add(config.Duration)
	}
}

// warn also keeps the message for the report. It says each thing once.
func (n *narrator) warn(message string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if slices.Contains(n.notes, message) {
		return
	}
	n.notes = append(n.notes, message)
	if n.config.Warn != nil {
		n.config.Warn(message)
	}
}

// advance says what a level is doing, and how much of it is done.
func (n *narrator) advance(level history.Level, step string, fraction float64) {
	if n.config.Progress == nil {
		return
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.fractions[level] = fraction
	done := 0.0
	for _, f := range n.fractions {
		done += f / float64(len(n.config.Levels))
	}
	if n.config.Duration > 0 {
		done = 1 - float64(time.Until(n.end))/float64(n.config.Duration)
	}
	n.config.Progress(string(level)+": "+step, min(done, 1))
}
