package exec

import (
	"slices"
	"time"

	"github.com/isocheck/isocheck/refengine/internal/eval"
	"github.com/isocheck/isocheck/refengine/internal/mdl"
	"github.com/isocheck/isocheck/refengine/internal/sched"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// Result is a statement's answer.
type Result struct {
	Columns  []string // nil unless the statement returns rows
	Rows     []value.Row
	Affected int64
}

// characteristics are what a transaction takes from its session when it starts.
type characteristics struct {
	level    Level
	readOnly bool
}

// Session is one connection.
type Session struct {
	*Server
	name string
	trx  *trx
	env  eval.Env
	task *sched.Task // the running statement's

	defaults, next  characteristics
	autocommit      bool
	lockWait        time.Duration
	metadataWait    time.Duration
	foreignKeys     bool
	snapshotCheck   bool
	variables       map[string]value.Value
	lastInsertID    int64
	rowCount        int64
	metadata        mdl.Owner
	lockedTables    []sql.TableLock
	globalReadLock  bool
	killed, crashed bool
}

var errLost = sqlerr.New(sqlerr.ConnectionLost, "Lost connection to the server")

// Connect opens a session with a server's defaults.
func (srv *Server) Connect(name string) *Session {
	s := &Session{
		Server: srv, name: name, autocommit: true, foreignKeys: true, variables: map[string]value.Value{},
		lockWait: 50 * time.Second, metadataWait: 24 * time.Hour, snapshotCheck: srv.Design.SnapshotCheck,
	}
	s.defaults.level = RepeatableRead
	s.next = s.defaults
	s.metadata = mdl.Owner{Name: name, Wake: func() { srv.Scheduler.Wake(s.task) }}
	srv.sessions = append(srv.sessions, s)
	return s
}

// Kill ends the session and rolls its transaction back. A running statement fails first.
func (s *Session) Kill() {
	s.killed = true
	if s.task != nil {
		s.Scheduler.Wake(s.task)
		return
	}
	s.rollback()
	s.unlockTables()
	s.Server.metadata.Release(&s.metadata, mdl.GlobalReadLock)
	s.sessions = slices.DeleteFunc(s.sessions, func(other *Session) bool { return other == s })
}

// ExpireWait ends the session's lock wait as its timeout would.
func (s *Session) ExpireWait() { s.Scheduler.Expire(s.task) }

// Exec runs one statement. It must be called from a scheduler task, which it may suspend.
func (s *Session) Exec(text string) (Result, error) {
	if s.killed {
		return Result{}, errLost
	}
	statement, params, err := s.Parser.Parse(text, s.env.Params[:0])
	if err != nil {
		return Result{}, err
	}
	s.task, s.env = s.Scheduler.Current(), eval.Env{Session: s, Params: params}
	result, err := s.dispatch(statement)
	s.Server.metadata.Release(&s.metadata, mdl.Statement)
	if s.task, s.rowCount = nil, result.Affected; result.Columns != nil || err != nil {
		s.rowCount = -1
	}
	if s.killed {
		s.Kill()
		return Result{}, errLost
	}
	return result, err
}

func (s *Session) dispatch(statement sql.Statement) (Result, error) {
	switch st := statement.(type) {
	case *sql.Select:
		if st.Table == "" || st.Schema != "" {
			return s.query(st)
		}
		return s.atomically(func() (Result, error) { return s.query(st) })
	case *sql.Insert:
		return s.atomically(func() (Result, error) { return s.insert(st) })
	case *sql.Update:
		return s.atomically(func() (Result, error) { return s.update(st) })
	case *sql.Delete:
		return s.atomically(func() (Result, error) { return s.delete(st) })
	case *sql.Begin:
		return Result{}, s.startTransaction(st)
	case *sql.End:
		s.next = s.defaults
		if st.Commit {
			return Result{}, s.commit()
		}
		s.rollback()
		return Result{}, nil
	case *sql.Savepoint:
		return Result{}, s.savepoint(st)
	case *sql.Set:
		return Result{}, s.set(st)
	case *sql.UnlockTables:
		return Result{}, s.unlockAll()
	}
	// Everything else commits first.
	if err := s.commit(); err != nil {
		return Result{}, err
	}
	switch st := statement.(type) {
	case *sql.LockTables:
		return Result{}, s.lockTables(st)
	case *sql.GlobalReadLock:
		return Result{}, s.lockGlobally()
	default:
		return Result{}, s.define(statement)
	}
}

// inTransaction reports whether the transaction goes on after this statement.
func (s *Session) inTransaction() bool { return !s.autocommit || s.trx != nil && s.trx.explicit }

// atomically runs a statement so that a failure undoes all of it.
func (s *Session) atomically(run func() (Result, error)) (Result, error) {
	start := s.begin().mark()
	s.trx.touched = true
	result, err := run()
	if err == nil {
		err = s.env.Err
	}
	if err != nil {
		if n := sqlerr.Number(err); n == sqlerr.Deadlock || n == sqlerr.RecordChanged || n == sqlerr.AutoIncFailed || !s.inTransaction() {
			s.rollback()
		} else {
			s.rollbackTo(start, true)
			s.endStatement()
		}
		return Result{}, err
	}
	if !s.inTransaction() {
		return result, s.commit()
	}
	s.endStatement()
	return result, nil
}

func (s *Session) startTransaction(st *sql.Begin) error {
	if err := s.commit(); err != nil {
		return err
	}
	s.unlockTables()
	t := s.begin()
	t.explicit, t.touched = true, st.Snapshot
	t.readOnly = st.ReadOnly || t.readOnly && !st.ReadWrite
	if st.Snapshot && (t.level == RepeatableRead || t.level == Serializable && s.snapshotCheck) {
		s.readView()
	}
	return nil
}

func (s *Session) savepoint(st *sql.Savepoint) error {
	if s.inTransaction() {
		t := s.begin()
		at := slices.IndexFunc(t.savepoints, func(p savepoint) bool { return p.name == st.Name })
		switch {
		case !st.Rollback && !st.Release:
			here := t.mark()
			here.name = st.Name
			t.savepoints = append(slices.DeleteFunc(t.savepoints, func(p savepoint) bool { return p.name == st.Name }), here)
			return nil
		case at >= 0 && st.Rollback:
			s.rollbackToSavepoint(at)
			return nil
		case at >= 0:
			t.savepoints = t.savepoints[:at]
			return nil
		}
	} else if !st.Rollback && !st.Release {
		return nil
	}
	return sqlerr.New(sqlerr.NoSuchSavepoint, "SAVEPOINT %s does not exist", st.Name)
}

func (s *Session) rollbackToSavepoint(at int) {
	t := s.trx
	t.savepoints = t.savepoints[:at+1]
	if !t.savepoints[at].untouched {
		s.rollbackTo(t.savepoints[at], true)
		return
	}
	// The storage engine joined after the savepoint, so the server rolls it back whole, locks too.
	s.rollback()
	s.trx = &trx{level: t.level, readOnly: t.readOnly, explicit: t.explicit, savepoints: t.savepoints, Owner: t.Owner}
}
