// Package runner drives clients against a target, injects faults, and records the history.
package runner

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/schedule"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/workloads"
)

// Job is what every recording needs.
type Job struct {
	Target      target.Target
	Header      history.Header // Record fills in what it knows of the workload and target
	TableEngine string
	Out         io.Writer
}

// ErrUnusable is wrapped by errors that no later history would escape: the table cannot be made,
// or the history cannot be written.
var ErrUnusable = errors.New("cannot go on")

type unusable struct{ error }

// Unusable marks an error as ErrUnusable, and keeps its wording.
func Unusable(err error) error { return unusable{err} }

func (e unusable) Is(other error) bool { return other == ErrUnusable }
func (e unusable) Unwrap() error       { return e.error }

// recording is one history in the making: a table, and the log of what is done to it.
type recording struct {
	target.Workspace
	workload  workloads.Workload
	level     history.Level
	table     string
	log       *history.Writer
	processes atomic.Int64
	stress    bool // scripted schedules stay on one server
}

// record makes the table, runs the set-up, calls body, reads everything back and drops the table.
func (j Job) record(ctx context.Context, w workloads.Workload, use target.Use, setup []history.Op, body func(*recording) error) (err error) {
	r := &recording{workload: w, level: j.Header.Level, stress: use.Stress}
	j.Header.Target, j.Header.Workload, j.Header.Linearizable, j.Header.Conserved = j.Target.Info(), w.Name, w.Linearizable, w.Conserved
	if r.log, err = history.NewWriter(j.Out, j.Header); err != nil {
		return unusable{err}
	}
	if r.Workspace, err = j.Target.Workspace(ctx, use); err != nil {
		return refusedOrLost(err)
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	r.table = r.Table(strings.ReplaceAll(w.Name, "-", "_"))
	// Once begun, a history is seen through to its final read, even if the run is interrupted.
	steady := context.WithoutCancel(ctx)
	if err = r.setUp(steady, j.TableEngine, setup); err == nil {
		err = body(r)
	}
	if err == nil {
		err = r.readBack(steady)
	}
	if logErr := r.log.Close(r.Now()); logErr != nil {
		return unusable{logErr}
	}
	return err
}

// refusedOrLost marks a server's refusal as final. A lost connection is the run's to judge.
func refusedOrLost(err error) error {
	if target.Number(err) != 0 && !errors.Is(err, target.ErrLevelRefused) || errors.Is(err, target.ErrNotModelled) {
		return unusable{err}
	}
	return err
}

func (r *recording) connect(ctx context.Context, node int) (target.Session, error) {
	session, err := r.Connect(ctx, "client", node)
	if err != nil {
		return nil, err
	}
	if err := target.SetLevel(ctx, session, r.level); err != nil {
		session.Close()
		return nil, err
	}
	return session, nil
}

func (r *recording) setUp(ctx context.Context, engine string, ops []history.Op) error {
	session, err := r.connect(ctx, 0)
	if err != nil {
		return refusedOrLost(err)
	}
	defer session.Close()
	if _, err := session.Exec(ctx, schedule.CreateTable(r.workload, r.table, engine)); err != nil {
		return refusedOrLost(fmt.Errorf("cannot create a table: %w", err))
	}
	if len(ops) > 0 {
		txn := r.newTxn(r.newProcess(), history.Setup, ops)
		if err := r.transact(ctx, session, txn, workloads.Plan{}, nil); err != nil {
			if errors.Is(err, target.ErrLevelRefused) {
				return err
			}
			return refusedOrLost(fmt.Errorf("cannot fill the table: %w", err))
		}
	}
	if r.stress {
		_, err = r.SyncReplica(ctx)
	}
	return err
}

// readBack reads the whole table, on the primary and on any replica. Its locks make it wait for
// commits whose replies were lost.
func (r *recording) readBack(ctx context.Context) error {
	if err := r.scan(ctx, 0, history.Final, history.ForUpdate); err != nil {
		return fmt.Errorf("the final read failed: %w", err)
	}
	if !r.stress {
		return nil
	}
	replicated, err := r.SyncReplica(ctx)
	if err != nil || !replicated {
		return err
	}
	return r.scan(ctx, target.ReplicaNode, history.ReplicaFinal, history.Plain)
}

func (r *recording) scan(ctx context.Context, node int, role history.Role, lock history.Lock) (err error) {
	const attempts = 8
	for range attempts {
		var session target.Session
		if session, err = r.connect(ctx, node); err != nil {
			return err
		}
		txn := r.newTxn(r.newProcess(), role, []history.Op{{Kind: history.Scan, Lock: lock, Value: history.Nil}})
		err = r.transact(ctx, session, txn, workloads.Plan{}, nil)
		if session.Close(); target.Number(err) == 0 {
			break
		}
	}
	return err
}

func (r *recording) newProcess() history.Value { return history.Value(r.processes.Add(1) - 1) }

func (r *recording) newTxn(process history.Value, role history.Role, ops []history.Op) *history.Txn {
	details := make([]history.Detail, len(ops))
	for i := range ops {
		if ops[i].Detail == nil {
			details[i].From, details[i].Attr, ops[i].Detail = history.Nil, history.Nil, &details[i]
		}
	}
	return &history.Txn{Process: process, Role: role, Ops: ops, Timing: &history.Timing{}}
}

func (r *recording) invoke(txn *history.Txn) error {
	txn.Timing.Invoked = r.Now()
	if err := r.log.Invoke(txn); err != nil {
		return unusable{err}
	}
	return nil
}

func (r *recording) complete(txn *history.Txn, sent int, outcome history.Outcome) error {
	txn.Ops, txn.Outcome, txn.Timing.Completed = txn.Ops[:sent], outcome, r.Now()
	if err := r.log.Complete(txn); err != nil {
		return unusable{err}
	}
	return nil
}

// replied notes a statement's end.
func replied(s *history.Statement, at time.Duration, err error) {
	if s.Replied, s.Error = at, target.Number(err); err != nil && s.Error == 0 {
		s.Error = history.ConnectionLost
	}
}

// unsafeForBinlog is the error for a write that binlog_format=STATEMENT cannot log at this level.
const unsafeForBinlog = 1665

// answer stores the reply to the last of ops.
func (r *recording) answer(ops []history.Op, result target.Result, err error) error {
	replied(&ops[len(ops)-1].Detail.Statement, r.Now(), err)
	switch {
	case target.Number(err) == unsafeForBinlog:
		return fmt.Errorf("%w: with binlog_format=STATEMENT, InnoDB takes no writes below repeatable-read (error 1665)", target.ErrLevelRefused)
	case errors.Is(err, target.ErrNotModelled):
		return unusable{fmt.Errorf("%s: %w", ops[len(ops)-1].Detail.SQL, err)}
	case err != nil:
		return err
	}
	return r.workload.Record(ops, workloads.Reply{Rows: result.Rows, Affected: result.Affected})
}

// outcomeOf judges the reply to the statement that commits. Only errors that are known to roll
// back mean aborted; anything else may have committed.
func outcomeOf(err error) history.Outcome {
	const groupReplicationConflict, tidbWriteConflict = 3101, 9007
	rolledBack := []int{target.Deadlock, target.RecordChanged, target.LockWaitTimeout, groupReplicationConflict, tidbWriteConflict}
	switch {
	case err == nil:
		return history.Committed
	case slices.Contains(rolledBack, target.Number(err)) || errors.Is(err, target.ErrLevelRefused):
		return history.Aborted
	default:
		return history.Unknown
	}
}

// transact runs and records one transaction, and returns the error that kept it from committing.
// beforeCommit, if not nil, is called right before the statement that commits is sent.
func (r *recording) transact(ctx context.Context, s target.Session, txn *history.Txn, plan workloads.Plan, beforeCommit func()) (err error) {
	txn.Timing.Autocommit = plan.Autocommit && len(txn.Ops) == 1
	if err := r.invoke(txn); err != nil {
		return err
	}
	commits := func() {
		if beforeCommit != nil {
			beforeCommit()
		}
	}
	if txn.Timing.Autocommit {
		commits()
	} else {
		_, err = s.Exec(ctx, "begin")
	}
	sent := 0
	for ; sent < len(txn.Ops) && err == nil; sent++ {
		ops, d := txn.Ops[:sent+1], txn.Ops[sent].Detail
		d.SQL = r.workload.SQL(r.table, ops)
		d.Sent = r.Now()
		result, failure := s.Exec(ctx, d.SQL)
		err = r.answer(ops, result, failure)
	}
	outcome, end := outcomeOf(err), &txn.Timing.End
	switch {
	case txn.Timing.Autocommit:
	case errors.Is(err, target.ErrLost):
		outcome = history.Aborted // COMMIT was never sent
	default:
		// After any error the transaction is given up: some end it, and later statements would autocommit.
		if end.SQL = "rollback"; err == nil && !plan.Rollback {
			end.SQL = "commit"
			commits()
		}
		end.Sent = r.Now()
		_, failure := s.Exec(ctx, end.SQL)
		replied(end, r.Now(), failure)
		if outcome, err = outcomeOf(failure), errors.Join(failure, err); end.SQL == "rollback" {
			outcome = history.Aborted
		}
	}
	if logErr := r.complete(txn, sent, outcome); logErr != nil {
		return logErr
	}
	return err
}
