package checker

import (
	"slices"

	"github.com/isocheck/isocheck/history"
)

// expand follows each compound operation with the reads and writes of single keys that it amounts to.
func (a *analysis) expand() {
	updated, allKeys := a.survey()
	a.txns, a.origin = slices.Clone(a.h.Txns), make([][]int32, len(a.h.Txns))
	for i := range a.txns {
		t := &a.txns[i]
		source := t.Ops
		t.Ops = make([]history.Op, 0, len(source))
		for j, op := range source {
			part := func(kind history.Kind, key, value history.Value, list []history.Value) {
				t.Ops = append(t.Ops, history.Op{Kind: kind, Lock: op.Lock, Secondary: op.Secondary, Key: key, Value: value, List: list, Detail: op.Detail})
			}
			if op.Kind == history.CompareAndSet && !a.h.Linearizable && !op.Missed {
				if op.Lock = history.ForUpdate; op.Detail.From != history.Nil && (t.Outcome == history.Committed || timed(&op)) {
					part(history.Read, op.Key, op.Detail.From, nil)
				}
				op.Kind = history.Write
			}
			t.Ops = append(t.Ops, op)
			switch op.Kind {
			case history.Search, history.Scan:
				for _, row := range op.Detail.Rows {
					part(history.Read, row.Key, row.Value, row.List)
				}
				if op.Kind == history.Scan {
					for _, key := range keysOutside(allKeys, op.Detail.Rows) {
						part(history.Read, key, history.Nil, nil)
					}
				}
			case history.UpdateWhere:
				for _, key := range updated[op.Value] {
					part(history.Append, key, op.Value, nil)
				}
			case history.DeleteWhere:
				rows, known := deletedBy(source, j, t.Outcome)
				for _, row := range rows {
					part(history.Delete, row.Key, op.Value, nil)
				}
				if !known && t.Outcome != history.Aborted {
					a.blindDeleteAt = min(a.blindDeleteAt, op.Detail.Sent)
				} else if !known {
					a.undoneBlindDeletes = append(a.undoneBlindDeletes, ref{int32(i), int32(len(t.Ops) - 1)})
				}
			}
			for len(a.origin[i]) < len(t.Ops) {
				a.origin[i] = append(a.origin[i], int32(j))
			}
		}
	}
}

// survey returns the rows in whose trails each UpdateWhere shows, and every key that was written.
func (a *analysis) survey() (updated map[history.Value][]history.Value, allKeys []history.Value) {
	updated = map[history.Value][]history.Value{}
	for i := range a.h.Txns {
		for _, op := range a.h.Txns[i].Ops {
			if op.Kind == history.UpdateWhere {
				updated[op.Value] = nil
			} else if op.Kind.Keyed() && op.Kind.Writes() {
				allKeys = append(allKeys, op.Key)
			}
		}
	}
	note := func(key history.Value, trail []history.Value) {
		for _, v := range trail {
			if rows, ok := updated[v]; ok && !slices.Contains(rows, key) {
				updated[v] = append(rows, key)
			}
		}
	}
	for i := 0; i < len(a.h.Txns) && len(updated) > 0; i++ {
		for _, op := range a.h.Txns[i].Ops {
			if note(op.Key, op.List); op.Detail != nil {
				for _, row := range op.Detail.Rows {
					note(row.Key, row.List)
				}
			}
		}
	}
	slices.Sort(allKeys)
	return updated, slices.Compact(allKeys)
}

func keysOutside(keys []history.Value, rows []history.Row) []history.Value {
	present := make(map[history.Value]bool, len(rows))
	for _, row := range rows {
		present[row.Key] = true
	}
	return slices.DeleteFunc(slices.Clone(keys), func(key history.Value) bool { return present[key] })
}

// deletedBy returns the rows of a DeleteWhere. They are known if it deleted none, or just as many
// as the transaction had locked with the same search right before.
func deletedBy(ops []history.Op, at int, outcome history.Outcome) (rows []history.Row, known bool) {
	d := ops[at].Detail
	switch {
	case outcome != history.Committed && !timed(&ops[at]):
		return nil, false
	case d.Count == 0 || at == 0:
		return nil, d.Count == 0
	}
	before := &ops[at-1]
	if before.Kind != history.Search || before.Lock == history.Plain || before.Detail.Low != d.Low || before.Detail.High != d.High {
		return nil, false
	}
	// A server with broken locks can return a moving row twice.
	distinct := map[history.Value]bool{}
	for _, row := range before.Detail.Rows {
		distinct[row.Key] = true
	}
	if len(before.Detail.Rows) != d.Count || len(distinct) != d.Count {
		return nil, false
	}
	return before.Detail.Rows, true
}
