// Package versions infers the order of each key's versions, and draws the ww, wr and rw edges that
// follow from it. On the way it reports what is wrong with a single key, such as a read of a write
// that was rolled back.
//
// No value is written twice, so each read names the write that it saw, and a list names the order
// of all writes before it. Suppose that T1 appends 1, T2 appends 2, T3 reads [1] and the final read
// is [1 2]. The order is 1, 2, which gives T1 -ww-> T2. T3 saw the first version, which gives
// T1 -wr-> T3, and missed the second, which gives T3 -rw-> T2.
//
// A register that is read one value at a time shows no order beyond "nil comes first", unless the
// user assumes one; the package orders searches the rest. A counter shows none at all, and only its final sum is checked.
package versions

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/history"
)

// Assumptions are the user's claims about the order of each register's versions.
type Assumptions struct {
	WritesFollowReads bool
	Sequential        bool
	Linearizable      bool
}

// write is one write to a key.
type write struct {
	indexed.Ref
	value    history.Value
	previous int32 // the transaction's write to this key before this one, or -1
	last     bool  // it is the transaction's last write to this key
	position int32 // in the key's known order, or -1
	strayed  bool  // it was read, but only in lists that contradict that order
}

// style is how a key is used.
type style uint8

const (
	unwritten style = iota
	asList          // also a row, whose trail is a list
	asRegister
	asCounter
)

func styleOf(kind history.Kind) style {
	switch kind {
	case history.Write:
		return asRegister
	case history.Add:
		return asCounter
	default:
		return asList
	}
}

// keyCheck checks one key at a time, and reuses its buffers.
type keyCheck struct {
	*evidence.Collector
	assume Assumptions

	id       int
	style    style
	accesses []indexed.Ref
	writes   []write
	byValue  []int32       // writes, sorted by value
	reads    []indexed.Ref // those that count: of transactions that committed
	// order holds the committed writes whose order is known, and tail those that come after
	// all of them in an order that is not.
	order, tail []int32
	lastReaders []indexed.Ref // reads of the last version in order
	readWriters []readWriter
	elements    []int32 // the writes of the list in hand, or -1 for a value that nobody wrote
}

// Check checks every key. If the history has searches, it returns what they could have seen of each key's row.
func Check(c *evidence.Collector, assume Assumptions) ([]Row, error) {
	var rows []Row
	if c.HasSearches {
		rows = make([]Row, len(c.Keys))
	}
	var errs [evidence.Shards]error
	c.InShards(len(c.Keys), func(shard evidence.Shard) {
		k := &keyCheck{Collector: shard.Collector, assume: assume}
		errs[shard.Number] = k.checkKeys(shard.From, shard.To, rows)
		*k = keyCheck{Collector: c} // its witnesses' words hold on to it, and need no more
	})
	return rows, cmp.Or(errs[:]...)
}

func (k *keyCheck) checkKeys(from, to int, rows []Row) error {
	hasList := func(r indexed.Ref) bool { return len(k.Op(r).List) > 0 }
	for id := from; id < to; id++ {
		if err := k.load(id); err != nil {
			return err
		}
		k.checkTransactions()
		if k.style == asCounter {
			k.checkCounter()
			continue
		}
		k.checkLostUpdates()
		if k.style == asRegister && !slices.ContainsFunc(k.reads, hasList) {
			k.checkRegister()
		} else {
			k.checkList()
		}
		if rows != nil {
			rows[id] = k.row()
		}
	}
	return nil
}

func (k *keyCheck) reset(id int) {
	k.id = id
	k.style = unwritten
	k.accesses = k.AccessesOf(id)
	k.writes = slices.Grow(k.writes[:0], len(k.accesses))
	k.byValue = slices.Grow(k.byValue[:0], len(k.accesses))
	k.reads = k.reads[:0]
	k.order = k.order[:0]
	k.tail = k.tail[:0]
	k.lastReaders = k.lastReaders[:0]
	k.readWriters = k.readWriters[:0]
}

