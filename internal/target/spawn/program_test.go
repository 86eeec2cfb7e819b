package spawn

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAServerIsFoundOnPathAndThenWhereDistributionsPutIt(t *testing.T) {
	onPath, elsewhere := t.TempDir(), t.TempDir()
	t.Setenv("PATH", onPath)
	for _, path := range []string{onPath + "/both", elsewhere + "/both", elsewhere + "/hidden"} {
		require.NoError(t, os.WriteFile(path, nil, 0o700))
	}
	for name, folder := range map[string]string{"both": onPath, "hidden": elsewhere} {
		found, err := findProgram(name, []string{elsewhere})
		require.NoError(t, err)
		assert.Equal(t, filepath.Join(folder, name), found)
	}
	_, err := findProgram("absent", []string{elsewhere})
	require.ErrorContains(t, err, "install that server")
	_, err = findProgram("./hidden", []string{elsewhere})
	assert.ErrorIs(t, err, os.ErrNotExist)
}
