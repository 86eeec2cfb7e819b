package searches

import (
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/checker/internal/versions"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/semantics"
)

// phantom is two searches of one range, by one transaction, that disagree.
type phantom struct {
	class    class.Class
	was, now indexed.Ref
	own      []indexed.Ref // the transaction's writes that brought the row into view
	keys     []int         // the rows that may make the difference
	grew     bool
	detail   string
}

func readsRange(op *history.Op) bool { return op.Kind.Ranged() && !op.Kind.Writes() }

// lastSearch returns the transaction's last search or count of the same range.
func (c *check) lastSearch(now indexed.Ref) (indexed.Ref, bool) {
	d := c.Op(now).Detail
	for j := now.Op - 1; j >= 0; j-- {
		was := indexed.At(now.Txn, j)
		if op := c.Op(was); readsRange(op) && op.Detail.Low == d.Low && op.Detail.High == d.High {
			return was, true
		}
	}
	return indexed.Ref{}, false
}

// checkRepeat compares a search or count with the transaction's last one of the same range.
func (c *check) checkRepeat(now indexed.Ref, keys []int) {
	was, found := c.lastSearch(now)
	if !found || !readsRange(c.Op(now)) {
		return
	}
	first, second := c.Op(was), c.Op(now)
	p := phantom{class: class.Class{Anomaly: class.Phantom, Type: class.GSingle, Predicate: true}, was: was, now: now}
	switch {
	case first.Locks() && second.Locks():
		p.class.Breaks = class.GapLocks
	case !first.Locks() && !second.Locks():
		p.class.Breaks = class.Snapshot
	}
	if first.Kind == history.Count || second.Kind == history.Count {
		c.compareCounts(p, keys)
		return
	}
	before, _ := c.matched(was)
	after, _ := c.matched(now)
	for _, found := range []matches{after, before} {
		for i := range found {
			key := found[i].Key
			p.grew = after.have(key)
			if before.have(key) != p.grew {
				c.checkChangedRow(p, key)
			}
		}
	}
}

func (c *check) compareCounts(p phantom, keys []int) {
	size := func(r indexed.Ref) int { return c.Op(r).Detail.Count + len(c.Op(r).Detail.Rows) }
	between := c.OpsOf(p.now.Txn)[p.was.Op:p.now.Op]
	wroteBetween := slices.ContainsFunc(between, func(op history.Op) bool { return op.Kind.Writes() })
	if size(p.now) == size(p.was) || wroteBetween {
		return
	}
	p.keys = keys
	p.grew = size(p.now) > size(p.was)
	c.reportPhantom(p)
}

// checkChangedRow reports a row that only one of two searches returned, unless the transaction's own
// work explains it.
func (c *check) checkChangedRow(p phantom, key history.Value) {
	for j, op := range c.OpsOf(p.now.Txn)[:p.now.Op] {
		r := indexed.At(p.now.Txn, j)
		switch {
		case op.Kind == history.DeleteWhere:
			if _, complete := c.matched(r); !complete {
				return
			}
		case !indexed.ChangesRow(op) || op.Key != key:
		case op.Kind.Places() && r.Op > p.was.Op:
			return
		case p.class.Breaks == class.Snapshot: // writing a row brings its newest version into view
			p.class.Breaks = class.NoGuarantee
			p.own = append(p.own, r)
		}
	}
	p.keys = []int{c.numbers[key]}
	p.detail = ": " + c.Key(key) + " had gone"
	if p.grew {
		p.detail = ": " + c.Key(key) + " had appeared"
	}
	c.reportPhantom(p)
}

func (c *check) reportPhantom(p phantom) {
	if c.missesSnapshotRow(p) {
		p.class.Defect = semantics.DeletedSinceSnapshot
	}
	refs := append([]indexed.Ref{p.now, p.was}, p.own...)
	cause, known := c.likeliestCause(p)
	if known {
		refs = append(refs, cause)
	}
	c.Report(p.class, func() string {
		text := fmt.Sprintf("%s, and later %s%s.", c.Did(p.was), c.Action(c.Op(p.now)), p.detail)
		if known {
			text += " Meanwhile " + c.Did(cause) + "."
		}
		return text
	}, refs...)
}

// missesSnapshotRow reports whether, under MariaDB's snapshot isolation, a locking search of an index
// lacks a row that the snapshot has.
func (c *check) missesSnapshotRow(p phantom) bool {
	isExposed := c.Target.MayHave(semantics.DeletedSinceSnapshot, c.Level())
	now := c.Op(p.now)
	return isExposed && !p.grew && !c.Op(p.was).Locks() && now.Locks() && now.Secondary
}

// likeliestCause returns another's last change that was sent in time, and that puts a row on the new side.
func (c *check) likeliestCause(p phantom) (cause indexed.Ref, known bool) {
	d := c.Op(p.now).Detail
	for _, key := range p.keys {
		for _, r := range c.AccessesOf(key) {
			op := c.Op(r)
			if !op.Kind.Places() || r.Txn == p.now.Txn || inRange(d, versions.AttrAfter(op)) != p.grew {
				continue
			}
			inTime := d.Replied == 0 || indexed.SentAt(op) <= d.Replied
			visible := c.Fates[r.Txn] != indexed.Aborted || c.Level() == history.ReadUncommitted
			if inTime && visible && (!known || indexed.SentAt(op) >= indexed.SentAt(c.Op(cause))) {
				cause = r
				known = true
			}
		}
	}
	return cause, known
}
