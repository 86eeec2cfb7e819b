package sqltext

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func init() { _ = flag.Set("rapid.seed", "1") }

var verbNames = strings.Fields(`unknown empty select insert replace update delete begin commit rollback rollback-to
	savepoint set do inquire define lock-tables`)

// told spells an outline as testdata/outlines.txt does.
func told(s *Statement) string {
	words := []string{verbNames[s.Verb]}
	for _, table := range s.Tables {
		name := strings.TrimPrefix(table.Database+"."+table.Name, ".")
		if slices.Contains(s.Written, table) {
			name += "*"
		}
		words = append(words, name)
	}
	for _, fact := range []struct {
		holds bool
		word  string
	}{
		{!s.Exact, "inexact"}, {s.IsPlainRead(), "plain"}, {s.IsPrivate(), "private"}, {s.CountsRows(), "counts"},
		{s.Lock == ForShare, "for-share"}, {s.Lock == ForUpdate, "for-update"}, {s.SkipsLocked, "skips"},
		{s.Shared, "shared"}, {s.Varies, "varies"}, {s.ReadsCatalog(), "catalog"}, {s.Upsert, "upsert"},
		{s.Returning, "returning"}, {s.Chains, "chains"}, {s.TakesSnapshot, "snapshot"},
		{s.Autocommit != Untouched, "autocommit=" + []string{"", "on", "off", "computed"}[s.Autocommit]},
		{s.SetsTransaction, "transaction"}, {s.Level != "", "level=" + s.Level},
		{s.Into != nil, "into=" + strings.Join(s.Into, ",")}, {s.Calls != nil, "calls=" + strings.Join(s.Calls, ",")},
	} {
		if fact.holds {
			words = append(words, fact.word)
		}
	}
	return strings.Join(words, " ")
}

func outlineCases(t testing.TB) map[string]string {
	text, err := os.ReadFile("testdata/outlines.txt")
	require.NoError(t, err)
	cases := map[string]string{}
	for _, m := range regexp.MustCompile(`(?m)^([^# \n].*)\n  (.*)$`).FindAllStringSubmatch(string(text), -1) {
		cases[m[1]] = m[2]
	}
	require.Greater(t, len(cases), 90)
	return cases
}

func TestOutlines(t *testing.T) {
	for sql, want := range outlineCases(t) {
		assert.Equal(t, want, told(Outline(sql)), sql)
		assert.Equal(t, Outline(sql).CountsRows(), CountsRows(sql), sql)
	}
}

func TestAZeroByteInAStringHidesNothing(t *testing.T) {
	assert.Equal(t, "insert t* counts", told(Outline("insert into t values ('a\x00b')")))
}

func TestNestingPastTheLimitIsNotExact(t *testing.T) {
	nested := func(depth int) *Statement {
		return Outline("select " + strings.Repeat("(", depth) + "select a from t" + strings.Repeat(")", depth))
	}
	assert.Equal(t, "select t plain", told(nested(deepest)))
	assert.False(t, nested(deepest+1).Exact)
	assert.False(t, Outline("select * from "+strings.Repeat("(", 1000)+"t").Exact)
}

func TestShapes(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT  v\nFROM t1 WHERE id = 12; ":                  "SELECT v FROM t1 WHERE id = ?",
		"/* route='a' */ select 'it''s', -1.5e3, x'ff', 0xFF": "select ?, -?, ?, ?",
		`select "v" from t where a in (1,'\'', ?) -- 7`:       `select "v" from t where a in (?,?, ?)`,
		"select x 'alias', 2nd from t":                        "select x ?, 2nd from t",
	} {
		assert.Equal(t, want, Outline(sql).Shape())
	}
}

func TestPlaceholdersAreOutsideStringsAndComments(t *testing.T) {
	s := Outline("select ?, '?', `?` /* ? */ from t where a=? -- ?")
	filled := s.Replaced(s.Placeholders(), func(i int) string { return fmt.Sprint(i + 7) })
	assert.Equal(t, "select 7, '?', `?` /* ? */ from t where a=8 -- ?", filled)
}

