package checker

// Anomaly is what happened, under the name that users know.
type Anomaly string

// The seven classic anomalies.
const (
	DirtyWrite        Anomaly = "dirty-write"
	DirtyRead         Anomaly = "dirty-read"
	NonRepeatableRead Anomaly = "non-repeatable-read"
	Phantom           Anomaly = "phantom"
	LostUpdate        Anomaly = "lost-update"
	ReadSkew          Anomaly = "read-skew"
	WriteSkew         Anomaly = "write-skew"
)

// What else a check can find.
const (
	staleRead       Anomaly = "stale-read"
	unflushedRead   Anomaly = "unflushed-read"
	lostCommit      Anomaly = "lost-commit"
	partialCommit   Anomaly = "partial-commit"
	failedRollback  Anomaly = "failed-rollback"
	missedOwnWrite  Anomaly = "missed-own-write"
	wrongSearch     Anomaly = "wrong-search"
	divergedReplica Anomaly = "diverged-replica"
)

// Classic returns the seven classic anomalies, in the order of the matrix.
func Classic() []Anomaly {
	return []Anomaly{DirtyWrite, DirtyRead, NonRepeatableRead, Phantom, LostUpdate, ReadSkew, WriteSkew}
}

// Type is an anomaly's exact name, from Adya's thesis or Elle, such as "G-single". A cycle that
// needs one client's order or real-time order has the suffix "-process" or "-realtime".
type Type string

const (
	g0                Type = "G0"
	g1a               Type = "G1a"
	g1b               Type = "G1b"
	g1c               Type = "G1c"
	gSingle           Type = "G-single"
	gNonadjacent      Type = "G-nonadjacent"
	g2Item            Type = "G2-item"
	g2                Type = "G2"
	lostUpdate        Type = "lost-update"
	internal          Type = "internal"
	dirtyUpdate       Type = "dirty-update"
	futureRead        Type = "future-read"
	incompatibleOrder Type = "incompatible-order"
	duplicateElements Type = "duplicate-elements"
	garbageRead       Type = "garbage-read"
	cyclicVersions    Type = "cyclic-versions"
	nonlinearizable   Type = "nonlinearizable"

	processSuffix  = "-process"
	realtimeSuffix = "-realtime"
)

// guarantee is a mechanism whose failure a finding proves. Vendors document these more exactly
// than the classic names can: InnoDB's repeatable-read has phantoms, but never between plain reads.
type guarantee uint8

const (
	noGuarantee guarantee = iota
	integrity
	rowLocks
	statementSnapshot
	snapshot
	gapLocks
)

var guaranteeText = [...]string{
	integrity:         "a database keeps what was committed, and nothing else",
	rowLocks:          "a row that was written or read with a lock stays locked until the transaction ends",
	statementSnapshot: "each plain read sees one snapshot",
	snapshot:          "all plain reads of a transaction see one snapshot",
	gapLocks:          "a locking search keeps new rows out until the transaction ends",
}

var meanings = map[string][2]string{
	string(DirtyWrite): {
		"A write landed on another transaction's uncommitted write.",
		"No level allows this. Use a transactional storage engine, such as InnoDB.",
	},
	string(DirtyRead): {
		"A read saw a write that was rolled back, not final, or not yet committed.",
		"Use read-committed or a stricter level.",
	},
	string(NonRepeatableRead): {
		"One transaction read a row twice and saw another's change in between.",
		"Use repeatable-read and do not mix plain reads of a row with locking reads or updates of it, or lock the row at the first read.",
	},
	string(Phantom): {
		"One transaction searched twice, and another's change altered which rows matched.",
		"From repeatable-read up, make the first search a locking read, or use serializable.",
	},
	string(LostUpdate): {
		"Two transactions read one version of a row, both wrote it, and both committed.",
		"Read with FOR UPDATE, compute in the statement (v = v + 1), or update only where a version column is unchanged and retry otherwise.",
	},
	string(ReadSkew): {
		"A transaction saw part of another's effects and missed the rest.",
		"Read related rows in one statement or, at repeatable-read, with plain reads alone. A transaction that also writes should lock what it reads.",
	},
	string(WriteSkew): {
		"Transactions each wrote what another had read or searched for, so no serial order fits.",
		"Lock the rows that a decision rests on with FOR UPDATE, add a constraint, or use serializable and retry on deadlocks.",
	},
	string(staleRead): {
		"A read missed a commit that had been acknowledged before the reader began.",
		"Send reads that must see earlier writes to the primary, or wait for the replica to reach the write's position.",
	},
	string(unflushedRead): {
		"A reader saw a commit that was never acknowledged, and that crash recovery then discarded.",
		"Healthy servers do this. Act on another transaction's commit only from a transaction that itself writes and commits.",
	},
	string(lostCommit): {
		"An acknowledged commit is missing from the final read.",
		"Set innodb_flush_log_at_trx_commit=1 and sync_binlog=1, and fail over only to a replica that has caught up.",
	},
	string(partialCommit):     {"Part of a transaction is in the final read, and part is not.", "Use a transactional storage engine, and report it to the vendor."},
	string(failedRollback):    {"A write that was rolled back is in the final read.", "Use a transactional storage engine, such as InnoDB."},
	string(missedOwnWrite):    {"A transaction did not see its own write.", "Check that no proxy spreads one transaction over several servers."},
	string(wrongSearch):       {"A search gave an answer that no state of the table explains.", "An index disagrees with its table. Run CHECK TABLE, and report it to the vendor."},
	string(divergedReplica):   {"The replica caught up, yet holds other rows than the primary.", "Use binlog_format=ROW, and rebuild the replica."},
	string(nonlinearizable):   {"No order of single-row operations fits both their results and real time.", "Read and write each key on one primary."},
	string(garbageRead):       {"A read returned a value that nobody wrote.", "The data is corrupt. Report it to the vendor."},
	string(duplicateElements): {"A list holds one element twice.", "Check that no proxy or driver retries statements."},
	string(incompatibleOrder): {"Two reads of a list disagree on its order.", "Check that all clients reach the same data."},
	string(cyclicVersions):    {"A key's versions have no order.", "Check what was assumed of the keys, then report it to the vendor."},
	string(futureRead):        {"A read shows what the same transaction writes later.", "Check that no proxy or driver retries transactions."},
}

// Explain returns, for an anomaly's or a type's name, what it is and how an application avoids it.
func Explain(name string) (meaning, remedy string) {
	if m, ok := meanings[name]; ok {
		return m[0], m[1]
	}
	return "Transactions depend on one another in a circle, once the order in which they ran is counted.",
		"Use serializable, with every transaction on one primary."
}
