package flavor_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/testserver"
	"github.com/isocheck/isocheck/refengine/internal/flavor"
)

func playOn(t *testing.T, on target.Target, name string) ([]play.Step, error) {
	text, err := os.ReadFile("../../../internal/diff/known/" + name + ".sql")
	require.NoError(t, err)
	s, err := script.Parse(name, string(text))
	require.NoError(t, err)
	transcript, err := play.Script(t.Context(), on, s, history.RepeatableRead, false)
	if err != nil {
		return nil, err
	}
	return transcript.Steps, nil
}

func TestEveryRuleIsInTheTable(t *testing.T) {
	for rule := flavor.Rule(1); rule <= flavor.MariaDB11Costs; rule <<= 1 {
		assert.NotEmpty(t, flavor.Scripts()[rule], "rule %b", rule)
	}
}

func TestEachScriptPlaysOtherwiseWithoutItsRule(t *testing.T) {
	designs := []struct {
		name   string
		flavor *flavor.Flavor
	}{{"mysql-8.4", &flavor.MySQL84}, {"mariadb", &flavor.MariaDB1011}, {"mariadb-11.8", &flavor.MariaDB118}}
	for rule, name := range flavor.Scripts() {
		for _, design := range designs {
			whole := *design.flavor
			if !whole.Has(rule) {
				continue
			}
			engine := testserver.Open(t, "ref:"+design.name)
			with, err := playOn(t, engine, name)
			require.NoError(t, err, name)
			*design.flavor = whole.Without(rule)
			without, err := playOn(t, engine, name)
			*design.flavor = whole
			assert.True(t, err != nil || play.FirstDifference(with, without) >= 0, "%s on %s", name, design.name)
			break
		}
	}
}

func TestRealServersPlayEachScriptAsTheirFlavorDoes(t *testing.T) {
	testserver.EachOf(t, testserver.All, func(t *testing.T, version testserver.Flavor) {
		// The server is the test's own, since one script takes the global read lock.
		server, engine := testserver.Open(t, version.Start(t).URL()), testserver.Open(t, version.Design)
		for rule, name := range flavor.Scripts() {
			lacksNoWait := rule == flavor.NoWaitTimesOut && !server.Traits().SkipLocked
			lacksVariable := rule == flavor.HasSnapshotVariable && !server.Traits().Product.MariaDBComments
			// conda-forge's 5.7.20 is older than the 5.7.29 that the engine follows, and lacks this lock.
			isTooOld := rule == flavor.UndoneInsertLeavesNoLock && strings.HasPrefix(server.Info().Version, "5.7.20")
			// This is the one rule of 8.4 that 8.0.33 does not have yet.
			predatesRule := rule == flavor.NoRangePastPrefix && version == testserver.MySQL80
			if lacksNoWait || lacksVariable || isTooOld || predatesRule {
				continue
			}
			want, err := playOn(t, server, name)
			require.NoError(t, err, name)
			got, err := playOn(t, engine, name)
			require.NoError(t, err, name)
			if at := play.FirstDifference(want, got); at >= 0 {
				t.Errorf("%s, step %d: server %s, engine %s", name, at+1, want[at].Behaviour(), got[at].Behaviour())
			}
		}
	})
}
