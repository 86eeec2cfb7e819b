package semantics

import (
	"slices"

	"github.com/isocheck/isocheck/history"
)

const myRocksLevels = "MyRocks has only read-committed and repeatable-read"

var myrocks = Store{
	Name:   history.MyRocks,
	engine: "RocksDB",
	Plugin: Plugin{File: "ha_rocksdb", Package: "mariadb-plugin-rocksdb"},
	Promises: slices.Concat(
		always(Integrity, Constraints, RowLocks, NoDirtyWrites, FreshReads, CommittedReads, SnapshotPerStatement, Linearizable),
		from(repeatableRead, OneSnapshot),
	),
	Requests:              Alone,
	NoPartialRollback:     true,
	ReadOnlyEarlySnapshot: true,
	// By default it finds no deadlock, and ends every wait after a second. InnoDB's waits get two under stress.
	Session: []string{"rocksdb_deadlock_detect = 1", "rocksdb_lock_wait_timeout = 2"},
	levels: changed(innodbLevels, func(level history.Level, r *Reading) {
		if level == repeatableRead { // its locking reads and writes go by the snapshot too
			r.PlainDue, r.LockingDue = AtFirstStatement, AtFirstStatement
		}
	}),
	lacks:   []missingLevel{{level: readUncommitted, why: myRocksLevels}, {level: serializable, why: myRocksLevels}},
	defects: []exposure{{defect: RowOutsideRange, levels: []history.Level{readCommitted}}},
}
