package sql_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/sqltext"
)

// The outline of package sqltext is no parser, so here the engine's parser is its judge.

// parsed is what the parser finds in a statement.
type parsed struct {
	verb           sqltext.Verb
	tables, target []string
	locks          bool
}

func parse(text string) (p parsed, ok bool) {
	tree, err := sqlparser.NewTestParser().ParseStrictDDL(text)
	if err != nil {
		return p, false
	}
	switch s := tree.(type) {
	case *sqlparser.Select, *sqlparser.Union:
		p.verb = sqltext.Select
	case *sqlparser.Insert:
		p.verb, p.target = sqltext.Insert, tablesIn(s.Table)
		if s.Action == sqlparser.ReplaceAct {
			p.verb = sqltext.Replace
		}
	case *sqlparser.Update:
		p.verb, p.target = sqltext.Update, firstTable(s.TableExprs)
	case *sqlparser.Delete:
		p.verb, p.target = sqltext.Delete, firstTable(s.TableExprs)
	case *sqlparser.Begin:
		return parsed{verb: sqltext.Begin}, true
	case *sqlparser.Commit:
		return parsed{verb: sqltext.Commit}, true
	case *sqlparser.Rollback:
		return parsed{verb: sqltext.Rollback}, true
	case *sqlparser.SRollback:
		return parsed{verb: sqltext.RollbackTo}, true
	case *sqlparser.Set:
		p.verb = sqltext.Set
	default:
		return p, false
	}
	p.tables = tablesIn(tree)
	_ = sqlparser.Walk(func(node sqlparser.SQLNode) (bool, error) {
		switch n := node.(type) {
		case *sqlparser.Select:
			p.locks = p.locks || n.Lock != sqlparser.NoLock
		case *sqlparser.Union:
			p.locks = p.locks || n.Lock != sqlparser.NoLock
		case *sqlparser.CommonTableExpr:
			p.tables = slices.DeleteFunc(p.tables, func(name string) bool { return name == strings.ToLower(n.ID.String()) })
		}
		return true, nil
	}, tree)
	return p, true
}

func firstTable(list []sqlparser.TableExpr) []string {
	if first, isOne := list[0].(*sqlparser.AliasedTableExpr); isOne && len(list) == 1 && sqlparser.GetTableName(first.Expr).NotEmpty() {
		return tablesIn(first)
	}
	return nil
}

func tablesIn(tree sqlparser.SQLNode) (names []string) {
	_ = sqlparser.Walk(func(node sqlparser.SQLNode) (bool, error) {
		if aliased, ok := node.(*sqlparser.AliasedTableExpr); ok {
			if table, ok := aliased.Expr.(sqlparser.TableName); ok && table.Name.String() != "dual" {
				names = append(names, strings.ToLower(table.Name.String()))
			}
		}
		return true, nil
	}, tree)
	return names
}

func namesOf(tables []sqltext.TableName) (names []string) {
	for _, table := range tables {
		names = append(names, strings.ToLower(table.Name))
	}
	return names
}

// judge fails if the outline claims too little, and reports whether it is exact and claims no more.
func judge(t require.TestingT, text string) bool {
	outline := sqltext.Outline(text)
	want, ok := parse(text)
	if !ok || !outline.Exact {
		return outline.Exact
	}
	require.Equal(t, want.verb, outline.Verb, text)
	require.Equal(t, want.locks, outline.Lock != sqltext.NoLock, text)
	require.Subset(t, namesOf(outline.Tables), want.tables, text)
	require.Subset(t, namesOf(outline.Written), want.target, text)
	return !slices.ContainsFunc(namesOf(outline.Tables), func(name string) bool { return !slices.Contains(want.tables, name) })
}

func TestTheOutlineAgreesOnTheRecordings(t *testing.T) {
	files, err := filepath.Glob("../../../internal/script/play/testdata/*.jsonl.gz")
	require.NoError(t, err)
	exact := map[string]bool{}
	for _, file := range files {
		stored, err := os.ReadFile(file)
		require.NoError(t, err)
		plain, err := gzip.NewReader(bytes.NewReader(stored))
		require.NoError(t, err)
		for decoder := json.NewDecoder(plain); decoder.More(); {
			var recording struct{ Script string }
			require.NoError(t, decoder.Decode(&recording))
			s, err := script.Parse(file, recording.Script)
			require.NoError(t, err)
			for _, statement := range slices.Concat(s.Setup, s.Steps) {
				if _, seen := exact[statement.SQL]; !seen {
					exact[statement.SQL] = judge(t, statement.SQL)
				}
			}
		}
	}
	all := len(exact)
	maps.DeleteFunc(exact, func(_ string, isExact bool) bool { return isExact })
	t.Logf("exact on %d of %d distinct statements", all-len(exact), all)
	require.Greater(t, all, 5000)
	assert.LessOrEqual(t, len(exact), all/100, "%v", exact)
}

// grammar has the ways to write each part of a statement. The first is the simplest.
var grammar = map[string][]string{
	"STATEMENT": {
		"QUERY", "QUERY for update", "with c as ( QUERY ) select * from c , TABLES", "( QUERY ) union ( QUERY )",
		"update TABLES set is_returning = VALUE where VALUE", "delete from NAME where VALUE", "delete a from TABLES where VALUE",
		"with c as ( QUERY ) update NAME set v = VALUE", "insert into NAME ( v ) values ( VALUE )", "replace NAME QUERY",
		"insert into NAME select v from TABLES on duplicate key update v = VALUE", "set @v = VALUE",
	},
	"QUERY": {"select 1", "select VALUE , VALUE from TABLES", "select v from TABLES where VALUE group by v , w order by VALUE"},
	"TABLES": {
		"NAME", "NAME as a , TABLES", "NAME join NAME b on VALUE", "NAME force index for join ( k ) , TABLES", "( TABLES )",
		"( QUERY ) d", "NAME left join NAME b using ( v ) , TABLES", "( QUERY lock in share mode ) as d straight_join NAME",
	},
	"NAME": {"t", "u", "`from`", "db.v", "W", "returning_guests"},
	"VALUE": {
		"1", "'from x'", "t.v", "( QUERY )", "exists ( QUERY )", "v in ( QUERY )", "coalesce( VALUE , VALUE )", "/* from y */ VALUE",
		"extract(day from VALUE )", "case when VALUE then VALUE end", "( VALUE and VALUE )",
	},
}

func expand(t *rapid.T, part string, depth int) string {
	choices := grammar[part]
	if choices == nil {
		return part
	}
	if depth > 4 && part != "NAME" {
		choices = choices[:1]
	}
	words := strings.Fields(rapid.SampledFrom(choices).Draw(t, part))
	for i, word := range words {
		words[i] = expand(t, word, depth+1)
	}
	return strings.Join(words, " ")
}

func TestTheOutlineAgreesOnGeneratedStatements(t *testing.T) {
	judged := 0
	for seed := range 3000 {
		text := rapid.Custom(func(t *rapid.T) string { return expand(t, "STATEMENT", 0) }).Example(seed)
		if _, ok := parse(text); ok {
			judged++
			require.True(t, judge(t, text), text)
		}
	}
	assert.Greater(t, judged, 2500)
}
