package exec

import (
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/mvcc"
)

// Fingerprint writes everything that can affect what later statements do, and nothing of how
// it came about: versions are named by who can see them, not by transaction id.
func (srv *Server) Fingerprint(w io.Writer) {
	var b []byte
	for _, t := range srv.sortedTables() {
		b = fmt.Append(b, t.Name, t.Definition.Indexes, len(t.Columns), t.NextAuto, t.NextRowID)
		b = appendQueue(b, &t.Locks, true)
		for _, ix := range t.Indexes {
			for rec := range ix.Records(index.Range{}) {
				b = append(append(b, '\n'), rec.Key.String()...)
				b = appendQueue(srv.appendChain(b, rec.Version), &rec.Locks, false)
			}
			b = appendQueue(append(b, '$'), &ix.Supremum.Locks, false)
		}
	}
	var tickets []string
	for _, t := range srv.metadata.Granted {
		tickets = append(tickets, t.Owner.Name+t.Name+t.Mode.String())
	}
	slices.Sort(tickets)
	b = fmt.Append(b, tickets)
	for _, s := range srv.sessions {
		b = s.appendState(b)
	}
	_, _ = w.Write(b) // callers pass a hash, which cannot fail
}

func (srv *Server) appendChain(b []byte, v *mvcc.Version) []byte {
	for ; v != nil; v = v.Prev {
		b = append(append(b, '|', '0'+byte(liveCount(v))), v.Row.String()...)
		owner := srv.writer(v.Trx)
		seenByAll := owner == nil
		if owner != nil {
			b = append(b, owner.Name...)
		}
		for i, s := range srv.sessions {
			if s.trx != nil && s.trx.view != nil && !s.trx.view.Sees(v.Trx) {
				b, seenByAll = append(b, '!', byte(i)), false
			}
		}
		if seenByAll {
			break
		}
	}
	return b
}

// appendQueue writes a queue's locks. The order of a table's matters only while one waits.
func appendQueue(b []byte, q *lock.Queue, unordered bool) []byte {
	var locks []string
	for _, l := range q.Locks {
		name := l.Owner.Name + l.Notation(q)
		if l.Waiting {
			name, unordered = name+"?", false
		}
		locks = append(locks, name)
	}
	if unordered {
		slices.Sort(locks)
	}
	for _, name := range locks {
		b = append(append(b, ';'), name...)
	}
	return b
}

func (s *Session) appendState(b []byte) []byte {
	b = append(append(b, '\n'), s.name...)
	for _, name := range slices.Sorted(maps.Keys(s.variables)) {
		b = append(append(b, name...), s.variables[name].Literal()...)
	}
	b = fmt.Append(b, s.lastInsertID, s.rowCount)
	if t := s.trx; t != nil {
		b = fmt.Append(b, t.view != nil, t.Weight(), len(t.undo))
		for _, w := range t.private {
			b = fmt.Append(b, w.old, w.row)
		}
		for _, p := range t.premises {
			b = fmt.Append(b, p.r, p.view)
		}
	}
	return b
}
