package server

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"github.com/isocheck/isocheck/internal/target"
)

const (
	pauseLength = time.Second
	// recoveryTimeout bounds a user's fault command, and the server's return after it.
	recoveryTimeout = 2 * time.Minute
)

func (t *server) Supports(fault target.Fault) error {
	spawned := t.primary().process != nil
	commands := t.options.Commands
	switch {
	case fault == target.KillConnection:
		_, err := t.primary().once(context.Background(), "do get_lock('"+t.name("session")+"', 0)")
		if err != nil {
			return fmt.Errorf("the fault %s needs GET_LOCK, to prove that a connection is isocheck's own: %w",
				fault, err)
		}
	case (fault == target.CrashAll || fault == target.Partition) && t.cluster == nil:
		return fmt.Errorf("the fault %s needs --target spawn:PATH and --cluster", fault)
	case (fault == target.Crash || fault == target.Partition) && t.cluster != nil && len(t.primaries) < target.DefaultClusterSize:
		return fmt.Errorf(
			"the fault %s needs %d nodes or more, so that the others keep a majority",
			fault,
			target.DefaultClusterSize,
		)
	case fault == target.PowerCut && !spawned:
		return errors.New("the fault power-cut needs --target spawn:PATH")
	case fault == target.Crash && !spawned && commands.Crash == "":
		return errors.New("the fault crash needs --target spawn:PATH, or --crash-command")
	case fault == target.Pause && !spawned && (commands.Pause == "" || commands.Resume == ""):
		return errors.New("the fault pause needs --target spawn:PATH, or --pause-command and --resume-command")
	case (fault == target.Switchover || fault == target.Failover) && t.options.Replica != "spawn":
		return fmt.Errorf("the fault %s needs --target spawn:PATH and --replica spawn", fault)
	}
	return nil
}

// Inject sees a fault through even if the run is cancelled, so that no server is left down or frozen.
// A cluster of our own takes long to heal, and is thrown away anyway.
func (w *workspace) Inject(ctx context.Context, fault target.Fault, number int) error {
	if w.cluster == nil {
		ctx = context.WithoutCancel(ctx)
	}
	ctx, cancel := context.WithTimeout(ctx, recoveryTimeout)
	defer cancel()
	cause := map[target.Fault]func(context.Context, *node) error{
		target.Pause:      w.pause,
		target.Crash:      w.crash,
		target.PowerCut:   w.cutPower,
		target.Switchover: w.switchover,
		target.Failover:   w.failover,
		target.CrashAll:   func(ctx context.Context, _ *node) error { return w.cluster.CrashAll(ctx) },
		target.Partition:  func(ctx context.Context, n *node) error { return w.cluster.Partition(ctx, n.number-1) },
	}[fault]
	victim := w.primary()
	if number > 0 {
		victim = w.primaries[number-1]
	}
	if err := cause(ctx, victim); err != nil {
		return err
	}
	if w.isCluster() {
		if err := w.syncNodes(ctx, recoveryTimeout/2); err != nil {
			return err
		}
	}
	w.syncDisks()
	return w.renewLease(ctx)
}

// cutPower strikes the primary, or a whole cluster, whose other nodes would otherwise make up for the loss.
func (t *server) cutPower(ctx context.Context, n *node) error {
	if t.cluster != nil {
		return t.cluster.CutPower(ctx)
	}
	n.process.Kill()
	if err := n.process.LoseUnsynced(); err != nil {
		return err
	}
	if err := n.process.Restart(ctx); err != nil {
		return fmt.Errorf("after a power cut, %w", err)
	}
	if replica := t.node(target.ReplicaNode); replica != n {
		return replica.process.FollowIfAhead(ctx, n.process, t.options.ReplicaDelay)
	}
	return nil
}

// syncDisks makes all that has been written so far durable, as an operating system does in time. A power cut is
// then about the commits of one history, and not about our set-up, or a copy that brought a node back.
func (t *server) syncDisks() {
	for _, n := range t.nodes() {
		if n.process != nil {
			n.process.SyncDisk()
		}
	}
}

func (t *server) pause(ctx context.Context, n *node) error {
	freeze, thaw := n.process.Pause, n.process.Resume
	if commands := t.options.Commands; commands.Pause != "" {
		freeze = func() error { return runCommand(ctx, commands.Pause) }
		thaw = func() error { return runCommand(ctx, commands.Resume) }
	}
	err := freeze()
	if err == nil {
		sleep(ctx, pauseLength)
	}
	return errors.Join(err, thaw())
}

func (t *server) crash(ctx context.Context, n *node) error {
	command := t.options.Commands.Crash
	if command == "" && t.cluster != nil {
		return t.cluster.Crash(ctx, n.number-1)
	}
	if command == "" {
		n.process.Kill()
		return n.process.Restart(ctx)
	}
	if err := runCommand(ctx, command); err != nil {
		return err
	}
	return await(ctx, recoveryTimeout/2, n.ping)
}

func runCommand(ctx context.Context, command string) error {
	cmd := exec.CommandContext(ctx, "/bin/sh", "-c", command)
	if runtime.GOOS == "windows" {
		cmd = exec.CommandContext(ctx, "cmd", "/C", command)
	}
	// A command may leave a server running that holds its output open.
	cmd.WaitDelay = time.Second
	output, err := cmd.CombinedOutput()
	if err == nil || errors.Is(err, exec.ErrWaitDelay) {
		return nil
	}
	first, _, _ := strings.Cut(strings.TrimSpace(string(output)), "\n")
	return fmt.Errorf("the fault command failed (%w): %s", err, first)
}