// load sorts a key's operations into reads and writes, and checks the method's assumptions.
func (k *keyCheck) load(id int) error {
	k.reset(id)
	scalarReader, listReader := int32(-1), int32(-1)
	for _, r := range k.accesses {
		op := k.Op(r)
		switch {
		case op.Kind != history.Read && k.style != unwritten && k.style != styleOf(op.Kind):
			return k.flaw(r.Txn, "is used in two ways; each key must be a list, a register or a counter")
		case op.Kind != history.Read:
			k.addWrite(r, op)
		case k.Counts(r):
			k.reads = append(k.reads, r)
			if op.Value != history.Nil {
				scalarReader = r.Txn
			} else if len(op.List) > 0 {
				listReader = r.Txn
			}
		}
	}
	switch {
	case k.style == asCounter:
		return nil
	case k.style == asList && scalarReader >= 0:
		return k.flaw(scalarReader, "is appended to, but read as a single value")
	case k.style == asRegister && listReader >= 0:
		return k.flaw(listReader, "is written as a register, but read as a list")
	default:
		return k.indexWrites()
	}
}

func (k *keyCheck) flaw(txn int32, what string) error {
	return k.Flaw(txn, k.Key(k.Keys[k.id])+" "+what)
}

func (k *keyCheck) addWrite(r indexed.Ref, op *history.Op) {
	k.style = styleOf(op.Kind)
	w := write{Ref: r, value: op.Value, previous: -1, last: true, position: -1}
	if before := len(k.writes) - 1; before >= 0 && k.writes[before].Txn == r.Txn {
		w.previous = int32(before)
		k.writes[before].last = false
	}
	k.byValue = append(k.byValue, int32(len(k.writes)))
	k.writes = append(k.writes, w)
}

func (k *keyCheck) indexWrites() error {
	slices.SortFunc(k.byValue, func(i, j int32) int {
		return cmp.Or(cmp.Compare(k.writes[i].value, k.writes[j].value), int(i-j))
	})
	for i := 1; i < len(k.byValue); i++ {
		first, again := &k.writes[k.byValue[i-1]], &k.writes[k.byValue[i]]
		if first.value != again.value {
			continue
		}
		where := k.Name(first.Txn)
		if line := k.Txns[first.Txn].Line; line > 0 {
			where += fmt.Sprintf(" (line %d)", line)
		}
		return k.Flaw(again.Txn, fmt.Sprintf("%s is written to %s here and by %s. The check assumes that no value is "+
			"written to a key twice, so this is a fault of the history, not of the database",
			k.Source.Format(again.value), k.Key(k.Keys[k.id]), where))
	}
	return nil
}

// find returns the write of a value, or -1. It is the hottest loop of a check, so it searches by hand.
func (k *keyCheck) find(v history.Value) int32 {
	low, high := 0, len(k.byValue)
	for low < high {
		middle := (low + high) / 2
		if k.writes[k.byValue[middle]].value < v {
			low = middle + 1
		} else {
			high = middle
		}
	}
	if low < len(k.byValue) && k.writes[k.byValue[low]].value == v {
		return k.byValue[low]
	}
	return -1
}

// fateOf returns the fate of a write's transaction.
func (k *keyCheck) fateOf(at int32) indexed.Fate { return k.Fates[k.writes[at].Txn] }

// opOf returns a write's operation.
func (k *keyCheck) opOf(at int32) *history.Op { return k.Op(k.writes[at].Ref) }

// finalRead returns the read of this key that came after all else.
func (k *keyCheck) finalRead() (indexed.Ref, bool) {
	at := slices.IndexFunc(k.reads, func(r indexed.Ref) bool { return r.Txn == k.Final })
	if at < 0 {
		return indexed.Ref{}, false
	}
	return k.reads[at], true
}
