// Package command does the work of each subcommand, and prints its results.
package command

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/suggest"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/terminal"
	"github.com/isocheck/isocheck/reports"
)

// DefaultOut is where files go unless --out says otherwise.
const DefaultOut = "isocheck-out"

// IO is a command's surroundings.
type IO struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	JSON           bool
	Out            string // empty unless --out was given
}

func (c IO) outDir() string { return cmp.Or(c.Out, DefaultOut) }

func (c IO) warn(message string) {
	terminal.NewPrinter(c.Stderr).Line(terminal.Yellow, "warning: %s", message)
}

// envelope starts every JSON answer.
type envelope struct {
	Schema  int             `json:"schema"`
	Verdict reports.Verdict `json:"verdict"`
}

func passing() envelope { return envelope{reports.SchemaVersion, reports.Pass} }

// print writes an answer as JSON, or else as text.
func (c IO) print(answer any, text func(*terminal.Printer)) error {
	if c.JSON {
		encoder := json.NewEncoder(c.Stdout)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(answer)
	}
	p := terminal.NewPrinter(c.Stdout)
	text(p)
	return p.Err
}

func (c IO) printReport(report *reports.Report) (reports.Verdict, error) {
	if c.JSON {
		return report.Verdict, report.WriteJSON(c.Stdout)
	}
	return report.Verdict, report.WriteText(c.Stdout)
}

func printVerdict(p *terminal.Printer, verdict reports.Verdict, sentence string) {
	style := map[reports.Verdict]terminal.Style{reports.Pass: terminal.Green, reports.Violation: terminal.Red, reports.Inconclusive: terminal.Yellow}
	p.Paragraph(style[verdict], "", strings.ToUpper(string(verdict))+". "+sentence)
}

// read passes a file, or standard input for "-", to use.
func read[T any](c IO, path string, use func(name string, r io.Reader) (T, error)) (result T, err error) {
	if path == "-" {
		return use("stdin", c.Stdin)
	}
	f, err := os.Open(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		pathErr.Op = "cannot open"
		return result, pathErr
	}
	if info, _ := f.Stat(); info != nil && info.IsDir() {
		return result, errors.Join(errors.New(path+" is a folder; name the files in it"), f.Close())
	}
	result, err = use(path, f)
	return result, cmp.Or(err, f.Close())
}

// ParseLevels reads level names. With none it returns the defaults.
func ParseLevels(names []string, defaults ...history.Level) ([]history.Level, error) {
	var levels []history.Level
	for _, name := range names {
		level, err := history.ParseLevel(name)
		if err != nil {
			return nil, suggest.Unknown("level", name, history.Levels())
		}
		if !slices.Contains(levels, level) {
			levels = append(levels, level)
		}
	}
	if levels == nil {
		return defaults, nil
	}
	return levels, nil
}

// onTarget opens a target for the length of use.
func (c IO) onTarget(ctx context.Context, options target.Options, use func(target.Target) error) error {
	if len(options.Targets) > 1 {
		return errors.New(`only "isocheck run" takes more than one --target`)
	}
	options.Warn, options.LogDir = c.warn, c.Out
	t, err := target.Open(ctx, options)
	if err != nil {
		return err
	}
	return cmp.Or(use(t), t.Close())
}
