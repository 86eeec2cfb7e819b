package semantics

import (
	"slices"

	"github.com/isocheck/isocheck/history"
)

// All of this file comes from TiDB's documents. None of it has been tried on a real TiDB.

var tidb = Product{
	Name:       "tidb",
	claims:     func(s Signs) bool { return s.has("tidb_txn_mode") },
	store:      history.TiDB,
	HidesWaits: true,
}

// With tidb_skip_isolation_level_check it takes the other two, and gives repeatable-read.
const tidbLevels = "TiDB has only read-committed and repeatable-read"

var tidbStore = Store{
	Name: history.TiDB,
	Promises: slices.Concat(
		always(Integrity, Constraints, RowLocks, NoDirtyWrites, FreshReads),
		from(readCommitted, CommittedReads, SnapshotPerStatement, Linearizable),
		from(repeatableRead, OneSnapshot),
		from(serializable, Serial),
	),
	Requests:      NotAtAll,
	NoSharedLocks: true,
	Caveats: map[string]string{
		"the rules for TiDB": "they come from its documents, and isocheck has never been tried on a real TiDB",
		"shared locks":       "TiDB takes none by default, so those reads are sent with FOR UPDATE",
	},
	levels: changed(innodbLevels, dueAtBegin),
	lacks: []missingLevel{
		{level: readUncommitted, why: tidbLevels},
		{level: serializable, why: tidbLevels},
		{readCommitted, "TiDB gives read-committed only to pessimistic transactions", setting{"tidb_txn_mode", "optimistic"}},
	},
}
