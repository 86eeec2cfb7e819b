// Package explore plays every interleaving of a script's transactions, and compares each with
// the serial orders.
package explore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/scenario"
	"github.com/isocheck/isocheck/internal/target"
)

// The default limits on plays per level.
const (
	EngineLimit = 40_000
	ServerLimit = 400
)

// Result is what exploring one level found.
type Result struct {
	Level         history.Level `json:"level"`
	Interleavings int           `json:"interleavings"`
	Unsafe        int           `json:"unsafe"`
	Deadlocks     int           `json:"deadlocks"`
	// Exhaustive is false if the counts are those of a sample.
	Exhaustive bool `json:"exhaustive"`
	// Commits is false if no transaction ever committed, so that nothing was tested.
	Commits          bool     `json:"commits"`
	ShortestUnsafe   *Example `json:"shortest_unsafe,omitempty"`
	ShortestDeadlock *Example `json:"shortest_deadlock,omitempty"`
}

// Example is one interleaving.
type Example struct {
	File    string          `json:"file,omitempty"`
	Script  string          `json:"script"`
	Outcome string          `json:"outcome"`
	Serial  []string        `json:"serial,omitempty"` // what each serial order gives instead
	Steps   []scenario.Step `json:"steps"`
}

// summary describes all interleavings from some state on.
type summary struct {
	all, unsafe, deadlocks int
	// The shortest remaining paths of each kind, if the counts above are not zero.
	unsafePath, deadlockPath []int
}

func (s *summary) add(move int, next summary) {
	shorter := func(count int, known []int, found int, rest []int) []int {
		if path := append([]int{move}, rest...); found > 0 && (count == 0 || cost(path) < cost(known)) {
			return path
		}
		return known
	}
	s.unsafePath, s.deadlockPath = shorter(s.unsafe, s.unsafePath, next.unsafe, next.unsafePath), shorter(s.deadlocks, s.deadlockPath, next.deadlocks, next.deadlockPath)
	sum := func(a, b int) int { return min(a, math.MaxInt-b) + b }
	s.all, s.unsafe, s.deadlocks = sum(s.all, next.all), sum(s.unsafe, next.unsafe), sum(s.deadlocks, next.deadlocks)
}

// cost prefers fewer moves, then fewer changes of session.
func cost(path []int) int { return 1000*len(path) + len(slices.Compact(slices.Clone(path))) }

type explorer struct {
	*program
	target       target.Target
	level        history.Level
	limit, plays int
	known        map[string]summary
	serial       map[uint][]serialRun
	commits      bool
	// found holds whole paths, so that what turned up before the limit is not lost.
	found summary
}

type serialRun struct {
	order []int
	outcome
}

var (
	errLimit    = errors.New("too many interleavings")
	errUnsteady = errors.New("the server did not repeat an interleaving")
)

// Level explores a script at one level. Past limit plays it samples, by seed.
func Level(ctx context.Context, t target.Target, script *scenario.Script, level history.Level, limit int, seed uint64) (Result, error) {
	p, err := newProgram(script)
	if err != nil {
		return Result{}, err
	}
	e := &explorer{program: p, target: t, level: level, limit: limit, known: map[string]summary{}, serial: map[uint][]serialRun{}}
	first, err := e.start(ctx, nil)
	if err != nil {
		return Result{}, err
	}
	total, err := e.search(ctx, first)
	exhaustive := !errors.Is(err, errLimit) && !errors.Is(err, errUnsteady)
	if !exhaustive {
		err = e.sample(ctx, seed)
		total = e.found
	}
	result := Result{Level: level, Interleavings: total.all, Unsafe: total.unsafe, Deadlocks: total.deadlocks, Exhaustive: exhaustive, Commits: e.commits}
	if err == nil && total.unsafe > 0 {
		result.ShortestUnsafe, err = e.example(ctx, total.unsafePath, true)
	}
	if err == nil && total.deadlocks > 0 {
		result.ShortestDeadlock, err = e.example(ctx, total.deadlockPath, false)
	}
	return result, err
}

