package semantics

import "slices"

// This file says what the servers' errors mean for a transaction.

// The errors by which a server settles a conflict between transactions.
const (
	RecordChanged     = 1020
	DuringCommit      = 1180 // Group Replication wraps a conflict in it
	LockWaitTimeout   = 1205
	Deadlock          = 1213
	TableChanged      = 1412 // since the snapshot
	AutoIncDeadlock   = 1467 // on MariaDB
	GroupConflict     = 3101
	LockRefused       = 3572
	TiDBLockedChanged = 8002
	TiDBWriteConflict = 9007
)

// RollsBack reports whether an error is known to have ended its transaction, and undone all of it.
func RollsBack(number int) bool {
	return slices.Contains(
		[]int{Deadlock, RecordChanged, AutoIncDeadlock, GroupConflict, TiDBLockedChanged, TiDBWriteConflict}, number)
}

// IsConflict reports whether an error is one that concurrent transactions can cause on a healthy server.
func IsConflict(number int) bool {
	return RollsBack(number) || slices.Contains([]int{LockWaitTimeout, LockRefused, DuringCommit, TableChanged}, number)
}

// IsDenial reports whether an error says that the user lacks a privilege.
func IsDenial(number int) bool {
	return slices.Contains([]int{1044, 1045, 1142, 1143, 1227, 1370}, number)
}

// IsCrash reports whether the fault of a name can lose what a server had not flushed.
func IsCrash(fault string) bool {
	return slices.Contains([]string{"crash", "crash-all", "failover", "power-cut"}, fault)
}
