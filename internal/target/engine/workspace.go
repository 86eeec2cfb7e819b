package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/refengine"
)

type workspace struct {
	*refengine.Engine
	sessions []*session
	drops    int           // replies dropped so far
	skipped  time.Duration // by Await
}

func (w *workspace) Table(string) string { return "t" }

func (w *workspace) Adopt(string) {}

func (w *workspace) Connect(_ context.Context, name string, _ int) (target.Session, error) {
	s := &session{Session: w.Engine.Connect(name), workspace: w}
	w.sessions = append(w.sessions, s)
	return s, nil
}

func (w *workspace) Sleep(_ context.Context, d time.Duration) { w.Engine.Sleep(d) }

// Inject takes a crash and a power cut alike: with no operating system under it, the engine loses all that it has not synced.
func (w *workspace) Inject(context.Context, target.Fault, int) error { return w.Crash() }

func (w *workspace) SyncReplica(context.Context) (bool, error) { return false, nil }

func (w *workspace) Start(
	ctx context.Context, s target.Session, statement string, done func(target.Result, error),
) error {
	s.(*session).Start(statement, func(result refengine.Result, err error) {
		done(translate(result, err))
	})
	return ctx.Err()
}

func (w *workspace) StartTogether(ctx context.Context, all []target.Sending) error {
	for _, s := range all {
		if err := w.Start(ctx, s.Session, s.Statement, s.Done); err != nil {
			return err
		}
	}
	return nil
}

func (w *workspace) TimeOut(_ context.Context, s target.Session) error {
	s.(*session).TimeOut()
	return nil
}

// Await has nothing to wait for: on the engine, a wait that no step ends can only time out.
func (w *workspace) Await(ctx context.Context, s target.Session) error {
	w.skipped += target.ShortWait
	return w.TimeOut(ctx, s)
}

func (w *workspace) Now() time.Duration { return w.Engine.Now() + w.skipped }

// Close ends the sessions, so that no suspended statement is left behind.
func (w *workspace) Close() error {
	for len(w.sessions) > 0 {
		w.sessions[0].Close()
	}
	return nil
}

type session struct {
	*refengine.Session
	workspace *workspace
	dropReply bool
}

func translate(result refengine.Result, err error) (target.Result, error) {
	known, isAnswer := errors.AsType[*refengine.Error](err)
	switch {
	case !isAnswer:
		return target.Result(result), err
	case target.EndsConnection(known.Number):
		return target.Result{}, fmt.Errorf("%w: %s", target.ErrLost, known.Message)
	default:
		return target.Result{}, &target.Error{Number: known.Number, Message: known.Message}
	}
}

func (s *session) Exec(_ context.Context, statement string) (target.Result, error) {
	if !s.dropReply {
		return translate(s.Session.Exec(statement))
	}
	// Every fourth cut also swallows the statement, so that unknown outcomes go both ways.
	s.workspace.drops++
	if s.workspace.drops%4 != 0 {
		_, _ = s.Session.Exec(statement) // the reply is what gets lost
	}
	s.Session.Close()
	return target.Result{}, target.ErrLost
}

func (s *session) Kill(context.Context) error {
	s.Session.Close()
	return nil
}

func (s *session) Node() int { return 0 }

func (s *session) DropReply() { s.dropReply = true }

func (s *session) Close() {
	s.workspace.sessions = slices.DeleteFunc(s.workspace.sessions, func(other *session) bool { return other == s })
	s.Session.Close()
}
