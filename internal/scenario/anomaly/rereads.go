package anomaly

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/sqltext"
)

const (
	phantom           = string(checker.Phantom)
	nonRepeatableRead = string(checker.NonRepeatableRead)
)

// reread is one question, asked twice in a transaction.
type reread struct {
	*reading
	first, second *step
	own           []*step // the transaction's writes in between that may bear on it
}

func (r *reading) nameRereads(ctx context.Context) {
	for _, t := range r.txns {
		for i, second := range t.steps {
			if again, found := r.rereadAt(t, i); found && !again.first.Rows.Same(second.Rows) {
				again.name(ctx)
			}
		}
	}
}

// rereadAt looks back from a transaction's step for the same SELECT.
func (r *reading) rereadAt(t *txn, i int) (reread, bool) {
	second := t.steps[i]
	picksAnyRows := second.Query.Has("limit") && !second.Query.Has("order")
	if !second.reads() || second.Rows == nil || second.varies() || picksAnyRows || len(r.writesOfOthers(second)) == 0 {
		return reread{}, false
	}
	again := reread{reading: r, second: second}
	for _, s := range slices.Backward(t.steps[:i]) {
		switch {
		case s.Verb == sqltext.RollbackTo || s.Error != 0 && t.mayBeUndone:
			return reread{}, false
		case s.reads() && s.Rows != nil && s.Query.Same(second.Query):
			again.first = s
			return again, true
		case s.changedRows() && (s.Table == "" || second.Query.Mentions(s.Table) || r.schema.hasSideEffects):
			again.own = append(again.own, s)
		}
	}
	return reread{}, false
}

func (r reread) name(ctx context.Context) {
	proof := fmt.Sprintf("at step %d, the same query in the same transaction gave %s", r.first.number, r.first.Rows)
	if len(r.own) > 0 {
		proof += ", and its own writes do not account for the difference"
	}
	switch {
	case len(r.own) > 0 && (r.schema.hasSideEffects || r.second.Table == ""):
	case r.sizeIsUnexplained():
		r.note(r.second, phantom, proof)
	case slices.ContainsFunc(r.own, r.mayChangeResult):
		if alone := r.answerAlone(ctx); alone != nil && len(alone) == len(r.second.Rows) && !alone.Same(r.second.Rows) {
			r.note(r.second, nonRepeatableRead, proof)
		}
	case r.haveOtherRows():
		r.note(r.second, phantom, proof)
	default:
		r.note(r.second, nonRepeatableRead, proof)
	}
}

// answerAlone returns what the second read gives if no other transaction writes after the first, or nil.
func (r reread) answerAlone(ctx context.Context) play.Rows {
	if !r.schema.repeats {
		return nil
	}
	later := slices.DeleteFunc(r.writesOfOthers(r.second), func(w *step) bool { return w.txn.endSent < r.first.ended })
	answers := r.answersWithout(ctx, r.second, later)
	if answers[r.first] == nil || !answers[r.first].Same(r.first.Rows) {
		return nil
	}
	return answers[r.second]
}

// size returns how many rows a SELECT found, if its result tells.
func size(s *step) (int, bool) {
	if s.isCount() && len(s.Rows) == 1 && s.Rows[0][0] != nil {
		count, err := strconv.Atoi(*s.Rows[0][0])
		return count, err == nil
	}
	return len(s.Rows), s.listsRows()
}

// sizeIsUnexplained reports whether more rows came or went than the transaction's own writes could move.
func (r reread) sizeIsUnexplained() bool {
	before, known := size(r.first)
	after, _ := size(r.second)
	least, most := before, before
	for _, w := range r.own {
		moves := w.overwrites() || w.Table == "" || w.assignsAnyOf(r.second.Rest)
		if moves || w.onlyAdds() {
			most += w.affected()
		}
		if moves || w.Verb == sqltext.Delete {
			least -= w.affected()
		}
	}
	return known && (after < least || after > most)
}

func (r reread) mayChangeResult(w *step) bool {
	setsShown := slices.ContainsFunc(w.Assignments, func(a sqltext.Assignment) bool { return r.second.shows(a.Column) })
	return w.Verb != sqltext.Update || w.Table == "" || setsShown || w.assignsAnyOf(r.second.Rest)
}

// haveOtherRows reports whether the results differ in which rows they cover, and not just in those rows' values.
func (r reread) haveOtherRows() bool {
	key := r.schema.keyAmong(r.second.Table, r.second.Columns)
	if key >= 0 && r.second.listsRows() {
		return !r.first.Rows.Column(key).Same(r.second.Rows.Column(key))
	}
	changesShownValue := func(w *step) bool {
		return w.overwrites() ||
			slices.ContainsFunc(w.Assignments, func(a sqltext.Assignment) bool { return r.second.shows(a.Column) })
	}
	return !slices.ContainsFunc(r.writesOfOthers(r.second), changesShownValue)
}
