package checker

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/history"
)

// version is a state of a row that a transaction installed. Its attr is Nil if the row is not there.
type version struct {
	write ref // the last write that set attr, within the transaction
	attr  history.Value
	sent  time.Duration
}

// rowHistory is what a search could have seen of one row.
type rowHistory struct {
	versions []version // the first is the row before its insert
	// murkyFrom is when the first write was sent whose place among the versions is not known.
	murkyFrom time.Duration
}

func placesRow(kind history.Kind) bool {
	return kind == history.Insert || kind == history.Move || kind == history.Delete
}

func attrAfter(op *history.Op) history.Value {
	if op.Kind == history.Delete {
		return history.Nil
	}
	return op.Detail.Attr
}

func sentAt(op *history.Op) time.Duration {
	if op.Detail == nil {
		return 0
	}
	return op.Detail.Sent
}

func (k *keyCheck) rowHistory() rowHistory {
	row := rowHistory{versions: []version{{write: ref{-1, -1}, attr: history.Nil}}, murkyFrom: k.blindDeleteAt}
	placed := slices.Clone(k.order)
	// The tail has an order too if, a delete aside, only one transaction in it moves the row.
	movers := slices.DeleteFunc(slices.Clone(k.tail), func(at int32) bool { return k.op(k.writes[at].ref).Kind != history.Move })
	if len(movers) == 0 || k.writes[movers[0]].txn == k.writes[movers[len(movers)-1]].txn {
		placed = append(placed, movers...)
		placed = append(placed, slices.DeleteFunc(slices.Clone(k.tail), func(at int32) bool { return k.op(k.writes[at].ref).Kind != history.Delete })...)
	}
	for _, at := range placed {
		w := k.writes[at]
		if op := k.op(w.ref); placesRow(op.Kind) {
			if last := len(row.versions) - 1; row.versions[last].write.txn == w.txn {
				row.versions = row.versions[:last]
			}
			row.versions = append(row.versions, version{w.ref, attrAfter(op), sentAt(op)})
		}
	}
	for at, w := range k.writes {
		if op := k.op(w.ref); placesRow(op.Kind) && k.fates[w.txn] != aborted && !slices.Contains(placed, int32(at)) {
			row.murkyFrom = min(row.murkyFrom, sentAt(op))
		}
	}
	return row
}

// placement says that a row was at some time given an attr.
type placement struct {
	attr history.Value
	key  int
}

// checkSearches draws the edges of the rows that searches did not return, and compares repeated searches.
func (c *collector) checkSearches() {
	if c.rows == nil {
		return
	}
	var placements []placement
	ids := map[history.Value]int{}
	for key := range c.keys {
		ids[c.keys[key]] = key
		for _, r := range c.accessesOf(key) {
			if op := c.op(r); op.Kind == history.Insert || op.Kind == history.Move {
				placements = append(placements, placement{op.Detail.Attr, key})
			}
		}
	}
	slices.SortFunc(placements, func(a, b placement) int { return cmp.Or(cmp.Compare(a.attr, b.attr), a.key-b.key) })
	for i := range c.txns {
		for j := range c.txns[i].Ops {
			r := ref{int32(i), int32(j)}
			op := c.op(r)
			if !op.Kind.Ranged() || c.fates[i] != committed || c.txns[i].Outcome != history.Committed && !timed(op) {
				continue
			}
			var keys []int
			at, _ := slices.BinarySearchFunc(placements, op.Detail.Low, func(p placement, low history.Value) int { return cmp.Compare(p.attr, low) })
			for ; at < len(placements) && placements[at].attr <= op.Detail.High; at++ {
				keys = append(keys, placements[at].key)
			}
			slices.Sort(keys)
			keys = slices.Compact(keys)
			c.linkSearch(r, keys)
			c.checkReturnedRows(r, ids)
			c.checkRepeat(r, keys, ids)
		}
	}
}

func inRange(d *history.Detail, attr history.Value) bool {
	return attr != history.Nil && attr >= d.Low && attr <= d.High
}

// matched returns the rows that a search is known to have matched, and whether those are all.
func (a *analysis) matched(search ref) (keys []history.Value, complete bool) {
	op := a.op(search)
	for r := (ref{search.txn, search.op + 1}); int(r.op) < len(a.txns[r.txn].Ops) && a.original(r) == a.original(search); r.op++ {
		keys = append(keys, a.op(r).Key)
	}
	return keys, op.Kind == history.Search || len(keys) == op.Detail.Count
}

// candidates are the versions of a row that a search may have seen.
type candidates struct {
	*rowHistory
	from, to int
	murky    bool // or else one of unknown place
}

// candidatesFor bounds what a search saw of a row: not what was sent after its reply, nor what
// follows its own later write, nor what preceded the set-up. It reports false if no conclusion is safe.
func (a *analysis) candidatesFor(search ref, key int) (candidates, bool) {
	op := a.op(search)
	replied := never - 1
	if timed(op) {
		replied = op.Detail.Replied
	}
	for _, r := range a.accessesOf(key) {
		if r.txn == search.txn && r.op < search.op && a.op(r).Kind != history.Read || a.mayDisturb(r, search) {
			return candidates{}, false
		}
	}
	row := &a.rows[key]
	c := candidates{rowHistory: row, to: 1, murky: row.murkyFrom <= replied}
	for ; c.to < len(row.versions) && row.versions[c.to].sent <= replied && row.versions[c.to].write.txn != search.txn; c.to++ {
		if a.txns[row.versions[c.to].write.txn].Role == history.Setup {
			c.from = c.to
		}
	}
	return c, true
}

