package query

import (
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/bind"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/store"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// A join is a loop over each table's rows, nested in the loop over the table before. Each loop
// returns which one is to go on: any from its caller's on means the usual, an earlier one cuts the
// loops between short, and stop ends them all.
const stop = -1

// each calls visit for each row of the join, with that row current in the Env.
func (r *run) each(visit func() (more bool, err error)) error {
	if err := r.prepare(); err != nil || r.impossible || !r.Env.AllHold(r.entry) {
		return r.x.failure(err)
	}
	r.visit = visit
	r.seen = nil
	for at := range r.steps {
		r.steps[at].buffer = nil
	}
	next, err := r.loop(0)
	for at := range r.steps {
		if next != stop && err == nil && len(r.steps[at].buffer) > 0 {
			next, err = r.joinBuffer(at)
		}
	}
	return r.x.failure(err)
}

// failure returns an error, or else that of an expression.
func (x *Executor) failure(err error) error {
	if err != nil {
		return err
	}
	return x.Env.Err
}

func (r *run) loop(at int) (next int, err error) {
	if err := r.x.visit(); err != nil {
		return stop, err
	}
	if at == len(r.steps) {
		return r.deliver()
	}
	s := &r.steps[at]
	switch {
	case s.buffers:
		return r.addToBuffer(at)
	case s.Streams:
		return r.stream(s)
	}
	cursor, err := s.open()
	if err != nil {
		return stop, err
	}
	matched, next, err := r.joinRows(at, cursor)
	cursor.Close()
	if matched || !s.Optional || next < at || err != nil {
		return next, err
	}
	return r.joinNulls(at)
}

func (r *run) joinRows(at int, cursor store.Cursor) (matched bool, next int, err error) {
	s := &r.steps[at]
	for {
		row, found, err := cursor.Next()
		if !found || err != nil {
			return matched, at, err
		}
		r.x.setRow(s.Source, row)
		matches := r.Env.AllHold(s.match)
		matched = matched || matches
		if matches && at > 0 && s.wantsNoMatch() {
			return true, at, r.Env.Err
		}
		if !matches || !r.Env.AllHold(s.after) || r.Env.Err != nil {
			cursor.Reject()
			if r.Env.Err != nil {
				return matched, stop, r.Env.Err
			}
			continue
		}
		if next, err := r.loop(at + 1); next < at || err != nil {
			return true, next, err
		}
	}
}

// wantsNoMatch reports whether WHERE keeps only the rows of NULLs of an outer join. One match then settles it.
func (s *step) wantsNoMatch() bool {
	return slices.ContainsFunc(s.after, func(e *sql.Expr) bool {
		if e.Op != sql.IsNull {
			return false
		}
		tested := e.Args[0]
		return tested.Op == sql.Column && tested.Row == s.Row && s.Table.Columns[tested.Slot].NotNull
	})
}

func (r *run) joinNulls(at int) (next int, err error) {
	s := &r.steps[at]
	r.x.setNull(s.Source)
	if !r.Env.AllHold(s.after) || r.Env.Err != nil {
		return at, r.Env.Err
	}
	return r.loop(at + 1)
}

// stream reads a UNION, which is always its block's only table.
func (r *run) stream(s *step) (next int, err error) {
	err = s.eachListed(func(row value.Row) (more bool, err error) {
		r.x.setRow(s.Source, store.Row{Values: row})
		if r.Env.AllHold(s.match) {
			next, err = r.loop(1)
		}
		return next != stop, err
	})
	return next, err
}

func (r *run) addToBuffer(at int) (next int, err error) {
	s, current := &r.steps[at], r.snapshot()
	if s.buffer = append(s.buffer, current); len(s.buffer) < mostBuffered {
		return at, nil
	}
	next, err = r.joinBuffer(at)
	s.buffer = s.buffer[:0]
	r.restore(current)
	if next == stop {
		return stop, err
	}
	return at, err
}

// joinBuffer reads a table once, and pairs each of its rows with each that the earlier tables gave.
func (r *run) joinBuffer(at int) (next int, err error) {
	s := &r.steps[at]
	pairing := s.match
	alone := r.Constant | r.Outer | sql.RowSetOf(s.Row)
	s.match = filter(pairing, func(e *sql.Expr) bool { return e.IsKnownFrom(alone) })
	defer func() { s.match = pairing }()

	matched := make([]bool, len(s.buffer))
	cursor, err := s.open()
	if err != nil {
		return stop, err
	}
	defer cursor.Close()
	for {
		row, found, err := cursor.Next()
		if err != nil {
			return stop, err
		}
		if !found {
			break
		}
		if wanted, _ := s.Holds(row.Values); !wanted {
			cursor.Reject()
		} else if next, err := r.pair(at, row, pairing, matched); next == stop || err != nil {
			return stop, err
		}
		if r.Env.Err != nil {
			return stop, r.Env.Err
		}
	}
	for i, earlier := range s.buffer {
		if s.Optional && !matched[i] && next != stop && err == nil {
			r.restore(earlier)
			next, err = r.joinNulls(at)
		}
	}
	return next, err
}

func (r *run) pair(at int, row store.Row, conditions []*sql.Expr, matched []bool) (next int, err error) {
	s := &r.steps[at]
	for i := 0; i < len(s.buffer) && next != stop && err == nil; i++ {
		r.restore(s.buffer[i])
		r.x.setRow(s.Source, row)
		if !r.Env.AllHold(conditions) {
			continue
		}
		matched[i] = true
		if r.Env.AllHold(s.after) && r.Env.Err == nil {
			next, err = r.loop(at + 1)
		}
	}
	return next, err
}

// deliver hands a row of the join over. The tables of semijoins at the end of the order have then
// done their part, so the loop before them goes on.
func (r *run) deliver() (next int, err error) {
	cutShort := len(r.steps)
	for cutShort > 0 && r.steps[cutShort-1].Semi && !r.steps[cutShort-1].buffers {
		cutShort--
	}
	next = cutShort - 1
	mayRepeat := false
	for at := range cutShort {
		mayRepeat = mayRepeat || r.steps[at].Semi
	}
	if mayRepeat && r.isRepeat() {
		return next, nil
	}
	if more, err := r.visit(); !more || err != nil {
		return stop, err
	}
	return next, nil
}

// isRepeat reports whether the tables outside semijoins have stood at these same rows before.
func (r *run) isRepeat() bool {
	var key string
	for _, source := range r.Sources {
		if !source.Semi {
			key += r.x.identityOf(source) + "\x00"
		}
	}
	if r.seen == nil {
		r.seen = map[string]bool{}
	}
	repeated := r.seen[key]
	r.seen[key] = true
	return repeated
}

// identityOf tells a source's current row from its others.
func (x *Executor) identityOf(source *bind.Source) string {
	row := x.rows[source.Row]
	if source.IsStored() {
		return source.Table.Clustered().KeyOf(row).String()
	}
	return fmt.Sprintf("%p", row)
}
