package invariants

import (
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/history"
)

// CompareReplica checks that a replica, or each further node of a cluster, holds the primary's rows once it has caught up.
func CompareReplica(c *evidence.Collector) {
	for i := range c.Txns {
		if t := &c.Txns[i]; t.Role == history.ReplicaFinal && t.Outcome == history.Committed && c.Final >= 0 {
			compareWithFinal(c, int32(i))
		}
	}
}

// serverOf names where a final read ran.
func serverOf(t *history.Txn) string {
	switch {
	case t.Timing != nil && t.Timing.Node > 0:
		return fmt.Sprintf("node %d", t.Timing.Node)
	case t.Role == history.Final:
		return "the primary"
	default:
		return "the replica"
	}
}

func compareWithFinal(c *evidence.Collector, replicaFinal int32) {
	first, second := serverOf(&c.Txns[c.Final]), serverOf(&c.Txns[replicaFinal])
	state := func(read *history.Op) string {
		if read == nil {
			return "absent"
		}
		return c.Result(read)
	}
	for key := range c.Keys {
		primary, replica := readBy(c, c.Final, key), readBy(c, replicaFinal, key)
		if sameResult(primary, replica) {
			continue
		}
		c.Report(class.Class{Anomaly: class.DivergedReplica, Breaks: class.Integrity}, func() string {
			text := fmt.Sprintf("After %s had caught up, %s was %s on %s and %s on %s.",
				second, c.Key(c.Keys[key]), state(primary), first, state(replica), second)
			if c.Crashed() && holdsMore(replica, primary) {
				text += fmt.Sprintf(" So %s holds what %s has lost.", second, first)
			}
			return text
		}, indexed.Whole(replicaFinal), indexed.Whole(c.Final))
	}
}

// readBy returns a transaction's last read of a key, or nil.
func readBy(c *evidence.Collector, txn int32, key int) *history.Op {
	for _, r := range slices.Backward(c.AccessesOf(key)) {
		if r.Txn == txn {
			return c.Op(r)
		}
	}
	return nil
}

// holdsMore reports whether a row has all the writes that another has, and more.
func holdsMore(a, b *history.Op) bool {
	if a == nil || b == nil {
		return a != nil
	}
	return len(a.List) > len(b.List) && slices.Equal(a.List[:len(b.List)], b.List)
}

func sameResult(a, b *history.Op) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Value == b.Value && slices.Equal(a.List, b.List)
}
