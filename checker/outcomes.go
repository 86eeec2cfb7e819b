package checker

import (
	"fmt"
	"slices"
	"time"

	"github.com/isocheck/isocheck/history"
)

// resolveUnknown decides the fate of transactions of unknown outcome, where reads give it away.
// The final read is the best witness. Without it, a write that a committed transaction saw was
// committed, or else that is a dirty read and the history fails either way.
func (a *analysis) resolveUnknown() {
	if !slices.Contains(a.fates, undecided) {
		return
	}
	const (
		wasRead = 1 << iota
		survived
		vanished
	)
	evidence := make([]uint8, len(a.txns))
	for key := range a.keys {
		accesses := a.accessesOf(key)
		var doubtful []ref
		for _, r := range accesses {
			if op := a.op(r); a.fates[r.txn] == undecided && op.Kind.Writes() && op.Kind != history.Add {
				doubtful = append(doubtful, r)
			}
		}
		if doubtful == nil {
			continue
		}
		seen, final, deleters := a.sightings(accesses)
		for _, r := range doubtful {
			switch op := a.op(r); {
			case final == nil:
			case op.Kind == history.Delete && !isEmpty(final):
				evidence[r.txn] |= vanished
			case op.Kind == history.Delete:
				if deleters == 1 && a.blindDeleteAt == never {
					evidence[r.txn] |= survived
				}
			case saw(final, op.Value):
				evidence[r.txn] |= survived
			case len(final.List) > 0 || isEmpty(final) && deleters == 0 && a.blindDeleteAt == never:
				evidence[r.txn] |= vanished
			}
			if seen[a.op(r).Value] {
				evidence[r.txn] |= wasRead
			}
		}
	}
	for txn, e := range evidence {
		switch {
		case e&survived != 0:
			a.fates[txn] = committed
		case e&vanished != 0:
			a.fates[txn] = aborted
		case e&wasRead != 0 && a.level() != history.ReadUncommitted && !a.crashed():
			a.fates[txn] = committed
		}
	}
}

// sightings returns the values of a key that committed transactions read, its final read, and how
// many transactions may have deleted it.
func (a *analysis) sightings(accesses []ref) (seen map[history.Value]bool, final *history.Op, deleters int) {
	seen = map[history.Value]bool{}
	var longest []history.Value
	for _, r := range accesses {
		switch op := a.op(r); {
		case op.Kind == history.Delete && a.fates[r.txn] != aborted:
			deleters++
		case op.Kind == history.Read && a.fates[r.txn] == committed:
			if seen[op.Value] = true; r.txn == a.final {
				final = op
			}
			for _, v := range op.List[commonPrefix(longest, op.List):] {
				seen[v], longest = true, op.List
			}
		}
	}
	return seen, final, deleters
}

func commonPrefix(a, b []history.Value) int {
	n := min(len(a), len(b))
	if n == 0 || &a[0] == &b[0] {
		return n
	}
	for i := range n {
		if a[i] != b[i] {
			return i
		}
	}
	return n
}

func isCrash(f history.Fault) bool { return f.Name == "crash" || f.Name == "failover" }

func (a *analysis) crashed() bool { return slices.ContainsFunc(a.h.Faults, isCrash) }

// excuseUnflushedReads sets aside read-only transactions that may have seen a commit which was
// still unflushed at a crash. A healthy server shows a commit before it is durable, and may then
// lose it. A transaction that writes gets no such excuse: its own commit flushes the other.
func (c *collector) excuseUnflushedReads() {
	// A commit whose reply was lost this long before a crash has surely been flushed.
	const flushedWithin = 3 * time.Second
	for _, crash := range c.h.Faults {
		var inFlight []int32
		for i := range c.txns {
			t := &c.txns[i]
			if isCrash(crash) && t.Outcome == history.Unknown && t.Timing != nil && t.Timing.Invoked <= crash.End &&
				(t.Completed == 0 || t.Timing.Completed >= crash.Start-flushedWithin) {
				inFlight = append(inFlight, int32(i))
			}
		}
		for i := 0; i < len(c.txns) && len(inFlight) > 0; i++ {
			t := &c.txns[i]
			if c.fates[i] != committed || t.Role != history.Client || t.Timing == nil || t.Timing.Invoked > crash.End || slices.ContainsFunc(t.Ops, changesRows) {
				continue
			}
			for _, writer := range inFlight {
				if t.Timing.Completed >= c.openUntil(writer) && c.mayHaveSeen(int32(i), writer, t.Timing.Completed >= crash.Start-flushedWithin) {
					c.fates[i] = undecided
				}
			}
		}
	}
}

func changesRows(op history.Op) bool { return op.Kind.Keyed() && op.Kind.Writes() && !op.Missed }

// mayHaveSeen reports whether a reader may have seen a writer's work, and reports a finding if it
// surely saw what recovery discarded.
func (c *collector) mayHaveSeen(reader, writer int32, nearCrash bool) bool {
	may := false
	for i := range c.txns[reader].Ops {
		for j := range c.txns[writer].Ops {
			r, w := ref{reader, int32(i)}, ref{writer, int32(j)}
			read, write := c.op(r), c.op(w)
			if !changesRows(*write) {
				continue
			}
			may = may || nearCrash && (read.Kind.Ranged() || read.Missed && read.Key == write.Key)
			if read.Kind != history.Read || read.Key != write.Key || write.Kind == history.Add || !saw(read, write.Value) {
				continue
			}
			if c.fates[writer] == aborted && (c.level() != history.ReadUncommitted || locks(read)) {
				c.report(class{anomaly: unflushedRead}, func() string {
					return fmt.Sprintf("%s, and its commit was in flight at a crash. %s. Recovery discarded the commit.", c.did(w), c.did(r))
				}, r, w)
			}
			return true
		}
	}
	return may
}

// compareReplica checks that a replica which has caught up holds the primary's rows.
func (c *collector) compareReplica() {
	at := slices.IndexFunc(c.txns, func(t history.Txn) bool { return t.Role == history.ReplicaFinal && t.Outcome == history.Committed })
	if at < 0 || c.final < 0 {
		return
	}
	for key := range c.keys {
		reads := map[int32]ref{}
		for _, r := range c.accessesOf(key) {
			if r.txn == c.final || r.txn == int32(at) {
				reads[r.txn] = r
			}
		}
		primary, onPrimary := reads[c.final]
		replica, onReplica := reads[int32(at)]
		if !onPrimary && !onReplica || onPrimary && onReplica && c.op(primary).Value == c.op(replica).Value && slices.Equal(c.op(primary).List, c.op(replica).List) {
			continue
		}
		state := func(r ref, present bool) string {
			if !present {
				return "absent"
			}
			return c.result(c.op(r))
		}
		c.report(class{anomaly: divergedReplica, breaks: integrity}, func() string {
			return fmt.Sprintf("After the replica had caught up, %s was %s on the primary and %s on the replica.",
				c.key(c.keys[key]), state(primary, onPrimary), state(replica, onReplica))
		}, ref{int32(at), -1}, ref{c.final, -1})
	}
}