// search visits every continuation of a play, and closes it. Interleavings that reach the same state
// of the engine have the same future, so that is explored once and counted for each.
func (e *explorer) search(ctx context.Context, p *play) (total summary, err error) {
	state, moves, path := p.state(), e.choices(p), slices.Clone(p.path)
	if known, ok := e.known[state]; ok {
		return known, p.stage.Close()
	}
	if len(p.free()) == 0 {
		total, err = e.judge(ctx, p)
	}
	if len(moves) == 0 {
		err = cmp.Or(err, p.stage.Close())
	}
	for i := 0; i < len(moves) && err == nil; i++ {
		if i > 0 {
			if e.plays >= e.limit {
				return total, errLimit
			}
			if p, err = e.start(ctx, path); err != nil {
				return total, err
			}
		}
		if err = p.move(ctx, moves[i]); err != nil {
			return total, errors.Join(err, p.stage.Close())
		}
		var rest summary
		rest, err = e.search(ctx, p)
		total.add(moves[i], rest)
	}
	if state != "" && err == nil {
		e.known[state] = total
	}
	return total, err
}

// choices returns the moves worth trying. A real server's state cannot be compared, so there the
// one pruning is that two plain reads in a row are tried in only one order.
func (e *explorer) choices(p *play) []int {
	free := p.free()
	if len(p.path) == 0 || target.IsEngine(e.target.Info().Name) || e.level == history.Serializable {
		return free
	}
	last := p.path[len(p.path)-1]
	if a := p.actors[last]; a.ended || a.givingUp || p.stage.Waiting(e.sessions[last]) || !isPlainRead(e.moves[last][a.next-1]) {
		return free
	}
	return slices.DeleteFunc(free, func(s int) bool {
		return s < last && !p.actors[s].givingUp && isPlainRead(e.moves[s][p.actors[s].next])
	})
}

// judge compares a finished play with the serial orders of the transactions that committed in it.
func (e *explorer) judge(ctx context.Context, p *play) (summary, error) {
	got, err := p.outcome(ctx)
	if err != nil {
		return summary{}, err
	}
	serial, err := e.serialRuns(ctx, got.committed)
	s := summary{all: 1}
	if !slices.ContainsFunc(serial, func(r serialRun) bool { return r.outcome == got }) {
		s.unsafe = 1
	}
	if p.deadlocked {
		s.deadlocks = 1
	}
	e.commits = e.commits || got.committed != 0
	whole := s
	whole.unsafePath, whole.deadlockPath = p.path[1:], p.path[1:]
	e.found.add(p.path[0], whole)
	return s, err
}

func (e *explorer) serialRuns(ctx context.Context, committed uint) ([]serialRun, error) {
	if runs, ok := e.serial[committed]; ok {
		return runs, nil
	}
	orders := [][]int{nil}
	for session := range e.sessions {
		var longer [][]int
		for _, order := range orders {
			for at := len(order); at >= 0; at-- {
				longer = append(longer, slices.Insert(slices.Clone(order), at, session))
			}
		}
		if committed&(1<<session) != 0 {
			orders = longer
		}
	}
	for _, order := range orders {
		p, err := e.start(ctx, nil)
		if err != nil {
			return nil, err
		}
		run := serialRun{order: order}
		for _, session := range order {
			for err == nil && !p.actors[session].ended {
				err = p.move(ctx, session)
			}
		}
		if err == nil {
			run.outcome, err = p.outcome(ctx)
		}
		if err = errors.Join(err, p.stage.Close()); err != nil {
			return nil, err
		}
		e.serial[committed] = append(e.serial[committed], run)
	}
	return e.serial[committed], nil
}

// sample plays random interleavings: a quarter as many as the limit allowed the search.
func (e *explorer) sample(ctx context.Context, seed uint64) error {
	random := rand.New(rand.NewPCG(seed, 3))
	seen := map[string]bool{}
	for range e.limit/4 + 1 {
		p, err := e.start(ctx, nil)
		if err != nil {
			return err
		}
		for free := p.free(); len(free) > 0 && err == nil; free = p.free() {
			err = p.move(ctx, free[random.IntN(len(free))])
		}
		if path := fmt.Sprint(p.path); err == nil && !seen[path] {
			seen[path] = true
			_, err = e.judge(ctx, p)
		}
		if err = errors.Join(err, p.stage.Close()); err != nil {
			return err
		}
	}
	return nil
}
