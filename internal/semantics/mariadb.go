package semantics

import (
	"slices"

	"github.com/isocheck/isocheck/history"
)

var mariadb = Product{
	Name:   "mariadb",
	claims: func(s Signs) bool { return s.isWholeInnoDB() && s.has("gtid_domain_id", "aria_block_size") },
	store:  history.InnoDB,
	tested: [][2]int{{101119, 101199}, {110809, 110899}},
	kinds:  []string{"mariadb"},
	design: "mariadb",

	MariaDBComments:   true,
	skipLockedFrom:    100600,
	snapshotsFrom:     110602,
	UniqueHitLocksGap: true,
	AutoIncLockMode:   "1",

	defects: slices.Concat(ofEveryInnoDB, []exposure{
		{defect: TornSnapshot, levels: []history.Level{readCommitted, repeatableRead, serializable}},
		{defect: VirtualKeyWithMRR},
		{defect: SkipsInSort},
		{defect: VirtualKeyInSort},
		snapshotDuringRebuild,
	}),
}

// innodbSnapshot is InnoDB under innodb_snapshot_isolation=ON.
var innodbSnapshot = Store{
	Name:               history.InnoDBSnapshot,
	Promises:           innodbPromises(SnapshotIsolationByKey),
	Waits:              InnoDBWaits,
	FailsOnChangedRows: true,
	kind:               "mariadb-snapshot",
	design:             "mariadb-snapshot",
	levels: changed(innodbLevels, func(level history.Level, r *Reading) {
		r.PassesUncommitted = level == readUncommitted
		if level == repeatableRead {
			r.PlainDue = AtFirstStatement // it has to know what changed under a write
		}
	}),
	defects: []exposure{{defect: DeletedSinceSnapshot, levels: []history.Level{repeatableRead}, onEngine: true}},
}
