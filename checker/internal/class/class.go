// Package class names what a check can find. A Class is all that a contract may judge a finding by.
package class

import "slices"

// The names that users know. The package checker exports them, with what they mean.
const (
	DirtyWrite        = "dirty-write"
	DirtyRead         = "dirty-read"
	NonRepeatableRead = "non-repeatable-read"
	Phantom           = "phantom"
	LostUpdate        = "lost-update" // also a type
	ReadSkew          = "read-skew"
	WriteSkew         = "write-skew"

	StaleRead       = "stale-read"
	UnflushedRead   = "unflushed-read"
	LostCommit      = "lost-commit"
	PartialCommit   = "partial-commit"
	FailedRollback  = "failed-rollback"
	MissedOwnWrite  = "missed-own-write"
	WrongSearch     = "wrong-search"
	DivergedReplica = "diverged-replica"

	WrongWrite       = "wrong-write"
	WrongID          = "wrong-id"
	BrokenConstraint = "broken-constraint"
	BrokenLock       = "broken-lock"
	NeedlessWait     = "needless-wait"
)

// The exact names, from Adya's thesis and from Elle.
const (
	G0                = "G0"
	G1a               = "G1a"
	G1b               = "G1b"
	G1c               = "G1c"
	GSingle           = "G-single"
	GNonadjacent      = "G-nonadjacent"
	G2Item            = "G2-item"
	G2                = "G2"
	Internal          = "internal"
	DirtyUpdate       = "dirty-update"
	FutureRead        = "future-read"
	IncompatibleOrder = "incompatible-order"
	DuplicateElements = "duplicate-elements"
	GarbageRead       = "garbage-read"
	CyclicVersions    = "cyclic-versions"
	Nonlinearizable   = "nonlinearizable"

	// A cycle that needs one client's order, or real-time order, has one of these after its name.
	ProcessSuffix  = "-process"
	RealtimeSuffix = "-realtime"
)

// Guarantee is a mechanism whose failure a finding proves. Vendors document these more exactly
// than the classic names can: InnoDB's repeatable-read has phantoms, but never between plain reads.
type Guarantee uint8

// The guarantees.
const (
	NoGuarantee Guarantee = iota
	Integrity
	RowLocks
	StatementSnapshot
	Snapshot
	GapLocks
	Freshness
	Constraints
	Waits
)

// Text words the guarantee as a promise, or returns "" for NoGuarantee.
func (g Guarantee) Text() string {
	return [...]string{
		Integrity:         "a database keeps what was committed, and nothing else",
		RowLocks:          "a row that was written or read with a lock stays locked until the transaction ends",
		StatementSnapshot: "each plain read sees one snapshot",
		Snapshot:          "all plain reads of a transaction see one snapshot",
		GapLocks:          "a locking search keeps new rows out until the transaction ends",
		Freshness:         "a read sees every commit that was acknowledged before its snapshot was due",
		Constraints:       "unique keys, foreign keys and READ ONLY hold",
		Waits:             "a statement waits for the locks that the manual names, and for no others",
	}[g]
}

// Class is one kind of finding.
type Class struct {
	Anomaly     string // empty if it has only a Type
	Type        string // empty if it has no name in the literature
	Breaks      Guarantee
	Predicate   bool   // it needs a predicate edge
	Absent      bool   // it needs a read that found no row
	Secondary   bool   // one of its transactions locked or wrote through a secondary index
	AcrossNodes bool   // its transactions ran on different nodes of a cluster
	Pair        bool   // it ran across nodes, and has just two
	Defect      string // the known defect whose signature it fits; whether the target has it is for the contract to say
}

// OwnWriteUnseen is the class of a transaction that missed its own write, which several stages can find.
var OwnWriteUnseen = Class{Anomaly: MissedOwnWrite, Type: Internal, Breaks: Integrity}

// Is reports whether the class has one of these anomalies.
func (c Class) Is(anomalies ...string) bool { return slices.Contains(anomalies, c.Anomaly) }
