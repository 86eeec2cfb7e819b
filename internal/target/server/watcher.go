package server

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
	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/target"
)

// watcher is a side session that asks a server who waits for a lock. Its open snapshot also
// holds purge back, so that whether a deleted record is there to lock does not depend on timing.
type watcher struct {
	*conn
	blind   bool // it may not see InnoDB's waits, and goes by time
	product semantics.Product
	// searches is how often MySQL 8 had searched for deadlocks before the newest statement was sent.
	searches string
	polls    int
}

const (
	// blindPatience is how long a statement must run to count as waiting, when the server will not say.
	blindPatience = 400 * time.Millisecond
	// cacheRest is how long information_schema.innodb_trx must go unread before it is refreshed.
	cacheRest = 110 * time.Millisecond

	// How soon to confirm a sighting: of InnoDB's own list, and of anything less direct.
	confirmSoon = 2 * time.Millisecond
	confirmLate = 25 * time.Millisecond
)

func newWatcher(ctx context.Context, t *server, n *node) (*watcher, error) {
	c, err := n.dial(ctx, "")
	if err != nil {
		return nil, err
	}
	w := &watcher{conn: c, product: t.traits.Product, blind: t.blindness != ""}
	if w.blind {
		t.warn(target.NotTested(target.WhoWaits, t.traits.Caveats[target.WhoWaits]))
	}
	holdPurge := []string{target.LevelStatement(history.RepeatableRead), "start transaction with consistent snapshot"}
	for _, statement := range holdPurge {
		if _, err := c.Exec(ctx, statement); unlessRefusal(err) != nil {
			c.Close()
			return nil, err
		}
	}
	return w, nil
}

// whyBlind says why a server will not tell who waits, given its answer to SHOW ENGINE INNODB STATUS.
func whyBlind(product semantics.Product, err error) string {
	switch {
	case semantics.IsDenial(target.Number(err)):
		return "the user lacks the PROCESS privilege"
	case err != nil || product.HidesWaits || product.Name == "":
		return "the server does not say"
	default:
		return ""
	}
}

// sighting is what one look showed.
type sighting struct {
	allWait      bool
	confirmAfter time.Duration
}

// look asks whether each of some connections waits for a lock. quiet is the time since the last reply.
func (w *watcher) look(ctx context.Context, ids []string, newest string, quiet time.Duration) (sighting, error) {
	states, alone, err := w.processList(ctx, ids)
	if err != nil {
		return sighting{}, err
	}
	var inEngine []string
	for _, id := range ids {
		state, listed := states[id]
		if state == "User sleep" || !listed && !w.blind {
			return sighting{}, nil
		}
		if !serverLayerWait.MatchString(state) {
			inEngine = append(inEngine, id)
		}
	}
	if len(inEngine) == 0 || w.blind {
		return sighting{len(inEngine) == 0 || quiet > blindPatience, confirmLate}, nil
	}

	seen, err := w.lookInEngine(ctx, inEngine, alone, quiet)
	if !seen.allWait || !w.product.FindsDeadlocksLater || len(inEngine) < 2 {
		return seen, err
	}
	// MySQL 8 finds deadlocks in a background thread, which must have had its turn.
	seen.confirmAfter = confirmLate
	if slices.Contains(inEngine, newest) && quiet < 3*blindPatience {
		searches, err := w.countSearches(ctx)
		seen.allWait = searches == "" || searches != w.searches
		return seen, err
	}
	return seen, nil
}

func (w *watcher) noteSearches(ctx context.Context) (err error) {
	w.searches, err = w.countSearches(ctx)
	return err
}

// countSearches returns "" where the server does not count them.
func (w *watcher) countSearches(ctx context.Context) (string, error) {
	if !w.product.FindsDeadlocksLater || w.blind {
		return "", nil
	}
	count, err := w.Exec(ctx, "select count from information_schema.innodb_metrics "+
		"where name = 'lock_deadlock_rounds' and status = 'enabled' and @@global.innodb_deadlock_detect")
	return count.First(), unlessRefusal(err)
}

