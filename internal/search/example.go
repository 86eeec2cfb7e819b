package search

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/text/terminal"
)

// example replays a path, and writes it as a script. It fails with ErrUnsteady unless the replay
// is unsafe again, or deadlocks again.
func (j *judge) example(ctx context.Context, path []int, unsafe bool) (*Example, error) {
	o, err := j.playPath(ctx, path, Variation{Record: true})
	if err != nil {
		return nil, err
	}
	recurs := o.Deadlocked
	if unsafe {
		if recurs, err = j.looksUnsafe(ctx, o); err != nil {
			return nil, err
		}
	}
	if !recurs {
		return nil, ErrUnsteady
	}

	example := &Example{Steps: o.Steps, Level: o.Level}
	name := terminal.Clean(j.subject.Name())
	title := fmt.Sprintf("An interleaving of %s that deadlocks at %s.", name, o.Level)
	example.Outcome = j.failures(o)
	if unsafe {
		if err := j.contrast(ctx, o, example); err != nil {
			return nil, err
		}
		title = fmt.Sprintf("An interleaving of %s that is unsafe at %s.\nHere: %s.",
			name, o.Level, script.Defuse(terminal.Clean(example.Outcome)))
		if !o.HasRules {
			title += "\nNo serial order gives that."
		}
	}
	example.Script = scriptOf(o, title)
	return example, nil
}

func (j *judge) failures(o *Outcome) string {
	var parts []string
	for i, r := range o.Requests {
		if r.Failed && r.Error != 0 {
			parts = append(parts, fmt.Sprintf("%s fails with error %d", j.subject.Requests()[i], r.Error))
		} else if r.Failed {
			parts = append(parts, j.subject.Requests()[i]+" fails")
		}
	}
	return strings.Join(parts, "; ")
}

// contrast says what sets an unsafe outcome apart.
func (j *judge) contrast(ctx context.Context, o *Outcome, example *Example) error {
	const mostOrders, nearest = 6, 3
	if o.HasRules {
		example.Outcome = sentence(j.failures(o), strings.Join(o.Broken, "; "))
		return nil
	}
	succeeded := o.succeeded()
	got := j.roles.formOf(o, succeeded)
	var runs []*serialRun
	for _, order := range orders(succeeded) {
		run, err := j.serialRun(ctx, order)
		if err != nil {
			return err
		}
		runs = append(runs, run)
	}
	distance := func(run *serialRun) int { return len(got.surplus(j.formOf(run, succeeded))) }
	if len(runs) > mostOrders {
		slices.SortStableFunc(runs, func(a, b *serialRun) int { return cmp.Compare(distance(a), distance(b)) })
		runs = runs[:nearest]
	}
	var forms []form
	for _, run := range runs {
		serial := j.formOf(run, succeeded&run.outcome.succeeded())
		forms = append(forms, serial)
		shared := j.roles.formOf(o, succeeded&run.outcome.succeeded())
		example.Serial = append(example.Serial, j.nameOf(run)+": "+sentence(j.refusals(run), serial.describe(shared)))
	}
	example.Outcome = cmp.Or(sentence(j.failures(o), got.describe(forms...)), "every request succeeds")
	return nil
}

func sentence(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "; ")
}

func (j *judge) nameOf(run *serialRun) string {
	var names []string
	for _, request := range run.order {
		names = append(names, j.subject.Requests()[request])
	}
	return cmp.Or(strings.Join(names, " then "), "with no request")
}

// refusals names the requests that do not succeed in a serial order.
func (j *judge) refusals(run *serialRun) string {
	var parts []string
	for _, request := range run.order {
		if !run.outcome.Requests[request].Succeeded {
			parts = append(parts, j.subject.Requests()[request]+" does not succeed")
		}
	}
	return sentence(parts...)
}

func scriptOf(o *Outcome, title string) string {
	saved := script.Script{Description: title, Setup: o.Setup}
	for _, step := range o.Steps {
		remark := strings.TrimSpace(step.AsRemark() + " " + step.Remark)
		saved.Steps = append(saved.Steps, script.Statement{Session: step.Session, SQL: step.SQL, Remark: remark})
	}
	if len(saved.Steps) == 0 {
		return saved.String()
	}
	for _, query := range o.Closing {
		saved.Steps = append(saved.Steps, script.Statement{Session: saved.Steps[0].Session, SQL: query})
	}
	saved.OpenSessionsWith(target.LevelStatement(o.Level))
	return saved.String()
}
