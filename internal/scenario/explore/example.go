package explore

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/isocheck/isocheck/internal/scenario"
	"github.com/isocheck/isocheck/internal/terminal"
)

// example replays a path, and writes it as a script.
func (e *explorer) example(ctx context.Context, path []int, unsafe bool) (*Example, error) {
	p, err := e.start(ctx, path)
	if errors.Is(err, errUnsteady) {
		return nil, nil // the counts stand, without an example
	} else if err != nil {
		return nil, err
	}
	got, err := p.outcome(ctx)
	if err = errors.Join(err, p.stage.Close()); err != nil {
		return nil, err
	}
	example := &Example{Outcome: got.String()}
	script := scenario.Script{Setup: e.script.Setup, Description: fmt.Sprintf("An interleaving of %s that deadlocks at %s.", terminal.Clean(e.script.Name), e.level)}
	if unsafe {
		for _, run := range e.serial[got.committed] {
			example.Serial = append(example.Serial, e.describe(run, got))
		}
		script.Description = fmt.Sprintf("An interleaving of %s that is unsafe at %s.\nHere: %s.\nNo serial order gives that.",
			terminal.Clean(e.script.Name), e.level, strings.ReplaceAll(terminal.Clean(example.Outcome), "@", ""))
	}
	for _, step := range p.steps {
		example.Steps = append(example.Steps, *step)
		script.Steps = append(script.Steps, scenario.Statement{Session: step.Session, SQL: step.SQL, Remark: step.AsRemark()})
	}
	for _, table := range e.tables {
		script.Steps = append(script.Steps, scenario.Statement{Session: e.sessions[0], SQL: "select * from " + table})
	}
	example.Script = script.StartAt(e.level).String()
	return example, nil
}

func (e *explorer) describe(run serialRun, got outcome) string {
	var names []string
	for _, session := range run.order {
		names = append(names, e.sessions[session])
	}
	text := strings.Join(names, " then ") + ": "
	for _, session := range run.order {
		if got.committed&^run.committed&(1<<session) != 0 {
			text += e.sessions[session] + " rolls back; "
		}
	}
	return text + run.String()
}
