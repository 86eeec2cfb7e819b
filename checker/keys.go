package checker

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/history"
)

// write is one write to a key.
type write struct {
	ref
	value    history.Value
	previous int32 // the transaction's write to this key before this one, or -1
	last     bool  // it is the transaction's last write to this key
	position int32 // in the key's known order, or -1
	strayed  bool  // it was read, but only in lists that contradict that order
}

// keyCheck checks one key at a time, and reuses its buffers.
type keyCheck struct {
	*collector
	deps depList

	id       int
	accesses []ref
	writes   []write
	byValue  []int32 // writes, sorted by value
	reads    []ref   // those that count: of transactions that committed
	// order holds the committed writes whose order is known, and tail those that come after
	// all of them in an order that is not.
	order, tail []int32
	lastReaders []ref // reads of the last version in order
	readWriters []readWriter
	elements    []int32
	style       history.Kind // Append, Write or Add; Read if nobody writes
}

// shards is fixed, so that results do not depend on the number of processors.
const shards = 8

// checkKeys runs the direct checks on each key, and collects the dependencies that it shows.
func (c *collector) checkKeys() error {
	if slices.ContainsFunc(c.txns, func(t history.Txn) bool {
		return c.origin != nil && slices.ContainsFunc(t.Ops, func(op history.Op) bool { return op.Kind.Ranged() })
	}) {
		c.rows = make([]rowHistory, len(c.keys))
	}
	var checks [shards]keyCheck
	var errs [shards]error
	var group sync.WaitGroup
	for shard := range shards {
		group.Go(func() {
			k := &checks[shard]
			k.collector = c.newCollector()
			for id := len(c.keys) * shard / shards; id < len(c.keys)*(shard+1)/shards && errs[shard] == nil; id++ {
				errs[shard] = k.check(id)
			}
		})
	}
	group.Wait()
	for shard := range shards {
		c.merge(checks[shard].collector)
		c.deps = append(c.deps, checks[shard].deps...)
	}
	return cmp.Or(errs[:]...)
}

func (k *keyCheck) check(id int) error {
	if err := k.load(id); err != nil {
		return err
	}
	k.checkTransactions()
	if k.style == history.Add {
		k.checkCounter()
		return nil
	}
	k.checkLostUpdates()
	if k.style == history.Write && !slices.ContainsFunc(k.reads, func(r ref) bool { return len(k.op(r).List) > 0 }) {
		k.checkRegister()
	} else {
		k.checkList()
	}
	if k.rows != nil {
		k.rows[id] = k.rowHistory()
	}
	return nil
}

func styleOf(kind history.Kind) history.Kind {
	if kind == history.Write || kind == history.Add {
		return kind
	}
	return history.Append
}

// load sorts a key's operations into reads and writes, and checks the method's assumptions.
func (k *keyCheck) load(id int) error {
	k.id, k.accesses, k.style = id, k.accessesOf(id), history.Read
	k.writes, k.byValue, k.reads, k.order, k.tail, k.lastReaders = k.writes[:0], k.byValue[:0], k.reads[:0], k.order[:0], k.tail[:0], k.lastReaders[:0]
	var scalarRead, listRead *ref
	for i, r := range k.accesses {
		op := k.op(r)
		if op.Kind == history.Read {
			if !k.counts(r) {
				continue
			}
			if k.reads = append(k.reads, r); op.Value != history.Nil {
				scalarRead = &k.accesses[i]
			} else if len(op.List) > 0 {
				listRead = &k.accesses[i]
			}
			continue
		}
		if k.style != history.Read && k.style != styleOf(op.Kind) {
			return k.errorAt(r.txn, k.key(op.Key)+" is used in two ways; each key must be a list, a register or a counter")
		}
		k.style = styleOf(op.Kind)
		w := write{ref: r, value: op.Value, previous: -1, last: true, position: -1}
		if n := len(k.writes) - 1; n >= 0 && k.writes[n].txn == r.txn {
			w.previous, k.writes[n].last = int32(n), false
		}
		k.byValue, k.writes = append(k.byValue, int32(len(k.writes))), append(k.writes, w)
	}
	switch {
	case k.style == history.Add:
		return nil
	case k.style == history.Append && scalarRead != nil:
		return k.errorAt(scalarRead.txn, k.key(k.keys[id])+" is appended to, but read as a single value")
	case k.style == history.Write && listRead != nil:
		return k.errorAt(listRead.txn, k.key(k.keys[id])+" is written as a register, but read as a list")
	}
	return k.indexWrites()
}

// counts reports whether a read is evidence. In a transaction of unknown outcome, nil means that
// the result is unknown.
func (a *analysis) counts(r ref) bool {
	return a.fates[r.txn] == committed && (a.txns[r.txn].Outcome == history.Committed || !isEmpty(a.op(r)))
}

