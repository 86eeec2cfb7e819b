package manual_test

import (
	"bytes"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/probe"
	"github.com/isocheck/isocheck/internal/probe/manual"
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/internal/runner"
	"github.com/isocheck/isocheck/internal/runner/schedule"
	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/testserver"
)

// recorded is one schedule's history on the engine.
type recorded struct {
	name string
	file []byte
}

func record(t *testing.T, design string, level history.Level) (all []recorded) {
	on := testserver.Open(t, design)
	setting := manual.Setting{Workload: probe.Requests(), Level: level, Traits: on.Traits(), Locks: semantics.InnoDBWaits}
	if design == "ref:locking" {
		setting.Locks = semantics.TextbookWaits
	}
	for _, s := range setting.Schedules() {
		var file bytes.Buffer
		job := runner.Job{Target: on, Header: history.Header{Level: level, Probe: s.Name}, TableEngine: "InnoDB", Out: &file}
		_, err := job.Play(t.Context(), manual.Together(s.Name, []*schedule.Schedule{s}))
		require.NoError(t, err)
		all = append(all, recorded{s.Name, file.Bytes()})
	}
	return all
}

func (r recorded) parse(t *testing.T) *history.History {
	h, err := history.Parse(r.name, bytes.NewReader(r.file))
	require.NoError(t, err)
	return h
}

func violations(t *testing.T, h *history.History) (names []string) {
	result, err := checker.Check(t.Context(), h, checker.Options{})
	require.NoError(t, err)
	vendor, err := checker.NewContract("vendor", h.Header, nil, nil)
	require.NoError(t, err)
	for _, f := range result.Violations(vendor) {
		names = append(names, f.Name())
	}
	return names
}

func TestEveryPromiseIsPlayedAndKept(t *testing.T) {
	played := map[string]bool{}
	for _, design := range []string{"ref:mysql-5.7", "ref:mysql-8.4", "ref:mariadb", "ref:mariadb-11.8", "ref:locking"} {
		for _, level := range history.Levels() {
			for _, r := range record(t, design, level) {
				played[r.name] = true
				assert.Empty(t, violations(t, r.parse(t)), "%s at %s on %s", r.name, level, design)
			}
		}
	}
	page, err := os.ReadFile("../../../docs/promises.md")
	require.NoError(t, err)
	for _, p := range manual.All() {
		assert.True(t, played["probe-"+p.Name], p.Name)
		assert.Contains(t, string(page), "| `"+p.Name+"` |")
	}
}

// lies are ways for a server to answer wrongly. Each reports whether it applies to a statement.
var lies = map[string]func(*history.Detail) bool{
	"a row is missing": func(d *history.Detail) bool {
		r := d.Request
		// Without gap locks, a search may go by a row that is committed while it waits.
		if d.Waited || r.Verb != request.Select || len(r.Result) == 0 || r.Shape != request.Whole || r.IfLocked != request.Wait {
			return false
		}
		r.Result = r.Result[1:]
		return true
	},
	"a number is wrong": func(d *history.Detail) bool {
		if len(d.Request.Result) == 0 || d.Request.Verb != request.Select {
			return false
		}
		row := d.Request.Result[0]
		row[len(row)-1] += 7777
		return true
	},
	"the count of rows is wrong": func(d *history.Detail) bool {
		d.Request.Affected += 9
		return d.Request.Writes() && d.Error == 0
	},
	"a constraint is not enforced": func(d *history.Detail) bool {
		applies := request.IsConstraintError(d.Error)
		d.Error, d.Request.Affected = 0, 1
		return applies
	},
	"an undisturbed REPLACE meets a duplicate": func(d *history.Detail) bool {
		d.Error, d.Request.Affected = request.DuplicateKey, 0
		return d.Request.OnDuplicate == request.Replace
	},
	"a rebuild meets a duplicate": func(d *history.Detail) bool {
		d.Error = request.DuplicateKey
		return d.Request.Verb == request.Rebuild
	},
	"a deadlock has no cycle": func(d *history.Detail) bool {
		d.Error = request.Deadlock
		return d.Request.Spared
	},
}

func TestEveryWrongReplyIsCaught(t *testing.T) {
	told := map[string]int{}
	for _, level := range []history.Level{history.ReadCommitted, history.RepeatableRead} {
		for _, r := range record(t, "ref:mysql-8.4", level) {
			for i, txn := range r.parse(t).Txns {
				for j := range txn.Ops {
					for name, lie := range lies {
						h := r.parse(t)
						d := h.Txns[i].Ops[j].Detail
						if txn.Role == history.Setup || !lie(d) {
							continue
						}
						told[name]++
						assert.NotEmpty(t, violations(t, h), "%s at %s: %s in %s", r.name, level, name, d.SQL)
					}
				}
			}
		}
	}
	assert.Len(t, told, len(lies))
}

func TestSchedulesLeaveOutWhatATargetLacks(t *testing.T) {
	lacks := request.Lacks{request.Savepoints, request.ForeignKeys, request.Skipping}
	setting := manual.Setting{Workload: probe.Requests().Fit(lacks), Level: history.RepeatableRead}
	var names []string
	for _, s := range setting.Schedules() {
		names = append(names, s.Name)
	}
	assert.Contains(t, names, "probe-nowait")
	for _, name := range []string{"probe-savepoints", "probe-children", "probe-skip-locked"} {
		assert.False(t, slices.Contains(names, name), name)
	}
}
