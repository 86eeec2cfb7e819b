package checker

import (
	"strings"

	"github.com/isocheck/isocheck/history"
)

// seenBy returns the value that an operation found in its register, or Nil.
func seenBy(op *history.Op) history.Value {
	switch {
	case op.Kind == history.Read:
		return op.Value
	case op.Kind == history.CompareAndSet && op.Detail != nil:
		return op.Detail.From
	default:
		return history.Nil
	}
}

// valueSpelled finds a value among those that a history's operations saw. One that none saw may as well be Nil.
func valueSpelled(h *history.History, text string) history.Value {
	for i := 0; i < len(h.Txns) && text != ""; i++ {
		for _, op := range h.Txns[i].Ops {
			if spelled := h.Format(seenBy(&op)); spelled == text || strings.Trim(spelled, `:"`) == text {
				return seenBy(&op)
			}
		}
	}
	return history.Nil
}

// LikelyInitial returns a value for Options.Initial with which a history of registers may be worth checking again,
// or "". That is the only value which was read and never written, or else a 0 that was read before any was written.
func LikelyInitial(h *history.History) string {
	if h.Header != nil {
		return ""
	}
	type cell struct{ key, value history.Value }
	seen, written := map[cell]bool{}, map[cell]bool{}
	zeroCameFirst := false
	for i := range h.Txns {
		t := &h.Txns[i]
		for _, op := range t.Ops {
			saw := cell{op.Key, seenBy(&op)}
			switch {
			case op.Kind == history.Append:
				return ""
			case op.Kind == history.Write || op.Missed || t.Outcome != history.Committed:
			case saw.value == history.Nil:
				return "" // so this register did start at nil
			default:
				seen[saw] = true
				zeroCameFirst = zeroCameFirst || h.Linearizable && saw.value == 0 && !written[saw]
			}
			if op.Kind.Writes() {
				written[cell{op.Key, op.Value}] = true
			}
		}
	}
	unwritten := ""
	for saw := range seen {
		if written[saw] {
			continue
		}
		if unwritten != "" && unwritten != h.Format(saw.value) {
			return ""
		}
		unwritten = h.Format(saw.value)
	}
	if unwritten == "" && zeroCameFirst {
		return "0"
	}
	return unwritten
}
