// Package schedule holds fixed orders of a workload's operations: the probes, and findings cut
// down for replay. Being operations, not text, they can be recorded as histories and checked.
package schedule

import (
	"fmt"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/scenario"
	"github.com/isocheck/isocheck/workloads"
)

// Schedule is a set-up, and steps in a fixed order. Each session runs one transaction.
type Schedule struct {
	Name, Description string
	Workload          workloads.Workload
	Setup             []history.Op
	Steps             []Step
}

// Action is what a step does.
type Action uint8

// The actions.
const (
	Do Action = iota
	Begin
	Commit
	Rollback
)

// Step is one statement.
type Step struct {
	Session int // from 1
	Action  Action
	Op      history.Op
}

// SessionName returns the label of the step's session.
func (s Step) SessionName() string { return fmt.Sprintf("T%d", s.Session) }

// SQL returns the statement of a step that is not Do.
func (a Action) SQL() string {
	return [...]string{Begin: "begin", Commit: "commit", Rollback: "rollback"}[a]
}

// Fresh returns a copy of an operation that has its operands and no results.
func Fresh(op history.Op) history.Op {
	d := history.Detail{From: history.Nil, Attr: history.Nil}
	if op.Detail != nil {
		d.From, d.Attr, d.Low, d.High = op.Detail.From, op.Detail.Attr, op.Detail.Low, op.Detail.High
	}
	if op.Detail, op.List, op.Missed = &d, nil, false; !op.Kind.Writes() {
		op.Value = history.Nil
	}
	return op
}

// CreateTable returns the statement that makes a workload's table.
func CreateTable(w workloads.Workload, table, engine string) string {
	return "create table " + table + " (" + w.Columns + ") engine=" + engine
}

// ScriptTable is the table's name in scripts.
const ScriptTable = "t"

// Script returns the schedule as SQL. Operands that depend on earlier results are left unknown.
func (s *Schedule) Script(engine string) *scenario.Script {
	script := &scenario.Script{Name: s.Name, File: s.Name, Description: s.Description}
	script.Setup = []scenario.Statement{{SQL: CreateTable(s.Workload, ScriptTable, engine)}}
	for _, op := range s.Setup {
		script.Setup = append(script.Setup, scenario.Statement{SQL: s.Workload.SQL(ScriptTable, []history.Op{Fresh(op)})})
	}
	for _, step := range s.Steps {
		sql := step.Action.SQL()
		if step.Action == Do {
			sql = s.Workload.SQL(ScriptTable, []history.Op{Fresh(step.Op)})
		}
		script.Steps = append(script.Steps, scenario.Statement{Session: step.SessionName(), SQL: sql})
	}
	return script
}
