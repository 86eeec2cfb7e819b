// Package index holds the ordered records of clustered and secondary indexes.
package index

import (
	"slices"

	"github.com/tidwall/btree"

	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/mvcc"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// Index is a clustered or secondary index.
type Index struct {
	Table, Name string
	// Columns are the positions in a row that make the key. A secondary index has the primary
	// key's columns after its Declared own, so that no two keys are equal.
	Columns   []int
	Declared  int
	Unique    bool
	Clustered bool
	Supremum  *Record

	tree *btree.BTreeG[*Record]
	page lock.Page
	seek Record // the search key, kept here so that a search allocates nothing
}

// Record is one entry of an index. A deleted one stays, marked, until it is purged.
type Record struct {
	Key   value.Row
	Index *Index
	// Version is the head of a clustered record's undo chain. A secondary record's has no row:
	// it holds only the delete mark and who last changed it.
	Version *mvcc.Version
	Locks   lock.Queue
	Removed bool

	prev, next *Record
	side       int8 // in a search key: before (-1) or after (1) the records that start with Key
}

// Init makes the index ready and empty.
func (ix *Index) Init() {
	ix.tree = btree.NewBTreeGOptions(func(a, b *Record) bool {
		if c := value.ComparePrefix(a.Key, b.Key); c != 0 {
			return c < 0
		}
		return a.side < b.side
	}, btree.Options{NoLocks: true})
	ix.Supremum = ix.newRecord(nil, &mvcc.Version{})
	ix.Supremum.Locks.Supremum = true
}

func (ix *Index) newRecord(key value.Row, version *mvcc.Version) *Record {
	r := &Record{Key: key, Index: ix, Version: version}
	r.Locks = lock.Queue{Subject: r, Page: &ix.page}
	return r
}

// KeyOf returns a row's key in this index.
func (ix *Index) KeyOf(row value.Row) value.Row {
	key := make(value.Row, len(ix.Columns))
	for i, column := range ix.Columns {
		key[i] = row[column]
	}
	return key
}

// Differs reports whether two rows are stored differently in this index.
func (ix *Index) Differs(a, b value.Row) bool {
	return slices.ContainsFunc(ix.Columns, func(column int) bool { return a[column] != b[column] })
}

// Seek returns the first record at or after a key prefix, which may be the supremum.
func (ix *Index) Seek(prefix value.Row) *Record { return ix.search(prefix, -1) }

// SeekAfter returns the first record past all that start with prefix.
func (ix *Index) SeekAfter(prefix value.Row) *Record { return ix.search(prefix, 1) }

func (ix *Index) search(prefix value.Row, side int8) *Record {
	found := ix.Supremum
	ix.seek.Key, ix.seek.side = prefix, side
	ix.tree.Ascend(&ix.seek, func(r *Record) bool {
		found = r
		return false
	})
	return found
}

// Find returns the record with this whole key, marked or not, or nil.
func (ix *Index) Find(key value.Row) *Record {
	if r := ix.Seek(key); r.Has(key) {
		return r
	}
	return nil
}

// InsertBefore adds a record in front of next, which must be where Seek puts its key.
func (ix *Index) InsertBefore(next *Record, key value.Row, version *mvcc.Version) *Record {
	r := ix.newRecord(key, version)
	r.prev, r.next, next.prev = next.prev, next, r
	if r.prev != nil {
		r.prev.next = r
	}
	ix.tree.Set(r)
	return r
}

// Remove takes a record out of the index.
func (ix *Index) Remove(r *Record) {
	ix.tree.Delete(r)
	if r.next.prev = r.prev; r.prev != nil {
		r.prev.next = r.next
	}
	r.Removed, r.prev, r.next = true, nil, nil
}

// IsSupremum reports whether r is the pseudo-record after the last.
func (r *Record) IsSupremum() bool { return r.Locks.Supremum }

// Has reports whether r's key starts with prefix.
func (r *Record) Has(prefix value.Row) bool {
	return !r.IsSupremum() && value.ComparePrefix(r.Key, prefix) == 0
}

// Next returns the record after r, even if r has been removed since it was found.
func (r *Record) Next() *Record {
	if r.Removed {
		return r.Index.SeekAfter(r.Key)
	}
	return r.next
}

// Prev returns the record before r, or nil, even if r has been removed since it was found.
func (r *Record) Prev() *Record {
	if r.Removed {
		return r.Index.Seek(r.Key).prev
	}
	return r.prev
}

// Describe implements lock.Subject.
func (r *Record) Describe() (table, index, data string) {
	if r.IsSupremum() {
		return r.Index.Table, r.Index.Name, "supremum pseudo-record"
	}
	return r.Index.Table, r.Index.Name, r.Key.String()
}

// Interval implements lock.Subject.
func (r *Record) Interval(kind lock.Kind) string {
	from := "-∞"
	if prev := r.Prev(); prev != nil {
		from = prev.point()
	}
	switch {
	case r.IsSupremum():
		return "(" + from + ", +∞)"
	case kind == lock.Record:
		return "[" + r.point() + "]"
	case kind == lock.NextKey:
		return "(" + from + ", " + r.point() + "]"
	default:
		return "(" + from + ", " + r.point() + ")"
	}
}

func (r *Record) point() string {
	if len(r.Key) > 1 {
		return "<" + r.Key.String() + ">"
	}
	return r.Key.String()
}
