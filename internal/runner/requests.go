package runner

import (
	"slices"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/internal/runner/schedule"
	"github.com/isocheck/isocheck/internal/target"
)

// This file holds what is special about transactions of requests: they open themselves, and they
// go on after some errors.

const autocommitOn = "set autocommit = 1"

// unlessSurvived drops an error after which an operation's transaction goes on.
func unlessSurvived(op *history.Op, err error) error {
	if r := schedule.RequestOf(op); r != nil && r.Survives(target.Number(err)) {
		return nil
	}
	return err
}

func (r *recording) commitsAfter(err error) bool { return r.workload.CommitsAfter(target.Number(err)) }

func opensWith(txn *history.Txn, opening request.Opening) bool {
	return len(txn.Ops) > 0 && schedule.Opens(&txn.Ops[0]) && schedule.RequestOf(&txn.Ops[0]).Opening == opening
}

func leavesAutocommitOff(txn *history.Txn) bool { return opensWith(txn, request.AutocommitOff) }

// failedToOpen reports whether the session may be left with settings that were meant for one transaction.
func failedToOpen(txn *history.Txn) bool {
	return slices.ContainsFunc(txn.Ops, func(op history.Op) bool { return schedule.Opens(&op) && op.Detail.Error != 0 })
}