// scansAreStable reports whether a snapshot or gap locks shield every search from moving rows.
func (a *analysis) scansAreStable() bool {
	h := a.h.Header
	return h == nil || h.Level == history.Serializable || h.Level == history.RepeatableRead && h.Target.Profile != history.Locking
}

// mayDisturb reports whether a write may have been moving a row under a search, which can then
// miss the row or meet it twice.
func (a *analysis) mayDisturb(w, search ref) bool {
	op, writer := a.op(w), &a.txns[w.txn]
	if a.scansAreStable() || !placesRow(op.Kind) || w.txn == search.txn {
		return false
	}
	if op.Kind == history.Insert && a.fates[w.txn] == committed && !slices.ContainsFunc(writer.Ops, func(o history.Op) bool { return o.Kind == history.Move && o.Key == op.Key }) {
		return false
	}
	return a.overlaps(w, search)
}

// overlaps reports whether a write may have been uncommitted at some time during a search. A
// transaction whose connection was lost can live on in the server, for any length of time.
func (a *analysis) overlaps(w, search ref) bool {
	writer, d := &a.txns[w.txn], a.op(search).Detail
	ended := writer.Timing != nil && (writer.Outcome == history.Committed || writer.Timing.End.SQL == "rollback" && writer.Timing.End.Error == 0)
	return sentAt(a.op(w)) <= d.Replied && (!ended || writer.Timing.Completed >= d.Sent)
}

// span returns the first and last candidates that match, or that do not, or -1.
func (c candidates) span(d *history.Detail, matching bool) (first, last int) {
	first, last = -1, -1
	for i := c.from; i < c.to; i++ {
		if inRange(d, c.versions[i].attr) == matching {
			if last = i; first < 0 {
				first = i
			}
		}
	}
	return first, last
}

// linkSearch draws a search's predicate edges, given every row that was ever in its range.
func (c *collector) linkSearch(search ref, keys []int) {
	op := c.op(search)
	if c.level() == history.ReadUncommitted && slices.ContainsFunc(c.undoneBlindDeletes, func(w ref) bool { return c.overlaps(w, search) }) {
		return
	}
	if op.Kind == history.Count && op.Detail.Count > 0 {
		c.linkCount(search, keys)
		return
	}
	matched, complete := c.matched(search)
	for _, key := range keys {
		if !complete || slices.Contains(matched, c.keys[key]) {
			continue
		}
		if seen, ok := c.candidatesFor(search, key); ok && !c.linkRow(search, seen, false) {
			a, w := c.analysis, seen.versions[seen.to-1].write
			c.report(class{anomaly: wrongSearch, breaks: integrity}, func() string {
				return fmt.Sprintf("%s, without %s. Yet %s, and nothing had taken it out of that range.", a.did(search), a.key(a.keys[key]), a.did(w))
			}, search, w)
		}
	}
}

// linkRow draws the edges that hold whichever candidate the search saw, given whether the row
// matched. It reports false if none fits.
func (c *collector) linkRow(search ref, seen candidates, matching bool) bool {
	d := c.op(search).Detail
	first, last := seen.span(d, matching)
	if first < 0 {
		return seen.murky
	}
	if first > seen.from {
		c.deps.add(hop{seen.versions[first].write, search, graph.PredicateWR})
	}
	for _, v := range seen.versions[last+1:] {
		if inRange(d, v.attr) != matching {
			if !seen.murky && v.write.txn != search.txn {
				c.deps.add(hop{search, v.write, graph.PredicateRW})
			}
			break
		}
	}
	return true
}

// linkCount draws edges from a count only if it leaves no choice: every row in doubt matched, or none did.
func (c *collector) linkCount(search ref, keys []int) {
	d := c.op(search).Detail
	var sure, outside, doubtful []candidates
	for _, key := range keys {
		seen, ok := c.candidatesFor(search, key)
		if !ok || seen.murky {
			return
		}
		in, _ := seen.span(d, true)
		switch out, _ := seen.span(d, false); {
		case out < 0:
			sure = append(sure, seen)
		case in < 0:
			outside = append(outside, seen)
		default:
			doubtful = append(doubtful, seen)
		}
	}
	least, most := len(sure), len(sure)+len(doubtful)
	if d.Count < least || d.Count > most {
		a := c.analysis
		c.report(class{anomaly: wrongSearch, breaks: integrity}, func() string {
			return fmt.Sprintf("%s, but the range can only have held from %d to %d.", a.did(search), least, most)
		}, search)
		return
	}
	switch d.Count {
	case most:
		sure = append(sure, doubtful...)
	case least:
		outside = append(outside, doubtful...)
	}
	for _, seen := range sure {
		c.linkRow(search, seen, true)
	}
	for _, seen := range outside {
		c.linkRow(search, seen, false)
	}
}
