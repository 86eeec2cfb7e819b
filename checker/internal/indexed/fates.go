package indexed

import (
	"slices"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/semantics"
)

// clues are what reads say of a transaction of unknown outcome.
type clues struct {
	survived bool // one of its writes is in the final read
	vanished bool // one is not
	wasRead  bool // a committed transaction saw one
}

// resolveUnknown decides the fate of transactions of unknown outcome, where reads give it away.
// The final read is the best witness. Without it, a write that a committed transaction saw was
// committed, or else that is a dirty read and the history fails either way.
func (h *History) resolveUnknown() {
	if !slices.Contains(h.Fates, Undecided) {
		return
	}
	all := make([]clues, len(h.Txns))
	for key := range h.Keys {
		h.gatherClues(h.AccessesOf(key), all)
	}
	readsAreCommitted := h.Level() != history.ReadUncommitted && !h.Crashed()
	for txn, c := range all {
		switch {
		case c.survived:
			h.Fates[txn] = Committed
		case c.vanished:
			h.Fates[txn] = Aborted
		case c.wasRead && readsAreCommitted:
			h.Fates[txn] = Committed
		}
	}
}

func (h *History) gatherClues(accesses []Ref, all []clues) {
	var doubtful []Ref
	for _, r := range accesses {
		if kind := h.Op(r).Kind; h.Fates[r.Txn] == Undecided && kind.Writes() && kind != history.Add {
			doubtful = append(doubtful, r)
		}
	}
	if doubtful == nil {
		return
	}
	seen, final, deleters := h.sightings(accesses)
	deletesAreKnown := h.BlindDeleteAt == Never
	for _, r := range doubtful {
		op, c := h.Op(r), &all[r.Txn]
		c.wasRead = c.wasRead || seen[op.Value]
		switch {
		case final == nil:
		case op.Kind == history.Delete && !IsEmpty(final):
			c.vanished = true
		case op.Kind == history.Delete:
			c.survived = c.survived || deleters == 1 && deletesAreKnown
		case Saw(final, op.Value):
			c.survived = true
		case len(final.List) > 0 || IsEmpty(final) && deleters == 0 && deletesAreKnown:
			c.vanished = true
		}
	}
}

// sightings returns the values of a key that committed transactions read, its final read, and how
// many transactions may have deleted it.
func (h *History) sightings(accesses []Ref) (seen map[history.Value]bool, final *history.Op, deleters int) {
	seen = map[history.Value]bool{}
	var noted []history.Value // the last list that had anything new
	for _, r := range accesses {
		op := h.Op(r)
		if op.Kind == history.Delete && h.Fates[r.Txn] != Aborted {
			deleters++
		}
		if op.Kind != history.Read || h.Fates[r.Txn] != Committed {
			continue
		}
		if r.Txn == h.Final {
			final = op
		}
		seen[op.Value] = true
		for _, v := range op.List[CommonPrefix(noted, op.List):] {
			seen[v] = true
			noted = op.List
		}
	}
	return seen, final, deleters
}

// IsCrash reports whether a fault can lose what a server had not flushed.
func IsCrash(f history.Fault) bool {
	return semantics.IsCrash(f.Name)
}

// Crashed reports whether the history has such a fault.
func (h *History) Crashed() bool { return slices.ContainsFunc(h.Source.Faults, IsCrash) }
