package semantics

import (
	"slices"

	"github.com/isocheck/isocheck/history"
)

// This file holds the stores that are no vendor's.

var locking = Store{
	Name: history.Locking,
	Promises: slices.Concat(
		always(Integrity, Constraints, RowLocks, NoDirtyWrites, FreshReads, DocumentedWaits),
		from(readCommitted, CommittedReads, Linearizable),
		from(repeatableRead, StableRows, NoSkewOnRows),
		from(serializable, GapLocks, Serial),
	),
	Waits: TextbookWaits,
	levels: map[history.Level]Reading{
		readUncommitted: {Plain: Uncommitted, Standalone: Uncommitted, Feed: Uncommitted},
		readCommitted:   {Plain: ShortLocked, Standalone: ShortLocked, Feed: ShortLocked},
		repeatableRead:  {Plain: Newest, Standalone: ShortLocked, Feed: Newest, PlainDue: AtFirstPlainRead},
		serializable:    {Plain: Newest, Standalone: ShortLocked, Feed: Newest, Gaps: true, StableScans: true},
	},
}

var optimistic = Store{
	Name: history.Optimistic,
	Promises: slices.Concat(
		always(Integrity, Constraints, RowLocks, NoDirtyWrites, FreshReads, CommittedReads, SnapshotPerStatement, Linearizable),
		from(repeatableRead, OneSnapshot, SnapshotIsolation),
		from(serializable, Serial),
	),
	Requests:        Alone,
	LateForeignKeys: true,
	levels:          changed(innodbLevels, dueAtBegin),
}

// unrecognised is held to what the levels mean everywhere, whether by locks, snapshots or validation.
var unrecognised = Store{
	Name: history.Unrecognised,
	Promises: slices.Concat(
		always(Integrity, Constraints, NoDirtyWrites),
		from(readCommitted, CommittedReads),
		from(repeatableRead, RepeatablePlainReads),
		from(serializable, Serial),
	),
	Requests:   Alone,
	MayNotWait: true,
	// Imitations read the largest limit as negative, and then refuse every aggregate.
	Session: []string{"sql_select_limit = 2147483647"},
	Caveats: map[string]string{
		"locks and snapshots": "the server or its table engine was not recognised, so it is held only to what each level means",
	},
	levels: changed(innodbLevels, func(level history.Level, r *Reading) {
		dueAtBegin(level, r)
		r.StableScans = level == serializable
	}),
}
