//go:build linux

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

var root, bin string

func TestMain(m *testing.M) {
	var err error
	if root, err = filepath.Abs("../.."); err == nil {
		bin, err = os.MkdirTemp(os.Getenv("GOTMPDIR"), "isocheck-bin-")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	m.Run()
	_ = os.RemoveAll(bin) // it is in a temporary folder
}

// environment has isocheck on its PATH. All builds use the flags of ci/release, and so share a cache.
func environment(more ...string) []string {
	return append(append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"), "CGO_ENABLED=0", "GOFLAGS=-trimpath", "ISOCHECK_TARGET=", "MYSQL_PWD="), more...)
}

var install = sync.OnceValues(func() ([]byte, error) {
	cmd := exec.Command("go", "install", "./cmd/isocheck")
	cmd.Dir, cmd.Env = root, environment("GOBIN="+bin)
	return cmd.CombinedOutput()
})

func command(t *testing.T, dir, script string, env ...string) *exec.Cmd {
	output, err := install()
	require.NoError(t, err, string(output))
	cmd := exec.Command("bash", "-eo", "pipefail", "-c", script)
	cmd.Dir, cmd.Env = dir, environment(env...)
	return cmd
}

// shell runs a script, and returns its output and exit code.
func shell(t *testing.T, dir, script string, env ...string) (string, int) {
	cmd := command(t, dir, script, env...)
	output, _ := cmd.CombinedOutput()
	return string(output), cmd.ProcessState.ExitCode()
}

func succeed(t *testing.T, dir, script string, env ...string) string {
	t.Helper()
	output, code := shell(t, dir, script, env...)
	require.Zero(t, code, output)
	return output
}

func read(t *testing.T, path ...string) string {
	data, err := os.ReadFile(filepath.Join(path...))
	require.NoError(t, err)
	return string(data)
}
