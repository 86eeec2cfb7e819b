package explore

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/scenario"
	"github.com/isocheck/isocheck/internal/target"
)

// play is one interleaving in progress.
type play struct {
	*program
	level   history.Level
	stage   *scenario.Stage
	actors  []actor
	path    []int // the session of each move
	steps   []*scenario.Step
	failure error
	// deadlocked: some statement failed with error 1213.
	deadlocked bool
}

// actor is one session's progress.
type actor struct {
	next      int
	reads     string // all that it has read
	unread    string // variables that SELECT INTO has set, and that are not yet in reads
	givingUp  bool   // after an error or an unmet expectation, an application rolls back
	ended     bool
	committed bool
}

func (e *explorer) start(ctx context.Context, path []int) (*play, error) {
	stage, err := scenario.Open(ctx, e.target, e.script, e.level, false)
	if err != nil {
		return nil, err
	}
	e.plays++
	p := &play{program: e.program, level: e.level, stage: stage, actors: make([]actor, len(e.sessions))}
	err = stage.Join(ctx, e.sessions...)
	for i := 0; i < len(path) && err == nil; i++ {
		err = p.move(ctx, path[i])
	}
	if err != nil {
		_ = stage.Close() // the first error is the one to tell
		return nil, err
	}
	return p, nil
}

// free returns the sessions that can move.
func (p *play) free() []int {
	var free []int
	for i, a := range p.actors {
		if !a.ended && !p.stage.Waiting(p.sessions[i]) {
			free = append(free, i)
		}
	}
	return free
}

func (p *play) move(ctx context.Context, session int) error {
	a, name := &p.actors[session], p.sessions[session]
	if a.ended || p.stage.Waiting(name) {
		return errUnsteady
	}
	if p.path = append(p.path, session); a.unread != "" {
		read, err := p.ask(ctx, name, "select "+a.unread)
		if a.reads, a.unread = a.reads+read, ""; err != nil {
			return err
		}
	}
	statements := []scenario.Statement{{SQL: "rollback"}}
	if !a.givingUp {
		statements = p.moves[session][a.next]
		a.next++
	}
	for _, statement := range statements {
		step := &scenario.Step{Session: name, SQL: statement.SQL}
		p.steps = append(p.steps, step)
		err := p.stage.Send(ctx, name, statement.SQL, func(result target.Result, err error) { p.record(a, &statement, step, result, err) })
		if step.Blocked = p.stage.Waiting(name); err != nil || p.failure != nil {
			return cmp.Or(p.failure, err)
		}
	}
	// If all that have not ended wait, only a timeout can free them.
	for len(p.free()) == 0 {
		if waited, err := p.stage.TimeOutOldest(ctx); !waited || err != nil {
			return err
		}
	}
	return nil
}

// autoIncDeadlock is MariaDB's error for a deadlock on the AUTO_INC lock.
const autoIncDeadlock = 1467

// The errors that concurrency or data can cause. Any other is a mistake in the script.
var runtimeErrors = []int{1020, 1048, 1062, 1172, 1205, 1213, 1264, 1365, 1406, 1451, 1452, autoIncDeadlock, 1690, 3572, 3819, 4025}

func (p *play) record(a *actor, statement *scenario.Statement, step *scenario.Step, result target.Result, err error) {
	if err != nil && !slices.Contains(runtimeErrors, target.Number(err)) || step.Record(result, err) != nil {
		p.failure = fmt.Errorf("%s:%d: %w", p.script.File, statement.Line, err)
		return
	}
	p.deadlocked = p.deadlocked || step.Error == target.Deadlock || step.Error == autoIncDeadlock
	a.givingUp = step.Error != 0 || len(statement.Unmet(p.level, step)) > 0
	if a.reads += p.text(step); step.Error == 0 {
		if m := variables.FindStringSubmatch(statement.SQL); m != nil {
			a.unread = m[1]
		}
	}
	if ends.MatchString(statement.SQL) {
		a.ended, a.committed = true, step.Error == 0 && strings.HasPrefix(strings.ToLower(statement.SQL), "commit")
	}
}

// text returns a query's rows for comparison.
func (p *play) text(step *scenario.Step) string {
	if step.Rows == nil {
		return ""
	}
	rows := make(scenario.Rows, len(step.Rows))
	for i, row := range step.Rows {
		for j, cell := range row {
			if !slices.Contains(p.generated, strings.ToLower(step.Columns[j])) {
				rows[i] = append(rows[i], cell)
			}
		}
	}
	return rows.Sorted().String() + "; "
}

func (p *play) ask(ctx context.Context, session, query string) (string, error) {
	var step scenario.Step
	var failure error
	err := p.stage.Send(ctx, session, query, func(result target.Result, err error) { failure = cmp.Or(err, step.Record(result, nil)) })
	return p.text(&step), cmp.Or(err, failure)
}

// outcome is all that an application can tell of how a play went.
type outcome struct {
	committed uint // a bit for each session
	reads     string
	tables    string
}

func (p *play) outcome(ctx context.Context) (o outcome, err error) {
	for i, a := range p.actors {
		if a.committed {
			o.committed |= 1 << i
			if a.reads != "" {
				o.reads += p.sessions[i] + " read " + a.reads
			}
		}
	}
	for _, table := range p.tables {
		rows, err := p.ask(ctx, p.sessions[0], "select * from "+table)
		if o.tables += table + " holds " + rows; err != nil {
			return o, err
		}
	}
	return o, nil
}

func (o outcome) String() string { return strings.TrimSuffix(o.reads+o.tables, "; ") }

// state returns a key that is equal for plays with the same future, or "" on a real server.
func (p *play) state() string {
	fingerprint := p.stage.Fingerprint()
	if fingerprint == "" {
		return ""
	}
	return fmt.Sprint(fingerprint, p.actors, p.free(), p.deadlocked)
}
