// Package schedule holds fixed orders of a workload's operations: the probes, and findings cut
// down for replay. Being operations, not text, they can be recorded as histories and checked.
package schedule

import (
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/workloads"
)

// Schedule is a set-up, and steps in a fixed order. A session's transactions follow one another.
type Schedule struct {
	Name, Description string
	Workload          workloads.Workload
	Setup             []history.Op
	Steps             []Step
	// Refusal is an error with which some servers always answer one of its steps.
	Refusal int
}

// Acts cuts the steps into stretches, each of which ends before the next begins.
func (s *Schedule) Acts() [][]Step {
	var acts [][]Step
	start := 0
	for i, step := range s.Steps {
		if step.StartsAct && i > start {
			acts = append(acts, s.Steps[start:i])
			start = i
		}
	}
	return append(acts, s.Steps[start:])
}

// InZone returns a copy of a schedule of requests that works on another zone.
func (s *Schedule) InZone(zone int) *Schedule {
	move := func(op history.Op) history.Op {
		return history.RequestIn(zone, op.Detail.Request.Moved(zone-int(op.Key)))
	}
	moved := *s
	moved.Setup = nil
	for _, op := range s.Setup {
		moved.Setup = append(moved.Setup, move(op))
	}
	moved.Steps = slices.Clone(s.Steps)
	for i, step := range s.Steps {
		if step.HasOp() {
			moved.Steps[i].Op = move(step.Op)
		}
	}
	return &moved
}

// Action is what a step does.
type Action uint8

// The actions.
const (
	Do Action = iota
	Begin
	Commit
	Rollback
	Autocommit // its Op is a transaction by itself
)

// Step is one statement.
type Step struct {
	Session int // from 1
	Action  Action
	Op      history.Op
	// StartsAct holds the step back until all before it have ended.
	StartsAct bool
	Node      int // of its session, from 0
	// Together sends a COMMIT at the same moment as the next step.
	Together bool
}

// SessionName returns the label of the step's session.
func (s Step) SessionName() string { return fmt.Sprintf("T%d", s.Session) }

// HasOp reports whether the step sends its Op.
func (s Step) HasOp() bool { return s.Action == Do || s.Action == Autocommit }

// SQL returns the statement of a step that has no Op.
func (a Action) SQL() string {
	return [...]string{Begin: "begin", Commit: "commit", Rollback: "rollback"}[a]
}

// Fresh returns a copy of an operation that has its operands and no results.
func Fresh(op history.Op) history.Op {
	operands := history.Detail{From: history.Nil, Attr: history.Nil}
	if d := op.Detail; d != nil {
		operands = history.Detail{From: d.From, Attr: d.Attr, Low: d.Low, High: d.High}
		if d.Request != nil {
			operands.Request = d.Request.Fresh()
		}
	}
	op.Detail = &operands
	op.List = nil
	op.Missed = false
	if !op.Kind.Writes() {
		op.Value = history.Nil
	}
	return op
}

// RequestOf returns the request that an operation sends, or nil.
func RequestOf(op *history.Op) *request.Request {
	if op.Detail == nil {
		return nil
	}
	return op.Detail.Request
}

// Opens reports whether an operation starts its transaction, so that no BEGIN goes before it.
func Opens(op *history.Op) bool {
	r := RequestOf(op)
	return r != nil && r.Verb == request.Start
}

// HasChildTable reports whether a workload has a second table, which foreign keys tie to its first.
func HasChildTable(w workloads.Workload) bool { return len(w.Tables(ScriptTable)) > 1 }

// WithoutChildTable returns a workload that has only its first table.
func WithoutChildTable(w workloads.Workload) workloads.Workload {
	if !HasChildTable(w) {
		return w
	}
	return w.Fit(append(slices.Clip(w.Lacks), request.ForeignKeys))
}

// CreateTables returns the statements that make a workload's tables.
func CreateTables(w workloads.Workload, table, engine string) []string {
	var statements []string
	for _, t := range w.Tables(table) {
		statements = append(statements, "create table "+t.Name+" ("+t.Columns+") engine="+engine+t.Options)
	}
	return statements
}

// ScriptTable is the table's name wherever people read a schedule.
const ScriptTable = "t"

// LayoutOf returns the features that a workload's tables were drawn with.
func LayoutOf(w workloads.Workload) request.Layout { return request.LayoutOf(w.Layout()) }
