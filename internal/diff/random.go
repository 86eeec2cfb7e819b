package diff

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/target/open"
	"github.com/isocheck/isocheck/internal/target/stage"
)

// Recipe fixes a random schedule.
type Recipe struct {
	Seed   uint64
	Schema string // one of Schemas
	Level  history.Level
	// SkipLocked lets reads use SKIP LOCKED and NOWAIT, which MySQL 5.7 lacks.
	SkipLocked bool
	// LockOf lets them use FOR UPDATE OF, which only MySQL 8 has.
	LockOf bool
}

// Random returns the schedule of a recipe.
func Random(ctx context.Context, recipe Recipe) (*script.Script, error) {
	g := generator{
		Rand:       rand.New(rand.NewPCG(recipe.Seed, 0xd1ff)),
		schema:     schemas[slices.Index(Schemas(), recipe.Schema)],
		skipLocked: recipe.SkipLocked,
		lockOf:     recipe.LockOf,
	}
	name := fmt.Sprintf("%s-%d", recipe.Schema, recipe.Seed)
	s := &script.Script{Name: name, File: name, Own: true}
	for _, sql := range g.setup() {
		s.Setup = append(s.Setup, script.Statement{SQL: sql})
	}
	engine, err := open.Target(ctx, target.Options{})
	if err != nil {
		return nil, err
	}
	st, err := play.Open(ctx, engine, s, recipe.Level, false)
	if err != nil {
		return nil, err
	}
	s.Steps, err = g.interleave(ctx, st)
	for _, sql := range g.schema.final {
		s.Steps = append(s.Steps, script.Statement{Session: "T1", SQL: sql})
	}
	return s, errors.Join(err, st.Close())
}

// interleave mixes two or three transactions. The engine plays them meanwhile, so that few steps go
// to a session that is waiting.
func (g *generator) interleave(ctx context.Context, st *stage.Stage) ([]script.Statement, error) {
	sessions := []string{"T1", "T2", "T3"}[:2+g.IntN(2)]
	pending := map[string][]string{}
	for _, session := range sessions {
		pending[session] = g.transaction()
	}
	var steps []script.Statement
	err := st.Join(ctx, sessions...)
	for err == nil {
		free := slices.DeleteFunc(slices.Clone(sessions), func(session string) bool {
			return st.Waiting(session) || len(pending[session]) == 0
		})
		if len(free) == 0 {
			break
		}
		session := free[g.IntN(len(free))]
		sql := pending[session][0]
		pending[session] = pending[session][1:]
		steps = append(steps, script.Statement{Session: session, SQL: sql})
		err = st.Send(ctx, session, sql, func(target.Result, error) {})
	}
	return steps, err
}

type generator struct {
	*rand.Rand
	schema     schema
	skipLocked bool
	lockOf     bool
	values     int // fresh ones given out so far
}

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g *generator) setup() []string {
	var create []string
	for _, template := range g.schema.create {
		create = append(create, g.expand(template))
	}
	if g.schema.fill != nil {
		return append(create, g.schema.fill(g)...)
	}
	var rows []string
	order := g.Perm(5)
	skipped := g.IntN(8)
	for i, shuffled := range order {
		if i != skipped {
			rows = append(rows, g.schema.row(g, i+1, shuffled+1))
		}
	}
	return append(create, "insert into t values "+strings.Join(rows, ", "))
}

func (g *generator) transaction() []string {
	statements := []string{"begin"}
	for range 1 + g.IntN(5) {
		statements = append(statements, g.expand(g.pick(g.schema.statements...)))
	}
	return append(statements, g.pick("commit", "commit", "commit", "rollback"))
}

// expand fills in a template: {key} and {new} are values near those in the table, {value} is a
// fresh one, {test COLUMN} a condition, {lock} a locking clause or none, {claim} one that may
// also decline to wait, {of} one that may name its tables, and {a|b} a choice.
func (g *generator) expand(template string) string {
	for {
		start := strings.LastIndex(template, "{")
		if start < 0 {
			return template
		}
		end := start + strings.Index(template[start:], "}")
		template = template[:start] + g.fill(template[start+1:end]) + template[end+1:]
	}
}

// key returns one of the table's keys, or one time in four a value half-way between two.
func (g *generator) key() int {
	key := 10 * (1 + g.IntN(5))
	between := g.IntN(4) == 3
	offset := []int{-5, 5}[g.IntN(2)]
	if between {
		return key + offset
	}
	return key
}

func (g *generator) fill(hole string) string {
	column, isTest := strings.CutPrefix(hole, "test ")
	key := g.key()
	switch {
	case strings.Contains(hole, "|"):
		return g.pick(strings.Split(hole, "|")...)
	case isTest:
		equal := fmt.Sprintf(" = %d", key)
		between := fmt.Sprintf(" between %d and %d", key, key+5*(1+g.IntN(4)))
		oneSided := fmt.Sprintf(" %s %d", g.pick("<", "<=", ">", ">="), key)
		return column + g.pick(equal, equal, between, oneSided)
	case hole == "of" && g.lockOf:
		return g.pick(" for update of p", " for update of c", " for share of c", " for update of c for share of p")
	case hole == "lock" || hole == "of" || hole == "claim" && !g.skipLocked:
		return g.pick("", "", " for update", " lock in share mode")
	case hole == "claim":
		return g.pick("", " for update", " for update", " lock in share mode",
			" for update skip locked", " for update skip locked", " for update nowait")
	case hole == "value":
		g.values++
		return fmt.Sprint(100 + g.values)
	case hole == "new":
		return fmt.Sprint(key + []int{0, 0, 3, -2, 5}[g.IntN(5)])
	default:
		return fmt.Sprint(key)
	}
}
