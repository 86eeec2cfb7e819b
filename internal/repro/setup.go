package repro

import (
	"cmp"
	"maps"
	"slices"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/runner/schedule"
)

// setupFor makes the rows that the steps found in place.
func setupFor(s *schedule.Schedule) []history.Op {
	rows := map[history.Value]history.Op{}
	absent := map[history.Value]bool{}
	offer := func(kind history.Kind, key, attr history.Value) {
		if known, ok := rows[key]; !ok || known.Kind == history.Write && kind == history.Add {
			detail := &history.Detail{Attr: attr}
			rows[key] = history.Op{Kind: kind, Key: key, Value: -key, Creates: true, Detail: detail}
		}
	}
	for _, step := range s.Steps {
		switch op := step.Op; {
		case step.Action != schedule.Do:
		case op.Kind == history.Insert || op.Creates || op.Missed && op.Kind != history.CompareAndSet:
			absent[op.Key] = true
		case op.Kind == history.Read && len(op.List) > 0, op.Kind == history.Append:
			offer(history.Append, op.Key, 0)
		case op.Kind == history.Read && op.Value == history.Nil:
			absent[op.Key] = true
		case op.Kind == history.Read, op.Kind == history.Write, op.Kind == history.CompareAndSet:
			offer(history.Write, op.Key, 0)
		case op.Kind == history.Add:
			offer(history.Add, op.Key, 0)
		}
	}
	for key, attr := range startingPlaces(s.Steps) {
		offer(history.Insert, key, attr)
	}
	var setup []history.Op
	for _, key := range slices.Sorted(maps.Keys(rows)) {
		if !absent[key] {
			setup = append(setup, rows[key])
		}
	}
	return setup
}

// startingPlaces guesses where rows stood before the steps: where a search saw them before the
// steps' own changes, or else outside every range.
func startingPlaces(steps []schedule.Step) map[history.Value]history.Value {
	places, own := map[history.Value]history.Value{}, map[history.Value]bool{}
	for _, step := range steps {
		if op := step.Op; op.Kind == history.Move || op.Kind == history.Delete {
			places[op.Key] = 0
			own[op.Value] = true
		}
	}
	for _, step := range slices.Backward(steps) {
		if step.Op.Kind != history.Search {
			continue
		}
		for _, row := range step.Op.Detail.Rows {
			if !slices.ContainsFunc(row.List, func(v history.Value) bool { return own[v] }) {
				places[row.Key] = row.Attr
			}
		}
	}
	return places
}

// renumber gives keys and values small numbers, which are easier to follow and to type.
func renumber(s *schedule.Schedule) {
	var keys []history.Value
	written := map[history.Value]history.Value{}
	token := history.Value(0)
	rename := func(op *history.Op) {
		original := *op
		*op = schedule.Fresh(original)
		if op.Kind.Keyed() {
			if !slices.Contains(keys, op.Key) {
				keys = append(keys, op.Key)
			}
			op.Key = history.Value(slices.Index(keys, op.Key) + 1)
		}
		switch {
		case op.Kind == history.Add && op.Creates:
			op.Value = 0
		case op.Kind.Writes() && op.Kind != history.Add:
			token += 10
			op.Value = token
			written[original.Value] = token
		}
		if op.Kind == history.CompareAndSet {
			op.Detail.From = cmp.Or(written[op.Detail.From], written[-original.Key], history.Nil)
		}
	}
	for i := range s.Setup {
		rename(&s.Setup[i])
	}
	for i := range s.Steps {
		if s.Steps[i].Action == schedule.Do {
			rename(&s.Steps[i].Op)
		}
	}
}
