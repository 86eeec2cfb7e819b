package main

import (
	"cmp"
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/isocheck/isocheck"
	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/command"
	"github.com/isocheck/isocheck/internal/judge"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/reports"
)

func (a *app) run() *cobra.Command {
	cmd := &cobra.Command{
		Use: "run", Short: "Probe and stress a target at each level, and print the matrix", Args: needs(0, 0, "only flags"),
		Example: `  isocheck run
  MYSQL_PWD=... isocheck run --target mysql://app@db.internal:3306/test
  isocheck run --level rr --forbid lost-update --seed 7
  isocheck run --target spawn:mariadbd --fault crash --duration 2m`,
	}
	var c isocheck.Config
	var terms judge.Terms
	var workloads []string
	options, levels, seed, f := targetFlags(cmd), levelFlag(cmd), seedFlag(cmd), cmd.Flags()
	contractFlags(cmd, &terms, "vendor")
	f.StringSliceVar(&workloads, "workload", nil, "workloads (default append,register,predicate,bank)")
	f.IntVar(&c.Txns, "txns", 0, "transactions per level and workload\n(default 2500 on the engine, 1000 on a server)")
	f.DurationVar(&c.Duration, "duration", 0, "wall time for the whole run")
	f.IntVar(&c.Clients, "clients", 0, "concurrent clients (default 8)")
	f.StringVar(&c.TableEngine, "table-engine", "", "the ENGINE= of isocheck's tables (default InnoDB)")
	f.BoolVar(&c.NoProbes, "no-probes", false, "run random stress only")
	f.BoolVar(&c.NoRepro, "no-repro", false, "make no repro scripts")
	f.StringSliceVar(&c.Faults, "fault", nil, "faults to inject; see \"isocheck list faults\"")
	f.StringVar(&c.CrashCommand, "crash-command", "", "a shell command that kills and restarts your server")
	f.StringVar(&c.PauseCommand, "pause-command", "", "a shell command that freezes your server")
	f.StringVar(&c.ResumeCommand, "resume-command", "", "a shell command that thaws it")
	f.StringVar(&c.Replica, "replica", "", "a replica for read-only transactions, or spawn")
	f.DurationVar(&c.ReplicaDelay, "replica-delay", 0, "how far a spawned replica lags, in whole seconds")
	cmd.RunE = func(*cobra.Command, []string) error {
		o, targetErr := options()
		chosen, levelErr := levels()
		if err := cmp.Or(targetErr, levelErr); err != nil {
			return err
		}
		c.Target, c.Nodes, c.ServerArgs, c.Wait, c.Inject, c.InjectOneIn = o.Targets[0], o.Targets[1:], o.ServerArgs, o.Wait, o.Bug, o.BugOneIn
		c.Levels, c.Seed, c.Expect, c.Forbid, c.Allow = chosen, new(seed()), terms.Expect, terms.Forbid, terms.Allow
		return a.gracefully(func(ctx context.Context) (reports.Verdict, error) { return a.Run(ctx, c, workloads) })
	}
	return cmd
}

func (a *app) check() *cobra.Command {
	cmd := &cobra.Command{
		Use: "check FILE...", Short: "Check recorded histories: isocheck's own, or Jepsen's", Args: needs(1, -1, "one or more history files, or - for standard input"),
		Example: `  isocheck check isocheck-out/histories/repeatable-read-append.jsonl
  isocheck check --expect snapshot-isolation history.edn.gz
  isocheck check --assume wfr --out report - < history.json`,
	}
	var terms judge.Terms
	var options checker.Options
	contractFlags(cmd, &terms, "the history's own, or strict-serializable")
	assume := cmd.Flags().StringSlice("assume", nil, "orders of register versions: wfr, sequential, linearizable")
	cmd.Flags().DurationVar(&options.Timeout, "timeout", 0, "the limit on a search for a linearization (default 1m)")
	cmd.RunE = func(cmd *cobra.Command, files []string) (err error) {
		for _, name := range *assume {
			options.Assume = append(options.Assume, checker.Assumption(name))
		}
		a.verdict, err = a.Check(cmd.Context(), files, terms, options)
		return err
	}
	return cmd
}

// onLevels makes a command that works on a target at some levels.
func (a *app) onLevels(cmd *cobra.Command, defaults []history.Level,
	work func(context.Context, target.Options, []history.Level, []string) (reports.Verdict, error),
) *cobra.Command {
	options, levels := targetFlags(cmd), levelFlag(cmd, defaults...)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		o, targetErr := options()
		chosen, levelErr := levels()
		if err := cmp.Or(targetErr, levelErr); err != nil {
			return err
		}
		return a.gracefully(func(ctx context.Context) (reports.Verdict, error) { return work(ctx, o, chosen, args) })
	}
	return cmd
}

