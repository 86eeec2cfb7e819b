// Package check takes a history file through the reader and the checker, with errors worded for
// people. "isocheck run" and "isocheck check" both go through it, so they cannot disagree on a file.
package check

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/text/suggest"
)

// File reads and checks one history.
func File(
	ctx context.Context, name string, r io.Reader, options checker.Options,
) (*history.History, *checker.Result, error) {
	h, err := history.ParsePacked(name, r)
	if err != nil {
		return nil, nil, err
	}
	result, err := History(ctx, name, h, options)
	return h, result, err
}

// History checks one that has been read.
func History(ctx context.Context, name string, h *history.History, options checker.Options) (*checker.Result, error) {
	result, err := checker.Check(ctx, h, options)
	if broken, ok := errors.AsType[*checker.AssumptionError](err); ok {
		return nil, fmt.Errorf("%s:%d: %s", name, broken.Line, broken.Cause)
	}
	return result, err
}

// Terms name a contract.
type Terms struct {
	Expect        string
	Forbid, Allow []string
}

// Contract returns the contract for a history, which may have no header.
func (t Terms) Contract(header *history.Header) (*checker.Contract, error) {
	contract, err := checker.NewContract(t.Expect, header, t.Forbid, t.Allow)
	if unknown, ok := errors.AsType[*checker.UnknownNameError](err); ok {
		return nil, suggest.Unknown(unknown.Kind, unknown.Name, unknown.Choices)
	}
	return contract, err
}

// Levels reads the names of levels, and drops repeats.
func Levels[S ~string](names []S) ([]history.Level, error) {
	var levels []history.Level
	seen := map[history.Level]bool{}
	for _, name := range names {
		level, err := history.ParseLevel(string(name))
		if strings.EqualFold(string(name), string(target.DefaultLevel)) {
			level, err = target.DefaultLevel, nil
		}
		if err != nil {
			return nil, suggest.Unknown("level", string(name), history.Levels())
		}
		if !seen[level] {
			seen[level] = true
			levels = append(levels, level)
		}
	}
	return levels, nil
}
