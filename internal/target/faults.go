package target

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"strings"
	"time"
)

// Fault is something that goes wrong on purpose during a run.
type Fault string

// The faults.
const (
	KillConnection Fault = "kill-connection"
	DropReply      Fault = "drop-reply"
	Pause          Fault = "pause"
	Crash          Fault = "crash"
	Switchover     Fault = "switchover"
	Failover       Fault = "failover"
)

// Faults lists every fault, with what it does.
var Faults = []struct {
	Fault   Fault
	Summary string
}{
	{KillConnection, "the server kills one of isocheck's own sessions"},
	{DropReply, "a connection is cut after COMMIT is sent"},
	{Pause, "the server is frozen for a second"},
	{Crash, "the server is killed and restarted"},
	{Switchover, "the replica catches up and becomes the primary"},
	{Failover, "the primary is killed and the replica promoted at once"},
}

// Commands are the user's shell commands for faults on a server that isocheck did not start.
type Commands struct{ Crash, Pause, Resume string }

const (
	pauseLength = time.Second
	// recoveryTimeout bounds a user's fault command, and the server's return after it.
	recoveryTimeout = 2 * time.Minute
)

func (t *server) Supports(fault Fault) error {
	spawned, commands := t.node(0).process != nil, t.options.Commands
	switch {
	case fault == KillConnection:
		_, err := once(context.Background(), t.node(0).config, "do get_lock('"+t.name("session")+"', 0)")
		if err != nil {
			return fmt.Errorf("the fault %s needs GET_LOCK, to prove that a connection is isocheck's own: %w", fault, err)
		}
	case fault == Crash && !spawned && commands.Crash == "":
		return errors.New("the fault crash needs --target spawn:PATH, or --crash-command")
	case fault == Pause && !spawned && (commands.Pause == "" || commands.Resume == ""):
		return errors.New("the fault pause needs --target spawn:PATH, or --pause-command and --resume-command")
	case (fault == Switchover || fault == Failover) && t.options.Replica != "spawn":
		return fmt.Errorf("the fault %s needs --target spawn:PATH and --replica spawn", fault)
	}
	return nil
}

// Inject sees a fault through even if the run is cancelled, so that no server is left down or frozen.
func (w *serverWorkspace) Inject(ctx context.Context, fault Fault) (err error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), recoveryTimeout)
	defer cancel()
	primary, commands := w.node(0), w.options.Commands
	switch {
	case fault == Pause && commands.Pause != "":
		if err = runCommand(ctx, commands.Pause); err == nil {
			sleep(ctx, pauseLength)
		}
		err = errors.Join(err, runCommand(ctx, commands.Resume))
	case fault == Pause:
		err = primary.process.Pause()
		sleep(ctx, pauseLength)
		err = errors.Join(err, primary.process.Resume())
	case fault == Crash && commands.Crash != "":
		if err = runCommand(ctx, commands.Crash); err == nil {
			err = await(ctx, primary.config, recoveryTimeout/2)
		}
	case fault == Crash:
		primary.process.Kill()
		err = primary.process.Restart(ctx)
	case fault == Switchover:
		err = w.switchover(ctx, primary)
	default:
		err = w.failover(ctx, primary)
	}
	if err != nil {
		return err
	}
	return w.renewLease(ctx)
}

func runCommand(ctx context.Context, command string) error {
	cmd := exec.CommandContext(ctx, "/bin/sh", "-c", command)
	if runtime.GOOS == "windows" {
		cmd = exec.CommandContext(ctx, "cmd", "/C", command)
	}
	// A command may leave a server running that holds its output open.
	cmd.WaitDelay = time.Second
	if output, err := cmd.CombinedOutput(); err != nil && !errors.Is(err, exec.ErrWaitDelay) {
		first, _, _ := strings.Cut(strings.TrimSpace(string(output)), "\n")
		return fmt.Errorf("the fault command failed (%w): %s", err, first)
	}
	return nil
}

func (t *server) switchover(ctx context.Context, old *node) error {
	next := t.node(ReplicaNode)
	if err := old.process.Admin(ctx, "set global read_only = on"); err != nil {
		return err
	}
	if err := next.process.CatchUp(ctx, old.process); err != nil {
		return err
	}
	// The old primary follows from a position taken while nobody can write.
	if err := old.process.Follow(ctx, next.process, t.options.ReplicaDelay); err != nil {
		return err
	}
	if err := next.process.Promote(ctx); err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.primaries[0], t.replica = next, old
	return nil
}

func (t *server) failover(ctx context.Context, old *node) error {
	next := t.node(ReplicaNode)
	old.process.Kill()
	if err := next.process.Promote(ctx); err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.primaries[0], t.replica, t.fallen = next, nil, old
	return nil
}

// rejoin brings a fallen primary back as the replica, once the tables on which the two differ are gone.
func (w *serverWorkspace) rejoin() error {
	old := w.fallen
	if old == nil {
		return nil
	}
	ctx := context.Background()
	if err := old.process.Restart(ctx); err != nil {
		return err
	}
	if err := old.process.Admin(ctx, "set sql_log_bin = 0", "drop table if exists "+strings.Join(w.tables, ", ")); err != nil {
		return err
	}
	w.mu.Lock()
	w.replica, w.fallen = old, nil
	w.mu.Unlock()
	return old.process.Follow(ctx, w.node(0).process, w.options.ReplicaDelay)
}

// SyncReplica waits until every other node shows what the first has committed.
func (w *serverWorkspace) SyncReplica(ctx context.Context) (bool, error) {
	primary, replica := w.node(0), w.node(ReplicaNode)
	switch {
	case primary.process != nil && replica != primary:
		return true, replica.process.CatchUp(ctx, primary.process)
	case primary.process != nil || len(w.nodes()) == 1:
		return false, nil
	}
	// On someone's own cluster we may have no right to ask for positions, so a marker table travels instead.
	w.Table("marker")
	marker := w.tables[len(w.tables)-1]
	if _, err := once(ctx, primary.config, "create table "+marker+" (id int primary key)"); err != nil {
		return false, err
	}
	deadline := time.Now().Add(time.Minute)
	for _, n := range w.nodes() {
		for {
			_, err := once(ctx, n.config, "select id from "+marker)
			if err == nil {
				break
			}
			if time.Now().After(deadline) || ctx.Err() != nil {
				return false, fmt.Errorf("%s did not catch up with %s in a minute: %w", display(n.config), display(primary.config), err)
			}
			sleep(ctx, 50*time.Millisecond)
		}
	}
	return replica != primary, nil
}