func TestRewrites(t *testing.T) {
	assert.Equal(t, "select v from t for update", Outline("select v from t; -- why").ForUpdate())
	assert.Equal(t, "select v from t /*! limit 1 */ for update", Outline("select v from t /*! limit 1 */").ForUpdate())
	assert.Equal(t, "select (select 1 from u  ) from t  ",
		Outline("select (select 1 from u lock in share mode) from t for update of t wait 3").WithoutLocks())
	for sql, want := range map[string]string{
		"SET TRANSACTION ISOLATION LEVEL SERIALIZABLE, READ ONLY": "SET TRANSACTION ISOLATION LEVEL read committed, READ ONLY",
		`set tx_isolation = "REPEATABLE-READ", a = 1`:             "set tx_isolation = 'read-committed', a = 1",
		"set a = 1": "set a = 1",
	} {
		assert.Equal(t, want, Outline(sql).WithLevel("read-committed"))
	}
}

func spell(ts Tokens) string {
	var texts []string
	for _, token := range ts {
		texts = append(texts, token.Text)
	}
	return strings.Join(texts, " ")
}

func TestClauses(t *testing.T) {
	read := Outline("select a, b into @a, @b from `T` where id = 1 for update").Clauses()
	assert.Equal(t, []string{"t", "a , b", "where id = 1"}, []string{read.Table, spell(read.Outputs), spell(read.Rest)})
	assert.True(t, read.Query.Same(Outline("SELECT `a`, B FROM t WHERE id=1").Tokens))
	assert.False(t, read.Query.Same(Outline("select a, b from t where id = '1'").Tokens))
	assert.True(t, Outline("select a from t for update skip locked").Clauses().Query.Has("skip"))

	write := Outline("update t set t.A = if(b = 1, 2, 3), c = 4 where id = 1").Clauses()
	require.Len(t, write.Assignments, 2)
	assert.Equal(t, "a", write.Assignments[0].Column)
	assert.Equal(t, "4", spell(write.Assignments[1].Value))
	assert.Equal(t, "where id = 1", spell(write.Rest.Where()))

	for sql, table := range map[string]string{
		"delete from t where a = 1": "t", "insert into t select * from u": "t", "update t set a = (select 1 from u)": "t",
		"select * from t a, t b": "", "select * from t join t b": "", "select * from db.t": "", "update ignore t set a = 1": "",
		"select (select 1 from t) from t": "", "update t set": "", "with c as (select 1) select * from t": "",
	} {
		assert.Equal(t, table, Outline(sql).Clauses().Table, sql)
	}
}

// sound checks what must hold of any text.
func sound(t require.TestingT, text string) {
	s := Outline(text)
	end := 0
	for _, token := range s.Tokens {
		require.True(t, end <= token.Start && token.Start < token.End && token.End <= len(text), "%+v", token)
		end = token.End
	}
	require.Subset(t, s.Tables, s.Written)
	require.False(t, s.Exact && s.Verb == Unknown)
	_, _, _, _, _ = s.Shape(), s.ForUpdate(), s.WithoutLocks(), s.WithLevel("serializable"), s.Clauses()
	schema := Schema{Tables: []*Table{{Name: "t"}}}
	schema.Apply(s)
}

func TestAnyPiecesOfStatementsAreRead(t *testing.T) {
	var words []string
	for _, sql := range slices.Sorted(maps.Keys(outlineCases(t))) {
		words = append(words, strings.Fields(sql)...)
	}
	statements := slices.Concat(slices.Sorted(maps.Keys(outlineCases(t))), ddlCases)
	for _, sql := range statements {
		for end := range len(sql) {
			sound(t, sql[:end])
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		sound(t, strings.Join(rapid.SliceOfN(rapid.SampledFrom(words), 0, 12).Draw(t, "words"), " "))
	})
}

func FuzzOutline(f *testing.F) {
	for _, sql := range slices.Concat(slices.Sorted(maps.Keys(outlineCases(f))), ddlCases) {
		f.Add(sql)
	}
	f.Fuzz(func(t *testing.T, text string) { sound(t, text) })
}
