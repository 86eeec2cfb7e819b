// Package cli is the command line: flags to calls, and results to the terminal and to exit codes.
//
// Each subcommand has a file, which declares its flags and prints its answer. Results go to standard
// output, as text or JSON. Warnings and progress go to standard error, and so does the one line of
// an error.
package cli

import (
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/isocheck/isocheck/internal/memory"
	"github.com/isocheck/isocheck/internal/output"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/text/terminal"
	"github.com/isocheck/isocheck/reports"
)

const exitUnusable = 2

var exitCodes = map[reports.Verdict]int{reports.Pass: 0, reports.Violation: 1, reports.Inconclusive: 3}

// app holds what all subcommands share.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer

	json    bool
	out     string // empty unless --out was given
	verdict reports.Verdict
	budget  memory.Budget
	// listsFlaws says that the command lists the schedules of a file that it cannot play, and goes on.
	listsFlaws bool

	schemaFile string
	schema     *script.Script // once it has been read
}

// Main runs a command line, and returns its exit code.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, stderr: stderr, verdict: reports.Pass}
	a.budget = memory.Find()
	defer a.budget.Watch(a.runOutOfMemory)()
	root := a.root()
	root.SetArgs(args)
	err := root.Execute()
	if err == nil {
		return exitCodes[a.verdict]
	}
	message := err.Error()
	code := exitUnusable
	switch {
	case errors.Is(err, context.Canceled):
		message, code = "interrupted", exitCodes[reports.Inconclusive]
	case hasStrayPassword(args):
		// The error may quote any piece of that argument.
		message = "an argument looks like a server's address with a password, " +
			"and is not where one belongs; give it as --target"
	}
	terminal.NewPrinter(stderr).Line(terminal.Plain, "isocheck: %s", message)
	return code
}

// runOutOfMemory ends the process, since the work that is eating the memory cannot be stopped in time.
func (a *app) runOutOfMemory() {
	terminal.NewPrinter(a.stderr).Line(terminal.Plain, "isocheck: this needs more than the %d MB of memory that %s; "+
		"a history takes up to three times the size of its uncompressed file", a.budget.Bytes>>20, a.budget.Cause)
	os.Exit(exitUnusable)
}

func (a *app) folder() output.Folder {
	if a.out == "" {
		return output.Default
	}
	return output.Folder(a.out)
}

// gracefully runs work that has tables to drop. The first signal asks it to finish; a second one kills it.
func gracefully(work func(context.Context) error) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)
	err := work(ctx)
	if err != nil && ctx.Err() != nil {
		return context.Canceled
	}
	return err
}

// gracefullyOn is gracefully for work on some targets. A statement on the engine cannot be interrupted, and
// leaves nothing to tidy, so there the work is given only a moment to end.
func (a *app) gracefullyOn(targets []string, work func(context.Context) error) error {
	const moment = 2 * time.Second
	return gracefully(func(ctx context.Context) error {
		if slices.ContainsFunc(targets, func(name string) bool { return !target.IsEngine(name) }) {
			return work(ctx)
		}
		done := make(chan error, 1)
		go func() { done <- work(ctx) }()
		select {
		case err := <-done:
			return err
		case <-ctx.Done():
		}
		select {
		case err := <-done:
			return err
		case <-time.After(moment):
			return context.Canceled
		}
	})
}

// claimFolder claims the folder that --out names, if it names one.
func (a *app) claimFolder() (release func(), err error) {
	if a.out == "" {
		return func() {}, nil
	}
	return a.folder().Claim()
}
