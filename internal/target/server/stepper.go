package server

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/isocheck/isocheck/internal/target"
)

// stepper runs one statement at a time, and lets the server settle.
type stepper struct {
	watchers map[*node]*watcher
	running  []*running
	replies  chan *running
}

// running is a statement that has been sent.
type running struct {
	session *session
	done    func(target.Result, error)
	// timedOut is set once we have interrupted it, and rollsBack if a real timeout would also have
	// ended its transaction.
	timedOut, rollsBack atomic.Bool
	// givenUp is set if it has not heeded the interrupt.
	givenUp atomic.Bool

	result target.Result
	err    error
}

const (
	// settleTimeout bounds a step that neither ends nor waits for a lock.
	settleTimeout = 2 * time.Minute
	// userLockPatience outlasts the ten seconds that scripts commonly give to GET_LOCK.
	userLockPatience = 11 * time.Second
	// A killed statement that is still seen waiting after so long, and so many looks, is not going to end.
	killPatience, killLooks = time.Second, 10
)

func (w *workspace) watch(ctx context.Context, n *node) error {
	if w.watchers[n] != nil {
		return nil
	}
	added, err := newWatcher(ctx, w.server, n)
	if err == nil {
		w.watchers[n] = added
	}
	return err
}

// runningOn returns the ids of the connections whose statements one node has in hand.
func (w *workspace) runningOn(n *node) (ids []string) {
	for _, r := range w.running {
		if r.session.node == n {
			ids = append(ids, r.session.id)
		}
	}
	return ids
}

// look asks each node whether its statements wait.
func (w *workspace) look(ctx context.Context, newest *running, quiet time.Duration) (sighting, error) {
	all := sighting{allWait: true}
	for n, watcher := range w.watchers {
		statements := w.runningOn(n)
		if len(statements) == 0 {
			continue
		}
		newestHere := ""
		if newest != nil && newest.session.node == n {
			newestHere = newest.session.id
		}
		seen, err := watcher.look(ctx, statements, newestHere, quiet)
		if err != nil || !seen.allWait {
			return seen, err
		}
		all.confirmAfter = max(all.confirmAfter, seen.confirmAfter)
	}
	return all, nil
}

func (w *workspace) stopWatching() {
	for _, r := range w.running {
		// Closing alone would leave the statement waiting, and perhaps to take effect.
		_ = r.session.Kill(context.Background())
		_ = r.session.socket.Close()
	}
	for range w.running {
		<-w.replies
	}
	w.running = nil
	for _, watcher := range w.watchers {
		watcher.Close()
	}
}

func (w *workspace) Start(
	ctx context.Context, s target.Session, statement string, done func(target.Result, error),
) error {
	return w.StartTogether(ctx, []target.Sending{{Session: s, Statement: statement, Done: done}})
}

func (w *workspace) StartTogether(ctx context.Context, all []target.Sending) error {
	for _, sending := range all {
		if err := w.beforeSending(ctx, sending.Session.(*session), sending.Statement); err != nil {
			return err
		}
	}
	var newest *running
	for _, sending := range all {
		r := &running{session: sending.Session.(*session), done: sending.Done}
		r.session.timeout = 0 // it may wait for many steps; the watcher notices a hung server
		w.running = append(w.running, r)
		go func() {
			r.exec(context.WithoutCancel(ctx), sending.Statement)
			w.replies <- r
		}()
		newest = r
	}
	if err := w.settle(ctx, newest); err != nil {
		return err
	}
	if w.spansNodes() {
		// A commit reaches the other nodes before the next step, unless the script's own table lock holds it up.
		_ = w.syncNodes(ctx, 0)
		if err := w.settle(ctx, nil); err != nil {
			return err
		}
	}
	return w.explainLocks(ctx)
}

func (w *workspace) beforeSending(ctx context.Context, s *session, statement string) error {
	if s.stuck {
		return target.ErrStuck
	}
	if err := w.explainPlan(ctx, s, statement); err != nil || len(w.runningOn(s.node)) == 0 {
		return err
	}
	return w.watchers[s.node].noteSearches(ctx)
}

// exec runs the statement, and makes our interrupt end as a lock wait timeout does.
func (r *running) exec(ctx context.Context, statement string) {
	const interrupted = 1317
	r.result, r.err = r.session.execKeepingLock(ctx, statement)
	if !r.timedOut.Load() || target.Number(r.err) != interrupted && !r.givenUp.Load() {
		return
	}
	r.err = &target.Error{
		Number:  target.LockWaitTimeout,
		Message: "Lock wait timeout exceeded; try restarting transaction",
	}
	if !r.rollsBack.Load() || r.givenUp.Load() {
		return
	}
	if _, err := r.session.Exec(ctx, "rollback and no chain no release"); err != nil {
		r.err = err
	}
}

