package checker

import (
	"fmt"
	"strings"

	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/history"
)

func (a *analysis) name(txn int32) string { return fmt.Sprintf("T%d", a.h.Txns[txn].ID) }

func (a *analysis) key(key history.Value) string {
	if a.h.Header == nil {
		return "key " + a.h.Format(key)
	}
	return "row " + a.h.Format(key)
}

// list spells a list, without the middle of a long one.
func (a *analysis) list(list []history.Value) string {
	const head, tail = 2, 8
	var words []string
	for i := 0; i < len(list); i++ {
		if i == head && len(list) > head+tail+1 {
			words, i = append(words, "..."), len(list)-tail
		}
		words = append(words, a.h.Format(list[i]))
	}
	return "[" + strings.Join(words, " ") + "]"
}

// result spells what a read saw.
func (a *analysis) result(op *history.Op) string {
	switch {
	case isEmpty(op) && a.h.Header != nil:
		return "absent"
	case op.Value == history.Nil && len(op.List) > 0:
		return a.list(op.List)
	default:
		return a.h.Format(op.Value)
	}
}

func rows(n int) string {
	if n == 1 {
		return "1 row"
	}
	return fmt.Sprintf("%d rows", n)
}

// did says what an operation did, with its transaction as the subject.
func (a *analysis) did(r ref) string {
	if r.txn == a.final {
		return "The final read found " + a.key(a.op(r).Key) + " " + strings.Replace("as "+a.result(a.op(r)), "as absent", "absent", 1)
	}
	return a.name(r.txn) + " " + a.action(a.op(r))
}

func (a *analysis) action(op *history.Op) string {
	key, value, d := a.key(op.Key), a.h.Format(op.Value), op.Detail
	locking := ""
	if op.Lock != history.Plain {
		locking = " with a lock"
	}
	span := ""
	if op.Kind.Ranged() {
		span = fmt.Sprintf("k from %d to %d", d.Low, d.High)
	}
	switch op.Kind {
	case history.Read:
		return fmt.Sprintf("read %s%s as %s", key, locking, a.result(op))
	case history.Append:
		return fmt.Sprintf("appended %s to %s", value, key)
	case history.Write:
		return fmt.Sprintf("wrote %s to %s", value, key)
	case history.CompareAndSet:
		if op.Missed {
			return fmt.Sprintf("found that %s was not %s", key, a.h.Format(d.From))
		}
		return fmt.Sprintf("changed %s from %s to %s", key, a.h.Format(d.From), value)
	case history.Add:
		return fmt.Sprintf("added %s to %s", value, key)
	case history.Total:
		return fmt.Sprintf("read the total%s as %s", locking, value)
	case history.Insert:
		return fmt.Sprintf("inserted %s at k = %d (change %s)", key, d.Attr, value)
	case history.Move:
		return fmt.Sprintf("moved %s to k = %d (change %s)", key, d.Attr, value)
	case history.Delete:
		return "deleted " + key
	case history.Search:
		return fmt.Sprintf("searched %s%s and found %s", span, locking, rows(len(d.Rows)))
	case history.Count:
		return fmt.Sprintf("counted %s with %s%s", rows(d.Count), span, locking)
	case history.UpdateWhere:
		return fmt.Sprintf("updated the %s with %s", rows(d.Count), span)
	case history.DeleteWhere:
		return fmt.Sprintf("deleted the %s with %s", rows(d.Count), span)
	default:
		return "read every row"
	}
}

// reason says why one transaction must come before another.
func (a *analysis) reason(h hop) string {
	switch h.kind {
	case graph.WW:
		return fmt.Sprintf("%s, and after that %s.", a.did(h.from), a.did(h.to))
	case graph.WR:
		return fmt.Sprintf("%s, and %s.", a.did(h.from), a.did(h.to))
	case graph.RW:
		return fmt.Sprintf("%s, and so missed that %s.", a.did(h.from), a.did(h.to))
	case graph.PredicateWR:
		return fmt.Sprintf("%s, and %s, which shows that change.", a.did(h.from), a.did(h.to))
	case graph.PredicateRW:
		return fmt.Sprintf("%s, and so missed that %s.", a.did(h.from), a.did(h.to))
	case graph.Process:
		return fmt.Sprintf("One client ran %s and later %s.", a.name(h.from.txn), a.name(h.to.txn))
	default:
		return fmt.Sprintf("%s had ended before %s began.", a.name(h.from.txn), a.name(h.to.txn))
	}
}

// Describe says in words what an operation of a history did, as in "appended 3 to key 7".
func Describe(h *history.History, op history.Op) string { return (&analysis{h: h}).action(&op) }
