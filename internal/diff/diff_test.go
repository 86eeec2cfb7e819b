package diff_test

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/diff"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/testserver"
	"github.com/isocheck/isocheck/reports"
)

func parse(t *testing.T, text string) *script.Script {
	s, err := script.Parse("s", text)
	require.NoError(t, err)
	return s
}

func TestADifferenceIsShrunkToAScriptThatShowsIt(t *testing.T) {
	s := parse(t, `create table t (id int primary key, v int); insert into t values (1, 1), (2, 2);
begin; select * from t; -- T1
update t set v = 7 where id = 2; update t set v = 5 where id = 1; -- T2
select v from t where id = 2; update t set v = 5 where id = 1; select v from t where id = 1; commit; -- T1`)
	pair := diff.Pair{Target: testserver.Open(t, "ref"), Against: testserver.Open(t, "ref:mariadb")}
	compared, err := pair.Compare(t.Context(), s, history.RepeatableRead)
	outcome, d := compared.Outcome, compared.Difference
	require.NoError(t, err)
	require.Equal(t, diff.Different, outcome)
	assert.Equal(t, []any{5, "(5)", "(1)"}, []any{d.Step, d.Target, d.Against})

	for level, want := range map[history.Level]diff.Outcome{history.RepeatableRead: diff.Different, history.ReadCommitted: diff.Same} {
		compared, err = pair.Compare(t.Context(), parse(t, d.Script), level)
		require.NoError(t, err)
		assert.Equal(t, want, compared.Outcome)
	}
}

func TestValuesThatDifferByNatureAreMaskedAndWhatFollowsIsCompared(t *testing.T) {
	server := testserver.Open(t, testserver.MySQL.Shared(t).URL())
	const setup = "create table t (id int primary key, k varchar(10), at datetime(6) default now(6)) charset utf8mb4;\n" +
		"insert into t (id, k) values (2, 'b '), (3, 'b');\nselect *, uuid(), rand() from t; -- T1\n"
	compared, err := diff.Pair{Target: server, Against: server}.Compare(t.Context(), parse(t, setup), history.RepeatableRead)
	require.NoError(t, err)
	assert.Equal(t, diff.Comparison{Outcome: diff.Same, Masked: true}, compared)

	old := testserver.Open(t, testserver.MySQL57.Shared(t).URL())
	compared, err = diff.Pair{Target: old, Against: server}.Compare(t.Context(), parse(t, setup+"delete from t where k = 'b'; -- T1"), history.RepeatableRead)
	require.NoError(t, err)
	require.Equal(t, diff.Different, compared.Outcome)
	assert.Equal(t, "2 rows affected", compared.Difference.Target)
}

func TestNumbersAreAsTheServerSentThem(t *testing.T) {
	const text = "create table t (d double, f float(5, 2), z int(4) zerofill); insert into t values (1e20, 1.5, 7);\nselect * from t; -- T1"
	testserver.Each(t, func(t *testing.T, flavor testserver.Flavor) {
		transcript, err := play.Script(t.Context(), testserver.Open(t, flavor.Shared(t).URL()), parse(t, text), history.RepeatableRead, false)
		require.NoError(t, err)
		assert.Equal(t, "('1e20', 1.50, 0007)", transcript.Steps[0].Answer())
	})
}

func TestFinalTablesAreCompared(t *testing.T) {
	s := parse(t, `create table t (id int primary key, k varchar(10), v int) default charset utf8mb4;
insert into t values (2, 'b ', 0), (3, 'b', 0);
update t set v = 1 where k = 'b' order by id limit 1; -- T1
begin; update t set v = 2; -- T2`)
	pair := diff.Pair{Target: testserver.Open(t, "ref:mysql-5.7"), Against: testserver.Open(t, "ref:mysql-8.4")}
	compared, err := pair.Compare(t.Context(), s, history.RepeatableRead)
	require.NoError(t, err)
	require.Equal(t, diff.Different, compared.Outcome)
	assert.Equal(t, "(2, 'b ', 1), (3, 'b', 0)", compared.Difference.Target)
	assert.Equal(t, "The same steps leave other rows in the tables.", compared.Difference.Cause)
	assert.Contains(t, compared.Difference.Script, "select * from `t`; -- T1. The targets differ here.")
}

