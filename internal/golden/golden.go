// Package golden keeps what tests have recorded, from real servers or from a part's own output.
package golden

import (
	"encoding/json"
	"flag"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

var update = flag.Bool("update", false, "record the files in testdata anew")

// Updating reports whether the test was run to record.
func Updating() bool { return *update }

// Equal requires a text to be what a file holds.
func Equal(t testing.TB, path, text string) {
	t.Helper()
	if *update {
		require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	}
	stored, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, string(stored), text, path)
}

// Recorded returns what a file of JSON holds. With -update, it first fills the file from record.
func Recorded[T any](t testing.TB, path string, record func() T) (value T) {
	t.Helper()
	if *update {
		text, err := json.MarshalIndent(record(), "", " ")
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(path, append(text, '\n'), 0o644))
	}
	stored, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(stored, &value))
	return value
}
