// Package words says in English what the operations of a history did.
package words

import (
	"fmt"
	"strings"

	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/history"
)

// Narrator words one history.
type Narrator struct{ *indexed.History }

// Key names a key, which in isocheck's own histories is a row.
func (n Narrator) Key(key history.Value) string {
	if n.IsOwn() {
		return "row " + n.Source.Format(key)
	}
	return "key " + n.Source.Format(key)
}

// List spells a list, without the middle of a long one.
func (n Narrator) List(list []history.Value) string {
	const head, tail = 2, 8
	spell := func(values []history.Value) string {
		words := make([]string, len(values))
		for i, v := range values {
			words[i] = n.Source.Format(v)
		}
		return strings.Join(words, " ")
	}
	if len(list) <= head+tail+1 {
		return "[" + spell(list) + "]"
	}
	return "[" + spell(list[:head]) + " ... " + spell(list[len(list)-tail:]) + "]"
}

// Result spells what a read saw.
func (n Narrator) Result(op *history.Op) string {
	switch {
	case indexed.IsEmpty(op) && n.IsOwn():
		return "absent"
	case indexed.IsEmpty(op) && !n.Source.Linearizable:
		return n.Source.Format(n.Initial)
	case op.Value == history.Nil && len(op.List) > 0:
		return n.List(op.List)
	default:
		return n.Source.Format(op.Value)
	}
}

// Did says what an operation did, with its transaction as the subject.
func (n Narrator) Did(r indexed.Ref) string {
	op := n.Op(r)
	switch {
	case r.Txn != n.Final:
		return n.Name(r.Txn) + " " + n.Action(op)
	case op.Kind == history.Request:
		return "The final read " + n.Action(op)
	case n.Result(op) == "absent":
		return "The final read found " + n.Key(op.Key) + " absent"
	default:
		return "The final read found " + n.Key(op.Key) + " as " + n.Result(op)
	}
}

func rows(n int) string {
	if n == 1 {
		return "1 row"
	}
	return fmt.Sprintf("%d rows", n)
}

// Action says what an operation did, without a subject.
func (n Narrator) Action(op *history.Op) string {
	key, value, d := n.Key(op.Key), n.Source.Format(op.Value), op.Detail
	if !op.Kind.Known() || d == nil && op.Kind.NeedsDetail() {
		return "ran an incomplete operation (" + op.Kind.String() + ")"
	}
	if op.Missed && op.Kind != history.CompareAndSet {
		return "tried to change " + key + " and found no such row"
	}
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
		return fmt.Sprintf("read %s%s as %s", key, locking, n.Result(op))
	case history.Append:
		return fmt.Sprintf("appended %s to %s", value, key)
	case history.Write:
		return fmt.Sprintf("wrote %s to %s", value, key)
	case history.CompareAndSet:
		if op.Missed {
			return fmt.Sprintf("found that %s was not %s", key, n.Source.Format(d.From))
		}
		return fmt.Sprintf("changed %s from %s to %s", key, n.Source.Format(d.From), value)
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
	case history.Request:
		return ran(d)
	default:
		return "read every row"
	}
}
