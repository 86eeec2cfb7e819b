package spawn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"
)

// ReplicationArgs are the options that let a server be either side of a pair.
func ReplicationArgs(serverID int) []string {
	return []string{
		fmt.Sprintf("--server-id=%d", serverID),
		"--log-bin=binlog", "--relay-log=relay", "--sync-binlog=1", "--loose-binlog-format=ROW",
	}
}

// modern rewrites replication statements for MySQL 8.4, which has dropped the older words.
var modern = strings.NewReplacer(
	"show master status", "show binary log status",
	"change master", "change replication source",
	"master_", "source_",
	"slave", "replica",
)

func isUnknownWord(err error) bool {
	const syntaxError, noSuchFunction, noDatabase = 1064, 1305, 1046
	known, ok := errors.AsType[*mysql.MySQLError](err)
	return ok && (known.Number == syntaxError || known.Number == noSuchFunction || known.Number == noDatabase)
}

func (s *Server) replication(ctx context.Context, query string) (map[string]string, error) {
	row, err := s.Row(ctx, query)
	if isUnknownWord(err) {
		return s.Row(ctx, modern.Replace(query))
	}
	return row, err
}

func (s *Server) replicate(ctx context.Context, statements ...string) error {
	for _, statement := range statements {
		if _, err := s.replication(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

// Follow makes s a read-only replica of what primary writes from now on, applied after a delay.
func (s *Server) Follow(ctx context.Context, primary *Server, delay time.Duration) error {
	at, err := primary.replication(ctx, "show master status")
	if err != nil || at == nil {
		return errors.Join(errors.New("the primary has no binlog position"), err)
	}
	wholeSeconds := int(math.Ceil(delay.Seconds()))
	change := fmt.Sprintf("change master to master_host = '127.0.0.1', master_port = %d, master_user = '%s', "+
		"master_password = '%s', master_log_file = '%s', master_log_pos = %s, "+
		"master_connect_retry = 1, master_delay = %d",
		primary.Port, User, primary.Password, at["File"], at["Position"], wholeSeconds)
	switch {
	case s.mariadb:
		change += ", master_use_gtid = no"
	case s.mysql57:
	default:
		// MySQL 8.4 gives up after ten tries, and a restarted primary wants the password encrypted.
		change += ", master_retry_count = 86400, get_master_public_key = 1"
	}
	if primary.NeedsTLS {
		change += ", master_ssl = 1"
	}
	return s.replicate(ctx, "set global read_only = on", "stop slave", "reset slave all", change, "start slave")
}

// CatchUp waits until s has applied all that primary has written so far.
func (s *Server) CatchUp(ctx context.Context, primary *Server) error {
	at, err := primary.replication(ctx, "show master status")
	if err != nil {
		return err
	}
	const patience = 60
	wait := fmt.Sprintf("select master_pos_wait('%s', %s, %d) as events", at["File"], at["Position"], patience)
	reached, err := s.replication(ctx, wait)
	if err != nil {
		return err
	}
	if events := reached["events"]; events != "" && events != "-1" {
		return nil
	}
	status, err := s.replication(ctx, "show slave status")
	cause := status["Last_Error"] + status["Last_IO_Error"]
	return errors.Join(fmt.Errorf("the replica did not catch up: %s", cause), err)
}

// Promote stops replication, dropping what has not been applied, and lets clients write.
func (s *Server) Promote(ctx context.Context) error {
	return s.replicate(ctx, "stop slave", "reset slave all", "set global read_only = off")
}

// FollowIfAhead mends replication after the primary has lost the end of its binary log. A replica that has read past
// that end could never go on. It applies what it has, which is all that the primary kept, and follows from now on.
func (s *Server) FollowIfAhead(ctx context.Context, primary *Server, delay time.Duration) error {
	status, err := s.replication(ctx, "show slave status")
	if err != nil {
		return err
	}
	file := cmp.Or(status["Master_Log_File"], status["Source_Log_File"])
	read, _ := strconv.ParseInt(cmp.Or(status["Read_Master_Log_Pos"], status["Read_Source_Log_Pos"]), 10, 64)
	kept, err := os.Stat(filepath.Join(primary.dataDir(), filepath.Base(file)))
	if err != nil || read <= kept.Size() {
		return err
	}
	// The wait ends early, and without harm, if the last thing that it read was half a transaction.
	const patience = 5
	wait := fmt.Sprintf("select master_pos_wait('%s', %d, %d)", filepath.Base(file), read, patience+int(delay.Seconds()))
	if err := s.replicate(ctx, wait); err != nil {
		return err
	}
	return s.Follow(ctx, primary, delay)
}
