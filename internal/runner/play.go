package runner

import (
	"context"
	"errors"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/scenario"
	"github.com/isocheck/isocheck/internal/schedule"
	"github.com/isocheck/isocheck/internal/target"
)

// Played is one statement of a schedule as it ran, in the order in which they were sent.
type Played struct {
	scenario.Step     // with the table's name as in scripts
	Number        int // of the session
	Op            int // which of the session's operations; -1 for BEGIN, COMMIT and ROLLBACK
}

// actor is one session's progress through a schedule.
type actor struct {
	txn    *history.Txn
	sent   int
	failed bool // it skips to its end, which becomes ROLLBACK
}

type player struct {
	*recording
	stage   *scenario.Stage
	actors  map[int]*actor
	played  []*Played
	failure error
}

// Play steps through a schedule, and records it as a history whose processes are its sessions.
func (j Job) Play(ctx context.Context, s *schedule.Schedule) ([]*Played, error) {
	var setup []history.Op
	for _, op := range s.Setup {
		setup = append(setup, schedule.Fresh(op))
	}
	p := &player{actors: map[int]*actor{}}
	err := j.record(ctx, s.Workload, target.Use{Seed: j.Header.Seed}, setup, func(r *recording) error {
		p.recording, p.stage = r, scenario.NewStage(r.Workspace, r.level)
		plans, sessions := map[int][]history.Op{}, make([]string, len(s.Steps))
		for i, step := range s.Steps {
			if sessions[i] = step.SessionName(); step.Action == schedule.Do {
				plans[step.Session] = append(plans[step.Session], schedule.Fresh(step.Op))
			}
		}
		for _, step := range s.Steps {
			if step.Action == schedule.Begin {
				p.actors[step.Session] = &actor{txn: r.newTxn(history.Value(step.Session), history.Client, plans[step.Session])}
				r.processes.Store(max(r.processes.Load(), int64(step.Session+1)))
			}
		}
		return p.stage.Play(ctx, sessions, func(i int, _ bool) error { return errors.Join(p.step(ctx, s.Steps[i]), p.failure) })
	})
	return p.played, err
}

func (p *player) step(ctx context.Context, step schedule.Step) error {
	a := p.actors[step.Session]
	line := &Played{Number: step.Session, Op: -1}
	statement := &history.Statement{SQL: step.Action.SQL()}
	finish := func(_ target.Result, err error) error { return err }
	switch step.Action {
	case schedule.Begin:
		if err := p.invoke(a.txn); err != nil {
			return err
		}
	case schedule.Do:
		if a.failed {
			return nil
		}
		line.Op, a.sent = a.sent, a.sent+1
		ops := a.txn.Ops[:a.sent]
		statement = &ops[line.Op].Detail.Statement
		statement.SQL = p.workload.SQL(p.table, ops)
		finish = func(result target.Result, err error) error {
			err = p.answer(ops, result, err)
			a.failed = err != nil
			return err
		}
	default:
		if statement = &a.txn.Timing.End; a.failed {
			step.Action = schedule.Rollback
		}
		statement.SQL = step.Action.SQL()
		finish = func(_ target.Result, err error) error {
			outcome := history.Aborted
			if replied(statement, p.Now(), err); step.Action == schedule.Commit {
				outcome = outcomeOf(err)
			}
			return errors.Join(err, p.complete(a.txn, a.sent, outcome))
		}
	}
	line.Session, line.SQL = step.SessionName(), strings.ReplaceAll(statement.SQL, p.table, schedule.ScriptTable)
	p.played, statement.Sent = append(p.played, line), p.Now()
	err := p.stage.Send(ctx, line.Session, statement.SQL, func(result target.Result, err error) {
		_ = line.Record(result, err) // finish deals with errors that are no answer
		if err := finish(result, err); errors.Is(err, ErrUnusable) || errors.Is(err, target.ErrLevelRefused) || errors.Is(err, target.ErrLost) {
			p.failure = err
		}
	})
	if p.stage.Waiting(line.Session) {
		line.Blocked, statement.Waited = true, true
	}
	return err
}
