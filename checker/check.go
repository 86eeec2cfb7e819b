// Package checker finds isolation anomalies in a history, and judges them by a contract.
//
// It is a black box check: it knows only what clients saw. Because no value is written twice, each
// read names the write that it saw, and a list names the order of all writes before it. From that
// come the dependencies of Adya's thesis: ww, wr and rw. A cycle among them proves that no serial
// order fits. Direct checks add what needs no cycle, such as a read of a rolled-back write.
//
// What is observed is a fact about the history; whether it is a violation is a Contract's
// judgement. Every finding is certain. What the history leaves open, such as which version of a
// row a search passed over, yields only those edges that hold either way.
package checker

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/failures"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/checker/internal/versions"
	"github.com/isocheck/isocheck/history"
)

// Assumption is a claim about the order of each register's versions, which reads alone do not show.
type Assumption string

// The assumptions.
const (
	WritesFollowReads Assumption = "wfr"          // a write comes after the version that its transaction read
	Sequential        Assumption = "sequential"   // one client sees a key's versions in order
	Linearizable      Assumption = "linearizable" // a key's versions follow real time
)

// Options adjust a check.
type Options struct {
	Assume []Assumption
	// Timeout bounds the search for a linearization, the one part that can take exponential
	// time. The default is a minute.
	Timeout time.Duration
	// Memory is how many bytes that search may need. A history that would take more is refused. 0 is no limit.
	Memory uint64
	// Initial is the value that registers hold before their first write, as the history spells it. The default is nil.
	Initial string
}

func (o Options) assumptions() (versions.Assumptions, error) {
	var assume versions.Assumptions
	for _, assumption := range o.Assume {
		switch assumption {
		case WritesFollowReads:
			assume.WritesFollowReads = true
		case Sequential:
			assume.Sequential = true
		case Linearizable:
			assume.Linearizable = true
		default:
			return assume, fmt.Errorf("unknown assumption %q", assumption)
		}
	}
	return assume, nil
}

// Check finds the anomalies in a history. It fails if the history breaks the method's assumptions,
// as by writing one value to a key twice.
func Check(ctx context.Context, h *history.History, options Options) (*Result, error) {
	if h == nil {
		return nil, errors.New("there is no history to check")
	}
	assume, err := options.assumptions()
	if err != nil {
		return nil, err
	}
	if options.Initial != "" && h.Header != nil {
		return nil, errors.New("isocheck's own histories record how each row starts, and take no initial value")
	}
	prepared, err := indexed.New(h, valueSpelled(h, options.Initial))
	if err != nil {
		return nil, exported(err)
	}
	found := evidence.New(prepared)
	// Errors are only counted, and the methods often leave a processor free.
	var failed []failures.Failure
	var counting sync.WaitGroup
	counting.Go(func() { failed = failures.Count(prepared) })
	coverage, err := methodFor(prepared, assume, options).check(ctx, found)
	counting.Wait()
	if err != nil {
		return nil, exported(err)
	}
	result := newResult(h)
	result.setCoverage(coverage, failed)
	result.Findings = findingsOf(found)
	return result, nil
}

// AssumptionError says that a history cannot be checked. It is no finding against the database.
type AssumptionError struct {
	Line  int // 0 if the history did not come from a file
	Cause string
}

func (e *AssumptionError) Error() string {
	if e.Line == 0 {
		return e.Cause
	}
	return fmt.Sprintf("line %d: %s", e.Line, e.Cause)
}

func exported(err error) error {
	if flaw, ok := errors.AsType[*indexed.FlawError](err); ok {
		return &AssumptionError{Line: flaw.Line, Cause: flaw.Cause}
	}
	return err
}
