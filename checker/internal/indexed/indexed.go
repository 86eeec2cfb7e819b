// Package indexed is the first stage of a check. It breaks searches and the like down into reads
// and writes of single keys, groups those by key, and decides what became of transactions of
// unknown outcome. All later stages read the History that it builds.
package indexed

import (
	"fmt"
	"math"
	"time"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/semantics"
)

// Fate is what the check takes to have become of a transaction.
type Fate uint8

// The fates.
const (
	Committed Fate = iota
	Aborted
	Undecided // it gives no edges and proves nothing
)

// Ref is one operation of one transaction, or with Op -1 the whole transaction.
type Ref struct{ Txn, Op int32 }

// Whole returns the Ref of a transaction.
func Whole(txn int32) Ref { return Ref{txn, -1} }

// At returns the Ref of an operation.
func At[T, O int | int32](txn T, op O) Ref { return Ref{int32(txn), int32(op)} }

// Never is later than any time.
const Never = time.Duration(math.MaxInt64)

// History is a history prepared for checking.
type History struct {
	Source *history.History
	// Target is what its target means, and Reading what that is at its level. In others' histories they say nothing.
	Target  semantics.Semantics
	Reading semantics.Reading
	// Txns are the source's. A Ref counts the operations of OpsOf, and not a transaction's own.
	Txns []history.Txn
	// expanded holds the operations of the transactions that have a compound one. Each of those is followed by
	// the plain reads and writes that it amounts to, and origin maps them back.
	expanded      []history.Op
	origin        []int32
	firstExpanded []int32 // transaction t's part is from firstExpanded[t] to firstExpanded[t+1], and may be empty
	Fates         []Fate
	Final         int32 // the transaction that read everything last, or -1

	Keys     []history.Value // in order of first use
	first    []int32         // key k's operations are accesses[first[k]:first[k+1]]
	accesses []Ref

	HasSearches, HasLists, HasRegisters bool
	// Initial is what registers hold at the start. Outside a history of single operations, reads of it have become Nil.
	Initial history.Value

	// BlindDeleteAt is when the first delete was sent whose rows are not known.
	BlindDeleteAt time.Duration
	// UndoneBlindDeletes were rolled back, but read-uncommitted may have seen their work.
	UndoneBlindDeletes []Ref
}

// New indexes a history.
func New(source *history.History, initial history.Value) (*History, error) {
	fates := make([]Fate, len(source.Txns))
	h := &History{Source: source, Txns: source.Txns, Fates: fates, Final: -1, BlindDeleteAt: Never, Initial: initial}
	if initial != history.Nil && !source.Linearizable {
		h.Txns = withNilFor(source.Txns, initial)
	}
	if source.Header != nil {
		h.Target = semantics.Of(source.Header.Target)
		h.Reading = h.Target.Store.At(source.Header.Level)
	}
	compound := false
	for i := range source.Txns {
		txn, t := int32(i), &source.Txns[i]
		if err := h.admit(txn, t); err != nil {
			return nil, err
		}
		for j := range t.Ops {
			op := &t.Ops[j]
			h.HasSearches = h.HasSearches || isSearch(op)
			h.HasLists = h.HasLists || op.Kind == history.Append
			h.HasRegisters = h.HasRegisters || op.Kind == history.Write
			if op.Kind == history.Write && op.Value == initial && initial != history.Nil && !source.Linearizable {
				return nil, h.Flaw(txn, "it writes the registers' initial value, so a read of that does not say which it saw")
			}

			switch {
			case !op.Kind.Known():
				return nil, h.Flaw(txn, "an operation is of no known kind")
			case !op.Kind.NeedsDetail():
			case op.Detail == nil:
				return nil, h.Flaw(txn, "its "+op.Kind.String()+" has no Detail")
			case op.Kind != history.Request:
				compound = true
			case !h.HasRequests():
				return nil, h.Flaw(txn, "it has a request, and the history's header does not say so")
			}
		}
	}
	h.firstExpanded = make([]int32, len(h.Txns)+1)
	if compound {
		h.expand()
	}
	h.indexKeys()
	h.resolveUnknown()
	return h, nil
}

// isSearch includes a move or a delete that found no row, which is a search for that one row.
func isSearch(op *history.Op) bool {
	return op.Kind.Known() && (op.Kind.Ranged() || op.Missed && op.Kind.Places())
}

// admit gives a transaction the fate that its client saw.
func (h *History) admit(txn int32, t *history.Txn) error {
	switch {
	case t.Outcome > history.Unknown:
		return h.Flaw(txn, "its outcome is none of committed, aborted and unknown")
	case t.Outcome == history.Unknown || t.Role == history.ReplicaFinal:
		h.Fates[txn] = Undecided
	case t.Outcome == history.Aborted:
		h.Fates[txn] = Aborted
	case t.Role == history.Final:
		h.Final = txn
	}
	return nil
}

// FlawError says that a history breaks the method's assumptions.
type FlawError struct {
	Line  int
	Cause string
}

func (e *FlawError) Error() string { return e.Cause }

