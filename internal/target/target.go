// Package target is the one seam between isocheck and a database: open a session, run a
// statement, ask who waits. The reference engine and real servers stand behind the same interfaces.
package target

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/refengine"
)

// Options say what to open.
type Options struct {
	Targets      []string // more than one: the nodes of a cluster
	Replica      string   // a target, or "spawn"
	ReplicaDelay time.Duration
	ServerArgs   []string
	Crashes      bool   // a spawned server will be crashed
	LogDir       string // for a spawned server's log
	Wait         time.Duration
	Bug          string
	BugOneIn     int
	Commands     Commands
	Warn         func(string)
}

// Target is a database to test.
type Target interface {
	// Info describes the target. It holds no password.
	Info() history.Target
	// Supports returns why a fault cannot be injected, or nil.
	Supports(Fault) error
	Workspace(ctx context.Context, use Use) (Workspace, error)
	Close() error
}

// Use says what a workspace is for.
type Use struct {
	Stress  bool // concurrent clients, as opposed to steps
	Seed    uint64
	Scratch bool // a database of its own, for a script's tables
	Crashes bool
	Explain bool
}

// Workspace is a place for tables, with its sessions and its clock. Close drops the tables.
type Workspace interface {
	// Table returns a name for a new table that no one else uses.
	Table(purpose string) string
	// Connect opens a session. Clients with different numbers are spread over the nodes.
	Connect(ctx context.Context, name string, node int) (Session, error)
	Now() time.Duration
	Close() error

	// Run runs clients concurrently and waits for them. They may block only in Exec and Sleep.
	Run(clients ...func())
	Sleep(ctx context.Context, d time.Duration)
	// Inject causes a fault that is not aimed at one session, and returns once it is over.
	Inject(ctx context.Context, fault Fault) error
	// SyncReplica waits for the replica to catch up. It reports false if there is none.
	SyncReplica(ctx context.Context) (bool, error)

	// Start sends a statement, and returns once every running statement has ended or waits for
	// a lock. done is called when this one ends, here or in a later Start or TimeOut.
	Start(ctx context.Context, s Session, statement string, done func(Result, error)) error
	// TimeOut ends a session's wait with error 1205.
	TimeOut(ctx context.Context, s Session) error
	// Explanation and Fingerprint are empty except on the engine.
	Explanation() []string
	Fingerprint() string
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
	Close()
}

// Result is a statement's answer.
type Result struct {
	Columns  []string // nil unless the statement returns rows
	Rows     [][]sql.NullString
	Affected int64
}

// Error is a server's refusal of a statement.
type Error struct {
	Number  int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("error %d: %s", e.Number, e.Message) }

// The error numbers that callers act on.
const (
	RecordChanged   = 1020
	LockWaitTimeout = 1205
	Deadlock        = 1213
)

// Number returns err's MySQL error number, or 0.
func Number(err error) int {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Number
	}
	return 0
}

// ErrLost is wrapped by the error of a statement whose connection ended. It may have taken effect.
var ErrLost = errors.New("connection lost")

// ErrNotModelled is wrapped by the engine's error for SQL that it does not know.
var ErrNotModelled = refengine.ErrNotModelled

// IsEngine reports whether a target's name means the reference engine.
func IsEngine(name string) bool {
	return (name == "ref" || strings.HasPrefix(name, "ref:")) && !strings.Contains(name, "@")
}

// Open connects to a target, or starts it.
func Open(ctx context.Context, options Options) (Target, error) {
	if len(options.Targets) == 0 {
		options.Targets = []string{"ref"}
	}
	if options.Warn == nil {
		options.Warn = func(string) {}
	}
	first := options.Targets[0]
	spawned := strings.HasPrefix(first, "spawn:")
	for _, name := range options.Targets {
		if len(options.Targets) > 1 && (IsEngine(name) || strings.HasPrefix(name, "spawn:")) {
			return nil, errors.New("several targets must all be running servers, the nodes of one cluster")
		}
	}
	switch {
	case len(options.ServerArgs) > 0 && !spawned:
		return nil, errors.New("--server-arg needs a target of the form spawn:PATH")
	case options.Replica != "" && (options.Replica == "spawn") != spawned:
		return nil, errors.New("--replica spawn goes with --target spawn:PATH, and only with that")
	case options.ReplicaDelay != 0 && options.Replica != "spawn":
		return nil, errors.New("--replica-delay needs --replica spawn")
	case options.BugOneIn != 0 && options.Bug == "":
		return nil, errors.New("--inject-one-in needs --inject")
	case IsEngine(first):
		return openEngine(options)
	case options.Bug != "":
		return nil, errors.New("--inject breaks the reference engine; it cannot be used with a real server")
	default:
		return openServer(ctx, options)
	}
}

// ErrLevelRefused is wrapped by the error for an isolation level that the server does not give.
var ErrLevelRefused = errors.New("the server refuses this level")

// LevelStatement returns the statement that sets a session's level.
func LevelStatement(level history.Level) string {
	return "set session transaction isolation level " + strings.ReplaceAll(string(level), "-", " ")
}

// SetLevel sets a session's isolation level and reads it back.
func SetLevel(ctx context.Context, s Session, level history.Level) error {
	if _, err := s.Exec(ctx, LevelStatement(level)); Number(err) != 0 {
		return fmt.Errorf("%w: %w", ErrLevelRefused, err)
	} else if err != nil {
		return err
	}
	result, err := s.Exec(ctx, "select @@session.transaction_isolation")
	if Number(err) != 0 {
		result, err = s.Exec(ctx, "select @@session.tx_isolation")
	}
	if err != nil {
		return fmt.Errorf("reading the isolation level back: %w", err)
	}
	if got, _ := history.ParseLevel(result.first()); got != level {
		return fmt.Errorf("%w: it accepted %s but reports %q", ErrLevelRefused, level, result.first())
	}
	return nil
}

// first returns the first cell, or "".
func (r Result) first() string {
	if len(r.Rows) == 0 || len(r.Rows[0]) == 0 {
		return ""
	}
	return r.Rows[0][0].String
}
