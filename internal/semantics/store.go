package semantics

import "github.com/isocheck/isocheck/history"

// Store is a concurrency control, as its vendor documents it.
type Store struct {
	Name history.Profile
	// Promises make up the contract vendor. A finding that breaks several is reported under the first.
	Promises []Term
	Waits    Waits
	// Requests says how the workload application can be judged, whose model assumes row locks that last.
	Requests Requests
	// MayNotWait says that a write may go through while another's is open, and be sorted out at commit.
	MayNotWait bool
	// FailsOnChangedRows says that locking a row which has changed since the snapshot is error 1020.
	FailsOnChangedRows bool
	// NoSharedLocks says that LOCK IN SHARE MODE is refused, or locks nothing.
	NoSharedLocks bool
	// LateForeignKeys says that they are checked only at commit.
	LateForeignKeys bool
	// NoPartialRollback: ROLLBACK TO fails after a write. ReadOnlyEarlySnapshot: writes fail after WITH CONSISTENT SNAPSHOT.
	NoPartialRollback, ReadOnlyEarlySnapshot bool
	// Session has the assignments that every session needs on it.
	Session []string
	// Caveats say what a verdict on it does not cover, by name.
	Caveats map[string]string
	// Plugin is what a throwaway server must load for it, if anything.
	Plugin Plugin

	levels  map[history.Level]Reading
	lacks   []missingLevel
	defects []exposure
	// engine is the ENGINE= that gives it, where that is not InnoDB.
	engine       string
	kind, design string
	// adjust, if not nil, takes settings into account.
	adjust func(Store, map[string]string) Store
}

// Plugin is a server's plugin, with the package that holds it.
type Plugin struct{ File, Package string }

// At returns what statements see and lock at a level.
func (s Store) At(level history.Level) Reading { return s.levels[level] }

// Reading is what statements see and lock at one level.
type Reading struct {
	Plain      Visibility
	Standalone Visibility // of a plain read under autocommit
	Feed       Visibility // of the rows that a write reads from another table
	// PlainDue and LockingDue say which commits a statement must show: all that were acknowledged by then.
	PlainDue, LockingDue Moment
	// Gaps says that a locking statement also keeps out the rows that would come to match it.
	Gaps bool
	// StableScans says that no search can miss a row, or meet it twice, because its key is moving.
	StableScans bool
	// PassesUncommitted says that an UPDATE may pass over a row by another's uncommitted version.
	PassesUncommitted bool
}

// Visibility is the state that a read is promised to see.
type Visibility uint8

// The visibilities.
const (
	Newest              Visibility = iota // the latest commits, under locks that are kept
	StatementSnapshot                     // one moment within the statement
	TransactionSnapshot                   // one moment early in the transaction
	Uncommitted                           // anything, row by row
	ShortLocked                           // committed rows, each from another moment
)

// Moment is a point in a transaction.
type Moment uint8

// The moments.
const (
	AtStatement Moment = iota
	AtFirstPlainRead
	AtFirstStatement
	AtBegin
)

// Waits says whose rules tell which statements wait.
type Waits uint8

// The kinds of waits.
const (
	UnknownWaits  Waits = iota
	TextbookWaits       // two-phase locking of rows
	InnoDBWaits
)

// Requests says how the workload application can run.
type Requests uint8

// The ways.
const (
	Together Requests = iota
	Alone             // with one client, which still tests rollbacks and constraints
	NotAtAll
)

// changed returns a copy of a table of levels, with a change to each.
func changed(levels map[history.Level]Reading, change func(history.Level, *Reading)) map[history.Level]Reading {
	all := map[history.Level]Reading{}
	for level, reading := range levels {
		change(level, &reading)
		all[level] = reading
	}
	return all
}

// dueAtBegin is for a store that takes its snapshot with the transaction.
func dueAtBegin(_ history.Level, r *Reading) { r.PlainDue, r.LockingDue = AtBegin, AtBegin }
