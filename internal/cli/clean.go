package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/result"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/text/terminal"
)

type cleanAnswer struct {
	Dropped []string `json:"dropped"`
}

func (a *app) cleanCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "clean",
		Short:   "Drop the tables that a killed run left on a server",
		Args:    needs(0, 0, "only flags"),
		Example: "  isocheck clean --target mysql://app@127.0.0.1:3306/test",
	}
	where := whereFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		clean := func(t target.Target) error { return a.clean(cmd.Context(), t) }
		return a.onTarget(cmd.Context(), where.options, clean)
	}
	return cmd
}

// clean tells what it has dropped even if it could not go on.
func (a *app) clean(ctx context.Context, t target.Target) error {
	leftovers, failure := t.Clean(ctx)
	if failure != nil && leftovers == nil {
		return failure
	}
	detail := &cleanAnswer{Dropped: []string{}}
	answer := result.New("clean", detail)
	for _, leftover := range leftovers {
		if leftover.Doubt == "" {
			detail.Dropped = append(detail.Dropped, leftover.Name)
			continue
		}
		answer.Leave(coverage.Doubt(leftover.Name, leftover.Doubt))
		answer.Conclusion = "Those were kept. Drop them by hand once you know that their run has ended."
	}
	return cmp.Or(a.deliver(answer), failure)
}

func (c *cleanAnswer) WriteText(p *terminal.Printer) {
	for _, name := range c.Dropped {
		p.Line(terminal.Plain, "dropped %s", name)
	}
	p.Line(terminal.Plain, "%s dropped.", terminal.Count(len(c.Dropped), "leftover"))
}
