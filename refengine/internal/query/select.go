package query

import (
	"math"

	"github.com/isocheck/isocheck/refengine/internal/bind"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// emitter is given each row of a result, and reports whether to go on.
type emitter func(value.Row) (more bool, err error)

func (x *Executor) selectAll(st *sql.Select) (Result, error) {
	r := x.runOf(x.statement.Query)
	result := Result{Columns: r.Names}
	w := x.windowOf(r.Block)
	reading := w
	if st.CountsAll {
		reading = window{limit: math.MaxInt64}
	}
	result.Found = reading.offset
	err := r.produceWithin(reading, func(row value.Row) (bool, error) {
		if result.Found >= w.offset && result.Found-w.offset < w.limit {
			result.Rows = append(result.Rows, row)
		}
		result.Found++
		return true, x.hold(len(row))
	})
	if err != nil || st.Into == nil {
		return result, err
	}
	return x.storeInto(st.Into, result)
}

func (x *Executor) storeInto(variables []string, result Result) (Result, error) {
	if len(variables) != len(result.Columns) {
		return Result{}, bind.ErrDifferentColumns
	}
	// A server sets the variables from the first row, even if a second one then fails the statement.
	if len(result.Rows) > 0 {
		for i, name := range variables {
			x.Env.Session.UserVariables()[name] = result.Rows[0][i]
		}
	}
	if len(result.Rows) > 1 {
		return Result{}, sqlerr.New(sqlerr.TooManyRows, "Result consisted of more than one row")
	}
	return Result{Affected: int64(len(result.Rows))}, nil
}

// produce emits the block's result.
func (r *run) produce(emit emitter) error { return r.produceWithin(r.x.windowOf(r.Block), emit) }

// produceWithin streams rows where it can, so that LIMIT ends the search, and with it the locking.
func (r *run) produceWithin(w window, emit emitter) error {
	if w.limit == 0 {
		return nil
	}
	if err := r.prepare(); err != nil {
		return err
	}
	out := output{run: r, window: w, emit: emit}
	if r.ordered && !r.IsGrouped() {
		return r.each(out.take)
	}

	gather := r.gatherRows
	if r.IsGrouped() {
		gather = r.gatherGroups
	}
	items, err := gather()
	if err != nil {
		return err
	}
	r.sort(items)
	for _, it := range items {
		r.makeCurrent(it)
		if more, err := out.take(); !more || err != nil {
			return err
		}
	}
	return r.Env.Err
}

// output takes rows through HAVING, the select list, DISTINCT and LIMIT.
type output struct {
	*run
	window
	emit     emitter
	position int64 // how many rows have passed HAVING and DISTINCT
	seen     rowSet
}

func (o *output) take() (more bool, err error) {
	env := o.Env
	if !env.AllHold(o.Having) {
		return true, env.Err
	}
	row := make(value.Row, len(o.Outputs))
	for i, e := range o.Outputs {
		row[i] = env.Eval(e)
	}
	if o.Distinct && !o.seen.add(row) {
		return true, env.Err
	}
	o.position++
	if o.position <= o.offset || env.Err != nil {
		return true, env.Err
	}
	more, err = o.emit(row)
	return more && o.position-o.offset < o.limit, err
}
