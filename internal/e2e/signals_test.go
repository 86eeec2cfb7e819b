//go:build linux

package e2e

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/internal/testserver"
)

const longHistory = "isocheck-out/histories/repeatable-read-append.jsonl"

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	require.Eventually(t, holds, 2*time.Minute, 20*time.Millisecond, what)
}

// startLongRun returns once a run that would take hours has recorded some hundreds of transactions.
func startLongRun(t *testing.T, dir, flags string, env ...string) *exec.Cmd {
	cmd := command(t, dir, "exec isocheck run --level rr --no-probes --txns 100000000 "+flags, env...)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { cmd.Process.Kill() })
	eventually(t, "the history grows", func() bool {
		info, err := os.Stat(filepath.Join(dir, longHistory))
		return err == nil && info.Size() > 400_000
	})
	return cmd
}

func TestASignalEndsTheRunWithReports(t *testing.T) {
	server := testserver.MySQL.Start(t)
	for _, c := range []struct {
		signal syscall.Signal
		flags  string
		code   int
	}{
		{syscall.SIGINT, "--target " + server.URL(), 3},
		{syscall.SIGTERM, "--target " + server.URL() + " --expect serializable", 1},
		{syscall.SIGINT, "", 3},
	} {
		dir := t.TempDir()
		cmd := startLongRun(t, dir, c.flags)
		cmd.Process.Signal(c.signal)
		cmd.Wait()
		assert.Equal(t, c.code, cmd.ProcessState.ExitCode())
		assert.Contains(t, read(t, dir, "isocheck-out/report.md"), "interrupted")
		assert.Empty(t, server.Leftovers(t))
	}
}

func TestCleanDropsOnlyWhatAKilledRunLeft(t *testing.T) {
	server, dir := testserver.MySQL.Start(t), t.TempDir()
	env := "ISOCHECK_TARGET=" + server.URL()
	require.NoError(t, server.Admin(t.Context(), "create table isocheck.isocheck_mine (id int)"))
	cmd := startLongRun(t, dir, "", env)
	assert.Equal(t, "0 leftovers dropped.\n", succeed(t, dir, "isocheck clean", env), "the run still lives")
	cmd.Process.Kill()
	cmd.Wait()
	assert.Contains(t, server.Leftovers(t), "_append")
	eventually(t, "the server notices the death", func() bool { return strings.Contains(succeed(t, dir, "isocheck clean", env), "1 leftover dropped") })
	assert.Equal(t, "isocheck_mine", server.Leftovers(t))

	succeed(t, dir, "isocheck check "+longHistory)
	assert.Contains(t, succeed(t, dir, "head -n 900 "+longHistory+" | head -c -20 | isocheck check -"), "warning: ")
}

// processesUnder counts the processes whose arguments name a folder.
func processesUnder(dir string) (n int) {
	files, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, file := range files {
		if arguments, _ := os.ReadFile(file); bytes.Contains(arguments, []byte(dir)) {
			n++
		}
	}
	return n
}

func TestASpawnedServerNeverOutlivesIsocheck(t *testing.T) {
	dir, scratch := t.TempDir(), t.TempDir()
	cmd := startLongRun(t, dir, "--target spawn:"+testserver.MariaDB.Binary(t), "TMPDIR="+scratch)
	require.Positive(t, processesUnder(scratch))
	cmd.Process.Kill()
	cmd.Wait()
	eventually(t, "the server and its data go", func() bool {
		left, _ := os.ReadDir(scratch)
		return processesUnder(scratch) == 0 && len(left) == 0
	})
	assert.Contains(t, read(t, dir, "isocheck-out/server.log"), "ready for connections")
}

func TestWaitingForAServerThatIsStillStarting(t *testing.T) {
	server, dir := testserver.MariaDB.Start(t), t.TempDir()
	socket := filepath.Join(dir, "late.sock")
	run := "isocheck run --level serializable --txns 50 --no-repro --target 'root@unix(" + socket + ")/isocheck'"
	_, code := shell(t, dir, run)
	assert.Equal(t, 2, code)
	succeed(t, dir, "(sleep 1; ln -s "+server.Socket()+" "+socket+") & "+run+" --wait 2m")
}

func TestRaceLeavesNothingRunning(t *testing.T) {
	server := testserver.MariaDB.Shared(t)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		dir := t.TempDir()
		const stubborn = `trap "" TERM INT; sleep 600 & echo $! >>pids; wait`
		cmd := command(t, dir, `exec isocheck race --timeout 5m --serve "$C" --request "$C" --request "$C"`,
			"C="+stubborn, "ISOCHECK_TARGET="+server.URL())
		require.NoError(t, cmd.Start())
		var pids []string
		eventually(t, "the application and a request have started", func() bool {
			written, _ := os.ReadFile(filepath.Join(dir, "pids"))
			pids = strings.Fields(string(written))
			return len(pids) == 2
		})
		require.NoError(t, cmd.Process.Signal(signal))
		_ = cmd.Wait()
		if signal == syscall.SIGINT {
			assert.Equal(t, 3, cmd.ProcessState.ExitCode())
		}
		eventually(t, "they have ended", func() bool {
			return !slices.ContainsFunc(pids, func(pid string) bool {
				line, _ := os.ReadFile("/proc/" + pid + "/cmdline")
				return len(line) > 0
			})
		})
	}
}

func TestNoMountOutlivesIsocheck(t *testing.T) {
	testserver.NeedsFUSE(t)
	binary := testserver.MariaDB.Binary(t)
	scratch, err := os.MkdirTemp("/tmp", "mounts") // a server that is to crash keeps out of /dev/shm
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(scratch)) })
	isMounted := func() bool { return strings.Contains(read(t, "/proc", "mounts"), scratch) }
	cmd := startLongRun(t, t.TempDir(), "--fault power-cut --target spawn:"+binary, "TMPDIR="+scratch)
	require.True(t, isMounted())
	cmd.Process.Kill()
	cmd.Wait()
	eventually(t, "the mount, the server and its data go", func() bool {
		left, _ := os.ReadDir(scratch)
		return !isMounted() && processesUnder(scratch) == 0 && len(left) == 0
	})
}
