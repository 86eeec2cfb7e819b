// Package bug lists the ways to break the engine on purpose.
package bug

import "math/rand/v2"

// Bug names one broken mechanism.
type Bug string

// The bugs. Each has one hook, a call of Fires where a real engine would go wrong.
const (
	SharedWriteLocks  Bug = "shared-write-locks"
	EarlyUnlock       Bug = "early-unlock"
	ViewSeesActive    Bug = "view-sees-active"
	ViewPerStatement  Bug = "view-per-statement"
	NoGapLocks        Bug = "no-gap-locks"
	NoGapInheritance  Bug = "no-gap-inheritance"
	NoReadLocks       Bug = "no-read-locks"
	StaleCurrentRead  Bug = "stale-current-read"
	EarlyPurge        Bug = "early-purge"
	PartialRollback   Bug = "partial-rollback"
	NonAtomicCommit   Bug = "non-atomic-commit"
	LostCommit        Bug = "lost-commit"
	StaleIndex        Bug = "stale-index"
	AckBeforeFlush    Bug = "ack-before-flush"
	RecoveryDisagrees Bug = "logs-disagree"
)

// Entry describes a bug.
type Entry struct {
	Bug     Bug
	Breaks  string
	OneIn   int  // how rarely it fires unless told otherwise
	AtCrash bool // it shows only after a crash
}

// All lists every bug.
var All = []Entry{
	{SharedWriteLocks, "writes take shared locks", 1, false},
	{EarlyUnlock, "write locks end with the statement", 1, false},
	{ViewSeesActive, "the read view ignores its list of active transactions", 1, false},
	{ViewPerStatement, "repeatable-read makes a new view for each statement", 1, false},
	{NoGapLocks, "only records are locked", 1, false},
	{NoGapInheritance, "a gap lock is lost when its gap splits or merges", 1, false},
	{NoReadLocks, "serializable reads take no locks", 1, false},
	{StaleCurrentRead, "updates and locking reads use the snapshot", 1, false},
	{EarlyPurge, "versions that a view still needs are purged", 1, false},
	{PartialRollback, "a rollback leaves one change behind", 1, false},
	{NonAtomicCommit, "a commit becomes visible row by row", 1, false},
	{LostCommit, "an acknowledged commit is now and then dropped", 50, false},
	{StaleIndex, "a secondary index skips the visibility check", 1, false},
	{AckBeforeFlush, "a commit is acknowledged before its logs are flushed", 1, true},
	{RecoveryDisagrees, "recovery rolls back prepared transactions that the binlog holds", 1, true},
}

// Injector decides when the chosen bug fires. A nil Injector never does.
type Injector struct {
	bug   Bug
	oneIn int
	rng   *rand.Rand
}

// Inject returns an Injector that fires b on one chance in oneIn.
func Inject(b Bug, oneIn int, seed uint64) *Injector {
	return &Injector{bug: b, oneIn: oneIn, rng: rand.New(rand.NewPCG(seed, 0xb06))}
}

// Fires reports whether b goes wrong this time.
func (i *Injector) Fires(b Bug) bool {
	return i != nil && i.bug == b && i.rng.IntN(i.oneIn) == 0
}
