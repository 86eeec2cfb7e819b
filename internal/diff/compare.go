package diff

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/sqltext"
	"github.com/isocheck/isocheck/internal/target"
)

// This file decides whether two targets differ on a script.

// plays is one play of a script on each target. After the script's own steps come the reads of its tables.
type plays struct {
	script          *script.Script
	target, against []play.Step
	masked          bool
}

func (p plays) firstDifference() int { return play.FirstDifference(p.target, p.against) }

// withFinalReads returns a script that ends by showing what was committed. Its sessions take their turns as
// before, so each first gives up what it still has open, and then the last of them to do so reads.
func withFinalReads(s *script.Script) *script.Script {
	whole := *s
	whole.Steps = slices.Clone(s.Steps)
	sessions := s.Sessions()
	holdsTables := slices.ContainsFunc(s.Steps, func(step script.Statement) bool {
		return sqltext.Outline(step.SQL).Verb == sqltext.LockTables
	})
	for _, session := range sessions {
		whole.Steps = append(whole.Steps, script.Statement{Session: session, SQL: "rollback"})
		if holdsTables {
			whole.Steps = append(whole.Steps, script.Statement{Session: session, SQL: "unlock tables"})
		}
	}
	schema := s.Schema()
	for _, step := range s.Steps {
		schema.Apply(sqltext.Outline(step.SQL))
	}
	for _, table := range schema.Tables {
		read := "select * from " + target.QuoteName(table.Name)
		whole.Steps = append(whole.Steps, script.Statement{Session: sessions[len(sessions)-1], SQL: read})
	}
	return &whole
}

func (p Pair) play(ctx context.Context, s *script.Script, level history.Level) (plays, error) {
	a, err := play.ThenClose(ctx, p.Target, s, withFinalReads(s), level)
	if err != nil {
		return plays{}, err
	}
	b, err := play.ThenClose(ctx, p.Against, s, withFinalReads(s), level)
	if err != nil {
		return plays{}, err
	}
	both := plays{script: s, target: a.Steps, against: b.Steps}
	if s.Varies() {
		both.maskClocks()
	}
	return both, nil
}

// natural matches what the clock and UUID() give: a date, a time, a count of seconds since 1970, or a UUID.
var natural = regexp.MustCompile(
	`\d{4}-\d\d-\d\d(?: \d\d:\d\d:\d\d(?:\.\d+)?)?|\d\d:\d\d:\d\d(?:\.\d+)?|\b[12]\d{9}(?:\.\d+)?\b|` +
		`[[:xdigit:]]{8}(?:-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}`)

const mask = "*"

// maskClocks leaves out such values, unless the script itself has their start: it may be rounded, and still counts.
func (p *plays) maskClocks() {
	text := p.script.String()
	for _, step := range slices.Concat(p.target, p.against) {
		for _, cell := range slices.Concat(step.Rows...) {
			if cell == nil {
				continue
			}
			*cell = natural.ReplaceAllStringFunc(*cell, func(value string) string {
				if strings.Contains(text, value[:min(len(value), len(time.DateOnly))]) {
					return value
				}
				p.masked = true
				return mask
			})
		}
	}
}

// unsteadyColumns returns the columns of a step in which two plays on one target differ, if that is all.
func unsteadyColumns(a, b *play.Step) (columns []int) {
	if len(a.Rows) != len(b.Rows) || len(a.Rows) == 0 || len(a.Columns) != len(b.Columns) {
		return nil
	}
	for i := range a.Columns {
		if !a.Rows.Column(i).Same(b.Rows.Column(i)) {
			columns = append(columns, i)
		}
	}
	return columns
}

// maskUnsteady leaves out of all plays the columns that any target does not repeat, as for RAND().
func maskUnsteady(all []plays) {
	for at := range all[0].target {
		var columns []int
		for _, again := range all[1:] {
			columns = append(columns, unsteadyColumns(&all[0].target[at], &again.target[at])...)
			columns = append(columns, unsteadyColumns(&all[0].against[at], &again.against[at])...)
		}
		all[0].masked = all[0].masked || columns != nil
		for _, p := range all {
			for _, row := range slices.Concat(p.target[at].Rows, p.against[at].Rows) {
				for i := range row {
					if slices.Contains(columns, i) {
						row[i] = new(mask)
					}
				}
			}
		}
	}
}

// replays makes three plays in all. Two waiters that race go the same way in all of them one time in four.
const replays = 2

func (p Pair) judge(ctx context.Context, s *script.Script, level history.Level) (Outcome, plays, error) {
	var all []plays
	for range 1 + replays {
		next, err := p.play(ctx, s, level)
		if err != nil || len(all) == 0 && next.firstDifference() < 0 {
			return Same, next, err
		}
		all = append(all, next)
	}
	if s.Varies() {
		maskUnsteady(all)
	}
	first := all[0]
	differs := first.firstDifference()
	if differs < 0 {
		return Same, first, nil
	}
	// A step that waited ends later than its place, so a race at any step may lie behind its answer.
	settled := differs
	if first.target[differs].Blocked || first.against[differs].Blocked {
		settled = len(first.target)
	}
	for _, again := range all[1:] {
		for _, strays := range []int{play.FirstDifference(first.target, again.target), play.FirstDifference(first.against, again.against)} {
			if strays >= 0 && strays <= settled {
				return Race, first, nil
			}
		}
	}
	return Different, first, nil
}
