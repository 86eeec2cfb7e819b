package play_test

import (
	"compress/gzip"
	"encoding/json"
	"flag"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/diff"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/testserver"
)

var record = flag.Int("record", 0, "record this many of diff's schedules from real servers, into testdata/rich.jsonl.gz")

// TestRecord keeps whatever the servers do, without asking the engine. Where the engine then differs,
// either mend it or name the cause in knownDifferences.
func TestRecord(t *testing.T) {
	if *record == 0 {
		t.Skip("runs only with -record")
	}
	servers := map[string]target.Target{}
	for _, flavor := range []testserver.Flavor{testserver.MySQL, testserver.MariaDB, testserver.MariaDB118} {
		servers[flavor.Name] = testserver.Open(t, flavor.Shared(t).URL())
	}
	f, err := os.Create("testdata/rich.jsonl.gz")
	require.NoError(t, err)
	packed := gzip.NewWriter(f)
	for i := range *record {
		recipe := diff.Recipe{Seed: uint64(2e6 + i), Level: history.Levels()[i%4], SkipLocked: true}
		recipe.Schema = diff.DefaultSchemas()[i/4%len(diff.DefaultSchemas())]
		s, err := diff.Random(t.Context(), recipe)
		require.NoError(t, err)
		r := recording{Name: s.Name, Level: recipe.Level, Script: s.String(), Servers: map[string][]play.Step{}}
		for name, server := range servers {
			r.Servers[name] = answersOnly(playText(t, server, r.Script, r.Level).Steps)
		}
		require.NoError(t, json.NewEncoder(packed).Encode(r))
	}
	require.NoError(t, packed.Close())
	require.NoError(t, f.Close())
}

// answersOnly drops what the script holds already, and the wording of errors.
func answersOnly(steps []play.Step) []play.Step {
	for i := range steps {
		steps[i].Session, steps[i].SQL, steps[i].Message, steps[i].Columns = "", "", "", nil
	}
	return steps
}
