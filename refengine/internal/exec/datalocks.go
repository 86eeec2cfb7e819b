package exec

import (
	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// heldLock is one lock on one table or record.
type heldLock struct {
	*lock.Lock
	queue *lock.Queue
}

func (t *trx) heldLocks() []heldLock {
	var held []heldLock
	for _, l := range t.Locks {
		for _, q := range l.Queues {
			held = append(held, heldLock{l, q})
		}
	}
	return held
}

func (s *Session) dataLocksTable(name string) (*catalog.Table, error) {
	if name != "data_locks" {
		return nil, sqlerr.NotModelled("performance_schema.%s", name)
	}
	var def sql.Definition
	for _, column := range []string{
		"ENGINE", "ENGINE_TRANSACTION_ID", "THREAD_ID", "OBJECT_SCHEMA", "OBJECT_NAME", "INDEX_NAME",
		"LOCK_TYPE", "LOCK_MODE", "LOCK_STATUS", "LOCK_DATA",
	} {
		def.Columns = append(def.Columns, sql.ColumnDef{Name: column})
	}
	return catalog.New(name, def)
}

// dataLocks returns the rows of performance_schema.data_locks. THREAD_ID holds the session's name.
func (srv *Server) dataLocks() []value.Row {
	var rows []value.Row
	for _, s := range srv.sessions {
		if s.trx == nil {
			continue
		}
		for _, l := range s.trx.heldLocks() {
			table, index, data := l.queue.Subject.Describe()
			kind, status := "RECORD", "GRANTED"
			indexName, lockData := value.String(index), value.String(data)
			if l.Kind == lock.Table {
				kind, indexName, lockData = "TABLE", value.Null, value.Null
			}
			if l.Waiting {
				status = "WAITING"
			}
			rows = append(rows, value.Row{
				value.String("INNODB"), value.Int(int64(s.trx.id)), value.String(s.name), value.String("isocheck"), value.String(table),
				indexName, value.String(kind), value.String(l.Notation(l.queue)), value.String(status), lockData,
			})
		}
	}
	return rows
}
