package exec

import (
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
)

// Level is an isolation level.
type Level uint8

// The levels.
const (
	ReadUncommitted Level = iota
	ReadCommitted
	RepeatableRead
	Serializable
)

var levelNames = []string{"READ-UNCOMMITTED", "READ-COMMITTED", "REPEATABLE-READ", "SERIALIZABLE"}

// Control is a method of concurrency control.
type Control uint8

// The methods.
const (
	Versions   Control = iota // InnoDB: read views, and locks on records and gaps
	TwoPhase                  // locks alone, as in the textbooks
	Optimistic                // snapshots and private copies, validated at commit
)

// Design is a set of policies over the one storage layer and executor.
type Design struct {
	Name, Summary string
	Version       string
	Control       Control
	NoWaitError   int

	// SnapshotCheck: locking a row that changed after the read view was made is error 1020.
	SnapshotCheck bool
	// OneEdgeDeadlocks: see lock.Manager.OneEdge.
	OneEdgeDeadlocks bool
	// UnlocksClusteredOnly: a search of a secondary index keeps the locks on rows that do not match.
	UnlocksClusteredOnly bool
	// AddsOnlyTheGap: the holder of a record who wants its next-key lock asks for the gap alone,
	// and so does not queue behind those who wait for the record.
	AddsOnlyTheGap bool
	// UniqueHitLocksGap: a hit on a unique secondary index takes a next-key lock.
	UniqueHitLocksGap bool
	// OwnImplicitLockCounts: a transaction does not make its own implicit locks explicit.
	OwnImplicitLockCounts bool
	// SkipsNoOpUpdates: an update that changes nothing never writes a version.
	SkipsNoOpUpdates bool
	// SkipsDeletedRecords: below repeatable-read, committed deletes are passed without a lock.
	SkipsDeletedRecords bool
	// UndoneInsertKeepsLock: a statement's rollback leaves a gap lock where its insert was.
	UndoneInsertKeepsLock bool
	// HidesAutoIncDeadlock: the victim of a deadlock on the AUTO_INC lock gets error 1467.
	HidesAutoIncDeadlock bool
	// GlobalLockFlushes: FLUSH TABLES WITH READ LOCK also waits for readers that have a table open.
	GlobalLockFlushes bool

	rangeCost func(ranges, rows, tableRows int) (search, scan float64)
}

var mysql = Design{
	Name: "mysql", Summary: "InnoDB by MySQL 5.7's rules", Version: "5.7.29-isocheck",
	NoWaitError: sqlerr.NoWait, UndoneInsertKeepsLock: true, GlobalLockFlushes: true,
	rangeCost: func(ranges, rows, tableRows int) (float64, float64) {
		return float64(ranges) + 1.2*float64(rows) + 0.01, 3.1 + 0.2*float64(tableRows)
	},
}

var mariadb = Design{
	Name: "mariadb", Summary: "InnoDB by MariaDB 10.11's rules", Version: "10.11.19-MariaDB-isocheck",
	NoWaitError: sqlerr.LockWaitTimeout, OneEdgeDeadlocks: true, AddsOnlyTheGap: true, UnlocksClusteredOnly: true,
	UniqueHitLocksGap: true, OwnImplicitLockCounts: true, SkipsNoOpUpdates: true, SkipsDeletedRecords: true, HidesAutoIncDeadlock: true,
	rangeCost: func(ranges, rows, tableRows int) (float64, float64) {
		return 0.125*float64(ranges) + 1.2*float64(rows) + 0.02, 3 + 0.2*float64(tableRows)
	},
}

// Designs lists every design, the default first.
var Designs = []Design{
	mysql,
	mariadb,
	mariadb.variant("mariadb-snapshot", "MariaDB with innodb_snapshot_isolation=ON", func(d *Design) { d.SnapshotCheck = true }),
	mysql.variant("locking", "two-phase locking without versions: the textbook levels", func(d *Design) { d.Control = TwoPhase }),
	mysql.variant("optimistic", "snapshots and private copies, validated at commit", func(d *Design) { d.Control = Optimistic }),
}

func (d Design) variant(name, summary string, change func(*Design)) Design {
	d.Name, d.Summary = name, summary
	change(&d)
	return d
}
