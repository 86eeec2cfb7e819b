package searches

import (
	"slices"

	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/checker/internal/versions"
	"github.com/isocheck/isocheck/history"
)

// candidates are the places in which a search may have seen a row: Places[from:to].
type candidates struct {
	*versions.Row
	from, to int
	murky    bool // or else one whose position is not known
	own      bool // the search's transaction had written the row, which leaves one place
	search   *history.Op
}

// candidatesFor bounds what a search saw of a row: not what was sent after its reply, nor what
// follows its own later write, nor what preceded the set-up. It reports false if no conclusion is safe.
func (c *check) candidatesFor(search indexed.Ref, key int) (candidates, bool) {
	disturbs := func(r indexed.Ref) bool { return c.mayDisturb(r, search) }
	if !c.stableScans && slices.ContainsFunc(c.AccessesOf(key), disturbs) {
		return candidates{}, false
	}
	own := c.ownWritesBefore(search, key)
	replied := indexed.Never - 1
	if op := c.Op(search); indexed.Timed(op) {
		replied = op.Detail.Replied
	}
	row := &c.rows[key]
	seen := candidates{Row: row, to: 1, murky: row.MurkyFrom <= replied, search: c.Op(search)}
	if own != nil {
		return c.afterOwnWrites(seen, own), true
	}
	for ; seen.to < len(row.Places); seen.to++ {
		place := row.Places[seen.to]
		if place.Sent > replied || place.Write.Txn == search.Txn {
			break
		}
		if c.Txns[place.Write.Txn].Role == history.Setup {
			seen.from = seen.to
		}
	}
	return seen, true
}

func (c *check) ownWritesBefore(search indexed.Ref, key int) (own []indexed.Ref) {
	if !slices.ContainsFunc(c.OpsOf(search.Txn)[:search.Op], indexed.ChangesRow) {
		return nil // as for most searches, which saves a look at the row
	}
	for _, r := range c.AccessesOf(key) {
		if r.Txn == search.Txn && r.Op < search.Op && c.Op(r).Kind.Writes() {
			own = append(own, r)
		}
	}
	return own
}

// matches reports whether the search would have found the row in a place. A write by key asks only that it be there.
func (c candidates) matches(attr history.Value) bool {
	if c.search.Kind.Ranged() {
		return inRange(c.search.Detail, attr)
	}
	return attr != history.Nil
}

// afterOwnWrites narrows the candidates to where a transaction's own writes have left a row.
func (c *check) afterOwnWrites(seen candidates, writes []indexed.Ref) candidates {
	attr, known := seen.FoundBy(writes[0])
	place := versions.Place{Write: writes[0], Attr: attr}
	for _, w := range writes {
		if op := c.Op(w); op.Kind.Places() {
			place = versions.Place{Write: w, Attr: versions.AttrAfter(op)}
			known = true
		}
	}
	seen.Row = &versions.Row{Places: []versions.Place{place}}
	seen.murky = seen.murky || !known
	seen.own = true
	return seen
}

// scansAreStable reports whether a snapshot or gap locks shield every search from moving rows.
func (c *check) scansAreStable() bool { return !c.IsOwn() || c.Reading.StableScans }

// mayDisturb reports whether a write may have been moving a row under a search, which can then
// miss the row or meet it twice.
func (c *check) mayDisturb(write, search indexed.Ref) bool {
	op := c.Op(write)
	if !op.Kind.Places() || write.Txn == search.Txn {
		return false
	}
	movesRow := func(other history.Op) bool { return other.Kind == history.Move && other.Key == op.Key }
	insertStays := op.Kind == history.Insert && c.Fates[write.Txn] == indexed.Committed &&
		!slices.ContainsFunc(c.OpsOf(write.Txn), movesRow)
	return !insertStays && c.overlaps(write, search)
}

// overlaps reports whether a write may have been uncommitted at some time during a search. A
// transaction whose connection was lost can live on in the server, for any length of time.
func (c *check) overlaps(write, search indexed.Ref) bool {
	writer, d := &c.Txns[write.Txn], c.Op(search).Detail
	if d == nil {
		return true
	}
	if indexed.SentAt(c.Op(write)) > d.Replied {
		return false
	}
	if writer.Timing == nil || c.Apart(write.Txn, search.Txn) { // another node applies it at some later time
		return true
	}
	rolledBack := writer.Timing.End.SQL == "rollback" && writer.Timing.End.Error == 0
	surelyEnded := writer.Outcome == history.Committed || rolledBack
	return !surelyEnded || writer.Timing.Completed >= d.Sent
}

// span returns the first and last candidates that match, or that do not, or -1.
func (c candidates) span(matching bool) (first, last int) {
	first, last = -1, -1
	for i := c.from; i < c.to; i++ {
		if c.matches(c.Places[i].Attr) != matching {
			continue
		}
		if first < 0 {
			first = i
		}
		last = i
	}
	return first, last
}
