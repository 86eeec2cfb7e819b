package play_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/testserver"
)

// A scan locks every row, and that closes a deadlock with a search of a secondary index.
const scanAndSearch = `create table t (id int primary key, name varchar(9), k bigint unsigned, v int, key nk (name, k));
insert into t values (1, 'a', 5, 0), (2, 'b', null, 0), (3, 'c', 7, 0), (4, 'd', 8, 0);
begin; update t set k = 6 where id = 1; update t set v = 1 where id = 3; update t set v = 1 where id = 4; -- T1
begin; set @name = 'b'; select * from t where name = @name for update; -- T2
select * from t force index (nk) where name = 'b' for update; -- T1
update t set v = 1 where v = 9; -- T2
commit; -- T1`

func explained(t *testing.T, on target.Target, text string, keep string) (steps []play.Step, lines [][]string) {
	s, err := script.Parse("s.sql", text)
	require.NoError(t, err)
	transcript, err := play.Script(t.Context(), on, s, history.RepeatableRead, true)
	require.NoError(t, err)
	for _, step := range transcript.Steps {
		kept := slices.DeleteFunc(step.Explanation, func(line string) bool { return !regexp.MustCompile(keep).MatchString(line) })
		lines = append(lines, slices.Sorted(slices.Values(kept)))
	}
	return transcript.Steps, lines
}

func TestAServerIsExplainedInTheEnginesWords(t *testing.T) {
	testserver.EachOf(t, testserver.All, func(t *testing.T, flavor testserver.Flavor) {
		server := testserver.Open(t, flavor.Shared(t).URL())
		keep := ` reads t | waits for |^weights`
		if server.Traits().Product.ListsAllLocks {
			keep += `| locks `
		}
		_, want := explained(t, testserver.Open(t, flavor.Design), scanAndSearch, keep)
		_, got := explained(t, server, scanAndSearch, keep)
		assert.Equal(t, want, got)
		all := strings.Join(slices.Concat(got...), "\n")
		assert.Contains(t, all, "T2 reads t by a scan of the whole table: no index fits the condition")
		assert.Contains(t, all, "T1 waits for X on t.nk 'b', NULL, 2: (<'a', 6, 1>, <'b', NULL, 2>]; T2 holds X")
		assert.Contains(t, all, "deadlock: T2 waits for T1, for X on t.PRIMARY 1: (-∞, 1]")
	})
}

func TestExplainingChangesNoAnswerOfAServer(t *testing.T) {
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		t.Parallel()
		engine, server := testserver.Open(t, flavor.Design), testserver.Open(t, flavor.Start(t).URL())
		for _, s := range builtIn(t)[:55] {
			want := playText(t, engine, s.String(), history.RepeatableRead).Steps
			got, _ := explained(t, server, s.String(), "")
			assert.Equal(t, -1, play.FirstDifference(want, got), s.Name)
		}
	})
}

func TestOnlyTheScriptsOwnLocksAreShown(t *testing.T) {
	server := testserver.MySQL.Shared(t)
	elsewhere, err := testserver.Open(t, server.URL()).Workspace(t.Context(), target.Use{Scratch: true})
	require.NoError(t, err)
	defer func() { assert.NoError(t, elsewhere.Close()) }()
	stranger, err := elsewhere.Connect(t.Context(), "T1", 0)
	require.NoError(t, err)
	for _, statement := range []string{
		"create table t (id int primary key)", "insert into t values (4711)", "begin", "select * from t for update",
	} {
		_, err := stranger.Exec(t.Context(), statement)
		require.NoError(t, err)
	}
	_, lines := explained(t, testserver.Open(t, server.URL()), scanAndSearch, "")
	all := strings.Join(slices.Concat(lines...), "\n")
	assert.Contains(t, all, "T1 locks X,REC_NOT_GAP on t.PRIMARY 1")
	assert.NotContains(t, all, "4711")
}

func TestTheEngineSaysWhyAnIndexDoesNotFit(t *testing.T) {
	const table = "create table t (id int primary key, code varchar(9), a int, b int, v int, key (code), key ab (a, b));\n"
	for condition, why := range map[string]string{
		"code = 7":            "code is a string, and is compared with a number",
		"upper(code) = 'A'":   "code is inside an expression",
		"code like '%a'":      "the pattern gives no start of code",
		"b = 1":               "ab starts with a, not with b",
		"code = 'a' or v = 1": "not every side of the OR restricts code",
	} {
		_, lines := explained(t, testserver.Open(t, "ref:mysql-8.4"), table+"delete from t where "+condition+"; -- T1", "reads t")
		assert.Equal(t, []string{"T1 reads t by a scan of the whole table: no index fits the condition (" + why + ")"}, lines[0])
	}
}
