package inspect_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/golden"
	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/target/server/inspect"
	"github.com/isocheck/isocheck/internal/testserver"
)

// exchange is a question of the inspector's, with a real server's answer.
type exchange struct {
	SQL    string
	Result target.Result
	Error  *target.Error `json:",omitempty"`
}

// tape answers from a server while it records, and otherwise from what was recorded.
type tape struct {
	t         *testing.T
	server    inspect.Conn
	Database  string
	IDs       []string
	Exchanges []exchange
}

func (r *tape) Exec(ctx context.Context, sql string) (target.Result, error) {
	if r.server != nil {
		result, err := r.server.Exec(ctx, sql)
		refusal, _ := errors.AsType[*target.Error](err)
		r.Exchanges = append(r.Exchanges, exchange{sql, result, refusal})
		return result, err
	}
	// Indexes are read in no fixed order.
	at := slices.IndexFunc(r.Exchanges, func(e exchange) bool { return e.SQL == sql })
	require.GreaterOrEqual(r.t, at, 0, "not recorded: %s", sql)
	e := r.Exchanges[at]
	r.Exchanges = slices.Delete(r.Exchanges, at, at+1)
	if e.Error != nil {
		return e.Result, e.Error
	}
	return e.Result, nil
}

var steps = []struct {
	session int
	sql     string
	waiters []int
}{
	{0, "select * from t where id = -5 for update", nil},
	{1, "select * from t where id > 10 for update", nil},
	{0, "insert into t values (15)", []int{0}},
	{1, "delete from t where id = -5", nil},
}

// explain goes through the steps. send is nil in a replay.
func (r *tape) explain(product semantics.Product, send func(step int)) string {
	ctx := r.t.Context()
	in, err := inspect.New(ctx, r, r.Database, product, func(string) {})
	require.NoError(r.t, err)
	in.Join(r.IDs[0], "T1")
	in.Join(r.IDs[1], "T2")
	for i, step := range steps {
		require.NoError(r.t, in.BeforeStep(ctx, r.IDs[step.session], r, step.sql))
		if send != nil {
			send(i)
		}
		var waiters []string
		for _, session := range step.waiters {
			waiters = append(waiters, r.IDs[session])
		}
		require.NoError(r.t, in.AfterStep(ctx, waiters, i == len(steps)-1))
	}
	return strings.Join(in.Take(), "\n")
}

func record(t *testing.T, flavor testserver.Flavor, product semantics.Product) *tape {
	ctx := t.Context()
	w, err := testserver.Open(t, flavor.Start(t).URL()).Workspace(ctx, target.Use{Scratch: true})
	require.NoError(t, err)
	defer w.Close()
	r := &tape{t: t}
	var sessions []target.Session
	for _, setup := range [][]string{{"create table t (id int primary key)", "insert into t values (-5), (10), (20)", "begin"}, {"begin"}, nil} {
		s, err := w.Connect(ctx, "", 0)
		require.NoError(t, err)
		for _, sql := range setup {
			_, err = s.Exec(ctx, sql)
			require.NoError(t, err)
		}
		who, _ := s.Exec(ctx, "select connection_id(), database()")
		sessions, r.server = append(sessions, s), s
		r.IDs, r.Database = append(r.IDs, who.First()), who.Rows[0][1].String
	}
	r.explain(product, func(i int) {
		require.NoError(t, w.Start(ctx, sessions[steps[i].session], steps[i].sql, func(target.Result, error) {}))
	})
	return r
}

func TestLocksAndDeadlocksAreReadFromRecordedAnswers(t *testing.T) {
	for flavor, name := range map[testserver.Flavor]string{testserver.MySQL: "mysql-8", testserver.MySQL57: "mysql-5.7", testserver.MariaDB: "mariadb"} {
		product := semantics.Of(history.Target{Product: name}).Product
		r := golden.Recorded(t, "testdata/"+flavor.Name+".json", func() *tape { return record(t, flavor, product) })
		r.t = t
		told := r.explain(product, nil)
		assert.Contains(t, told, "T1 waits for X,GAP,INSERT_INTENTION on t.PRIMARY 20: (10, 20); T2 holds X", name)
		assert.Contains(t, told, "deadlock: T2 waits for T1, for X,REC_NOT_GAP on t.PRIMARY -5: [-5]", name)
		golden.Equal(t, "testdata/"+flavor.Name+".txt", told+"\n")
	}
}
