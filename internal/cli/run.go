package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/isocheck/isocheck"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/text/suggest"
	"github.com/isocheck/isocheck/workloads"
)

func (a *app) runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Probe and stress a target at each level, and print the matrix",
		Args:  needs(0, 0, "only flags"),
		Example: `  isocheck run --target ref:mysql-8.4
  MYSQL_PWD=... isocheck run --target mysql://app@db.internal:3306/test
  isocheck run --level rr --forbid lost-update --seed 7
  isocheck run --target spawn:mysqld --fault crash --duration 2m`,
	}
	where := whereFlags(cmd, history.Levels()...)
	terms := contractFlags(cmd, "vendor")
	seed := seedFlag(cmd)
	verbose := verboseFlag(cmd)

	var c isocheck.Config
	f := cmd.Flags()
	workloadNames := f.StringSlice("workload", nil, "workloads\n(default append,register,predicate,bank,application)")
	f.IntVar(&c.Txns, "txns", 0, "transactions per level and workload\n(default 2500 on the engine, 800 on a server)")
	f.DurationVar(&c.Duration, "duration", 0, "wall time for the whole run")
	f.IntVar(&c.Clients, "clients", 0, "concurrent clients (default 8)")
	f.IntVar(&c.Rate, "rate", 0, "the most transactions a second on a server")
	f.StringVar(&c.Label, "label", "", "your own words for the report, such as a commit")
	f.StringVar(&c.TableEngine, "table-engine", "", "the ENGINE= of isocheck's tables (default InnoDB)")
	f.BoolVar(&c.NoProbes, "no-probes", false, "run random stress only")
	f.BoolVar(&c.NoRepro, "no-repro", false, "make no repro scripts")
	f.StringSliceVar(&c.Faults, "fault", nil, `faults to inject; see "isocheck list faults"`)
	f.StringVar(&c.CrashCommand, "crash-command", "", "a shell command that kills and restarts your server")
	f.StringVar(&c.PauseCommand, "pause-command", "", "a shell command that freezes your server")
	f.StringVar(&c.ResumeCommand, "resume-command", "", "a shell command that thaws it")
	f.StringVar(&c.Replica, "replica", "", "a replica for read-only transactions, or spawn")
	f.DurationVar(&c.ReplicaDelay, "replica-delay", 0, "how far a spawned replica lags, in whole seconds")

	cmd.RunE = func(*cobra.Command, []string) (err error) {
		if c.Workloads, err = findWorkloads(*workloadNames); err != nil {
			return err
		}
		where.configure(&c)
		c.Seed = new(seed())
		c.Expect = terms.Expect
		c.Forbid = terms.Forbid
		c.Allow = terms.Allow
		return gracefully(func(ctx context.Context) error { return a.run(ctx, c, *verbose) })
	}
	return cmd
}

func (w *where) configure(c *isocheck.Config) {
	c.Target = w.options.Targets[0]
	c.Nodes = w.options.Targets[1:]
	c.Cluster = w.options.Cluster
	c.ClusterSize = w.options.ClusterSize
	c.DefaultsFile = w.options.DefaultsFile
	c.ServerArgs = w.options.ServerArgs
	c.ServerConfig = w.options.ServerConfig
	c.Wait = w.options.Wait
	c.Inject = w.options.Bug
	c.InjectOneIn = w.options.BugOneIn
	if len(w.levelNames) > 0 { // the command that repeats a run names only what was given
		c.Levels = w.levels
	}
}

func findWorkloads(names []string) ([]workloads.Workload, error) {
	all := workloads.All()
	var known []string
	for _, w := range all {
		known = append(known, w.Name)
	}
	var chosen []workloads.Workload
	for i, name := range names {
		at := slices.Index(known, strings.ToLower(strings.TrimSpace(name)))
		if at < 0 {
			return nil, suggest.Unknown("workload", name, known)
		}
		if !slices.Contains(names[:i], name) {
			chosen = append(chosen, all[at])
		}
	}
	return chosen, nil
}

func (a *app) run(ctx context.Context, config isocheck.Config, verbose bool) error {
	bar := a.progress()
	config.Out = string(a.folder())
	config.Progress = bar.show
	config.Warn = func(message string) {
		bar.clear()
		a.warn(message)
	}
	report, err := isocheck.Run(ctx, config)
	bar.clear()
	if report == nil {
		return err
	}
	printErr := a.printReport(report, verbose, err == nil)
	if err != nil {
		return fmt.Errorf("cannot write the reports: %w", err)
	}
	return printErr
}
