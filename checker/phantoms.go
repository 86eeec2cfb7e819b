package checker

import (
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/history"
)

// checkReturnedRows checks a search's rows against its range, their own trails, and what the
// transaction itself has put into the range.
func (c *collector) checkReturnedRows(search ref, ids map[history.Value]int) {
	a, op := c.analysis, c.op(search)
	for _, row := range op.Detail.Rows {
		placed, known := c.placedBy(ids[row.Key], row.List)
		if !inRange(op.Detail, row.Attr) || known && c.op(placed).Detail.Attr != row.Attr {
			c.report(class{anomaly: wrongSearch, breaks: integrity}, func() string {
				return fmt.Sprintf("%s, among them %s with k = %d, which does not fit the range or the row's changes %s.",
					a.did(search), a.key(row.Key), row.Attr, a.list(row.List))
			}, search)
		}
	}
	matched, complete := c.matched(search)
	own := map[history.Value]bool{}
	for w := (ref{search.txn, search.op - 1}); w.op >= 0 && complete; w.op-- {
		write := c.op(w)
		if !placesRow(write.Kind) || write.Missed || own[write.Key] {
			continue
		}
		if own[write.Key] = true; inRange(op.Detail, attrAfter(write)) && !slices.Contains(matched, write.Key) {
			c.report(class{anomaly: missedOwnWrite, typ: internal, breaks: integrity}, func() string {
				return fmt.Sprintf("%s, and then %s, without it.", a.did(w), a.action(op))
			}, search, w)
		}
	}
}

// placedBy returns the last write in a trail that set the row's attr.
func (a *analysis) placedBy(key int, trail []history.Value) (ref, bool) {
	for _, v := range slices.Backward(trail) {
		for _, r := range a.accessesOf(key) {
			if op := a.op(r); op.Value == v && (op.Kind == history.Insert || op.Kind == history.Move) {
				return r, true
			}
		}
	}
	return ref{}, false
}

// checkRepeat compares a search or count with the transaction's last one of the same range.
func (c *collector) checkRepeat(now ref, keys []int, ids map[history.Value]int) {
	isRead := func(op *history.Op) bool { return op.Kind == history.Search || op.Kind == history.Count }
	op, was := c.op(now), ref{now.txn, now.op - 1}
	for was.op >= 0 && (!isRead(c.op(was)) || c.op(was).Detail.Low != op.Detail.Low || c.op(was).Detail.High != op.Detail.High) {
		was.op--
	}
	if was.op < 0 || !isRead(op) {
		return
	}
	cl := class{anomaly: Phantom, typ: gSingle, predicate: true}
	switch {
	case locks(op) && locks(c.op(was)):
		cl.breaks = gapLocks
	case !locks(op) && !locks(c.op(was)):
		cl.breaks = snapshot
	}
	between := c.txns[now.txn].Ops[was.op:now.op]
	if op.Kind == history.Count || c.op(was).Kind == history.Count {
		size := func(op *history.Op) int { return op.Detail.Count + len(op.Detail.Rows) }
		if size(op) != size(c.op(was)) && !slices.ContainsFunc(between, func(o history.Op) bool { return o.Kind.Writes() }) {
			c.reportPhantom(cl, []ref{now, was}, keys, size(op) > size(c.op(was)), "")
		}
		return
	}
	before, _ := c.matched(was)
	after, _ := c.matched(now)
	for _, key := range slices.Concat(after, before) {
		if slices.Contains(before, key) != slices.Contains(after, key) {
			c.checkChangedRow(cl, was, now, ids[key], slices.Contains(after, key))
		}
	}
}

// checkChangedRow reports a row that only one of two searches returned, unless the transaction's own
// work explains it.
func (c *collector) checkChangedRow(cl class, was, now ref, key int, appeared bool) {
	refs := []ref{now, was}
	for j, op := range c.txns[now.txn].Ops[:now.op] {
		r := ref{now.txn, int32(j)}
		switch {
		case op.Kind == history.DeleteWhere:
			if _, complete := c.matched(r); !complete {
				return
			}
		case !changesRows(op) || op.Key != c.keys[key]:
		case placesRow(op.Kind) && r.op > was.op:
			return
		case cl.breaks == snapshot: // writing a row brings its newest version into view
			cl.breaks, refs = noGuarantee, append(refs, r)
		}
	}
	c.reportPhantom(cl, refs, []int{key}, appeared, ": "+c.key(c.keys[key])+map[bool]string{true: " had appeared", false: " had gone"}[appeared])
}

// reportPhantom reports two searches, refs[1] and then refs[0]. It adds the likeliest cause: the last
// change to one of the keys that was sent in time, and that puts a row on the new side.
func (c *collector) reportPhantom(cl class, refs []ref, keys []int, grew bool, detail string) {
	a, now, was := c.analysis, refs[0], refs[1]
	d, cause := c.op(now).Detail, ref{op: -1}
	for _, key := range keys {
		for _, r := range c.accessesOf(key) {
			op := c.op(r)
			if placesRow(op.Kind) && r.txn != now.txn && inRange(d, attrAfter(op)) == grew && (d.Replied == 0 || sentAt(op) <= d.Replied) &&
				(cause.op < 0 || sentAt(op) >= sentAt(c.op(cause))) && (c.fates[r.txn] != aborted || c.level() == history.ReadUncommitted) {
				cause = r
			}
		}
	}
	if cause.op >= 0 {
		refs = append(refs, cause)
	}
	c.report(cl, func() string {
		text := fmt.Sprintf("%s, and later %s%s.", a.did(was), a.action(a.op(now)), detail)
		if cause.op >= 0 {
			text += " Meanwhile " + a.did(cause) + "."
		}
		return text
	}, refs...)
}