func (a *app) scenario() *cobra.Command {
	cmd := &cobra.Command{
		Use: "scenario [FILE|NAME...]", Short: "Step through multi-session scripts; with no argument, the built-in ones",
		Example: `  isocheck scenario deadlock-shared-gap --explain
  isocheck scenario mine.sql --level rc,rr --target mysql://app@127.0.0.1/test`,
	}
	explain := cmd.Flags().Bool("explain", false, "on ref: show locks, read views and version chains")
	return a.onLevels(cmd, []history.Level{history.RepeatableRead},
		func(ctx context.Context, o target.Options, levels []history.Level, args []string) (reports.Verdict, error) {
			return a.Scenario(ctx, o, args, levels, *explain)
		})
}

func (a *app) explore() *cobra.Command {
	cmd := &cobra.Command{
		Use: "explore FILE", Short: "Play every interleaving of a script's transactions", Args: needs(1, 1, "one script"),
		Example: `  isocheck explore docs/examples/lost-update.sql
  isocheck explore transfer.sql --level rr --target ref:mariadb-snapshot`,
	}
	limit := cmd.Flags().Int("limit", 0, "plays per level before it samples instead\n(default 40000 on the engine, 400 on a server)")
	seed := cmd.Flags().Uint64("seed", 1, "the seed for sampling")
	return a.onLevels(cmd, history.Levels(), func(ctx context.Context, o target.Options, levels []history.Level, args []string) (reports.Verdict, error) {
		return a.Explore(ctx, o, args[0], levels, *limit, *seed)
	})
}

func (a *app) diff() *cobra.Command {
	cmd := &cobra.Command{
		Use: "diff --target A --against B [FILE|NAME...]", Short: "Play the same schedules on two targets, and shrink each difference",
		Example: `  isocheck diff --against ref:mariadb
  isocheck diff --target mysql://app@old/test --against mysql://app@new/test`,
	}
	var d command.DiffOptions
	against, seed := cmd.Flags().String("against", "", "the second target"), seedFlag(cmd)
	cmd.Flags().IntVar(&d.Schedules, "schedules", 200, "how many random schedules to play")
	cmd.Flags().StringSliceVar(&d.Schemas, "schema", nil, "primary, indexed, varied, composite, keyless, foreign\n(default all)")
	return a.onLevels(cmd, history.Levels(), func(ctx context.Context, o target.Options, levels []history.Level, args []string) (reports.Verdict, error) {
		if *against == "" {
			return "", errors.New("diff needs --against, the second target")
		}
		d.Target, d.Against, d.Scripts, d.Levels, d.Seed = o, target.Options{Targets: []string{*against}, Wait: o.Wait}, args, levels, seed()
		return a.Diff(ctx, d)
	})
}

func (a *app) compare() *cobra.Command {
	return &cobra.Command{
		Use: "compare OLD.json NEW.json", Short: "Say what changed between two reports", Args: needs(2, 2, "two report.json files, old and new"),
		Example: "  isocheck compare before/report.json after/report.json",
		RunE: func(_ *cobra.Command, args []string) (err error) {
			a.verdict, err = a.Compare(args[0], args[1])
			return err
		},
	}
}

func (a *app) convert() *cobra.Command {
	cmd := &cobra.Command{
		Use: "convert FILE", Short: "Write a list or register history as EDN or JSON, for Elle", Args: needs(1, 1, "one history file, or - for standard input"),
		Example: "  isocheck convert isocheck-out/histories/serializable-append.jsonl > h.edn",
	}
	to := cmd.Flags().String("to", "", "edn or json (default edn, or json with --format json)")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		return a.Convert(args[0], cmp.Or(*to, map[bool]string{false: "edn", true: "json"}[a.JSON]))
	}
	return cmd
}

func (a *app) list() *cobra.Command {
	return &cobra.Command{
		Use: "list [KIND...]", Short: "List workloads, scenarios, contracts, anomalies, designs, bugs and faults", ValidArgs: command.Kinds,
		Example: "  isocheck list\n  isocheck list scenarios",
		RunE:    func(_ *cobra.Command, kinds []string) error { return a.List(kinds) },
	}
}

func (a *app) clean() *cobra.Command {
	cmd := &cobra.Command{
		Use: "clean", Short: "Drop the tables that a killed run left on a server", Args: needs(0, 0, "only flags"),
		Example: "  isocheck clean --target mysql://app@127.0.0.1:3306/test",
	}
	options := targetFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		o, err := options()
		if err != nil {
			return err
		}
		return a.Clean(cmd.Context(), o)
	}
	return cmd
}