func (k *keyCheck) indexWrites() error {
	slices.SortFunc(k.byValue, func(i, j int32) int { return cmp.Or(cmp.Compare(k.writes[i].value, k.writes[j].value), int(i-j)) })
	for i := 1; i < len(k.byValue); i++ {
		if first, again := k.writes[k.byValue[i-1]], k.writes[k.byValue[i]]; first.value == again.value {
			where := k.name(first.txn)
			if line := k.txns[first.txn].Line; line > 0 {
				where += fmt.Sprintf(" (line %d)", line)
			}
			return k.errorAt(again.txn, fmt.Sprintf("%s is written to %s here and by %s. The check assumes that no value is written to a key twice, "+
				"so this is a fault of the history, not of the database", k.h.Format(again.value), k.key(k.keys[k.id]), where))
		}
	}
	return nil
}

// find returns the write of a value, or -1.
func (k *keyCheck) find(v history.Value) int32 {
	low, high := 0, len(k.byValue)
	for low < high {
		if mid := (low + high) / 2; k.writes[k.byValue[mid]].value < v {
			low = mid + 1
		} else {
			high = mid
		}
	}
	if low < len(k.byValue) && k.writes[k.byValue[low]].value == v {
		return k.byValue[low]
	}
	return -1
}

func (k *keyCheck) depend(from, to ref, kind graph.Kind) {
	if from.txn != to.txn && from.txn != k.final && to.txn != k.final {
		k.deps.add(hop{from, to, kind})
	}
}

func (k *keyCheck) reportGarbage(r ref, v history.Value) {
	a := k.analysis
	k.report(class{typ: garbageRead, breaks: integrity}, func() string {
		return fmt.Sprintf("%s, but nobody wrote %s there.", a.did(r), a.h.Format(v))
	}, r)
}

func (k *keyCheck) reportAborted(r, w ref) {
	a, cl := k.analysis, class{anomaly: DirtyRead, typ: g1a}
	if r.txn == k.final {
		cl.anomaly, cl.breaks = failedRollback, integrity
	} else if locks(k.op(r)) {
		cl.breaks = rowLocks
	}
	k.report(cl, func() string { return fmt.Sprintf("%s and was rolled back. %s.", a.did(w), a.did(r)) }, r, w)
}

// readFrom checks a read against the write whose version it saw, and draws the wr edge. It reports
// whether that version is one that another transaction installed, so that rw edges may follow.
func (k *keyCheck) readFrom(r ref, at int32) bool {
	a, w := k.analysis, k.writes[at]
	if w.txn == r.txn || k.fates[w.txn] == aborted {
		return false
	}
	op := k.op(r)
	switch {
	case !w.last:
		later := k.writes[at+1].ref
		k.report(class{anomaly: DirtyRead, typ: g1b}, func() string {
			return fmt.Sprintf("%s and later %s. %s, a state from the middle of %s.", a.did(w.ref), a.action(a.op(later)), a.did(r), a.name(w.txn))
		}, r, w.ref, later)
	case timed(op) && op.Detail.Replied < k.openUntil(w.txn):
		k.report(class{anomaly: DirtyRead}, func() string {
			return fmt.Sprintf("%s. %s before %s had sent its commit.", a.did(w.ref), a.did(r), a.name(w.txn))
		}, r, w.ref)
	}
	if k.fates[w.txn] != committed {
		return false
	}
	k.depend(w.ref, r, graph.WR)
	return w.last
}

// manyEdges is the number of rw edges above which they are routed through a helper node.
const manyEdges = 4096

// linkTail draws the edges into writes that come after every known version.
func (k *keyCheck) linkTail() {
	hub := ref{int32(len(k.txns) + k.id), -1}
	useHub := len(k.lastReaders)*len(k.tail) > manyEdges
	var inTail map[int32]bool
	if useHub {
		inTail = map[int32]bool{}
		for _, w := range k.tail {
			inTail[k.writes[w].txn] = true
			k.depend(hub, k.writes[w].ref, graph.Through)
		}
	}
	var direct []int32
	for _, r := range k.lastReaders {
		if useHub && !inTail[r.txn] {
			k.depend(r, hub, graph.RW)
			continue
		}
		// The hub would lead a reader that also writes back to itself. Two such readers are a
		// lost update already, so a few of them are enough.
		if useHub && !slices.Contains(direct, r.txn) {
			if len(direct) == 16 {
				continue
			}
			direct = append(direct, r.txn)
		}
		for _, w := range k.tail {
			k.depend(r, k.writes[w].ref, graph.RW)
		}
	}
}