func TestKnownDifferencesAreToldAndRandomOnesGrouped(t *testing.T) {
	answerOf := func(against string) *diff.Answer {
		answer := diff.NewAnswer(1)
		pair := diff.Pair{Target: testserver.Open(t, "ref:mysql-8.4"), Against: testserver.Open(t, against)}
		plan := diff.Plan{Schedules: 100, Levels: history.Levels(), Progress: func(string, float64) {}}
		require.NoError(t, answer.Play(t.Context(), pair, plan))
		answer.Conclude()
		return answer
	}
	same := answerOf("ref:mysql-8.4")
	assert.Equal(t, reports.Pass, same.Result.Verdict)
	assert.Greater(t, same.KnownTried, 30)

	other := answerOf("ref:mariadb-11.8")
	assert.Equal(t, reports.Violation, other.Result.Verdict)
	assert.Less(t, len(other.Result.Findings), len(other.Differences))
	var text strings.Builder
	require.NoError(t, other.Result.WriteText(&text))
	assert.Contains(t, text.String(), "known:   MariaDB locks the gap before a hit on a unique secondary index.")
}

// race names the race on a real server that could explain a difference, or returns "". The engine
// runs one statement at a time, while a server runs all that are awake at once. The engine's answers
// in such schedules are held by the recordings of the package play.
func race(steps []play.Step, differing int) string {
	differsBy := max(differing+1, steps[differing].ResumedAfter)
	for turn := 1; turn <= differsBy; turn++ {
		woken, victims := 0, 0
		for i, step := range steps {
			resumes := step.Blocked && step.ResumedAfter == turn
			if resumes {
				woken++
			}
			if (resumes || i+1 == turn && !step.Blocked) && step.Error == target.Deadlock {
				victims++
			}
		}
		switch {
		case woken > 1 || othersThatLocked(steps[turn-1]) > 1:
			return fmt.Sprintf("waiters wake together at step %d", turn)
		case victims > 0:
			return fmt.Sprintf("a survivor runs while a deadlock's victim rolls back, at step %d", turn)
		}
	}
	return ""
}

// othersThatLocked counts the waiting sessions that got a lock after a step. One that wakes and at
// once waits again shows only in the engine's explanation.
func othersThatLocked(step play.Step) int {
	sessions := map[string]bool{}
	for _, line := range step.Explanation {
		session, rest, _ := strings.Cut(line, " ")
		if session != step.Session && strings.HasPrefix(rest, "locks ") {
			sessions[session] = true
		}
	}
	return len(sessions)
}

func TestOnlyStatementsThatRunAtOnceAreARace(t *testing.T) {
	waits := func(until int) play.Step { return play.Step{Blocked: true, ResumedAfter: until} }
	assert.Empty(t, race([]play.Step{{}, waits(3), {}, {}}, 3), "one waiter")
	assert.Empty(t, race([]play.Step{{}, waits(4), waits(4), {}}, 0), "the difference comes first")
	assert.Contains(t, race([]play.Step{{}, waits(4), waits(4), {}}, 1), "together at step 4")
	assert.Contains(t, race([]play.Step{waits(2), {Error: target.Deadlock}, {}}, 2), "victim")

	wakesOne := play.Step{Session: "T1", Explanation: []string{"T1 locks X on 1", "T2 locks X on 2", "T3 waits for X on 2"}}
	wakesTwo := play.Step{Session: "T1", Explanation: []string{"T2 locks X on 2", "T3 locks X on 3", "T3 waits for X on 2"}}
	assert.Empty(t, race([]play.Step{waits(4), waits(3), wakesOne, {}}, 0))
	assert.Contains(t, race([]play.Step{waits(4), waits(3), wakesTwo, {}}, 0), "together at step 3")
}

func TestTheEngineMatchesRealServersOnRandomSchedules(t *testing.T) {
	flavors := []testserver.Flavor{testserver.MySQL, testserver.MariaDB, testserver.MariaDB118}
	testserver.EachOf(t, flavors, func(t *testing.T, flavor testserver.Flavor) {
		t.Parallel()
		engine, server := testserver.Open(t, flavor.Design), testserver.Open(t, flavor.Shared(t).URL())
		for i := range 256 {
			recipe := diff.Recipe{Seed: uint64(1e6 + i), Level: history.Levels()[i%4], SkipLocked: true}
			recipe.Schema = diff.DefaultSchemas()[i/4%len(diff.DefaultSchemas())]
			s, err := diff.Random(t.Context(), recipe)
			require.NoError(t, err)
			want, err := play.Script(t.Context(), server, s, recipe.Level, false)
			require.NoError(t, err)
			got, err := play.Script(t.Context(), engine, s, recipe.Level, true)
			require.NoError(t, err)

			at := play.FirstDifference(want.Steps, got.Steps)
			if at < 0 {
				continue
			}
			difference := fmt.Sprintf("%s at %s, step %d: server %s, engine %s",
				s.Name, recipe.Level, at+1, want.Steps[at].Behaviour(), got.Steps[at].Behaviour())
			if why := cmp.Or(race(want.Steps, at), race(got.Steps, at)); why != "" {
				t.Logf("%s; %s", difference, why)
			} else {
				t.Errorf("%s\n%s", difference, s)
			}
		}
	})
}
