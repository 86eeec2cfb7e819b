package spawn

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func configOf(t *testing.T, text string, isMariaDB bool) (Config, error) {
	path := filepath.Join(t.TempDir(), "my.cnf")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return readConfig(path, isMariaDB, "8.4")
}

func TestWhatBecomesOfEachOption(t *testing.T) {
	for line, want := range map[string]string{
		"sync_binlog = 0":                       "--sync-binlog=0",
		"skip-innodb-doublewrite":               "--skip-innodb-doublewrite",
		"loose_innodb_snapshot_isolation = OFF": "--loose-innodb-snapshot-isolation=OFF",
		"innodb_file_per_table = 0":             "--innodb-file-per-table=0",
		"log_bin = /srv/binlog/bin":             "--log-bin=binlog",
		"skip-log-bin":                          "--skip-log-bin",
		"innodb_buffer_pool_size = 96G":         "--innodb-buffer-pool-size=268435456",
		"innodb_buffer_pool_size = 64M":         "--innodb-buffer-pool-size=64M",
		"max_binlog_size = 1G":                  "--max-binlog-size=1G",
	} {
		config, err := configOf(t, "[mysqld]\n"+line, false)
		require.NoError(t, err)
		assert.Equal(t, []string{want}, config.Args, line)
		assert.Empty(t, config.LeftOut, line)
	}
}

func TestNoPathPortOrPeerIsTaken(t *testing.T) {
	lines := strings.Fields(`datadir=data port=3306 socket=s bind-address=0.0.0.0 innodb-undo-directory=undo init-file=boot.sql
		innodb-data-file-path=ibdata1:1G innodb-buffer-pool-filename=dump log-bin-index=index relay-log=relay plugin-load-add=audit.so
		wsrep-cluster-address=gcomm://db1 group-replication-group-seeds=db1:33061 report-password=secret mysqlx-port=33060
		innodb-something-new=/srv/x innodb-something-else=.. innodb-force-recovery=6 never-heard-of=1`)
	config, err := configOf(t, "[mysqld]\n"+strings.Join(lines, "\n"), false)
	require.NoError(t, err)
	assert.Empty(t, config.Args)
	assert.Len(t, config.LeftOut, len(lines))
	assert.NotContains(t, strings.Join(config.LeftOut, " "), "secret")
}

func TestAServerReadsOnlyItsOwnGroups(t *testing.T) {
	const text = "[client]\nsql-mode=a\n[server]\nsql-mode=b\n[mariadb]\nsql-mode=c\n[mysqld-8.4]\nsql-mode=d\n[mysqld-8.0]\nsql-mode=e\n"
	config, err := configOf(t, text, false)
	require.NoError(t, err)
	assert.Equal(t, []string{"--sql-mode=b", "--sql-mode=d"}, config.Args)
	config, err = configOf(t, text, true)
	require.NoError(t, err)
	assert.Equal(t, []string{"--sql-mode=b", "--sql-mode=c", "--sql-mode=d"}, config.Args)
	_, err = configOf(t, "[client]\nport=1", false)
	assert.ErrorContains(t, err, "has no group that this server reads")
}
