package semantics

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/isocheck/isocheck/history"
)

func TestAServerIsToldByItsSignsAndNotItsVersion(t *testing.T) {
	for want, c := range map[string]struct {
		variables, engine string
		imitates          bool
	}{
		"mysql-5.7 innodb ":             {variables: "server_uuid"},
		"mysql-8 innodb ":               {variables: "server_uuid innodb_dedicated_server", engine: "MyISAM"},
		"mysql-8 unrecognised ":         {variables: "server_uuid innodb_dedicated_server", engine: "TokuDB"},
		"mysql-8 innodb group":          {variables: "server_uuid innodb_dedicated_server group_replication_group_name"},
		"mysql-5.7 innodb group-single": {variables: "server_uuid group_replication_group_name group_replication_single_primary_mode"},
		"mariadb innodb galera":         {variables: "gtid_domain_id aria_block_size wsrep_on"},
		"mariadb innodb-snapshot ":      {variables: "gtid_domain_id aria_block_size innodb_snapshot_isolation"},
		"mariadb myrocks ":              {variables: "gtid_domain_id aria_block_size", engine: "ROCKSDB"},
		"tidb tidb ":                    {variables: "server_uuid tidb_txn_mode", imitates: true},
		" unrecognised ":                {variables: "server_uuid innodb_dedicated_server", imitates: true},
	} {
		signs := Signs{Version: "8.0.11", Variables: map[string]string{"innodb_purge_threads": "4"}, RunsInnoDB: !c.imitates, TableEngine: c.engine}
		for name := range strings.FieldsSeq(c.variables) {
			signs.Variables[name] = "ON"
		}
		got := Recognise(signs)
		assert.Equal(t, want, fmt.Sprintf("%s %s %s", got.Product, got.Profile, got.Cluster))
	}
}

func TestEveryStoreSaysWhatEachLevelSees(t *testing.T) {
	for _, store := range stores {
		assert.Len(t, store.levels, len(history.Levels()), store.Name)
		assert.Equal(t, Integrity, store.Promises[0].Promise, store.Name)
	}
}

func TestSettingsChangeWhatIsPromised(t *testing.T) {
	set := func(target history.Target, name, value string) Semantics {
		target.Settings = map[string]string{name: value}
		return Of(target)
	}
	for value, gaps := range map[string]bool{"OFF": true, "ON": false} {
		s := set(history.Target{}, "innodb_locks_unsafe_for_binlog", value)
		assert.Equal(t, gaps, s.Store.At(repeatableRead).Gaps)
		assert.Equal(t, gaps, slices.ContainsFunc(s.Store.Promises, func(t Term) bool { return t.Promise == GapLocks }))
		assert.Equal(t, gaps, s.Store.Caveats == nil)
	}
	assert.NotEmpty(t, set(history.Target{Profile: history.TiDB}, "tidb_txn_mode", "optimistic").LacksLevel(readCommitted))
	assert.Empty(t, set(history.Target{Profile: history.TiDB}, "tidb_txn_mode", "pessimistic").LacksLevel(readCommitted))
	assert.True(t, set(history.Target{Product: "mysql-8"}, "innodb_native_foreign_keys", "OFF").MayHave(ReplaceSkipsCascade, readCommitted))
	assert.False(t, Of(history.Target{Product: "mysql-8"}).MayHave(ReplaceSkipsCascade, readCommitted))
	assert.False(t, Of(history.Target{Product: "mysql-8"}).MayHave(UniqueValueMovesDown, readCommitted))
	assert.False(t, Of(history.Target{Product: "mysql-5.7", Version: EngineVersion}).MayHave(CascadeLostInWait, readCommitted))
}
