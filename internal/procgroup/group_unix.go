//go:build unix

// Package procgroup sees to it that no process that isocheck starts outlives it.
package procgroup

import (
	"io"
	"os/exec"
	"syscall"
)

// Group is a process group. Its leader is a shell that waits on a pipe from us, and kills the group when that
// closes, as it does even if we are killed. The group also keeps a terminal's Ctrl-C away from its members.
type Group struct {
	leader *exec.Cmd
	pipe   io.Closer
}

// Start returns a new group, whose leader removes a folder at the end unless that is "".
func Start(folder string) (*Group, error) {
	// Removal runs twice, as a member can add a file during the first. HUP is what a stopped group gets
	// when its parent dies.
	// The folder's part named data may be a mount whose file system has died with us.
	const script = `trap '' HUP INT TERM; echo; read -r _; [ -z "$0" ] || {
if grep -qs "/${0##*/}/data " /proc/mounts; then umount -l "$0/data" || fusermount3 -uz "$0/data"; fi
rm -rf -- "$0"; rm -rf -- "$0"; }; kill -9 0`
	leader := exec.Command("/bin/sh", "-c", script, folder)
	leader.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	pipe, err := leader.StdinPipe()
	if err != nil {
		return nil, err
	}
	ready, err := leader.StdoutPipe()
	if err == nil {
		err = leader.Start()
	}
	if err == nil {
		_, err = ready.Read(make([]byte, 1)) // from here on it survives Terminate
	}
	return &Group{leader, pipe}, err
}

// Adopt makes a command a member, before it starts.
func (g *Group) Adopt(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: g.leader.Process.Pid}
}

// Terminate asks the members to end.
func (g *Group) Terminate() { _ = syscall.Kill(-g.leader.Process.Pid, syscall.SIGTERM) }

// Kill ends the members and the group.
func (g *Group) Kill() {
	_ = g.pipe.Close()
	_ = g.leader.Wait() // it ends by its own signal
}
