package server

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/target/address"
	"github.com/isocheck/isocheck/internal/target/spawn"
)

// spawn starts a throwaway cluster, or a primary and any replica.
func (t *server) spawn(ctx context.Context) error {
	if t.options.Cluster != "" {
		return t.spawnCluster(ctx)
	}
	primary, err := t.spawnNode(ctx, "server.log", 1)
	if err != nil {
		return err
	}
	t.primaries = []*node{primary}
	if t.options.Replica == "" {
		return nil
	}
	t.replica, err = t.spawnNode(ctx, "replica.log", 2)
	if err != nil {
		return err
	}
	return t.replica.process.Follow(ctx, primary.process, t.options.ReplicaDelay)
}

func (t *server) spawnOptions(logName string) spawn.Options {
	options := spawn.Options{
		Binary:     strings.TrimPrefix(t.options.Targets[0], "spawn:"),
		Args:       t.options.ServerArgs,
		Crashes:    t.options.Crashes,
		PowerCuts:  t.options.PowerCuts,
		ConfigFile: t.options.ServerConfig,
		Plugin:     semantics.PluginFor(t.options.TableEngine),
	}
	if t.options.LogPath != nil {
		options.Log = t.options.LogPath(logName)
	}
	return options
}

func (t *server) spawnNode(ctx context.Context, logName string, serverID int) (*node, error) {
	options := t.spawnOptions(logName)
	if t.options.Replica != "" {
		options.Defaults = spawn.ReplicationArgs(serverID)
	}
	process, err := spawn.Start(ctx, options)
	if err != nil {
		return nil, err
	}
	n, err := nodeOf(process)
	if err != nil {
		process.Stop()
	}
	return n, err
}

func nodeOf(process *spawn.Server) (*node, error) {
	local, err := address.Local(process.Port, spawn.User, process.Password, spawn.Database, process.NeedsTLS)
	if err != nil {
		return nil, err
	}
	return &node{Address: local, process: process}, nil
}

func (t *server) spawnCluster(ctx context.Context) (err error) {
	var nodes []spawn.Options
	for i := range cmp.Or(t.options.ClusterSize, target.DefaultClusterSize) {
		nodes = append(nodes, t.spawnOptions(fmt.Sprintf("node%d.log", i+1)))
	}
	if t.cluster, err = spawn.StartCluster(ctx, t.options.Cluster, nodes); err != nil {
		return err
	}
	for _, process := range t.cluster.Nodes {
		n, err := nodeOf(process)
		if err != nil {
			return err
		}
		t.primaries = append(t.primaries, n)
	}
	return nil
}