// TimeOut interrupts the statement. The server's own timeout could not be set short enough
// beforehand without also ending waits that a later step frees.
func (w *workspace) TimeOut(ctx context.Context, s target.Session) error {
	at := slices.IndexFunc(w.running, func(r *running) bool { return r.session == s })
	if at < 0 {
		return nil
	}
	r := w.running[at]
	states, _, err := w.watchers[r.session.node].processList(ctx, w.runningOn(r.session.node))
	if err != nil {
		return err
	}
	state := states[r.session.id]
	if state == "User lock" {
		// GET_LOCK has a timeout of its own, at which it gives 0. That is worth a short wait.
		if ended, err := w.nextReply(ctx, userLockPatience); ended != nil || err != nil {
			return w.goOnAfter(ctx, ended, err)
		}
	}
	// The setting covers InnoDB's own locks, not metadata locks.
	r.rollsBack.Store(w.variables["innodb_rollback_on_timeout"] == "ON" && !serverLayerWait.MatchString(state))
	r.timedOut.Store(true)
	if r.session.lock != "" {
		if err := r.session.kill(ctx, "query"); err != nil {
			return err
		}
		return w.awaitInterrupt(ctx, r)
	}
	return w.settle(ctx, nil)
}

// awaitInterrupt gives a statement up if it outlasts its KILL QUERY. In a wait for a foreign key's parent, early
// releases of MySQL 5.7 ignore that, and their own timeout too. It ends only once the holder has gone.
func (w *workspace) awaitInterrupt(ctx context.Context, r *running) error {
	for looks := 0; slices.Contains(w.running, r); looks++ {
		ended, err := w.nextReply(ctx, killPatience/killLooks)
		if err != nil {
			return err
		}
		if ended != nil {
			w.finish(ended)
			continue
		}
		seen, err := w.watchers[r.session.node].look(ctx, []string{r.session.id}, "", killPatience)
		if err != nil {
			return err
		}
		if looks >= killLooks && seen.allWait || looks >= int(settleTimeout/killPatience)*killLooks {
			r.givenUp.Store(true)
			r.session.stuck = true
			_ = r.session.socket.Close() // its reply is then an error
		}
	}
	return w.settle(ctx, nil)
}

// Await leaves the wait to the server's own timeout. Unlike a sighting, that proves a wait for a row lock.
func (w *workspace) Await(ctx context.Context, s target.Session) error {
	for slices.ContainsFunc(w.running, func(r *running) bool { return r.session == s }) {
		ended, err := w.nextReply(ctx, settleTimeout)
		if ended == nil {
			return cmp.Or(err, fmt.Errorf("a lock wait did not time out in %s", settleTimeout))
		}
		w.finish(ended)
	}
	return w.settle(ctx, nil)
}

func (w *workspace) goOnAfter(ctx context.Context, ended *running, err error) error {
	if err != nil {
		return err
	}
	w.finish(ended)
	return w.settle(ctx, nil)
}

func (w *workspace) finish(r *running) {
	w.running = slices.DeleteFunc(w.running, func(other *running) bool { return other == r })
	w.deadlocked = w.deadlocked || target.Number(r.err) == target.Deadlock
	r.done(r.result, r.err)
}

// settle returns once every running statement waits for a lock. newest is the one that was just sent, if any.
func (w *workspace) settle(ctx context.Context, newest *running) error {
	settling := NewSettling()
	for len(w.running) > 0 {
		r, err := w.nextReply(ctx, settling.Pause)
		switch {
		case err != nil:
			return err
		case r != nil:
			w.finish(r)
			settling = NewSettling()
			continue
		case settling.Settled():
			return nil
		case settling.Quiet() > settleTimeout:
			return fmt.Errorf("a statement neither ended nor waited for a lock in %s", settleTimeout)
		}

		seen, err := w.look(ctx, newest, settling.Quiet())
		if err != nil {
			return fmt.Errorf("asking the server who waits: %w", err)
		}
		beingTimedOut := slices.ContainsFunc(w.running, func(r *running) bool { return r.timedOut.Load() })
		seen.allWait = seen.allWait && !beingTimedOut
		settling.note(seen)
	}
	return nil
}

// nextReply returns a statement that ends within the pause, or nil.
func (w *workspace) nextReply(ctx context.Context, pause time.Duration) (*running, error) {
	select {
	case r := <-w.replies:
		return r, nil
	default:
	}
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case r := <-w.replies:
		return r, nil
	case <-time.After(pause):
		return nil, nil
	}
}
