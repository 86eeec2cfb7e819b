// Command isocheck shows what a MySQL-compatible database really lets happen at each isolation level.
package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"regexp"
	"strings"
	"syscall"

	"github.com/isocheck/isocheck/internal/command"
	"github.com/isocheck/isocheck/internal/terminal"
	"github.com/isocheck/isocheck/reports"
)

const (
	exitPass = iota
	exitViolation
	exitUnusable
	exitInconclusive
)

func main() {
	a := &app{IO: command.IO{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr}, verdict: reports.Pass}
	os.Exit(a.main(os.Args[1:]))
}

// app holds what all subcommands share.
type app struct {
	command.IO
	verdict reports.Verdict
}

// password matches a password in a target that was given where none belongs.
var password = regexp.MustCompile(`(\w):(?://[^:/\s]*:)?\S*@`)

func (a *app) main(args []string) int {
	root := a.root()
	root.SetArgs(args)
	err := root.Execute()
	p := terminal.NewPrinter(a.Stderr)
	switch {
	case errors.Is(err, context.Canceled):
		p.Line(terminal.Plain, "isocheck: interrupted")
		return exitInconclusive
	case err != nil:
		message, _, _ := strings.Cut(err.Error(), "\n")
		for _, arg := range args {
			if secret := password.FindString(arg); secret != "" && strings.Count(secret, ":") > strings.Count(secret, "://") {
				message = strings.ReplaceAll(message, secret, secret[:1]+":...@")
			}
		}
		p.Line(terminal.Plain, "isocheck: %s", message)
		return exitUnusable
	default:
		return map[reports.Verdict]int{reports.Pass: exitPass, reports.Violation: exitViolation, reports.Inconclusive: exitInconclusive}[a.verdict]
	}
}

// gracefully runs work that has tables to drop. The first signal asks it to finish; a second one kills it.
func (a *app) gracefully(work func(context.Context) (reports.Verdict, error)) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)
	if a.verdict, err = work(ctx); err != nil && ctx.Err() != nil {
		return context.Canceled
	}
	return err
}
