package main

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/command"
	"github.com/isocheck/isocheck/internal/judge"
	"github.com/isocheck/isocheck/internal/suggest"
	"github.com/isocheck/isocheck/internal/target"
)

func (a *app) root() *cobra.Command {
	var format string
	root := &cobra.Command{
		Use:   "isocheck",
		Short: "Shows what a MySQL-compatible database lets happen at each isolation level",
		Long: `isocheck shows what a MySQL-compatible database really lets happen at each
isolation level, and whether that is what it promised.

Exit codes: 0 pass, 1 violation, 2 bad usage or an unusable target,
3 inconclusive.`,
		Example: `  isocheck run
  isocheck run --target mysql://app@127.0.0.1:3306/test
  isocheck scenario lost-update --explain`,
		Version: judge.Version(), SilenceUsage: true, SilenceErrors: true, Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return cmd.Help()
			}
			var names []string
			for _, sub := range cmd.Commands() {
				names = append(names, sub.Name())
			}
			return suggest.Unknown("command", args[0], names)
		},
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if a.JSON = format == "json"; !a.JSON && format != "text" {
				return suggest.Unknown("format", format, []string{"text", "json"})
			}
			return checkPositive(cmd.Flags())
		},
	}
	root.PersistentFlags().StringVar(&format, "format", "text", "what standard output holds: text or json")
	root.PersistentFlags().StringVar(&a.Out, "out", "", "the folder for files (default "+command.DefaultOut+")")
	root.SetOut(a.Stdout)
	root.SetErr(a.Stderr)
	root.SetFlagErrorFunc(suggestFlag)
	root.AddCommand(a.run(), a.check(), a.scenario(), a.explore(), a.diff(), a.compare(), a.convert(), a.list(), a.clean())
	addCompletions(root)
	return root
}

// checkPositive refuses a zero that would otherwise be taken for "not given".
func checkPositive(flags *pflag.FlagSet) error {
	for _, name := range []string{"txns", "clients", "duration", "inject-one-in", "schedules", "limit", "timeout"} {
		if !flags.Changed(name) {
			continue
		}
		if value := flags.Lookup(name).Value.String(); value[0] == '-' || value == "0" || value == "0s" {
			return fmt.Errorf("--%s must be more than 0", name)
		}
	}
	return nil
}

func suggestFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
	if err := suggest.Unknown("flag", "--"+unknown.GetSpecifiedName(), names); strings.Contains(err.Error(), "did you mean") {
		return err
	}
	return fmt.Errorf("unknown flag --%s; see \"%s --help\"", unknown.GetSpecifiedName(), cmd.CommandPath())
}

// needs checks the number of arguments, and says what they are.
func needs(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || most >= 0 && len(args) > most {
			return fmt.Errorf("%s takes %s; see \"%s --help\"", cmd.Name(), what, cmd.CommandPath())
		}
		return nil
	}
}

// targetFlags declares the flags that say where to run. The function that it returns reads them.
func targetFlags(cmd *cobra.Command) func() (target.Options, error) {
	var o target.Options
	flags := cmd.Flags()
	flags.StringArrayVar(&o.Targets, "target", nil,
		"ref, ref:DESIGN, mysql://user:password@host:port/db,\na driver DSN, or spawn:PATH (default $ISOCHECK_TARGET, or ref)")
	flags.StringArrayVar(&o.ServerArgs, "server-arg", nil, "an option for a spawned server; may be repeated")
	flags.DurationVar(&o.Wait, "wait", 0, "how long to wait for a server that is still starting")
	flags.StringVar(&o.Bug, "inject", "", "break the reference engine with this bug")
	flags.IntVar(&o.BugOneIn, "inject-one-in", 0, "let the bug fire on only one chance in N")
	return func() (target.Options, error) {
		// An unset variable in a pipeline must not turn into a pass on the engine.
		if slices.Contains(o.Targets, "") {
			return o, errors.New("--target is empty")
		}
		if len(o.Targets) == 0 {
			o.Targets = []string{cmp.Or(os.Getenv("ISOCHECK_TARGET"), "ref")}
		}
		return o, nil
	}
}

func levelFlag(cmd *cobra.Command, defaults ...history.Level) func() ([]history.Level, error) {
	names := cmd.Flags().StringSlice("level", nil, "isolation levels, in full or as ru, rc, rr\n(default "+
		map[bool]string{true: "repeatable-read", false: "all four"}[len(defaults) == 1]+")")
	return func() ([]history.Level, error) { return command.ParseLevels(*names, defaults...) }
}

func seedFlag(cmd *cobra.Command) func() uint64 {
	seed := cmd.Flags().Uint64("seed", 0, "the seed of all random choices (default random)")
	return func() uint64 {
		if cmd.Flags().Changed("seed") {
			return *seed
		}
		return uint64(rand.Uint32N(1_000_000_000))
	}
}

func contractFlags(cmd *cobra.Command, terms *judge.Terms, defaultIs string) {
	cmd.Flags().StringVar(&terms.Expect, "expect", "", "the contract: vendor, ansi, none, or a model\n(default "+defaultIs+")")
	cmd.Flags().StringSliceVar(&terms.Forbid, "forbid", nil, "anomalies to forbid besides, by classic or Adya names")
	cmd.Flags().StringSliceVar(&terms.Allow, "allow", nil, "anomalies to allow all the same")
}

// addCompletions lets shells complete the names that flags take.
func addCompletions(root *cobra.Command) {
	from := func(kind string, directive cobra.ShellCompDirective) cobra.CompletionFunc {
		return func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			all, _ := command.Catalogue() // without it there is nothing to offer
			for _, level := range history.Levels() {
				all["levels"] = append(all["levels"], command.Entry{Name: string(level)})
			}
			var names []string
			for _, e := range all[kind] {
				names = append(names, cobra.CompletionWithDesc(e.Name, e.Summary))
			}
			return names, directive
		}
	}
	for _, cmd := range root.Commands() {
		for flag, kind := range map[string]string{
			"level": "levels", "workload": "workloads", "expect": "contracts", "forbid": "anomalies", "allow": "anomalies",
			"inject": "bugs", "fault": "faults", "target": "designs", "against": "designs",
		} {
			_ = cmd.RegisterFlagCompletionFunc(flag, from(kind, cobra.ShellCompDirectiveNoFileComp)) // not every command has every flag
		}
		if cmd.Name() == "scenario" {
			cmd.ValidArgsFunction = from("scenarios", cobra.ShellCompDirectiveDefault)
		}
	}
}
