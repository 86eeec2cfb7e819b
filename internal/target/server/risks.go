package server

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/risks"
	"github.com/isocheck/isocheck/internal/target"
)

// findRisks reads the global values of every server, since our own sessions have set some right.
func (t *server) findRisks(ctx context.Context, release int) error {
	level := cmp.Or(t.variables["transaction_isolation"], t.variables["tx_isolation"])
	t.traits.DefaultLevel, _ = history.ParseLevel(level) // it stays empty if the server names none
	if t.traits.Product.Name == "" || t.traits.Product.HidesWaits {
		t.traits.Unread = "the table of risks is for MySQL and MariaDB"
		return nil
	}
	for _, n := range t.primaries {
		values, err := globalValues(ctx, n)
		if target.Number(err) != 0 {
			t.traits.Unread = "the server refuses to show its global values (" + err.Error() + ")"
			return nil
		}
		if err != nil {
			return err
		}
		for _, found := range risks.Find(risks.Server{Values: values, ShipsSnapshotIsolation: t.traits.Product.ShipsSnapshotIsolation(release)}) {
			if !slices.Contains(t.traits.Risks, found) {
				t.traits.Risks = append(t.traits.Risks, found)
			}
		}
	}
	return nil
}

func globalValues(ctx context.Context, n *node) (map[string]string, error) {
	c, err := n.dial(ctx, "")
	if err != nil {
		return nil, err
	}
	defer c.Close()
	values, err := show(ctx, c, "global variables")
	status, failure := show(ctx, c, "global status like 'innodb_redo_log_enabled'")
	maps.Copy(values, status)
	return values, cmp.Or(err, failure)
}

// noteConfig tells what became of the options in a spawned server's file.
func (t *server) noteConfig() {
	process := t.primary().process
	if process == nil {
		return
	}
	for _, note := range process.Config.Notes {
		t.warn(note)
	}
	if left := process.Config.LeftOut; left != nil {
		name := "the options " + strings.Join(left, ", ")
		t.traits.Caveats[name] = "a throwaway server takes only those that are known to touch no path, port or peer"
		t.warn(target.NotTested(name, t.traits.Caveats[name]))
	}
}
