package exec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/mdl"
	"github.com/isocheck/isocheck/refengine/internal/mvcc"
)

// explanation collects what Explanation reports.
type explanation struct {
	notes []string
	told  map[heldLock]bool // locks that have been reported
}

// Explanation returns what has happened inside since the last call, a line each.
func (srv *Server) Explanation() []string {
	srv.explainLocks()
	notes := srv.notes
	srv.notes = nil
	return notes
}

func (srv *Server) note(format string, args ...any) {
	if line := fmt.Sprintf(format, args...); !slices.Contains(srv.notes, line) {
		srv.notes = append(srv.notes, line)
	}
}

func describeLock(l *lock.Lock, q *lock.Queue) string {
	table, index, data := q.Subject.Describe()
	if l.Kind == lock.Table {
		return fmt.Sprintf("%s on table %s", l.Notation(q), table)
	}
	return fmt.Sprintf("%s on %s.%s %s: %s", l.Notation(q), table, index, data, q.Subject.Interval(l.Kind))
}

// explainLocks notes the granted locks that are new.
func (srv *Server) explainLocks() {
	if !srv.Explain {
		return
	}
	held := map[heldLock]bool{}
	for _, s := range srv.sessions {
		if s.trx == nil {
			continue
		}
		for _, l := range s.trx.heldLocks() {
			if held[l] = !l.Waiting; !l.Waiting && !srv.told[l] {
				srv.note("%s locks %s", s.name, describeLock(l.Lock, l.queue))
			}
		}
	}
	srv.told = held
}

func (s *Session) explainWait() {
	if !s.Explain {
		return
	}
	s.explainLocks()
	request := s.trx.Waiting
	q := request.Queues[0]
	for _, l := range s.locks.Blockers(&s.trx.Owner) {
		state := "holds"
		if l.Waiting {
			state = "is queued first for"
		}
		s.note("%s waits for %s; %s %s %s", s.name, describeLock(request, q), l.Owner.Name, state, l.Notation(q))
	}
}

func (s *Session) explainMetadataWait() {
	if !s.Explain {
		return
	}
	request := *s.metadata.Waiting
	subject := "table " + request.Name
	if request.Name == mdl.Global || request.Name == mdl.Commit {
		subject = "the " + request.Name[1:] + " scope"
	}
	for _, t := range s.Server.metadata.Blockers(request) {
		s.note("%s waits for metadata lock %s on %s, behind %s's %s", s.name, request.Mode, subject, t.Owner.Name, t.Mode)
	}
}

func (srv *Server) explainDeadlock(cycle []*lock.Owner, victim *lock.Owner) {
	srv.explainLocks()
	var weights []string
	for i, o := range cycle {
		srv.note("deadlock: %s waits for %s, for %s", o.Name, cycle[(i+1)%len(cycle)].Name, describeLock(o.Waiting, o.Waiting.Queues[0]))
		weights = append(weights, fmt.Sprintf("%s %d (%d undo records + %d lock structures)", o.Name, o.Weight(), o.UndoCount, len(o.Locks)))
	}
	srv.note("weights: %s; the victim is %s", strings.Join(weights, ", "), victim.Name)
}

func (s *Session) explainView(view *mvcc.ReadView) {
	if s.Explain {
		s.note("%s reads through the read view: %s", s.name, view)
	}
}

// explainChain notes the versions of a row that a view passes over, and the one that it takes.
func (s *Session) explainChain(rec *index.Record, view *mvcc.ReadView) {
	if !s.Explain || view.Sees(rec.Version.Trx) {
		return
	}
	for v := rec.Version; v != nil; v = v.Prev {
		state := "(" + v.Row[:len(s.tables[rec.Index.Table].Columns)].String() + ")"
		if v.Deleted {
			state = "the delete"
		}
		if view.Sees(v.Trx) {
			s.note("row %s: sees %s by transaction %d: %s", rec.Key, state, v.Trx, view.Rule(v.Trx))
			return
		}
		s.note("row %s: passes over %s by transaction %d: %s", rec.Key, state, v.Trx, view.Rule(v.Trx))
	}
	s.note("row %s: no older version, so the row is not there", rec.Key)
}
