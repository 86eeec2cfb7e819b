package diff

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/result"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/text/terminal"
	"github.com/isocheck/isocheck/reports"
)

// Plan says what to play.
type Plan struct {
	// Scripts have passed the guard. If there are none, so many random schedules are played.
	Scripts   []*script.Script
	Schedules int
	// Schemas are the families of those. With none, the default ones follow the known differences.
	Schemas  []string
	Levels   []history.Level
	Progress func(step string, fraction float64)
	Warn     func(string)
}

// Answer is how two targets compare.
type Answer struct {
	Seed uint64 `json:"seed"`
	// Schedules counts those that were played on both targets, apart from the scripts of known differences.
	Schedules   int            `json:"schedules"`
	Same        int            `json:"same"`
	Races       int            `json:"races"`
	Skipped     int            `json:"skipped,omitempty"`
	KnownTried  int            `json:"known_tried"`
	Differences []*Difference  `json:"differences"`
	Result      *result.Result `json:"-"`
}

// NewAnswer returns one in which nothing has been played.
func NewAnswer(seed uint64) *Answer {
	a := &Answer{Seed: seed, Differences: []*Difference{}}
	a.Result = result.New("diff", a)
	return a
}

const raced = "a target differs from itself from play to play"

// Play adds the comparisons of a plan.
func (a *Answer) Play(ctx context.Context, pair Pair, plan Plan) error {
	for _, s := range plan.Scripts {
		a.Result.NoteEngines(s.Engines(pair.Target.Traits().DefaultEngine)...)
		a.Result.NoteEngines(s.Engines(pair.Against.Traits().DefaultEngine)...)
	}
	count := len(plan.Scripts) * len(plan.Levels)
	if plan.Scripts == nil {
		a.Result.NoteEngines(pair.Target.Traits().DefaultEngine, pair.Against.Traits().DefaultEngine)
		count = plan.Schedules
	}
	if plan.Scripts == nil && plan.Schemas == nil {
		plan.Schemas = DefaultSchemas()
		if err := a.tryKnown(ctx, pair, plan); err != nil {
			return err
		}
	}
	for i := range count {
		level := plan.Levels[i%len(plan.Levels)]
		s, err := a.schedule(ctx, pair, plan, i)
		if err != nil {
			return err
		}
		plan.Progress(s.Name, float64(i)/float64(count))
		if err := a.compare(ctx, pair, plan, s, level); err != nil {
			return err
		}
	}
	return nil
}

func (a *Answer) schedule(ctx context.Context, pair Pair, plan Plan, i int) (*script.Script, error) {
	round := i / len(plan.Levels)
	if plan.Scripts != nil {
		return plan.Scripts[round], nil
	}
	one, other := pair.Target.Traits(), pair.Against.Traits()
	return Random(ctx, Recipe{
		Seed:       a.Seed*1_000_000 + uint64(i),
		Schema:     plan.Schemas[round%len(plan.Schemas)],
		Level:      plan.Levels[i%len(plan.Levels)],
		LockOf:     one.Product.LockOf && other.Product.LockOf,
		SkipLocked: one.SkipLocked && other.SkipLocked,
	})
}

func (a *Answer) compare(ctx context.Context, pair Pair, plan Plan, s *script.Script, level history.Level) error {
	// A script of the user's is a question that must be answered. Of random ones, a few may go without.
	leave := func(reason string) {
		a.Result.Leave(coverage.Entry{Name: "schedules", Reason: reason, Count: 1, Inconclusive: plan.Scripts != nil})
	}
	compared, err := pair.Compare(ctx, s, level)
	if errors.Is(err, play.ErrNeedsPrimaryKey) {
		if a.Skipped++; a.Skipped == 1 {
			plan.Warn("schedules like this one are skipped: " + err.Error())
		}
		leave(play.ErrNeedsPrimaryKey.Error())
		return nil
	}
	if err != nil {
		return err
	}
	a.Schedules++
	if compared.Masked {
		a.Result.Leave(coverage.Entry{Name: "some values of " + s.Name, Reason: "they come from the clock or by chance"})
	}
	switch compared.Outcome {
	case Same:
		a.Same++
	case Race:
		a.Races++
		leave(raced)
	case Different:
		a.Differences = append(a.Differences, compared.Difference)
	}
	return nil
}

// Conclude gives the verdict, with one finding for each cause. The differences must have their files by then.
func (a *Answer) Conclude() *result.Result {
	var causes []string
	byCause := map[string][]*Difference{}
	for _, d := range a.Differences {
		if byCause[d.Cause] == nil {
			causes = append(causes, d.Cause)
		}
		byCause[d.Cause] = append(byCause[d.Cause], d)
	}
	known := 0
	for _, cause := range causes {
		a.Result.Add(findingOf(byCause[cause]))
		if byCause[cause][0].Known {
			known++
		}
	}
	if a.Same+len(a.Differences) == 0 {
		a.Result.Worsen(reports.Inconclusive)
	}
	percent := 100 * float64(a.Same) / float64(max(a.Schedules, 1))
	a.Result.Conclusion = fmt.Sprintf("Of %s, %d matched at every step (%.1f%%), %d differed only by a race, and %d differ.",
		terminal.Count(a.Schedules, "schedule"), a.Same, percent, a.Races, len(a.Differences)-known)
	if a.Skipped > 0 {
		a.Result.Conclusion += fmt.Sprintf(" Skipped: %d.", a.Skipped)
	}
	if a.KnownTried > 0 {
		a.Result.Conclusion += fmt.Sprintf(" Of %d known differences between versions, %d showed.", a.KnownTried, known)
	}
	a.Result.Conclusion += fmt.Sprintf(" Seed %d.", a.Seed)
	return a.Result
}

// findingOf tells differences of one cause by the shortest.
func findingOf(all []*Difference) result.Finding {
	d := slices.MinFunc(all, func(x, y *Difference) int { return len(x.Script) - len(y.Script) })
	label := "cause:  "
	if d.Known {
		label = "known:  "
	}
	cause := d.Cause
	if len(all) > 1 {
		cause += fmt.Sprintf(" %d schedules show this, and their scripts are saved side by side.", len(all))
	}
	return result.Finding{
		Title: fmt.Sprintf("%s at %s, step %d: %s", d.Name, d.Level, d.Step, d.SQL),
		Facts: []result.Fact{{Label: label, Text: cause}, {Label: "target: ", Text: d.Target}, {Label: "against:", Text: d.Against}},
		Fails: true, Script: d.Script, File: d.File,
	}
}

// WriteText has nothing to add to the findings.
func (a *Answer) WriteText(*terminal.Printer) {}