// Flaw returns the error for a transaction that cannot be checked.
func (h *History) Flaw(txn int32, cause string) error {
	return &FlawError{Line: int(h.Txns[txn].Line), Cause: h.Name(txn) + ": " + cause}
}

// Name returns a transaction's name in reports.
func (h *History) Name(txn int32) string { return fmt.Sprintf("T%d", h.Txns[txn].ID) }

// OpsOf returns a transaction's operations, with the compound ones broken down.
func (h *History) OpsOf(txn int32) []history.Op {
	if from, to := h.firstExpanded[txn], h.firstExpanded[txn+1]; from < to {
		return h.expanded[from:to]
	}
	return h.Txns[txn].Ops
}

// Op returns an operation.
func (h *History) Op(r Ref) *history.Op { return &h.OpsOf(r.Txn)[r.Op] }

// Original returns the place in the source of the operation that r came from.
func (h *History) Original(r Ref) int {
	first := h.firstExpanded[r.Txn]
	if r.Op < 0 || first == h.firstExpanded[r.Txn+1] {
		return int(r.Op)
	}
	return int(h.origin[first+r.Op])
}

// IsOwn reports whether isocheck recorded the history, so that its keys are rows.
func (h *History) IsOwn() bool { return h.Source.Header != nil }

// HasRequests reports whether the history is one of requests, which has no keys.
func (h *History) HasRequests() bool { return h.IsOwn() && h.Source.Header.Requests }

// Cluster returns the kind of cluster over whose nodes the clients were spread, or "".
func (h *History) Cluster() history.Cluster {
	if !h.IsOwn() || !h.Source.Header.Target.Replicated {
		return ""
	}
	return h.Source.Header.Target.Cluster
}

// Node returns the node on which a client's transaction ran, or 0.
func (h *History) Node(txn int32) int32 {
	if int(txn) >= len(h.Txns) || h.Txns[txn].Timing == nil || h.Txns[txn].Role != history.Client {
		return 0
	}
	return h.Txns[txn].Timing.Node
}

// Apart reports whether two transactions ran on different nodes of a cluster, and so shared no locks.
func (h *History) Apart(a, b int32) bool {
	return h.Cluster() != "" && h.Node(a) != h.Node(b) && h.Node(a) != 0 && h.Node(b) != 0
}

// Level returns the isolation level, or "" if it is not known.
func (h *History) Level() history.Level {
	if !h.IsOwn() {
		return ""
	}
	return h.Source.Header.Level
}

// AccessesOf returns the operations on one of Keys, in the order of the history.
func (h *History) AccessesOf(key int) []Ref { return h.accesses[h.first[key]:h.first[key+1]] }

// Counts reports whether a read is evidence. In a transaction of unknown outcome, nil means that
// the result is unknown.
func (h *History) Counts(r Ref) bool {
	return h.Fates[r.Txn] == Committed && (h.Txns[r.Txn].Outcome == history.Committed || !IsEmpty(h.Op(r)))
}

// Certain reports whether a write of a committed transaction surely took effect. One that got no
// reply may have matched no row.
func (h *History) Certain(w Ref) bool {
	if h.Txns[w.Txn].Outcome == history.Committed {
		return true
	}
	_, recorded := h.roundTrip(w)
	return !recorded || h.Trip(w).Succeeded()
}

// Trip is an operation's round trip. Its times are 0 where they are not known.
type Trip history.Statement

// Succeeded reports whether the operation was answered, and not with an error.
func (t Trip) Succeeded() bool { return t.Replied > 0 && t.Error == 0 }

func (h *History) roundTrip(r Ref) (history.Statement, bool) {
	return h.Source.Txns[r.Txn].RoundTrip(h.Original(r))
}

// Trip returns the round trip of any operation. One that is no read or write of a value also has that in its Detail.
func (h *History) Trip(r Ref) Trip {
	statement, _ := h.roundTrip(r)
	return Trip(statement)
}

// AnsweredWhileOpen reports whether an operation succeeded while another transaction was provably open.
func (h *History) AnsweredWhileOpen(r Ref, other int32) bool {
	mine, theirs := h.Txns[r.Txn].Timing, h.Txns[other].Timing
	if mine != nil && theirs != nil && theirs.End.SQL != "" && theirs.End.Sent < mine.Invoked {
		return false // most pairs are settled here, without a look at the statements
	}
	trip := h.Trip(r)
	return trip.Succeeded() && trip.Replied < h.OpenUntil(other)
}

// OpenUntil returns the time until which a transaction was provably open: when it sent the
// statement that ended it. Replies prove nothing, since a waiter's can overtake the commit's.
func (h *History) OpenUntil(txn int32) time.Duration {
	t := &h.Txns[txn]
	if t.Timing == nil || len(t.Ops) == 0 {
		return 0
	}
	last, recorded := t.RoundTrip(len(t.Ops) - 1)
	switch {
	case !recorded:
		return 0
	case t.Timing.End.SQL == "" || last.Error != 0:
		return last.Sent
	default:
		return t.Timing.End.Sent
	}
}
