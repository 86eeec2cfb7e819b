package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/target"
)

// Open makes a scratch database, runs a script's set-up in it, and returns a stage for the steps.
// The caller closes the stage.
func Open(ctx context.Context, t target.Target, script *Script, level history.Level, explain bool) (*Stage, error) {
	workspace, err := t.Workspace(ctx, target.Use{Scratch: true, Explain: explain})
	if err != nil {
		return nil, err
	}
	session, err := workspace.Connect(ctx, "set-up", 0)
	if err != nil {
		return nil, errors.Join(err, workspace.Close())
	}
	for _, statement := range append(script.Setup[:len(script.Setup):len(script.Setup)], Statement{SQL: "commit"}) {
		if _, err := session.Exec(ctx, statement.SQL); err != nil {
			if target.Number(err) != 0 {
				err = fmt.Errorf("set-up failed with %w", err)
			}
			return nil, errors.Join(script.errorAt(statement.Line, err), workspace.Close())
		}
	}
	session.Close()
	workspace.Explanation()
	return NewStage(workspace, level), nil
}

// Play steps through a script. On a real server the script must have passed Confine.
func Play(ctx context.Context, t target.Target, script *Script, level history.Level, explain bool) (*Transcript, error) {
	stage, err := Open(ctx, t, script, level, explain)
	if err != nil {
		return nil, err
	}
	transcript := &Transcript{Name: script.Name, Level: level, Description: script.Description, Steps: make([]Step, len(script.Steps))}
	sessions := make([]string, len(script.Steps))
	for i, step := range script.Steps {
		sessions[i] = step.Session
	}
	var failure error
	current := 0
	err = stage.Play(ctx, sessions, func(i int, held bool) error {
		statement, step := &script.Steps[i], &transcript.Steps[i]
		*step, current = Step{Session: statement.Session, SQL: statement.SQL, Remark: statement.Remark, Held: held}, i
		transcript.Events = append(transcript.Events, Event{Step: i})
		err := stage.Send(ctx, step.Session, step.SQL, func(result target.Result, err error) {
			if err := step.Record(result, err); err != nil && failure == nil {
				failure = script.errorAt(statement.Line, err)
			}
			if step.Blocked {
				step.ResumedAfter = current + 1
				transcript.Events = append(transcript.Events, Event{Step: i, Resumed: true})
			}
		})
		step.Blocked, step.Explanation = stage.Waiting(step.Session), stage.Explanation()
		return cmp.Or(failure, err)
	})
	if err = errors.Join(cmp.Or(err, failure), stage.Close()); err != nil {
		return nil, err
	}
	for i := range transcript.Steps {
		transcript.Steps[i].Unmet = script.Steps[i].Unmet(level, &transcript.Steps[i])
	}
	return transcript, nil
}
