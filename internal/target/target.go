// Package target is the one seam between isocheck and a database: open a session, run a
// statement, ask who waits.
//
// The packages engine and server put the reference engine and real servers behind these
// interfaces, and the package open picks one by name. Code above the seam sends the same SQL to
// both, and learns how they differ only from Traits.
package target

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/isocheck/isocheck/history"
)

// Target is a database to test.
type Target interface {
	// Info describes the target for histories and reports. It holds no password.
	Info() history.Target
	Traits() Traits
	// Databases lists those that a script must keep out of.
	Databases(ctx context.Context) ([]string, error)
	// Supports returns why a fault cannot be injected, or nil.
	Supports(Fault) error
	Workspace(ctx context.Context, use Use) (Workspace, error)
	// Clean drops what dead runs have left behind, and tells of each thing that it has dropped or had to keep.
	Clean(ctx context.Context) ([]Leftover, error)
	// Cost returns what has been asked of its servers so far.
	Cost() Cost
	Close() error
}

// Cost is the load that a command has put on a server.
type Cost struct {
	Statements, Deadlocks, LockTimeouts int
	Connections, MostAtOnce             int
	Tables                              int
}

// Leftover is a table or a database that a run made.
type Leftover struct {
	Name string
	// Doubt says why it was kept. It is empty for one that was dropped.
	Doubt string
}

// Use says what a workspace is for.
type Use struct {
	Stress  bool // concurrent clients, as opposed to steps
	Seed    uint64
	Scratch bool // a database of its own, for a script's tables
	// OnlyTables, if not empty, are all that the script touches. Where a user may not create a database, they are
	// made under names of our own in the target's.
	OnlyTables []string
	UserSQL    bool // the SQL is a user's, so the server's sql_mode stays as it is
	// ShortWaits has the server end a scripted wait for a row lock by itself, after ShortWait.
	ShortWaits bool
	Crashes    bool
	Explain    bool
}

// ShortWait is the lock wait timeout under stress, and under Use.ShortWaits.
const ShortWait = 2 * time.Second

// Workspace is a place for tables, with its sessions and its clock. Close drops the tables.
type Workspace interface {
	// Table returns a name for a new table that no one else uses.
	Table(purpose string) string
	// Adopt has Close drop a further table, whose name extends one from Table. It is dropped before that one.
	Adopt(table string)
	// Connect opens a session. Clients with different numbers are spread over the nodes.
	Connect(ctx context.Context, name string, node int) (Session, error)
	Now() time.Duration
	Close() error

	// Run runs clients concurrently and waits for them. They may block only in Exec and Sleep.
	Run(clients ...func())
	Sleep(ctx context.Context, d time.Duration)
	// Inject causes a fault that is not aimed at one session, and returns once it is over.
	// node is its victim in a cluster of our own, as Session.Node counts them, or else 0.
	Inject(ctx context.Context, fault Fault, node int) error
	// SyncReplica waits for all nodes and the replica to catch up. It reports false if there is no replica.
	SyncReplica(ctx context.Context) (bool, error)

	// Start sends a statement, and returns once every running statement has ended or waits for
	// a lock. done is called when this one ends, here or in a later Start or TimeOut.
	Start(ctx context.Context, s Session, statement string, done func(Result, error)) error
	// StartTogether is Start for several statements, which are sent at the same moment.
	StartTogether(ctx context.Context, all []Sending) error
	// TimeOut ends a session's wait with error 1205.
	TimeOut(ctx context.Context, s Session) error
	// Await lets a session's wait run its course, while no session moves. It needs Use.ShortWaits.
	Await(ctx context.Context, s Session) error
	// Explanation returns what has happened inside since the last call, if Use.Explain asked for it.
	Explanation() []string
	// Fingerprint is empty except on the engine.
	Fingerprint() string
}

// Sending is the arguments of one Start.
type Sending struct {
	Session   Session
	Statement string
	Done      func(Result, error)
}

// ReplicaNode, given to Connect, asks for the replica.
const ReplicaNode = -1

// Session is one connection.
type Session interface {
	Exec(ctx context.Context, statement string) (Result, error)
	// Kill has the server end this session. Another client may call it.
	Kill(ctx context.Context) error
	// DropReply cuts the connection once the next statement has been sent.
	DropReply()
	// Node returns which of several nodes it is on, from 1, or else 0.
	Node() int
	Close()
}

// Result is a statement's answer.
type Result struct {
	Columns  []string // nil unless the statement returns rows
	Rows     [][]sql.NullString
	Affected int64
}

// First returns the first cell, or "".
func (r Result) First() string {
	if len(r.Rows) == 0 || len(r.Rows[0]) == 0 {
		return ""
	}
	return r.Rows[0][0].String
}

// ErrGoneAway is wrapped by the error for a server that has stopped letting a run's clients in.
var ErrGoneAway = errors.New("the server has gone away")

// ErrCannotConnect is wrapped by the error for a connection that could not be opened.
var ErrCannotConnect = errors.New("cannot connect")
