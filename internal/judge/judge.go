// Package judge turns checked histories into the results that reports show.
package judge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/suggest"
	"github.com/isocheck/isocheck/reports"
)

// version is set by release builds.
var version string

// Version returns isocheck's version.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		for _, module := range append(info.Deps, &info.Main) {
			if module.Path == "github.com/isocheck/isocheck" && module.Version != "(devel)" && module.Version != "" {
				return module.Version
			}
		}
	}
	return cmp.Or(version, "devel")
}

// Terms name a contract.
type Terms struct {
	Expect        string
	Forbid, Allow []string
}

func (t Terms) String() string {
	var changes []string
	if len(t.Forbid) > 0 {
		changes = append(changes, "forbidding "+strings.Join(t.Forbid, ", "))
	}
	if len(t.Allow) > 0 {
		changes = append(changes, "allowing "+strings.Join(t.Allow, ", "))
	}
	if changes == nil {
		return t.Expect
	}
	return t.Expect + " (" + strings.Join(changes, "; ") + ")"
}

// Contract returns the contract for a history, which may have no header.
func (t Terms) Contract(header *history.Header) (*checker.Contract, error) {
	contract, err := checker.NewContract(t.Expect, header, t.Forbid, t.Allow)
	if unknown, ok := errors.AsType[*checker.UnknownNameError](err); ok {
		return nil, suggest.Unknown(unknown.Kind, unknown.Name, unknown.Choices)
	}
	return contract, err
}

// NewReport returns a report of results.
func NewReport(command string, results []reports.Result) *reports.Report {
	report := &reports.Report{Schema: reports.SchemaVersion, Verdict: reports.Pass, Command: command, Isocheck: Version(), Results: results}
	for _, result := range results {
		report.Verdict = report.Verdict.Worse(result.Verdict)
	}
	return report
}

// Checked is a history's findings. It does not keep the history's transactions.
type Checked struct {
	*checker.Result
	File    string
	History *history.History
	Usage   *Usage // nil unless it is stress
}

const largeHistory = 200_000 // transactions

// Check reads and checks one history.
func Check(ctx context.Context, file string, r io.Reader, options checker.Options) (*Checked, error) {
	h, err := history.Parse(file, r)
	if err != nil {
		return nil, err
	}
	// The check reuses the reader's buffers in place of new pages, which lowers the peak by a tenth.
	if len(h.Txns) > largeHistory {
		runtime.GC()
	}
	result, err := checker.Check(ctx, h, options)
	if broken, ok := errors.AsType[*checker.AssumptionError](err); ok {
		return nil, fmt.Errorf("%s:%d: %s", file, broken.Line, broken.Cause)
	} else if err != nil {
		return nil, err
	}
	checked := &Checked{Result: result, File: file, History: h}
	if h.Header != nil && h.Header.Probe == "" {
		checked.Usage = measure(h)
	}
	h.Txns = nil
	return checked, nil
}

// File judges one history for "isocheck check". What terms leave out comes from its header.
func File(c *Checked, terms Terms) (reports.Result, error) {
	header := c.History.Header
	if terms.Expect == "" && header != nil {
		terms = Terms{header.Expect, slices.Concat(header.Forbid, terms.Forbid), slices.Concat(without(header.Allow, terms.Forbid), terms.Allow)}
	}
	terms.Expect = cmp.Or(terms.Expect, "strict-serializable")
	contract, err := terms.Contract(header)
	if err != nil {
		return reports.Result{}, err
	}
	tally := NewTally(terms, contract)
	tally.Add(c, true)
	if header != nil {
		tally.Result.Level = header.Level
	}
	if tally.Result.File = c.File; c.Committed == 0 {
		tally.Doubt("the history has no committed transaction")
	}
	return tally.Finish(), nil
}

func without(names, dropped []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(dropped, name) })
}
