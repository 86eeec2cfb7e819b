//go:build linux

package e2e

import (
	"debug/elf"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/internal/testserver"
)

func TestTheReleasedBinaryRunsFromAnEmptyFolder(t *testing.T) {
	dist := filepath.Join(bin, "dist")
	succeed(t, root, "ci/release v9.9.9 linux/"+runtime.GOARCH, "DIST="+dist)
	assert.Contains(t, succeed(t, dist, "sha256sum --check SHA256SUMS"), "OK")
	binary := filepath.Join(dist, "isocheck-v9.9.9-linux-"+runtime.GOARCH)
	f, err := elf.Open(binary)
	require.NoError(t, err)
	defer f.Close()
	assert.Nil(t, f.Section(".interp"), "it must be static")
	output := succeed(t, t.TempDir(), `env -i "$BINARY" --version; env -i "$BINARY" run --seed 1`, "BINARY="+binary)
	assert.Contains(t, output, "v9.9.9")
	assert.Contains(t, output, "PASS.")
}

func TestAnotherModuleRunsItsOwnWorkload(t *testing.T) {
	server, dir := testserver.MySQL.Shared(t), t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/outside")))
	// It starts from our requirements, so that it needs no download.
	module := strings.Replace(read(t, root, "go.mod"), "github.com/isocheck/isocheck", "example.com/shop", 1) +
		"\nrequire github.com/isocheck/isocheck v0.0.0\nreplace github.com/isocheck/isocheck => " + root + "\n"
	require.NoError(t, os.WriteFile(filepath.Join(dir, "go.mod"), []byte(module), 0o600))
	output := succeed(t, dir, `cp "$ROOT/go.sum" . && go test -count=1 -v ./...`, "ROOT="+root, "TEST_DSN="+server.URL())
	assert.Equal(t, 2, strings.Count(output, "--- PASS"), output)
	assert.Contains(t, read(t, "testdata/outside/isolation_test.go"), fencedBlocks(read(t, root, "docs/ci.md"), "go")[0], "the docs show this very test")
}
