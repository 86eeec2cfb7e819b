package isocheck_test

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/isocheck/isocheck"

func goList(t *testing.T, field string) map[string][]string {
	output, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .`+field+` " "}}`, "./...").Output()
	require.NoError(t, err)
	packages := map[string][]string{}
	for line := range strings.Lines(strings.ReplaceAll(string(output), module, "")) {
		path, rest, _ := strings.Cut(line, " ")
		packages[path] = strings.Fields(rest)
	}
	return packages
}

func under(path, folder string) bool { return path == folder || strings.HasPrefix(path, folder+"/") }

// The rules hold for indirect imports too. Our own packages start with "/".
func TestImportRules(t *testing.T) {
	const driver = "github.com/go-sql-driver"
	packages := goList(t, "Deps")
	for folder, banned := range map[string][]string{
		"/workloads":         {"/refengine", "/checker", driver},
		"/history":           {""},
		"/checker":           {"/internal", "/refengine", "/reports", "/workloads", driver},
		"/refengine":         {"/history", "/checker", "/workloads"},
		"/reports":           {"/refengine", driver},
		"/internal/target":   {"/checker", "/reports"},
		"/internal/runner":   {"/reports"},
		"/internal/scenario": {"/reports"},
	} {
		require.Contains(t, packages, folder)
		for path, deps := range packages {
			for _, dep := range deps {
				assert.False(t, under(path, folder) && slices.ContainsFunc(banned, func(b string) bool { return under(dep, b) }), "%s imports %s", path, dep)
			}
		}
	}
	for path, imports := range goList(t, "Imports") {
		assert.NotContains(t, imports, "C", path)
		assert.Equal(t, path == "/refengine/internal/sql", slices.ContainsFunc(imports, func(i string) bool { return under(i, "vitess.io") }), path)
		assert.False(t, under(path, "/checker") && slices.Contains(imports, "os"), "%s does I/O", path)
	}
	mod, err := os.ReadFile("go.mod")
	require.NoError(t, err)
	assert.NotContains(t, string(mod), "replace")
}
