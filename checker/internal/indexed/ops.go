package indexed

import (
	"slices"
	"time"

	"github.com/isocheck/isocheck/history"
)

// IsEmpty reports whether a read found nothing.
func IsEmpty(op *history.Op) bool { return op.Value == history.Nil && len(op.List) == 0 }

// VersionRead returns the value of the last write that a read saw, or Nil.
func VersionRead(op *history.Op) history.Value {
	if op.Value == history.Nil && len(op.List) > 0 {
		return op.List[len(op.List)-1]
	}
	return op.Value
}

// Saw reports whether a read shows the write of a value.
func Saw(op *history.Op, v history.Value) bool { return op.Value == v || slices.Contains(op.List, v) }

// Timed reports whether an operation on rows or a compare-and-set, which always keep their Detail,
// has the times of a successful round trip.
func Timed(op *history.Op) bool {
	return op.Detail != nil && op.Detail.Replied > 0 && op.Detail.Error == 0
}

// SentAt returns when such an operation was sent, or 0 if that is not known.
func SentAt(op *history.Op) time.Duration {
	if op.Detail == nil {
		return 0
	}
	return op.Detail.Sent
}

// ChangesRow reports whether an operation is a write to one key that found its row.
func ChangesRow(op history.Op) bool { return op.Kind.Keyed() && op.Kind.Writes() && !op.Missed }

// CommonPrefix returns how many elements two lists share at their start.
func CommonPrefix(a, b []history.Value) int {
	n := min(len(a), len(b))
	if n == 0 || &a[0] == &b[0] { // the reader lets equal prefixes share memory
		return n
	}
	for i := range n {
		if a[i] != b[i] {
			return i
		}
	}
	return n
}

// withNilFor returns a copy of the transactions, in which reads of a value found nothing.
func withNilFor(txns []history.Txn, initial history.Value) []history.Txn {
	txns = slices.Clone(txns)
	for i := range txns {
		txns[i].Ops = slices.Clone(txns[i].Ops)
		for j, op := range txns[i].Ops {
			if op.Kind == history.Read && op.Value == initial {
				txns[i].Ops[j].Value = history.Nil
			}
		}
	}
	return txns
}
