package target

import (
	"context"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/isocheck/isocheck/history"
)

// watcher is a side session that asks a server who waits for a lock. Its open snapshot also
// holds purge back, so that whether a deleted record is there to lock does not depend on timing.
type watcher struct {
	*conn
	target *server
	blind  bool // it may not see InnoDB's waits, and goes by time
	mysql8 bool
	polls  int
}

const (
	// blindPatience is how long a statement must run to count as waiting, when the server will not say.
	blindPatience = 400 * time.Millisecond
	// cacheRest is how long information_schema.innodb_trx must go unread before it is refreshed.
	cacheRest = 110 * time.Millisecond
)

func newWatcher(ctx context.Context, t *server) (*watcher, error) {
	c, err := dial(ctx, t.node(0).config)
	if err != nil {
		return nil, err
	}
	version := t.info.Version
	w := &watcher{conn: c, target: t, mysql8: !strings.Contains(version, "MariaDB") && !strings.HasPrefix(version, "5.")}
	_, err = c.Exec(ctx, "show engine innodb status")
	if w.blind = Number(err) != 0 || t.info.Profile == history.TiDB; w.blind {
		t.warnOnce.Do(func() {
			t.options.Warn(fmt.Sprintf("the server does not say who waits (that takes the PROCESS privilege), "+
				"so a scripted step counts as waiting after %s", blindPatience))
		})
	}
	for _, statement := range []string{"set session transaction isolation level repeatable read", "start transaction with consistent snapshot"} {
		if _, err = c.Exec(ctx, statement); err != nil && Number(err) == 0 {
			c.Close()
			return nil, err
		}
	}
	return w, nil
}

// allWait reports whether every statement waits for a lock, and how soon to confirm that.
func (w *watcher) allWait(ctx context.Context, statements []*running, quiet time.Duration) (confirmAfter time.Duration, waiting bool, err error) {
	if confirmAfter = 2 * time.Millisecond; w.mysql8 {
		confirmAfter = 25 * time.Millisecond // a background thread finds its deadlocks
	}
	states, alone, err := w.processList(ctx, statements)
	if err != nil {
		return 0, false, err
	}
	var inEngine []string
	for _, r := range statements {
		switch state, listed := states[r.session.id]; {
		case state == "User sleep" || !listed && !w.blind:
			return 0, false, nil
		case !serverLayerWait.MatchString(state):
			inEngine = append(inEngine, r.session.id)
		}
	}
	if len(inEngine) == 0 || w.blind {
		return 5 * confirmAfter, len(inEngine) == 0 || quiet > blindPatience, nil
	}
	listed, err := w.engineStatus(ctx)
	var unlisted []string
	for _, id := range inEngine {
		if waits, ok := listed[id]; !ok {
			unlisted = append(unlisted, id)
		} else if !waits {
			return 0, false, err
		}
	}
	switch {
	case err != nil || len(unlisted) == 0:
		return confirmAfter, err == nil, err
	case alone && !w.mysql8:
		// The counter is live, but it drops only once a woken thread has run.
		counter, err := w.Exec(ctx, "show global status like 'Innodb_row_lock_current_waits'")
		if err != nil || len(counter.Rows) == 1 && counter.Rows[0][1].String == strconv.Itoa(len(inEngine)) {
			return 10 * confirmAfter, err == nil, err
		}
		if quiet < cacheRest {
			return 0, false, nil
		}
	}
	waiting, err = w.tablesSayWaiting(ctx, unlisted, quiet)
	return confirmAfter, waiting, err
}

var serverLayerWait = regexp.MustCompile(`^Waiting for .*(lock|table flush)$|^User lock$`)

// processList returns the state of each connection that runs a statement, and whether all of
// those are ours.
func (w *watcher) processList(ctx context.Context, ours []*running) (states map[string]string, alone bool, err error) {
	const id, command, state = 0, 4, 6
	list, err := w.Exec(ctx, "show processlist")
	states = map[string]string{}
	others := 0
	for _, row := range list.Rows {
		if len(row) <= state || !slices.Contains([]string{"Query", "Execute"}, row[command].String) {
			continue
		}
		states[row[id].String] = row[state].String
		if !slices.ContainsFunc(ours, func(r *running) bool { return r.session.id == row[id].String }) {
			others++
		}
	}
	return states, others == 1, err // the one other is this query
}

var threadID = regexp.MustCompile(`(?m)^(?:MySQL|MariaDB) thread id (\d+),`)

// engineStatus returns whether each connection that InnoDB lists is in a lock wait. The list is
// live, but MySQL 5.7 leaves out transactions that have written nothing.
func (w *watcher) engineStatus(ctx context.Context) (map[string]bool, error) {
	status, err := w.Exec(ctx, "show engine innodb status")
	if err != nil || len(status.Rows) == 0 {
		return nil, err
	}
	_, list, _ := strings.Cut(status.Rows[0][len(status.Rows[0])-1].String, "LIST OF TRANSACTIONS FOR EACH SESSION")
	waits := map[string]bool{}
	for block := range strings.SplitSeq(list, "\n---TRANSACTION ") {
		if at := threadID.FindStringSubmatchIndex(block); at != nil {
			waits[block[at[2]:at[3]]] = strings.Contains(block[:at[0]], "\nLOCK WAIT")
		}
	}
	return waits, nil
}

// tablesSayWaiting asks the lock tables. On MySQL 5.7 and MariaDB they are a cache that anyone's
// polling freezes, so the answer counts only if it shows this very query.
func (w *watcher) tablesSayWaiting(ctx context.Context, ids []string, quiet time.Duration) (bool, error) {
	list := strings.Join(ids, ", ")
	if w.mysql8 {
		count, err := w.Exec(ctx, "select count(distinct t.processlist_id) from performance_schema.data_lock_waits w "+
			"join performance_schema.threads t on t.thread_id = w.requesting_thread_id where t.processlist_id in ("+list+")")
		if Number(err) == 0 && count.first() == strconv.Itoa(len(ids)) || err != nil && Number(err) == 0 {
			return err == nil, err
		}
	}
	sleep(ctx, cacheRest+rand.N(cacheRest/2))
	w.polls++
	answer, err := w.Exec(ctx, fmt.Sprintf("select sum(trx_query like '%%poll %d.%%' and trx_mysql_thread_id = connection_id()), "+
		"sum(trx_state = 'LOCK WAIT' and trx_mysql_thread_id in (%s)) from information_schema.innodb_trx", w.polls, list))
	if err == nil && answer.first() == "1" {
		return answer.Rows[0][1].String == strconv.Itoa(len(ids)), nil
	}
	if Number(err) != 0 {
		err = nil
	}
	// Someone keeps the cache frozen, so only time can tell.
	return quiet > 3*blindPatience, err
}
