package target

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// serverWorkspace is a set of our tables, or a scratch database, on a real server.
type serverWorkspace struct {
	*server
	use      Use
	database string
	tables   []string
	began    time.Time
	stepper

	// killing keeps new connections away while a kill takes effect. MySQL 5.7 closes the victim's
	// socket under it; if a new connection gets the same descriptor, the victim sleeps on that one
	// and keeps its locks.
	killing sync.RWMutex

	sessionsMu sync.Mutex
	sessions   []*serverSession
}

func (t *server) Workspace(ctx context.Context, use Use) (_ Workspace, err error) {
	if err := t.renewLease(ctx); err != nil {
		return nil, err
	}
	w := &serverWorkspace{server: t, use: use, began: time.Now()}
	if !use.Scratch && t.node(0).config.DBName == "" && t.scratch == "" {
		if t.scratch, err = t.createDatabase(ctx); err != nil {
			return nil, fmt.Errorf("the target names no database, and isocheck %w", err)
		}
	}
	if w.database = cmp.Or(t.scratch, t.node(0).config.DBName); use.Scratch {
		if w.database, err = t.createDatabase(ctx); err != nil {
			return nil, err
		}
	}
	if !use.Stress {
		if err := w.startWatching(ctx); err != nil {
			return nil, errors.Join(err, w.Close())
		}
	}
	return w, nil
}

func (w *serverWorkspace) Table(purpose string) string {
	const room = 24 // of MySQL's 64 characters
	name := w.name(purpose[:min(len(purpose), room)])
	w.tables = append(w.tables, quoteName(w.database)+"."+quoteName(name))
	return name
}

func (w *serverWorkspace) Now() time.Duration { return time.Since(w.began) }

func (w *serverWorkspace) Run(clients ...func()) {
	var group sync.WaitGroup
	for _, client := range clients {
		group.Go(client)
	}
	group.Wait()
}

func (w *serverWorkspace) Sleep(ctx context.Context, d time.Duration) { sleep(ctx, d) }

func (w *serverWorkspace) Explanation() []string { return nil }

func (w *serverWorkspace) Fingerprint() string { return "" }

func (w *serverWorkspace) Close() error {
	w.stopWatching()
	for _, s := range slices.Clone(w.sessions) {
		s.Close()
	}
	var err error
	if w.use.Scratch {
		err = w.drop("database if exists " + w.database)
	} else if len(w.tables) > 0 {
		err = w.drop("table if exists " + strings.Join(w.tables, ", "))
	}
	return errors.Join(err, w.rejoin())
}

// serverSession is a connection that holds a user lock of its own. Asking the server who holds
// that lock is the one safe way to learn whom to kill: a connection id may have passed to someone
// else after a restart, or mean someone else behind a proxy.
type serverSession struct {
	*conn
	workspace *serverWorkspace
	id, lock  string
}

// stressLockWait keeps a lock that is never freed from stalling a client past replyTimeout.
const stressLockWait = 2

func (w *serverWorkspace) Connect(ctx context.Context, _ string, number int) (Session, error) {
	config := w.node(number).config.Clone()
	config.DBName = w.database
	w.killing.RLock()
	c, err := dial(ctx, config)
	w.killing.RUnlock()
	if err != nil {
		return nil, err
	}
	s := &serverSession{conn: c, workspace: w, lock: w.name("session")}
	if err := s.prepare(ctx); err != nil {
		c.Close()
		return nil, fmt.Errorf("setting up a session: %w", err)
	}
	w.sessionsMu.Lock()
	defer w.sessionsMu.Unlock()
	w.sessions = append(w.sessions, s)
	return s, nil
}

func (s *serverSession) prepare(ctx context.Context) error {
	// A server's own defaults for these would change what our statements mean.
	settings := "set autocommit = 1, completion_type = 0, sql_safe_updates = 0, sql_select_limit = 18446744073709551615"
	if s.workspace.use.Stress {
		settings += fmt.Sprintf(", innodb_lock_wait_timeout = %d, lock_wait_timeout = %[1]d", stressLockWait)
	}
	_, err := s.Exec(ctx, settings)
	if Number(err) != 0 {
		_, err = s.Exec(ctx, "set autocommit = 1")
	}
	if err != nil {
		return err
	}
	result, err := s.Exec(ctx, "select connection_id(), get_lock('"+s.lock+"', 0)")
	if Number(err) != 0 {
		s.lock = ""
		result, err = s.Exec(ctx, "select connection_id()")
	}
	s.id = result.first()
	return err
}

func (s *serverSession) Kill(ctx context.Context) error { return s.kill(ctx, "connection") }

func (s *serverSession) kill(ctx context.Context, what string) error {
	if s.lock == "" {
		return errors.New("the server has no GET_LOCK, so isocheck cannot prove that a connection is its own")
	}
	admin, err := dial(ctx, s.config)
	if err != nil {
		return err
	}
	defer admin.Close()
	s.workspace.killing.Lock()
	defer s.workspace.killing.Unlock()
	const unknownThread, looks = 1094, 1000
	for look := range looks {
		holder, err := admin.Exec(ctx, "select is_used_lock('"+s.lock+"')")
		id, notNumber := strconv.ParseUint(holder.first(), 10, 64)
		if err != nil || notNumber != nil {
			return err // with no holder, the session is gone
		}
		if look > 0 {
			sleep(ctx, time.Millisecond)
		} else if _, err = admin.Exec(ctx, fmt.Sprintf("kill %s %d", what, id)); Number(err) == unknownThread {
			return nil
		} else if err != nil || what == "query" {
			return err
		}
	}
	return nil
}

func (s *serverSession) DropReply() { s.socket.cutAfterWrite.Store(true) }

func (s *serverSession) Close() {
	w := s.workspace
	w.sessionsMu.Lock()
	w.sessions = slices.DeleteFunc(w.sessions, func(other *serverSession) bool { return other == s })
	w.sessionsMu.Unlock()
	s.conn.Close()
}
