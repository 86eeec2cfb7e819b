// Package refengine is an in-memory SQL engine that behaves as InnoDB does: the same rows, the
// same waits, the same deadlock victims.
//
// An Engine and its sessions belong to one goroutine. Concurrency is simulated: statements are
// coroutines, time is virtual, and a seed fixes who runs when. There are two ways to drive it.
// Session.Start runs one statement until it ends or waits, for scripts. Engine.Run interleaves
// whole clients, each calling Session.Exec, for stress.
package refengine

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/isocheck/isocheck/refengine/internal/bug"
	"github.com/isocheck/isocheck/refengine/internal/exec"
	"github.com/isocheck/isocheck/refengine/internal/redo"
	"github.com/isocheck/isocheck/refengine/internal/sched"
	"github.com/isocheck/isocheck/refengine/internal/sql"
)

// Options configure an Engine. The zero value is a correct MySQL 5.7 for scripts.
type Options struct {
	// Design is one of Designs; empty means "mysql".
	Design string
	// Stress makes the scheduler pick at random by Seed and interrupt statements, and turns on
	// purge. Without it statements run in order of arrival, and deleted records stay.
	Stress bool
	Seed   uint64
	// Bug is one of Bugs, to break the engine on purpose. It fires on one chance in BugOneIn,
	// or at its own usual rate if that is 0.
	Bug      string
	BugOneIn int
	// Durable keeps a redo log and a binlog, which Crash needs.
	Durable bool
	// Explain records what Explanation returns.
	Explain bool
}

// Choice is a design or a bug.
type Choice struct{ Name, Summary string }

// Designs lists the engine's designs.
func Designs() []Choice {
	var list []Choice
	for _, d := range exec.Designs {
		list = append(list, Choice{d.Name, d.Summary})
	}
	return list
}

// Bugs lists the bugs that can be injected.
func Bugs() []Choice {
	var list []Choice
	for _, b := range bug.All {
		if list = append(list, Choice{string(b.Bug), b.Breaks}); b.AtCrash {
			list[len(list)-1].Summary += " (shows after a crash)"
		}
	}
	return list
}

// Engine is one database.
type Engine struct {
	server *exec.Server
	sched  *sched.Scheduler
}

// Open returns an empty database.
func Open(options Options) (*Engine, error) {
	design := slices.IndexFunc(exec.Designs, func(d exec.Design) bool { return d.Name == cmp.Or(options.Design, "mysql") })
	if design < 0 {
		return nil, fmt.Errorf("unknown design %q", options.Design)
	}
	parser, err := sql.NewParser()
	if err != nil {
		return nil, err
	}
	config := exec.Config{Design: exec.Designs[design], Parser: parser, Scheduler: sched.Ordered(), Purge: options.Stress, Explain: options.Explain}
	if options.Stress {
		config.Scheduler = sched.Seeded(options.Seed)
	}
	if options.Durable {
		config.Log = redo.New()
	}
	if options.Bug != "" {
		at := slices.IndexFunc(bug.All, func(b bug.Entry) bool { return string(b.Bug) == options.Bug })
		if at < 0 {
			return nil, fmt.Errorf("unknown bug %q", options.Bug)
		}
		config.Bugs = bug.Inject(bug.All[at].Bug, cmp.Or(max(options.BugOneIn, 0), bug.All[at].OneIn), options.Seed)
	}
	return &Engine{server: exec.NewServer(config), sched: config.Scheduler}, nil
}

// Run interleaves clients until all have returned. A client may block only in Exec and Sleep.
func (e *Engine) Run(clients ...func()) {
	running := len(clients)
	for _, client := range clients {
		e.sched.Go(func() {
			client()
			running--
		})
	}
	e.sched.RunUntil(func() bool { return running == 0 })
}

// asClient runs f as the calling client, or as a client of its own if there is none.
func (e *Engine) asClient(f func()) {
	if e.sched.Current() != nil {
		f()
	} else {
		e.Run(f)
	}
}

// Now returns the virtual time since Open. It grows with every call.
func (e *Engine) Now() time.Duration { return e.sched.Now() }

// Sleep lets virtual time pass.
func (e *Engine) Sleep(d time.Duration) { e.asClient(func() { e.sched.Sleep(d) }) }

// Crash ends every session, loses what was not durable, and recovers from the logs.
func (e *Engine) Crash() error {
	if e.server.Log == nil {
		return errors.New("the engine was not opened as Durable")
	}
	recovered, err := e.server.Crash()
	if err == nil {
		e.server = recovered
	}
	return err
}

// Explanation returns the locks, waits, deadlocks and read views since the last call, a line each.
func (e *Engine) Explanation() []string { return e.server.Explanation() }

// Fingerprint returns a digest of rows, versions, locks and read views. Two engines with the
// same digest, whose sessions stand at the same statements, behave alike from then on.
func (e *Engine) Fingerprint() string {
	digest := sha256.New()
	e.server.Fingerprint(digest)
	return string(digest.Sum(nil))
}
