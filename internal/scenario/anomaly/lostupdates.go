package anomaly

import (
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/internal/sqltext"
)

// nameLostUpdates finds a transaction that read a column, and then overwrote it after another had changed it.
func (r *reading) nameLostUpdates() {
	for _, later := range r.steps {
		for _, earlier := range r.steps {
			if !r.overwrites(later, earlier) {
				continue
			}
			if stale := r.staleRead(later, earlier); stale != nil {
				proof := fmt.Sprintf("this overwrites %s's step %d with a value that rests on the older read at step %d, "+
					"and both commit", earlier.Session, earlier.number, stale.number)
				r.note(later, string(checker.LostUpdate), proof)
				break
			}
		}
	}
}

func isCommittedUpdate(s *step) bool {
	return s.Verb == sqltext.Update && s.Error == 0 && s.Table != "" && s.txn.committed && !s.txn.mayBeUndone
}

// overwrites reports whether two committed updates surely met the same rows, one after the other.
func (r *reading) overwrites(later, earlier *step) bool {
	if !isCommittedUpdate(later) || !isCommittedUpdate(earlier) || later.Session == earlier.Session {
		return false
	}
	where := later.Rest.Where()
	sameRows := later.Table == earlier.Table && where.Same(earlier.Rest.Where()) && r.rowsStay(later.Table, where)
	// A server counts no row that already holds the new value.
	met := later.affected() > 0 || later.Query.Same(earlier.Query)
	return sameRows && !later.Varies && met && earlier.changedRows() && earlier.ended < later.ended
}

// rowsStay reports whether a condition picks the same rows of a table throughout the script.
func (r *reading) rowsStay(table string, where sqltext.Tokens) bool {
	if where.HasVariable() || where.Has("select", "limit") {
		return false
	}
	return !slices.ContainsFunc(r.steps, func(s *step) bool {
		mayConcern := s.changedRows() && (s.Table == table || s.Table == "")
		return mayConcern && (s.Verb != sqltext.Update || s.Table == "" || s.assignsAnyOf(where))
	})
}

// staleRead returns the later writer's last look at a column that both set, if that missed the earlier write.
func (r *reading) staleRead(later, earlier *step) *step {
	for _, a := range later.Assignments {
		setByBoth := slices.ContainsFunc(earlier.Assignments, func(b sqltext.Assignment) bool { return b.Column == a.Column })
		if !setByBoth || a.Value.Mentions(a.Column) || a.Value.Has("select") {
			continue // v = v + 1 builds on the other's write
		}
		if look := lastLook(later, a.Column); look != nil && covers(look, later) && missed(look, earlier, a.Column) {
			return look
		}
	}
	return nil
}

// lastLook returns the last SELECT of a column before an update in its transaction, or nil.
func lastLook(write *step, column string) *step {
	var last *step
	for _, s := range write.txn.steps {
		if s.number < write.number && s.reads() && s.Error == 0 && s.Query.Mentions(write.Table) && s.shows(column) {
			last = s
		}
	}
	return last
}

// covers reports whether a SELECT surely read the rows that an update met.
func covers(look, write *step) bool {
	where := look.Rest.Where()
	return look.Table == write.Table && look.listsRows() && (where == nil || where.Same(write.Rest.Where()))
}

// missed reports whether a read lacks a write: it came first, or it gave what the writer had read itself.
func missed(look, write *step, column string) bool {
	if look.ended < write.started {
		return true
	}
	before := lastLook(write, column)
	onlyChange := len(write.Assignments) == 1
	return before != nil && onlyChange && look.Rows != nil && look.Query.Same(before.Query) && look.Rows.Same(before.Rows)
}
