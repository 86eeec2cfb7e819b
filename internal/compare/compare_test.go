package compare

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/risks"
	"github.com/isocheck/isocheck/reports"
)

// reportOf is that of a run on a server with some settings.
func reportOf(level history.Level, settings string) *reports.Report {
	values := map[string]string{"log_bin": "ON"}
	for setting := range strings.FieldsSeq(settings) {
		name, value, _ := strings.Cut(setting, "=")
		values[name] = value
	}
	r := &reports.Report{Target: &history.Target{Settings: values}, DefaultLevel: level}
	r.Risks = append([]reports.Risk{}, risksOf(r)...)
	return r
}

func policy(forbid string, allow ...string) risks.Policy {
	p, _, _ := risks.Split([]string{forbid}, allow)
	return p
}

func TestOnlyARiskThatIsNewOrWorseFails(t *testing.T) {
	for _, c := range []struct {
		before, after string
		verdict       reports.Verdict
		says          string
	}{
		{"sync_binlog=1", "sync_binlog=100", reports.Violation, "New risk: sync_binlog=100."},
		{"sync_binlog=100", "sync_binlog=0", reports.Violation, "Worse: sync_binlog goes from 100 to 0."},
		{"sync_binlog=0", "sync_binlog=100", reports.Pass, "Safer: sync_binlog is no longer 0."},
		{"sync_binlog=0", "sync_binlog=0", reports.Pass, "PASS"},
	} {
		before, after := reportOf(history.RepeatableRead, c.before), reportOf(history.RepeatableRead, c.after)
		answer := Reports(before, after, policy("risks"))
		assert.Equal(t, c.verdict, answer.Verdict, c)
		var text strings.Builder
		require.NoError(t, answer.WriteText(&text))
		assert.Contains(t, text.String(), c.says)
		assert.Equal(t, reports.Pass, Reports(before, after, risks.Policy{}).Verdict)
		assert.Equal(t, reports.Pass, Reports(before, after, policy("risks", "sync_binlog")).Verdict)
	}
}

func TestAWeakerDefaultLevelFails(t *testing.T) {
	strong, weak := reportOf(history.RepeatableRead, ""), reportOf(history.ReadCommitted, "")
	assert.Equal(t, reports.Violation, Reports(strong, weak, policy("risks")).Verdict)
	assert.Equal(t, reports.Pass, Reports(weak, strong, policy("risks")).Verdict)
	assert.Equal(t, reports.Pass, Reports(strong, weak, policy("risks", "transaction_isolation")).Verdict)
}

func TestAReportOfAnEarlierReleaseHasOnlySettings(t *testing.T) {
	old := reportOf("", "sync_binlog=0")
	old.Risks = nil
	current := reportOf(history.RepeatableRead, "sync_binlog=0")
	assert.Equal(t, reports.Pass, Reports(old, current, policy("risks")).Verdict)
	assert.Equal(t, reports.Inconclusive, Reports(current, old, policy("risks")).Verdict)
	assert.Equal(t, reports.Pass, Reports(current, old, risks.Policy{}).Verdict)
}
