package command

import (
	"cmp"
	"context"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/judge"
	"github.com/isocheck/isocheck/internal/suggest"
	"github.com/isocheck/isocheck/internal/terminal"
	"github.com/isocheck/isocheck/reports"
)

// Check is "isocheck check".
func (c IO) Check(ctx context.Context, files []string, terms judge.Terms, options checker.Options) (reports.Verdict, error) {
	known := []checker.Assumption{checker.WritesFollowReads, checker.Sequential, checker.Linearizable}
	for _, assumption := range options.Assume {
		if !slices.Contains(known, assumption) {
			return "", suggest.Unknown("assumption", string(assumption), known)
		}
	}
	// Names are checked before a long file is read.
	if _, err := (judge.Terms{Expect: cmp.Or(terms.Expect, "none"), Forbid: terms.Forbid, Allow: terms.Allow}).Contract(&history.Header{}); err != nil {
		return "", err
	}
	var results []reports.Result
	var notes []string
	for _, file := range files {
		if info, err := os.Stat(file); err == nil {
			preferHugePages(2 * info.Size())
		}
		checked, err := read(c, file, func(name string, r io.Reader) (*judge.Checked, error) { return judge.Check(ctx, name, r, options) })
		if err != nil {
			return "", err
		}
		for _, warning := range checked.History.Warnings {
			notes = append(notes, checked.File+": "+warning)
			c.warn(checked.File + ": " + warning)
		}
		result, err := judge.File(checked, terms)
		if err != nil {
			return "", err
		}
		results = append(results, result)
	}
	report := judge.NewReport("check", results)
	if report.Notes = notes; c.Out != "" {
		if err := judge.WriteReports(c.Out, report); err != nil {
			return "", err
		}
	}
	return c.printReport(report)
}

// Convert is "isocheck convert".
func (c IO) Convert(file, to string) error {
	write, known := map[string]func(*history.History, io.Writer) error{
		"edn": (*history.History).WriteEDN, "json": (*history.History).WriteJSON,
	}[strings.ToLower(to)]
	if !known {
		return suggest.Unknown("format", to, []string{"edn", "json"})
	}
	h, err := read(c, file, history.Parse)
	if err != nil {
		return err
	}
	for _, warning := range h.Warnings {
		c.warn(file + ": " + warning)
	}
	return write(h, c.Stdout)
}

// Compare is "isocheck compare".
func (c IO) Compare(oldFile, newFile string) (reports.Verdict, error) {
	before, err := read(c, oldFile, reports.Read)
	if err != nil {
		return "", err
	}
	after, err := read(c, newFile, reports.Read)
	if err != nil {
		return "", err
	}
	comparison := reports.Compare(before, after)
	return comparison.Verdict, c.print(comparison, func(p *terminal.Printer) { p.Err = comparison.WriteText(c.Stdout) })
}
