// Package exec runs statements: it ties indexes, read views and locks into transactions.
package exec

import (
	"maps"
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/bug"
	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/mdl"
	"github.com/isocheck/isocheck/refengine/internal/mvcc"
	"github.com/isocheck/isocheck/refengine/internal/redo"
	"github.com/isocheck/isocheck/refengine/internal/sched"
	"github.com/isocheck/isocheck/refengine/internal/sql"
)

// Config is what outlives a crash.
type Config struct {
	Design    Design
	Scheduler *sched.Scheduler
	Parser    *sql.Parser
	Bugs      *bug.Injector
	Log       *redo.Log // nil: nothing is logged, and the server cannot crash
	Purge     bool
	Explain   bool
}

// Server is one life of the engine, from start to crash.
type Server struct {
	Config
	tables   map[string]*catalog.Table
	sessions []*Session
	locks    lock.Manager
	metadata mdl.Manager

	nextID  mvcc.TrxID
	active  []mvcc.TrxID // ascending
	writers []*trx       // parallel to active
	views   []*mvcc.ReadView
	history []purgeItem

	explanation
}

// NewServer returns a server with no tables.
func NewServer(config Config) *Server {
	srv := &Server{Config: config, tables: map[string]*catalog.Table{}, nextID: 1}
	srv.locks.OneEdge = config.Design.OneEdgeDeadlocks
	if config.Explain {
		srv.locks.OnDeadlock = srv.explainDeadlock
	}
	return srv
}

func (srv *Server) sortedTables() []*catalog.Table {
	var tables []*catalog.Table
	for _, name := range slices.Sorted(maps.Keys(srv.tables)) {
		tables = append(tables, srv.tables[name])
	}
	return tables
}

func (srv *Server) newID() mvcc.TrxID {
	srv.nextID++
	return srv.nextID - 1
}

// writer returns the open transaction with this id, or nil.
func (srv *Server) writer(id mvcc.TrxID) *trx {
	if at, open := slices.BinarySearch(srv.active, id); open {
		return srv.writers[at]
	}
	return nil
}

func (srv *Server) openView(creator mvcc.TrxID) *mvcc.ReadView {
	active := srv.active
	if srv.Bugs.Fires(bug.ViewSeesActive) {
		active = nil
	}
	view := mvcc.NewReadView(creator, active, srv.nextID)
	srv.views = append(srv.views, view)
	return view
}

func (srv *Server) closeView(view *mvcc.ReadView) {
	if at := slices.Index(srv.views, view); at >= 0 {
		srv.views = slices.Delete(srv.views, at, at+1)
	}
}
