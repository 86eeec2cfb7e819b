package inspect

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/sqltext"
	"github.com/isocheck/isocheck/internal/target"
)

// BeforeStep notes how a statement will read its tables. own is the session that will run it.
func (in *Inspector) BeforeStep(ctx context.Context, id string, own Conn, statement string) error {
	name := in.sessions[id]
	if len(in.indexes) == 0 {
		if err := in.readKeys(ctx); err != nil {
			return err
		}
	}
	outline := sqltext.Outline(statement)
	if !hasPlan(outline) {
		return nil
	}
	// EXPLAIN reads constant tables and computes constant conditions, so it must lock nothing and do nothing.
	if !outline.Exact || outline.Shared && len(outline.Calls) > 0 || outline.Tokens.Find("next value") >= 0 {
		in.note("%s's plan is not shown, since EXPLAIN could run the statement's functions", name)
		return nil
	}
	if err := in.copyVariables(ctx, own, outline); err != nil {
		return err
	}

	explain := "explain "
	if in.product.ExplainsAsTree {
		explain += "format = traditional " // MySQL 9 would give a tree
	}
	plan, err := rowsOf(in.side.Exec(ctx, explain+outline.WithoutLocks()))
	if number := target.Number(err); number == target.LockWaitTimeout {
		in.note("%s's plan is not shown, since EXPLAIN would wait for a lock too", name)
	} else if number == 0 && err != nil {
		return err
	}
	for _, step := range plan {
		if line := describe(step, statement); line != "" {
			in.note("%s %s", name, line)
		}
	}
	return nil
}

// hasPlan reports whether a statement searches for rows. An INSERT does so only with a SELECT.
func hasPlan(s *sqltext.Statement) bool {
	if s.Verb == sqltext.Insert || s.Verb == sqltext.Replace {
		return s.Tokens.Has("select") && s.Tokens.Has("from")
	}
	return (s.Verb == sqltext.Select || s.Verb.Writes()) && len(s.Tables) > 0
}

// copyVariables gives our session the @variables that a statement names, since its plan depends on them.
func (in *Inspector) copyVariables(ctx context.Context, own Conn, s *sqltext.Statement) error {
	for _, token := range s.Tokens {
		if token.Kind != sqltext.Variable {
			continue
		}
		variable := s.Text[token.Start:token.End]
		rows, err := rowsOf(own.Exec(ctx, "select hex(concat("+variable+")) as digits, "+
			variable+" is null as absent, charset("+variable+") as encoding"))
		if target.Number(err) == 0 && err != nil {
			return err
		}
		literal := "null"
		if len(rows) == 1 && rows[0]["absent"] == "0" {
			literal = "_utf8mb4 x'" + rows[0]["digits"] + "'"
			if rows[0]["encoding"] == "binary" {
				literal += " + 0"
			}
		}
		if _, err := in.ask(ctx, "set "+variable+" = "+literal); err != nil {
			return err
		}
	}
	return nil
}

// describe puts one row of EXPLAIN into words. It returns "" for one that reads no stored table.
func describe(step row, statement string) string {
	table, key, extra := step["table"], step["key"], strings.ToLower(step["extra"])
	switch {
	case strings.Contains(extra, "const table"):
		return "reads by a unique key while it plans, and finds that no row can match"
	case strings.Contains(extra, "impossible"):
		return "reads no table: the condition can never hold"
	case strings.Contains(extra, "optimized away") || strings.Contains(extra, "min/max"):
		return "reads the end of an index while it plans, which answers MIN or MAX"
	case table == "" || strings.HasPrefix(table, "<") ||
		step["select_type"] == "INSERT" || step["select_type"] == "REPLACE":
		return ""
	}

	var fitting []string
	if step["possible_keys"] != "" {
		fitting = strings.Split(step["possible_keys"], ",")
	}
	reads := "reads " + table + " by "
	if kind := step["type"]; kind != "ALL" && kind != "index" {
		return reads + "a search of " + key + ": " + whySearch(key, fitting, statement)
	}
	switch {
	case key == "" || key == "PRIMARY":
		reads += "a scan of the whole table: "
	case strings.Contains(extra, "using index"):
		reads += "a scan of all of " + key + ", which holds every column needed: "
	default:
		reads += "a scan of all of " + key + ", which gives the order asked for: "
	}
	if fitting == nil {
		return reads + "no index fits the condition"
	}
	return reads + "that costs less than a search of " + strings.Join(fitting, ", ")
}

func whySearch(key string, fitting []string, statement string) string {
	forced := regexp.MustCompile(`(?i)\bforce\s+(index|key)\b[^)]*\b` + regexp.QuoteMeta(key) + `\b`)
	others := slices.DeleteFunc(fitting, func(name string) bool { return name == key })
	switch {
	case forced.MatchString(statement):
		return "FORCE INDEX names it"
	case len(others) == 0:
		return "no other index fits the condition"
	default:
		return "that costs less than a search of " + strings.Join(others, ", ")
	}
}
