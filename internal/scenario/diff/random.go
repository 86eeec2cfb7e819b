package diff

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/scenario"
	"github.com/isocheck/isocheck/internal/target"
)

// Random returns a schedule over one of the named schemas, fixed by its seed. The reference engine
// plays it as it is made, so that no step goes to a session that is waiting.
func Random(ctx context.Context, seed uint64, schemaName string, level history.Level) (*scenario.Script, error) {
	g := generator{Rand: rand.New(rand.NewPCG(seed, 0xd1ff)), schema: schemas[slices.Index(Schemas(), schemaName)]}
	name := fmt.Sprintf("%s-%d", schemaName, seed)
	script := &scenario.Script{Name: name, File: name}
	for _, sql := range g.setup() {
		script.Setup = append(script.Setup, scenario.Statement{SQL: sql})
	}
	engine, err := target.Open(ctx, target.Options{})
	if err != nil {
		return nil, err
	}
	stage, err := scenario.Open(ctx, engine, script, level, false)
	if err != nil {
		return nil, err
	}
	sessions := []string{"T1", "T2", "T3"}[:2+g.IntN(2)]
	pending := map[string][]string{}
	for _, session := range sessions {
		pending[session] = g.transaction()
	}
	for err = stage.Join(ctx, sessions...); err == nil; {
		free := slices.DeleteFunc(slices.Clone(sessions), func(s string) bool { return stage.Waiting(s) || len(pending[s]) == 0 })
		if len(free) == 0 {
			break
		}
		session := free[g.IntN(len(free))]
		sql := pending[session][0]
		pending[session], script.Steps = pending[session][1:], append(script.Steps, scenario.Statement{Session: session, SQL: sql})
		err = stage.Send(ctx, session, sql, func(target.Result, error) {})
	}
	for _, sql := range g.schema.final {
		script.Steps = append(script.Steps, scenario.Statement{Session: "T1", SQL: sql})
	}
	return script, errors.Join(err, stage.Close())
}

type generator struct {
	*rand.Rand
	schema schema
	values int
}

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g *generator) setup() []string {
	var rows []string
	order := g.Perm(5)
	skipped := g.IntN(8)
	for i, shuffled := range order {
		if i != skipped {
			rows = append(rows, g.schema.row(g, i+1, shuffled+1))
		}
	}
	return append(slices.Clone(g.schema.create), "insert into t values "+strings.Join(rows, ", "))
}

func (g *generator) transaction() []string {
	statements := []string{"begin"}
	for range 1 + g.IntN(5) {
		statements = append(statements, g.expand(g.pick(g.schema.statements...)))
	}
	return append(statements, g.pick("commit", "commit", "commit", "rollback"))
}

// expand fills in a template: {key} and {new} are values near those in the table, {value} is a
// fresh one, {test COLUMN} a condition, {lock} a locking clause or none, {a|b} a choice.
func (g *generator) expand(template string) string {
	for {
		open := strings.LastIndex(template, "{")
		if open < 0 {
			return template
		}
		end := open + strings.Index(template[open:], "}")
		template = template[:open] + g.fill(template[open+1:end]) + template[end+1:]
	}
}

func (g *generator) key() int { return 10*(1+g.IntN(5)) + 5*(g.IntN(4)/3)*(2*g.IntN(2)-1) }

func (g *generator) fill(hole string) string {
	column, isTest := strings.CutPrefix(hole, "test ")
	switch key := g.key(); {
	case strings.Contains(hole, "|"):
		return g.pick(strings.Split(hole, "|")...)
	case isTest:
		return column + g.pick(fmt.Sprintf(" = %d", key), fmt.Sprintf(" = %d", key), fmt.Sprintf(" between %d and %d", key, key+5*(1+g.IntN(4))),
			fmt.Sprintf(" %s %d", g.pick("<", "<=", ">", ">="), key))
	case hole == "lock":
		return g.pick("", "", " for update", " lock in share mode")
	case hole == "value":
		g.values++
		return fmt.Sprint(100 + g.values)
	case hole == "new":
		return fmt.Sprint(key + []int{0, 0, 3, -2, 5}[g.IntN(5)])
	default:
		return fmt.Sprint(key)
	}
}
