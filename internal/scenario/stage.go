package scenario

import (
	"context"
	"slices"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/target"
)

// Stage runs named sessions one statement at a time.
type Stage struct {
	target.Workspace
	level    history.Level
	sessions map[string]target.Session
	waiting  []string // sessions, longest wait first
}

// NewStage returns a stage whose sessions start at a level.
func NewStage(workspace target.Workspace, level history.Level) *Stage {
	return &Stage{Workspace: workspace, level: level, sessions: map[string]target.Session{}}
}

// Join opens sessions.
func (s *Stage) Join(ctx context.Context, names ...string) error {
	for _, name := range names {
		if s.sessions[name] != nil {
			continue
		}
		session, err := s.Connect(ctx, name, 0)
		if err != nil {
			return err
		}
		if err := target.SetLevel(ctx, session, s.level); err != nil {
			return err
		}
		s.sessions[name] = session
	}
	return nil
}

// Waiting reports whether a session's last statement has not ended.
func (s *Stage) Waiting(session string) bool { return slices.Contains(s.waiting, session) }

// Send runs a statement on a free session until everything has ended or waits.
func (s *Stage) Send(ctx context.Context, session, statement string, done func(target.Result, error)) error {
	s.waiting = append(s.waiting, session)
	return s.Start(ctx, s.sessions[session], statement, func(result target.Result, err error) {
		s.waiting = slices.DeleteFunc(s.waiting, func(name string) bool { return name == session })
		done(result, err)
	})
}

// TimeOutOldest ends the longest wait with error 1205. It reports false if nobody waits.
func (s *Stage) TimeOutOldest(ctx context.Context) (bool, error) {
	if len(s.waiting) == 0 {
		return false, nil
	}
	return true, s.TimeOut(ctx, s.sessions[s.waiting[0]])
}

// Play calls run for each step in order, given each step's session. A step whose session is
// waiting is held back until it is free, and a wait that no step ends is timed out.
func (s *Stage) Play(ctx context.Context, sessions []string, run func(step int, held bool) error) error {
	if err := s.Join(ctx, sessions...); err != nil {
		return err
	}
	var held []int
	for next := 0; ; {
		var err error
		switch free := slices.IndexFunc(held, func(step int) bool { return !s.Waiting(sessions[step]) }); {
		case free >= 0:
			step := held[free]
			held = slices.Delete(held, free, free+1)
			err = run(step, true)
		case next < len(sessions) && s.Waiting(sessions[next]):
			held, next = append(held, next), next+1
		case next < len(sessions):
			err, next = run(next, false), next+1
		case len(s.waiting) > 0:
			_, err = s.TimeOutOldest(ctx)
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
}
