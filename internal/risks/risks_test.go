package risks

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func serverWith(settings string) Server {
	s := Server{Values: map[string]string{}, ShipsSnapshotIsolation: true}
	for setting := range strings.FieldsSeq(settings) {
		name, value, _ := strings.Cut(setting, "=")
		s.Values[name] = value
	}
	return s
}

// Each line has a setting, a safe value, the risky ones from the mildest on, and what it needs to matter.
const ladders = `innodb_flush_log_at_trx_commit 1 2<0
sync_binlog 1 2<1000<0 log_bin=ON
innodb_redo_log_enabled ON OFF
innodb_flush_method O_DIRECT O_DIRECT_NO_FSYNC<littlesync<nosync
innodb_support_xa ON OFF log_bin=ON
rocksdb_flush_log_at_trx_commit 1 2<0
rocksdb_write_disable_wal OFF ON
sync_frm ON OFF
innodb_doublewrite DETECT_AND_RECOVER fast<DETECT_ONLY<OFF
innodb_checksum_algorithm crc32 strict_none<none
innodb_log_checksums ON OFF
innodb_force_recovery 0 1<4
transaction_isolation READ-COMMITTED READ-UNCOMMITTED
tx_isolation SERIALIZABLE READ-UNCOMMITTED
default_storage_engine InnoDB MyISAM
enforce_storage_engine ROCKSDB Aria
innodb_snapshot_isolation ON OFF
innodb_locks_unsafe_for_binlog OFF ON
innodb_table_locks ON OFF
innodb_deadlock_detect ON OFF
foreign_key_checks ON OFF
unique_checks ON OFF
check_constraint_checks ON OFF
sql_mode ANSI_QUOTES,STRICT_ALL_TABLES ANSI_QUOTES
binlog_format MIXED STATEMENT log_bin=ON
binlog_error_action ABORT_SERVER IGNORE_ERROR log_bin=ON
binlog_checksum CRC32 NONE log_bin=ON
binlog_order_commits ON OFF log_bin=ON
binlog_direct_non_transactional_updates OFF ON log_bin=ON
slave_skip_errors OFF 1062
replica_exec_mode STRICT IDEMPOTENT
replica_type_conversions ALL_NON_LOSSY ALL_SIGNED,ALL_LOSSY
replica_sql_verify_checksum ON OFF
replica_preserve_commit_order ON OFF replica_parallel_workers=2
rpl_semi_sync_master_wait_point AFTER_SYNC AFTER_COMMIT rpl_semi_sync_master_enabled=ON
wsrep_sync_wait 7 6 wsrep_on=ON
wsrep_dirty_reads OFF ON wsrep_on=ON
group_replication_consistency BEFORE BEFORE_ON_PRIMARY_FAILOVER<EVENTUAL group_replication_group_name=g`

func TestEachSettingFromSafeToWorst(t *testing.T) {
	tried := map[string]bool{}
	for line := range strings.Lines(ladders) {
		fields := strings.Fields(line)
		name, needs := fields[0], strings.Join(fields[3:], " ")
		assert.Empty(t, Find(serverWith(name+"="+fields[1]+" "+needs)), line)
		milder := 0
		for value := range strings.SplitSeq(fields[2], "<") {
			found := Find(serverWith(name + "=" + value + " " + needs))
			require.Len(t, found, 1, line)
			assert.Equal(t, value, found[0].Value)
			assert.Greater(t, found[0].Severity, milder, line)
			milder, tried[found[0].Name] = found[0].Severity, true
			if needs != "" {
				assert.Empty(t, Find(serverWith(name+"="+value)), line)
			}
		}
	}
	assert.Len(t, tried, len(All()))
	assert.Empty(t, Find(Server{Values: map[string]string{"innodb_snapshot_isolation": "OFF"}}), "as its release ships it")
	assert.Empty(t, Find(serverWith("binlog_direct_non_transactional_updates=ON log_bin=ON binlog_format=ROW")), "it has no effect on rows")
}

func TestAPolicyTakesOnlyTheNamesOfRisks(t *testing.T) {
	policy, forbid, allow := Split([]string{"lost-update", "RISKS"}, []string{"sync-binlog", "tx_isolation", "phantom"})
	assert.Equal(t, []string{"lost-update"}, forbid)
	assert.Equal(t, []string{"phantom"}, allow)
	assert.True(t, policy.ForbidsAny())
	assert.True(t, policy.Forbids("sql_mode"))
	assert.False(t, policy.Forbids("sync_binlog"))
	assert.False(t, policy.Forbids("transaction_isolation"))

	policy, _, _ = Split([]string{"sql_mode"}, nil)
	assert.True(t, policy.Forbids("sql_mode"))
	assert.False(t, policy.Forbids("sync_binlog"))
	policy, _, _ = Split([]string{"risks"}, []string{"risks"})
	assert.False(t, policy.ForbidsAny())
	assert.False(t, Policy{}.ForbidsAny())
}

func TestTheManualHasTheTable(t *testing.T) {
	manual, err := os.ReadFile("../../docs/settings.md")
	require.NoError(t, err)
	table := "| Setting | It is a risk when it is | What it gives up |\n|---|---|---|\n"
	for _, rule := range All() {
		table += fmt.Sprintf("| `%s` | %s | %s |\n", rule.Name, rule.When, rule.Effect)
	}
	if !strings.Contains(string(manual), table+"\n") {
		t.Errorf("docs/settings.md should have this table:\n%s", table)
	}
}
