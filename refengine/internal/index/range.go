package index

import "github.com/isocheck/isocheck/refengine/internal/value"

// Bound is one end of a range. An empty Key is no limit.
type Bound struct {
	Key  value.Row
	Open bool // the key itself is outside
}

// Range is a stretch of an index.
type Range struct {
	Low, High Bound
	Equal     bool // both ends are one key prefix
}

// Point returns the range of the records that start with prefix.
func Point(prefix value.Row) Range {
	return Range{Low: Bound{Key: prefix}, High: Bound{Key: prefix}, Equal: true}
}

// Below reports whether key comes before the range.
func (r Range) Below(key value.Row) bool {
	c := value.ComparePrefix(key, r.Low.Key)
	return c < 0 || c == 0 && r.Low.Open
}

// Above reports whether key comes after the range.
func (r Range) Above(key value.Row) bool {
	c := value.ComparePrefix(key, r.High.Key)
	return c > 0 || c == 0 && r.High.Open
}

// First returns the first record that is not below the range.
func (ix *Index) First(r Range) *Record {
	if r.Low.Open {
		return ix.SeekAfter(r.Low.Key)
	}
	return ix.Seek(r.Low.Key)
}

// Beyond returns the first record above the range.
func (ix *Index) Beyond(r Range) *Record {
	if r.High.Open {
		return ix.Seek(r.High.Key)
	}
	return ix.SeekAfter(r.High.Key)
}

// Records yields the records in a range, marked or not. It takes no locks.
func (ix *Index) Records(r Range) func(yield func(*Record) bool) {
	return func(yield func(*Record) bool) {
		for rec := ix.First(r); !rec.IsSupremum() && !r.Above(rec.Key) && yield(rec); {
			rec = rec.Next()
		}
	}
}

// IsUnique reports whether at most one live record can lie in the range.
func (ix *Index) IsUnique(r Range) bool {
	return r.Equal && ix.Unique && len(r.Low.Key) == ix.Declared && !HasNull(r.Low.Key)
}

// HasNull reports whether a key has a NULL, which equals nothing and so is never a duplicate.
func HasNull(key value.Row) bool {
	for _, v := range key {
		if v.IsNull() {
			return true
		}
	}
	return false
}
