package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/check"
	"github.com/isocheck/isocheck/internal/memory"
	"github.com/isocheck/isocheck/internal/result"
	"github.com/isocheck/isocheck/internal/text/suggest"
	"github.com/isocheck/isocheck/reports"
)

// checking is "isocheck check" in progress.
type checking struct {
	*app
	terms   *check.Terms
	options checker.Options
	notes   []string
	label   string
}

func (a *app) checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check FILE...",
		Short: "Check recorded histories: isocheck's own, or Jepsen's",
		Args:  needs(1, -1, "one or more history files, or - for standard input"),
		Example: `  isocheck check isocheck-out/histories/repeatable-read-append.jsonl
  isocheck check --expect snapshot-isolation history.edn.gz
  isocheck check --assume wfr --out report - < history.json`,
	}
	c := checking{app: a, terms: contractFlags(cmd, "the history's own, or strict-serializable")}
	verbose := verboseFlag(cmd)
	cmd.Flags().StringVar(&c.label, "label", "", "your own words for the report, such as a commit")
	assume := cmd.Flags().StringSlice("assume", nil, "orders of register versions: wfr, sequential, linearizable")
	cmd.Flags().StringVar(&c.options.Initial, "initial", "", "what registers hold before their first write (default nil)")
	cmd.Flags().DurationVar(&c.options.Timeout, "timeout", 0, "the limit on a search for a linearization (default 1m)")
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		if err := c.takeNames(*assume); err != nil {
			return err
		}
		return c.checkFiles(cmd.Context(), files, *verbose)
	}
	return cmd
}

// takeNames finds mistyped names before a long file is read.
func (c *checking) takeNames(assumptions []string) error {
	known := []checker.Assumption{checker.WritesFollowReads, checker.Sequential, checker.Linearizable}
	for _, name := range assumptions {
		if !slices.Contains(known, checker.Assumption(name)) {
			return suggest.Unknown("assumption", name, known)
		}
		c.options.Assume = append(c.options.Assume, checker.Assumption(name))
	}
	_, err := termsFor(*c.terms, nil).Contract(&history.Header{})
	return err
}

func (c *checking) checkFiles(ctx context.Context, paths []string, verbose bool) error {
	var files []string
	for _, path := range paths {
		found, err := historiesIn(path)
		if err != nil {
			return err
		}
		files = append(files, found...)
	}
	release, err := c.claimFolder()
	if err != nil {
		return err
	}
	defer release()

	c.options.Memory = c.budget.Bytes / 2 // the garbage collector needs the rest
	var results []reports.Result

	for _, file := range files {
		if info, err := os.Stat(file); err == nil && uint64(4*info.Size()) < c.budget.Bytes {
			preferHugePages(2 * info.Size())
		}
		checkFile := func(name string, r io.Reader) (reports.Result, error) { return c.checkFile(ctx, name, r) }
		checked, err := read(c.app, file, only(aHistory, checkFile))
		if err != nil {
			return err
		}
		results = append(results, checked)
	}
	report := reports.New(results...)
	report.Notes, report.Label = c.notes, c.label
	if c.out != "" {
		if err := c.folder().WriteReports(result.OfReport(report, false)); err != nil {
			return err
		}
	}
	return c.printReport(report, verbose, c.out != "")
}

func (c *checking) checkFile(ctx context.Context, name string, r io.Reader) (reports.Result, error) {
	h, err := history.ParsePacked(name, r)
	if err != nil {
		return reports.Result{}, err
	}
	const large = 200_000 // transactions; below that, the memory saved is not worth the time
	if len(h.Txns) > large {
		defer memory.KeepHeapTight()()
	}
	checked, err := check.History(ctx, name, h, c.options)
	if err != nil {
		return reports.Result{}, err
	}
	for _, warning := range h.Warnings {
		c.notes = append(c.notes, name+": "+warning)
		c.warn(name + ": " + warning)
	}
	contract, err := termsFor(*c.terms, h.Header).Contract(h.Header)
	if err != nil {
		return reports.Result{}, fmt.Errorf("%s: %w", name, err)
	}
	result := reports.FromCheck(name, h, checked, contract)
	if result.Verdict == reports.Violation && c.options.Initial == "" {
		return c.withLikelyInitial(ctx, result, h, contract), nil
	}
	return result, nil
}

// withLikelyInitial takes back a violation that one starting value explains. Only the user knows whether that is so.
func (c *checking) withLikelyInitial(ctx context.Context, result reports.Result, h *history.History, contract *checker.Contract) reports.Result {
	options := c.options
	if options.Initial = checker.LikelyInitial(h); options.Initial == "" {
		return result
	}
	checked, err := checker.Check(ctx, h, options)
	if err != nil {
		return result // so that value does not fit either
	}
	advice := fmt.Sprintf("if the registers start at %s, say so with --initial %[1]s", options.Initial)
	explained := reports.FromCheck(result.File, h, checked, contract)
	// A weak model forbids a value from nowhere, and not a wrong order of single operations. Both must go.
	if explained.Verdict == reports.Violation || h.Linearizable && checked.Findings != nil {
		c.notes = append(c.notes, result.File+": "+advice+"; that does not explain all of it")
		return result
	}
	explained.Doubt("a read shows a value that nobody had written; " + advice + ", which explains the history")
	return explained
}

// termsFor takes what the flags leave out from a history's header, if it has one.
func termsFor(given check.Terms, header *history.Header) check.Terms {
	terms := given
	if given.Expect == "" && header != nil {
		stillAllowed := slices.DeleteFunc(slices.Clone(header.Allow), func(name string) bool {
			return slices.Contains(given.Forbid, name)
		})
		terms = check.Terms{
			Expect: header.Expect,
			Forbid: slices.Concat(header.Forbid, given.Forbid),
			Allow:  slices.Concat(stillAllowed, given.Allow),
		}
	}
	terms.Expect = cmp.Or(terms.Expect, "strict-serializable")
	return terms
}
