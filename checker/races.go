package checker

import (
	"slices"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/semantics"
)

// resembledRace returns the known race of the target that all witnesses of a finding fit, or "".
func resembledRace(c *evidence.Collector, cl class.Class, instances []evidence.Instance) string {
	switch {
	case resemblesTornSnapshot(c, cl, instances):
		return semantics.TornSnapshot
	case resemblesDirtyHashHit(c, cl, instances):
		return semantics.DirtyHashHit
	default:
		return ""
	}
}

func breaksSnapshot(cl class.Class) bool {
	return cl.Breaks == class.Snapshot || cl.Breaks == class.StatementSnapshot
}

// resemblesDirtyHashHit reports whether all witnesses of a finding fit the race in which MySQL finds a row through
// its adaptive hash index while that row is being changed.
func resemblesDirtyHashHit(c *evidence.Collector, cl class.Class, instances []evidence.Instance) bool {
	showsTooMuch := breaksSnapshot(cl) || cl.Is(class.DirtyRead)
	if !showsTooMuch || !c.Target.MayHave(semantics.DirtyHashHit, c.Level()) {
		return false
	}
	races := func(r indexed.Ref) bool { return racesWithChange(c.History, r) }
	return !slices.ContainsFunc(instances, func(in evidence.Instance) bool { return !slices.ContainsFunc(in.Refs, races) })
}

// racesWithChange reports whether a plain read of one row overlapped another's write to that row, or its rollback.
func racesWithChange(h *indexed.History, read indexed.Ref) bool {
	if read.Op < 0 || h.Op(read).Kind != history.Read || h.Op(read).Locks() {
		return false
	}
	trip := h.Trip(read)
	overlaps := func(s indexed.Trip) bool { return s.Replied > 0 && s.Sent <= trip.Replied && trip.Sent <= s.Replied }
	for other := range int32(len(h.Txns)) {
		t := &h.Txns[other]
		undoes := t.Outcome != history.Committed && t.Timing != nil && overlaps(indexed.Trip(t.Timing.End))
		for i, op := range h.OpsOf(other) {
			changesIt := other != read.Txn && op.Kind.Writes() && op.Key == h.Op(read).Key
			if changesIt && (undoes || overlaps(h.Trip(indexed.At(other, i)))) {
				return true
			}
		}
	}
	return false
}

// resemblesTornSnapshot reports whether all witnesses of a finding fit the race in which MariaDB makes a read view
// while a commit is under way: plain reads, and no others, saw part of a commit that overlapped their snapshot.
func resemblesTornSnapshot(c *evidence.Collector, cl class.Class, instances []evidence.Instance) bool {
	isSkew := cl.Is(class.ReadSkew) || cl.Is(class.Phantom) && cl.Absent
	if !breaksSnapshot(cl) || !isSkew || !c.Target.MayHave(semantics.TornSnapshot, c.Level()) {
		return false
	}
	return !slices.ContainsFunc(instances, func(in evidence.Instance) bool { return !racesWithCommit(c.History, in.Refs) })
}

func racesWithCommit(h *indexed.History, refs []indexed.Ref) bool {
	var involved []int32
	for _, r := range refs {
		involved = append(involved, r.Txn)
	}
	isAlone := slices.Min(involved) == slices.Max(involved) // as a wrong total is, which does not say whom it met
	for _, r := range refs {
		if r.Op < 0 || h.Op(r).Locks() || h.Txns[r.Txn].Timing == nil {
			continue
		}
		taken := h.Trip(snapshotTaker(h, r))
		for other := range int32(len(h.Txns)) {
			if other != r.Txn && (isAlone || slices.Contains(involved, other)) && commitsDuring(&h.Txns[other], taken) {
				return true
			}
		}
	}
	return false
}

// snapshotTaker returns the statement that made a plain read's view.
func snapshotTaker(h *indexed.History, read indexed.Ref) indexed.Ref {
	switch h.Reading.PlainDue {
	case semantics.AtFirstPlainRead:
		return indexed.At(read.Txn, slices.IndexFunc(h.OpsOf(read.Txn), func(op history.Op) bool { return !op.Locks() }))
	case semantics.AtFirstStatement:
		return indexed.At(read.Txn, 0)
	default:
		return read
	}
}

func commitsDuring(t *history.Txn, s indexed.Trip) bool {
	if t.Timing == nil || t.Outcome != history.Committed || !slices.ContainsFunc(t.Ops, func(op history.Op) bool { return op.Locks() }) {
		return false
	}
	sent := max(t.Timing.End.Sent, t.Timing.Invoked)
	return sent <= s.Replied && s.Sent <= t.Timing.Completed
}
