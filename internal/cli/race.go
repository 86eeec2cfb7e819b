package cli

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/isocheck/isocheck/internal/race"
	"github.com/isocheck/isocheck/internal/search"
	"github.com/isocheck/isocheck/internal/target"
)

// racing is "isocheck race" in progress.
type racing struct {
	*searching
	*where
	config race.Config
}

func (a *app) raceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "race --request CMD --request CMD",
		Short: "Play every interleaving of a running application's requests",
		Args:  needs(0, 0, "no arguments; give each command in quotes, as one --request"),
		Example: `  isocheck race --target mysql://app@127.0.0.1/shop_test --serve 'node shop.js 3000' \
    --setup 'curl -sf localhost:3000/reset' \
    --request 'curl -sf localhost:3000/withdraw/80' --request 'curl -sf localhost:3000/withdraw/80'`,
	}
	r := racing{where: whereFlags(cmd), searching: a.searchFlags(cmd, " (default 1000)")}
	flags, c := cmd.Flags(), &r.config
	flags.StringArrayVar(
		&c.Requests,
		"request",
		nil,
		"a shell command that makes the application do one thing;\ngive two or more",
	)
	flags.StringVar(&c.Setup, "setup", "", "a command that restores the data before each play")
	flags.StringVar(&c.Serve, "serve", "", "a command that starts the application")
	flags.StringVar(&c.Listen, "listen", "", "the proxy's address (default a free loopback port)")
	flags.StringArrayVar(&c.Invariants, "invariant", nil, "a rule: a query whose first column must be true")
	flags.StringArrayVar(&c.Checks, "check", nil, "a rule: a command that must exit 0")
	flags.DurationVar(&c.Timeout, "timeout", 20*time.Second, "how long the application may be silent")
	flags.StringSliceVar(&r.levelNames, "level", nil, "each connection's starting level\n(default the application's own)")
	for _, name := range []string{"cluster", "nodes", "inject", "inject-one-in"} {
		_ = flags.MarkHidden(name) // they exist, and apply to no server that race takes
	}
	cmd.RunE = func(*cobra.Command, []string) error {
		if err := c.Check(); err != nil {
			return err
		}
		release, err := a.claimFolder()
		if err != nil {
			return err
		}
		defer release()
		return gracefully(r.run)
	}
	return cmd
}

func (r *racing) run(ctx context.Context) error {
	answer := &search.Answer{Seed: r.seed, Results: []search.Result{}}
	err := r.onTarget(ctx, r.options, func(t target.Target) error {
		if err := r.resolveLevels(t); err != nil {
			return err
		}
		application, err := race.Start(ctx, t, r.config)
		if err != nil {
			return err
		}
		defer application.Close()
		return application.Answer(ctx, r.levels, r.watched(race.Options(r.limit, r.seed)), answer)
	})
	if reason, is := errors.AsType[race.Inconclusive](err); is {
		answer.Reason, err = string(reason), nil
	}
	return r.finish(ctx, "race", "race", answer, err)
}