// lookInEngine asks InnoDB whether all these connections wait, in the most direct way that works.
func (w *watcher) lookInEngine(ctx context.Context, ids []string, alone bool, quiet time.Duration) (sighting, error) {
	listed, err := w.engineStatus(ctx)
	if err != nil {
		return sighting{}, err
	}
	var unlisted []string
	for _, id := range ids {
		waits, isListed := listed[id]
		if isListed && !waits {
			return sighting{}, nil
		}
		if !isListed {
			unlisted = append(unlisted, id)
		}
	}
	if len(unlisted) == 0 {
		return sighting{true, confirmSoon}, nil
	}

	if alone && !w.product.ListsAllLocks {
		// The counter is live, but it drops only once a woken thread has run.
		counter, err := w.Exec(ctx, "show global status like 'Innodb_row_lock_current_waits'")
		if len(counter.Rows) == 1 && counter.Rows[0][1].String == strconv.Itoa(len(ids)) {
			return sighting{true, confirmLate}, nil
		}
		if err != nil || quiet < cacheRest {
			return sighting{}, err
		}
	}
	allWait, err := w.tablesSayWaiting(ctx, unlisted, quiet)
	return sighting{allWait, confirmSoon}, err
}

var serverLayerWait = regexp.MustCompile(`^Waiting for .*(lock|table flush)$|^User lock$`)

// processList returns the state of each connection that runs a statement, and whether all of
// those are ours.
func (w *watcher) processList(ctx context.Context, ours []string) (states map[string]string, alone bool, err error) {
	const id, command, state = 0, 4, 6
	list, err := w.Exec(ctx, "show processlist")
	states = map[string]string{}
	others := 0
	for _, row := range list.Rows {
		if len(row) <= state || !slices.Contains([]string{"Query", "Execute"}, row[command].String) {
			continue
		}
		states[row[id].String] = row[state].String
		if !slices.Contains(ours, row[id].String) {
			others++
		}
	}
	return states, others == 1, unlessRefusal(err) // the one other is this query
}

var threadID = regexp.MustCompile(`(?m)^(?:MySQL|MariaDB) thread id (\d+),`)

// engineStatus returns whether each connection that InnoDB lists is in a lock wait. The list is
// live, but MySQL leaves out transactions that have written nothing.
func (w *watcher) engineStatus(ctx context.Context) (map[string]bool, error) {
	status, err := w.Exec(ctx, "show engine innodb status")
	if err != nil || len(status.Rows) == 0 {
		return nil, err
	}
	row := status.Rows[0]
	_, list, _ := strings.Cut(row[len(row)-1].String, "LIST OF TRANSACTIONS FOR EACH SESSION")
	waits := map[string]bool{}
	for block := range strings.SplitSeq(list, "\n---TRANSACTION ") {
		if at := threadID.FindStringSubmatchIndex(block); at != nil {
			id, head := block[at[2]:at[3]], block[:at[0]]
			waits[id] = strings.Contains(head, "\nLOCK WAIT")
		}
	}
	return waits, nil
}

// tablesSayWaiting asks the lock tables.
func (w *watcher) tablesSayWaiting(ctx context.Context, ids []string, quiet time.Duration) (bool, error) {
	list, all := strings.Join(ids, ", "), strconv.Itoa(len(ids))
	if w.product.ListsAllLocks {
		count, err := w.Exec(ctx, "select count(distinct t.processlist_id) from performance_schema.data_lock_waits w "+
			"join performance_schema.threads t on t.thread_id = w.requesting_thread_id "+
			"where t.processlist_id in ("+list+")")
		if count.First() == all || unlessRefusal(err) != nil {
			return err == nil, err
		}
		// Most often the statement is only slow. The table is also empty where performance_schema is off.
		if err == nil && quiet < cacheRest {
			return false, nil
		}
	}

	// innodb_trx is a cache that anyone's polling freezes, so its answer counts only if it shows this very query.
	sleep(ctx, cacheRest+rand.N(cacheRest/2))
	w.polls++
	answer, err := w.Exec(ctx, fmt.Sprintf(
		"select sum(trx_query like '%%poll %d.%%' and trx_mysql_thread_id = connection_id()), "+
			"sum(trx_state = 'LOCK WAIT' and trx_mysql_thread_id in (%s)) from information_schema.innodb_trx",
		w.polls, list))
	if answer.First() == "1" {
		return answer.Rows[0][1].String == all, nil
	}
	// Someone keeps the cache frozen, so only time can tell.
	return quiet > 3*blindPatience, unlessRefusal(err)
}
