package checker

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/isocheck/isocheck/history"
)

// fate is what the analysis takes to have become of a transaction.
type fate uint8

const (
	committed fate = iota
	aborted
	undecided // it gives no edges and proves nothing
)

// analysis is a history prepared for checking.
type analysis struct {
	h       *history.History
	options Options
	// txns are the history's, with searches and the like followed by the plain reads and writes
	// that they amount to. origin maps those back; it is nil if nothing was added.
	txns   []history.Txn
	origin [][]int32
	fates  []fate
	final  int32 // the transaction that read everything last, or -1

	keys     []history.Value // in order of first use
	first    []int32         // key k's operations are accesses[first[k]:first[k+1]]
	accesses []ref

	deps depList
	// Kept only for histories with searches.
	rows []rowHistory
	// blindDeleteAt is when the first delete was sent whose rows are not known.
	blindDeleteAt time.Duration
	// undoneBlindDeletes were rolled back, but read-uncommitted may have seen their work.
	undoneBlindDeletes []ref
}

const never = time.Duration(math.MaxInt64)

func newAnalysis(h *history.History, options Options) (*analysis, error) {
	a := &analysis{h: h, options: options, txns: h.Txns, fates: make([]fate, len(h.Txns)), final: -1, blindDeleteAt: never}
	plain := true
	for i := range h.Txns {
		t := &h.Txns[i]
		if t.Outcome > history.Unknown {
			return nil, a.errorAt(int32(i), "its outcome is none of committed, aborted and unknown")
		}
		if a.fates[i] = fate(t.Outcome); t.Role == history.ReplicaFinal {
			a.fates[i] = undecided
		} else if t.Role == history.Final && t.Outcome == history.Committed {
			a.final = int32(i)
		}
		for j := range t.Ops {
			kind := t.Ops[j].Kind
			if plain = plain && kind <= history.Write; kind > history.Scan {
				return nil, a.errorAt(int32(i), "an operation is of no known kind")
			}
			if t.Ops[j].Detail == nil && (kind == history.CompareAndSet || kind >= history.Insert && kind != history.Delete) {
				return nil, a.errorAt(int32(i), "its "+kind.String()+" has no Detail")
			}
		}
	}
	if !plain {
		a.expand()
	}
	a.indexKeys()
	return a, nil
}

func (a *analysis) errorAt(txn int32, cause string) error {
	return &AssumptionError{Line: int(a.h.Txns[txn].Line), Cause: a.name(txn) + ": " + cause}
}

// AssumptionError says that a history cannot be checked. It is no finding against the database.
type AssumptionError struct {
	Line  int // 0 if the history did not come from a file
	Cause string
}

func (e *AssumptionError) Error() string {
	if e.Line == 0 {
		return e.Cause
	}
	return fmt.Sprintf("line %d: %s", e.Line, e.Cause)
}

func (a *analysis) op(r ref) *history.Op { return &a.txns[r.txn].Ops[r.op] }

func (a *analysis) original(r ref) int {
	if a.origin == nil || r.op < 0 {
		return int(r.op)
	}
	return int(a.origin[r.txn][r.op])
}

func (a *analysis) level() history.Level {
	if a.h.Header == nil {
		return ""
	}
	return a.h.Header.Level
}

// indexKeys groups the operations by key, in history order.
func (a *analysis) indexKeys() {
	indexed := func(op *history.Op) bool { return op.Kind.Keyed() && (!op.Missed || a.h.Linearizable) }
	total := 0
	for i := range a.txns {
		total += len(a.txns[i].Ops)
	}
	// Most keys are small integers, for which a slice is much faster than a map.
	small, other := make([]int32, min(total, 1<<24)), map[history.Value]int32{}
	keyOf, counts := make([]int32, 0, total), []int32{0, 0}
	for i := range a.txns {
		for j := range a.txns[i].Ops {
			op := &a.txns[i].Ops[j]
			if !indexed(op) {
				continue
			}
			isSmall := uint64(op.Key) < uint64(len(small))
			var id int32 // one more than the key's number
			if isSmall {
				id = small[op.Key]
			} else {
				id = other[op.Key]
			}
			if id == 0 {
				a.keys, counts = append(a.keys, op.Key), append(counts, 0)
				if id = int32(len(a.keys)); isSmall {
					small[op.Key] = id
				} else {
					other[op.Key] = id
				}
			}
			keyOf = append(keyOf, id)
			counts[id+1]++
		}
	}
	for k := 2; k < len(counts); k++ {
		counts[k] += counts[k-1]
	}
	a.accesses = make([]ref, len(keyOf))
	for i := range a.txns {
		for j := range a.txns[i].Ops {
			if indexed(&a.txns[i].Ops[j]) {
				a.accesses[counts[keyOf[0]]] = ref{int32(i), int32(j)}
				counts[keyOf[0]]++
				keyOf = keyOf[1:]
			}
		}
	}
	a.first = counts[:len(a.keys)+1]
}

func (a *analysis) accessesOf(key int) []ref { return a.accesses[a.first[key]:a.first[key+1]] }

// locks reports whether an operation is a write or a locking read.
func locks(op *history.Op) bool { return op.Lock != history.Plain || op.Kind.Writes() }

// isEmpty reports whether a read found nothing.
func isEmpty(op *history.Op) bool { return op.Value == history.Nil && len(op.List) == 0 }

// versionRead returns the value of the last write that a read saw, or Nil.
func versionRead(op *history.Op) history.Value {
	if op.Value == history.Nil && len(op.List) > 0 {
		return op.List[len(op.List)-1]
	}
	return op.Value
}

func saw(op *history.Op, v history.Value) bool { return op.Value == v || slices.Contains(op.List, v) }

// timed reports whether an operation has the times of a successful round trip.
func timed(op *history.Op) bool {
	return op.Detail != nil && op.Detail.Replied > 0 && op.Detail.Error == 0
}

// openUntil returns the time until which a transaction was provably open: when it sent the
// statement that ended it. Replies prove nothing, since a waiter's can overtake the commit's.
func (a *analysis) openUntil(txn int32) time.Duration {
	t := &a.txns[txn]
	if t.Timing == nil || len(t.Ops) == 0 {
		return 0
	}
	last := t.Ops[len(t.Ops)-1].Detail
	switch {
	case last == nil:
		return 0
	case t.Timing.End.SQL == "" || last.Error != 0:
		return last.Sent
	default:
		return t.Timing.End.Sent
	}
}
