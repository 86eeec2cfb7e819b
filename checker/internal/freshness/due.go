package freshness

import (
	"slices"
	"time"

	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/semantics"
)

// dueOf returns the earliest time whose state an operation may show of a writer's work, and words for that moment.
// The time is 0 where the history does not tell.
func dueOf(h *indexed.History, r indexed.Ref, writer int32) (time.Duration, string) {
	t, op := &h.Txns[r.Txn], h.Op(r)
	if t.Timing == nil {
		return 0, ""
	}
	moment := h.Reading.PlainDue
	if op.Locks() {
		moment = h.Reading.LockingDue
	}
	switch {
	case moment == semantics.AtBegin || h.Apart(r.Txn, writer):
		return t.Timing.Invoked, "began"
	case moment == semantics.AtFirstStatement:
		return h.Trip(indexed.At(r.Txn, 0)).Sent, "sent its first statement"
	case moment == semantics.AtFirstPlainRead:
		firstPlainRead := slices.IndexFunc(h.OpsOf(r.Txn), func(op history.Op) bool { return !op.Locks() })
		return h.Trip(indexed.At(r.Txn, firstPlainRead)).Sent, "sent its first plain read"
	default:
		return h.Trip(r).Sent, "sent the statement"
	}
}
