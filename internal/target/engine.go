package target

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/suggest"
	"github.com/isocheck/isocheck/refengine"
)

// engineTarget makes a fresh reference engine for each workspace.
type engineTarget struct {
	options refengine.Options
	info    history.Target
}

func choose(kind, name string, choices []refengine.Choice) error {
	var names []string
	for _, c := range choices {
		names = append(names, c.Name)
	}
	if slices.Contains(names, name) {
		return nil
	}
	return suggest.Unknown(kind, name, names)
}

func openEngine(options Options) (Target, error) {
	if options.Replica != "" {
		return nil, errors.New("the reference engine has no replica; --replica needs a real server")
	}
	name := options.Targets[0]
	design, named := strings.CutPrefix(name, "ref:")
	if !named {
		design = "mysql"
	}
	if err := choose("design", design, refengine.Designs()); err != nil {
		return nil, err
	}
	t := &engineTarget{
		options: refengine.Options{Design: design, Bug: options.Bug, BugOneIn: options.BugOneIn},
		info:    history.Target{Name: name, Profile: history.InnoDB, Settings: map[string]string{}},
	}
	for _, d := range refengine.Designs() {
		if d.Name == design {
			t.info.Version = "reference engine: " + d.Summary
		}
	}
	if profile, special := map[string]history.Profile{
		"mariadb-snapshot": history.InnoDBSnapshot, "locking": history.Locking, "optimistic": history.Optimistic,
	}[design]; special {
		t.info.Profile = profile
	}
	if options.Bug == "" {
		return t, nil
	}
	if t.info.Settings["injected bug"] = options.Bug; options.BugOneIn > 0 {
		t.info.Settings["injected bug"] += fmt.Sprintf(", one time in %d", options.BugOneIn)
	}
	return t, choose("bug", options.Bug, refengine.Bugs())
}

func (t *engineTarget) Info() history.Target { return t.info }

func (t *engineTarget) Close() error { return nil }

func (t *engineTarget) Supports(fault Fault) error {
	if fault == KillConnection || fault == DropReply || fault == Crash {
		return nil
	}
	return fmt.Errorf("the reference engine cannot take the fault %s, only %s, %s and %s", fault, KillConnection, DropReply, Crash)
}

func (t *engineTarget) Workspace(_ context.Context, use Use) (Workspace, error) {
	options := t.options
	options.Stress, options.Seed, options.Durable, options.Explain = use.Stress, use.Seed, use.Crashes, use.Explain
	engine, err := refengine.Open(options)
	return &engineWorkspace{Engine: engine}, err
}

type engineWorkspace struct {
	*refengine.Engine
	sessions []*engineSession
	drops    int
}

func (w *engineWorkspace) Table(string) string { return "t" }

func (w *engineWorkspace) Connect(_ context.Context, name string, _ int) (Session, error) {
	s := &engineSession{Session: w.Engine.Connect(name), workspace: w}
	w.sessions = append(w.sessions, s)
	return s, nil
}

func (w *engineWorkspace) Sleep(_ context.Context, d time.Duration) { w.Engine.Sleep(d) }

func (w *engineWorkspace) Inject(context.Context, Fault) error { return w.Crash() }

func (w *engineWorkspace) SyncReplica(context.Context) (bool, error) { return false, nil }

func (w *engineWorkspace) Start(ctx context.Context, s Session, statement string, done func(Result, error)) error {
	s.(*engineSession).Start(statement, func(result refengine.Result, err error) { done(fromEngine(result, err)) })
	return ctx.Err()
}

func (w *engineWorkspace) TimeOut(_ context.Context, s Session) error {
	s.(*engineSession).TimeOut()
	return nil
}

// Close ends the sessions, so that no suspended statement is left behind.
func (w *engineWorkspace) Close() error {
	for len(w.sessions) > 0 {
		w.sessions[0].Close()
	}
	return nil
}

type engineSession struct {
	*refengine.Session
	workspace *engineWorkspace
	dropReply bool
}

func fromEngine(result refengine.Result, err error) (Result, error) {
	if known, ok := errors.AsType[*refengine.Error](err); ok && connectionEnded(known.Number) {
		err = fmt.Errorf("%w: %s", ErrLost, known.Message)
	} else if ok {
		err = &Error{Number: known.Number, Message: known.Message}
	}
	return Result(result), err
}

func (s *engineSession) Exec(_ context.Context, statement string) (Result, error) {
	if !s.dropReply {
		return fromEngine(s.Session.Exec(statement))
	}
	// Now and then the cut also swallows the statement, so that unknown outcomes go both ways.
	if s.workspace.drops++; s.workspace.drops%4 != 0 {
		_, _ = s.Session.Exec(statement) // the reply is what gets lost
	}
	s.Session.Close()
	return Result{}, ErrLost
}

func (s *engineSession) Kill(context.Context) error {
	s.Session.Close()
	return nil
}

func (s *engineSession) DropReply() { s.dropReply = true }

func (s *engineSession) Close() {
	s.workspace.sessions = slices.DeleteFunc(s.workspace.sessions, func(other *engineSession) bool { return other == s })
	s.Session.Close()
}
