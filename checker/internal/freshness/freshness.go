// Package freshness holds each reply to the commits that had been acknowledged when it was due.
//
// A server that answers from an old snapshot can be perfectly serializable: its readers just come
// early in the serial order. No cycle shows that, but the clock does. If T1's commit was
// acknowledged at 3 ms, and T2 sent a locking read at 4 ms, then T2 must see T1's work.
package freshness

import (
	"fmt"
	"slices"
	"time"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/history"
)

var staleRead = class.Class{Anomaly: class.StaleRead, Breaks: class.Freshness}

type check struct {
	*evidence.Collector
	firstDelete map[history.Value]time.Duration // by key: when the first was sent, whatever became of it
}

// Check reports reads, and writes that found no row, which missed a commit that they had to see.
// It follows the stages that draw the rw edges.
func Check(found *evidence.Collector, dependencies evidence.Dependencies) {
	// Only our own histories have the times of statements, and a replica may lag.
	if !found.IsOwn() || found.Source.Header.Target.Replicated && found.Cluster() == "" {
		return
	}
	c := check{Collector: found, firstDelete: firstDeletes(found.History)}
	dependencies.Each(func(h *evidence.Hop, _ int32) {
		joinsTransactions := int(h.From.Txn) < len(c.Txns) && int(h.To.Txn) < len(c.Txns) // and no helper nodes
		if h.IsAnti() && joinsTransactions && c.hadToSee(h.From, h.To.Txn) && c.provesAMiss(h) {
			c.reportStale(h.From, h.To)
		}
	})
	c.checkMissedWrites()
}

func firstDeletes(h *indexed.History) map[history.Value]time.Duration {
	first := map[history.Value]time.Duration{}
	for txn := range int32(len(h.Txns)) {
		ops := h.OpsOf(txn)
		for j := range ops {
			op := &ops[j]
			if op.Kind != history.Delete || op.Missed {
				continue
			}
			if known, ok := first[op.Key]; !ok || indexed.SentAt(op) < known {
				first[op.Key] = indexed.SentAt(op)
			}
		}
	}
	return first
}

// mayBeGone reports whether a delete could be why an operation found no row.
func (c *check) mayBeGone(r indexed.Ref) bool {
	deleted, ok := c.firstDelete[c.Op(r).Key]
	replied := c.Trip(r).Replied
	return ok && deleted <= replied || c.BlindDeleteAt <= replied
}

// provesAMiss reports whether an rw edge shows that a read saw the state from before a write.
func (c *check) provesAMiss(h *evidence.Hop) bool {
	read := c.Op(h.From)
	switch {
	case !c.Trip(h.From).Succeeded():
		return false
	case h.IsPredicate():
		// A scan that reads no snapshot can pass a row by while its key is moving.
		level := c.Level()
		return !read.Locks() && (level == history.ReadCommitted || level == history.RepeatableRead)
	default:
		return !indexed.IsEmpty(read) || !c.mayBeGone(h.From)
	}
}

// acknowledged returns the time by which a transaction's client knew that it had committed.
func (c *check) acknowledged(txn int32) time.Duration {
	t := &c.Txns[txn]
	if t.Outcome != history.Committed || t.Timing == nil || t.Timing.Completed == 0 {
		return indexed.Never
	}
	return t.Timing.Completed
}

// hadToSee reports whether a transaction's commit was acknowledged before a read was due. A commit
// that a crash then took is another matter, which the final read settles.
func (c *check) hadToSee(read indexed.Ref, writer int32) bool {
	if c.Cluster() != "" && c.Txns[read.Txn].Timing != nil && c.Txns[read.Txn].Timing.Node == 0 {
		return false // it ran on a replica of the cluster
	}
	acknowledged := c.acknowledged(writer)
	if reader := c.Txns[read.Txn].Timing; reader == nil || acknowledged >= reader.Completed {
		return false
	}
	if due, _ := dueOf(c.History, read, writer); acknowledged >= due || c.Cluster() != "" && c.ranInFault(read.Txn) {
		return false
	}
	return !slices.ContainsFunc(c.Source.Faults, func(f history.Fault) bool {
		beforeWriter := f.End != 0 && f.End < c.Txns[writer].Timing.Invoked
		return indexed.IsCrash(f) && !beforeWriter && f.Start <= c.Trip(read).Replied
	})
}

// ranInFault reports whether a transaction overlapped a fault. A node that has left its cluster may still serve reads.
func (c *check) ranInFault(txn int32) bool {
	timing := c.Txns[txn].Timing
	return slices.ContainsFunc(c.Source.Faults, func(f history.Fault) bool {
		return f.Start <= timing.Completed && timing.Invoked <= f.End
	})
}

func (c *check) reportStale(read, write indexed.Ref) {
	cl := staleRead
	reader := &c.Txns[read.Txn]
	writesAlone := reader.Timing.Autocommit && reader.Ops[0].Kind.Writes()
	if c.Apart(read.Txn, write.Txn) && !c.Target.WaitsForOtherNodes(writesAlone) {
		cl.Breaks = class.NoGuarantee
	}
	c.Report(cl, func() string {
		_, moment := dueOf(c.History, read, write.Txn)
		return fmt.Sprintf("%s, and its commit was acknowledged before %s %s. Yet %s.",
			c.Did(write), c.Name(read.Txn), moment, c.Did(read))
	}, read, write)
}
