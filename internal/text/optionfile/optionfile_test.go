package optionfile

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func read(t require.TestingT, dir, text string) (*File, error) {
	path := filepath.Join(dir, "my.cnf")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return Read(path)
}

func TestSwitches(t *testing.T) {
	for line, want := range map[string]string{
		"skip-ssl": "ssl 0", "Disable_SSL": "ssl 0", "loose-enable-ssl": "ssl 1", "skip-ssl = 0": "ssl 1", "enable-ssl=off": "ssl 0",
		"ssl": "ssl ", `user = "a#b" # who`: "user a#b",
	} {
		name, value := Parse(line, "", "").Switch()
		assert.Equal(t, want, name+" "+value, line)
	}
}

func TestAMissingIncludeIsAWarning(t *testing.T) {
	f, err := read(t, t.TempDir(), "!include gone.cnf\n[client]\nuser = a")
	require.NoError(t, err)
	assert.Len(t, f.Options, 1)
	assert.Contains(t, f.Warnings[0], "my.cnf:1")
}

func TestAnyValueInQuotesIsReadBack(t *testing.T) {
	_ = flag.Set("rapid.seed", "1")
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.StringOf(rapid.RuneFrom([]rune("a #;='\"\\\n\té"))).Draw(t, "value")
		f, err := read(t, dir, "[client]\r\npassword=\""+strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace(value)+"\" # why\r\n")
		require.NoError(t, err)
		require.Equal(t, value, f.Options[0].Value)
	})
}

func FuzzParse(f *testing.F) {
	f.Add(`loose-skip-a = "b\s" # c`)
	f.Fuzz(func(t *testing.T, line string) {
		name, _ := Parse(line, "", "").Switch()
		require.NotContains(t, name, "=")
	})
}
