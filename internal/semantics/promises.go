package semantics

import (
	"slices"

	"github.com/isocheck/isocheck/history"
)

// Promise is one line of a contract. The checker knows which findings break each, and how to word it.
type Promise uint8

// The promises.
const (
	Integrity Promise = iota
	Constraints
	RowLocks
	GapLocks
	NoDirtyWrites
	FreshReads
	DocumentedWaits
	CommittedReads
	SnapshotPerStatement
	OneSnapshot
	RepeatablePlainReads
	StableRows
	NoSkewOnRows
	SnapshotIsolation
	SnapshotIsolationByKey // only for rows that are reached by their primary key
	Linearizable
	Serial
	Certified
	FirstCommitterWins
)

// Term is a promise, with where it holds.
type Term struct {
	Promise
	From history.Level // the weakest level; empty: all
	// BetweenTwo limits it to what one transaction sees of another.
	BetweenTwo bool
}

const (
	readUncommitted = history.ReadUncommitted
	readCommitted   = history.ReadCommitted
	repeatableRead  = history.RepeatableRead
	serializable    = history.Serializable
)

func always(promises ...Promise) []Term { return from("", promises...) }

func from(level history.Level, promises ...Promise) []Term {
	var terms []Term
	for _, p := range promises {
		terms = append(terms, Term{Promise: p, From: level})
	}
	return terms
}

// Textbook returns the contract ansi.
func Textbook() []Term {
	return slices.Concat(
		always(Integrity, Constraints, NoDirtyWrites),
		from(readCommitted, CommittedReads),
		from(repeatableRead, StableRows),
		from(serializable, Serial),
	)
}
