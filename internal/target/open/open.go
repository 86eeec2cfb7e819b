// Package open turns a target's name into the engine, a running server or a throwaway one.
package open

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/target/engine"
	"github.com/isocheck/isocheck/internal/target/server"
	"github.com/isocheck/isocheck/internal/text/suggest"
)

// Target connects to a target, or starts it.
func Target(ctx context.Context, options target.Options) (target.Target, error) {
	if len(options.Targets) == 0 {
		options.Targets = []string{"ref"}
	}
	if options.Warn == nil {
		options.Warn = func(string) {}
	}
	if err := Check(options); err != nil {
		return nil, err
	}
	if target.IsEngine(options.Targets[0]) {
		return engine.Open(options)
	}
	return server.Open(ctx, options)
}

// Check refuses options that do not go together.
func Check(options target.Options) error {
	first := options.Targets[0]
	spawned := target.IsSpawn(first)
	allRunning := !slices.ContainsFunc(options.Targets, func(name string) bool { return !target.IsAddress(name) })
	switch {
	case len(options.Targets) > 1 && !allRunning:
		return errors.New("several targets must all be running servers, the nodes of one cluster")
	case options.DefaultsFile != "" && !allRunning:
		return errors.New("--defaults-file needs a running server as the target")
	case len(options.ServerArgs) > 0 && !spawned:
		return errors.New("--server-arg needs a target of the form spawn:PATH")
	case options.ServerConfig != "" && !spawned:
		return errors.New("--server-config needs a target of the form spawn:PATH")
	case options.Replica != "" && (options.Replica == "spawn") != spawned:
		return errors.New("--replica spawn goes with --target spawn:PATH, and only with that")
	case options.ReplicaDelay != 0 && options.Replica != "spawn":
		return errors.New("--replica-delay needs --replica spawn")
	case options.BugOneIn != 0 && options.Bug == "":
		return errors.New("--inject-one-in needs --inject")
	case options.Bug != "" && !target.IsEngine(first):
		return errors.New("--inject breaks the reference engine; it cannot be used with a real server")
	default:
		return checkCluster(options)
	}
}

func checkCluster(options target.Options) error {
	const mostNodes = 9 // Group Replication takes no more
	switch {
	case options.Cluster == "" && options.ClusterSize != 0:
		return errors.New("--nodes needs --cluster")
	case options.Cluster == "":
		return nil
	case !slices.Contains(semantics.Clusters(), string(options.Cluster)):
		return suggest.Unknown("cluster", string(options.Cluster), semantics.Clusters())
	case !target.IsSpawn(options.Targets[0]):
		return errors.New("--cluster needs --target spawn:PATH; for a running cluster, give --target once for each node")
	case options.Replica != "":
		return errors.New("--cluster does not go with --replica")
	case options.ClusterSize < 0 || options.ClusterSize > mostNodes:
		return fmt.Errorf("--nodes must be from 1 to %d", mostNodes)
	case options.TableEngine != "" && !strings.EqualFold(options.TableEngine, "InnoDB"):
		return errors.New("a cluster replicates only InnoDB tables")
	default:
		return nil
	}
}

// Redact returns a target's name without its password.
func Redact(name, defaultsFile string) string {
	if target.IsEngine(name) {
		return name
	}
	return server.Redact(name, defaultsFile)
}
