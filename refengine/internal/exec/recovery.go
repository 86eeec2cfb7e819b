package exec

import (
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/bug"
	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/redo"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// backgroundFlush is how many redo records may pile up before they are flushed anyway.
const backgroundFlush = 64

// writeLogs is the two-phase commit between the redo log and the binlog. A crash can come
// between any two of its steps.
func (s *Session) writeLogs() error {
	log, xid := s.Log, s.trx.id
	if log == nil {
		return nil
	}
	var changes []redo.Change
	for _, u := range s.trx.undo {
		if u.rec.Index.Clustered {
			change := redo.Change{Table: u.table.Name, Key: u.rec.Index.KeyOf(u.after.Row).String()}
			if !u.after.Deleted {
				change.Row = u.after.Row
			}
			changes = append(changes, change)
		}
	}
	prepare, write := func() { log.Prepare(xid, changes) }, func() { log.WriteBinlog(xid) }
	steps := []func(){prepare, log.Flush, write, log.SyncBinlog}
	if log.Unflushed() < backgroundFlush && s.Bugs.Fires(bug.AckBeforeFlush) {
		steps = []func(){prepare, write}
	}
	for _, step := range steps {
		if s.crashed {
			return errLost
		}
		step()
		s.Scheduler.Yield()
	}
	if s.crashed {
		return errLost
	}
	log.MarkCommitted(xid)
	return nil
}

// logTable makes the result of DDL durable.
func (srv *Server) logTable(t *catalog.Table) {
	if srv.Log == nil {
		return
	}
	rows := map[string]value.Row{}
	for rec := range t.Clustered().Records(index.Range{}) {
		rows[rec.Key.String()] = rec.Version.Row
	}
	srv.Log.ResetTable(t.Name, rows)
}

// Crash ends every session and loses all memory. It returns the server that recovery builds from the logs.
func (srv *Server) Crash() (*Server, error) {
	for _, s := range slices.Clone(srv.sessions) {
		s.crashed = true
		s.Kill()
	}
	srv.Log.Recover(func() bool { return !srv.Bugs.Fires(bug.RecoveryDisagrees) })
	next := NewServer(srv.Config)
	for name, old := range srv.tables {
		t, err := catalog.New(name, old.Definition)
		if err != nil {
			return nil, err
		}
		t.NextAuto, t.NextRowID = old.NextAuto, old.NextRowID
		for _, row := range srv.Log.Rows(name) {
			if err := t.Load(row); err != nil {
				return nil, err
			}
		}
		next.tables[name] = t
	}
	return next, nil
}
