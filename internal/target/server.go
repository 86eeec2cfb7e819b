package target

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/spawn"
)

// node is one server.
type node struct {
	config  *mysql.Config
	process *spawn.Server // nil unless we started it
}

// server is a real target: one or more primaries, and perhaps a replica.
type server struct {
	options Options
	info    history.Target
	// run starts the name of all that we create. While we live, lease holds a user lock of that
	// name, which tells "isocheck clean" to keep away.
	run     string
	lease   *conn
	counter atomic.Int64
	scratch string // the database that we made, if the target named none

	mu        sync.Mutex // guards the roles, which a switchover swaps
	primaries []*node
	replica   *node
	fallen    *node // the old primary, between a failover and the end of its workspace

	warnOnce sync.Once
}

func openServer(ctx context.Context, options Options) (_ Target, err error) {
	var id [8]byte
	_, _ = rand.Read(id[:]) // it cannot fail
	t := &server{options: options, run: "isocheck_" + hex.EncodeToString(id[:])}
	defer func() {
		if err != nil {
			_ = t.Close() // the first error is the one to tell
		}
	}()
	if binary, ok := strings.CutPrefix(options.Targets[0], "spawn:"); ok {
		err = t.spawn(ctx, binary)
	} else {
		err = t.locate()
	}
	if err != nil {
		return nil, err
	}
	for _, n := range t.nodes() {
		if err := await(ctx, n.config, options.Wait); err != nil {
			return nil, err
		}
	}
	if err := t.renewLease(ctx); err != nil {
		return nil, err
	}
	return t, t.describe(ctx)
}

func (t *server) locate() error {
	for _, address := range t.options.Targets {
		config, err := parseAddress(address)
		if err != nil {
			return err
		}
		t.primaries = append(t.primaries, &node{config: config})
	}
	if t.options.Replica != "" {
		config, err := parseAddress(t.options.Replica)
		if err != nil {
			return fmt.Errorf("--replica: %w", err)
		}
		t.replica = &node{config: config}
	}
	return nil
}

func (t *server) spawn(ctx context.Context, binary string) error {
	start := func(logName string, serverID int) (*node, error) {
		options := spawn.Options{Binary: binary, Args: t.options.ServerArgs, Crashes: t.options.Crashes}
		if t.options.Replica != "" {
			options.Args = append(spawn.ReplicationArgs(serverID), options.Args...)
		}
		if t.options.LogDir != "" {
			if err := os.MkdirAll(t.options.LogDir, 0o755); err != nil {
				return nil, err
			}
			options.Log = filepath.Join(t.options.LogDir, logName)
		}
		process, err := spawn.Start(ctx, options)
		if err != nil {
			return nil, err
		}
		config := mysql.NewConfig()
		config.Net, config.Addr = "tcp", "127.0.0.1:"+strconv.Itoa(process.Port)
		config.User, config.Passwd, config.DBName = spawn.User, process.Password, spawn.Database
		return &node{config, process}, nil
	}
	primary, err := start("server.log", 1)
	if err != nil {
		return err
	}
	if t.primaries = []*node{primary}; t.options.Replica == "" {
		return nil
	}
	if t.replica, err = start("replica.log", 2); err != nil {
		return err
	}
	return t.replica.process.Follow(ctx, primary.process, t.options.ReplicaDelay)
}

// await connects, trying again for as long as patience lasts.
func await(ctx context.Context, config *mysql.Config, patience time.Duration) error {
	for deadline := time.Now().Add(patience); ; sleep(ctx, 200*time.Millisecond) {
		if _, err := once(ctx, config); err == nil || time.Now().After(deadline) || ctx.Err() != nil {
			return err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

func (t *server) nodes() []*node {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.DeleteFunc(append(slices.Clone(t.primaries), t.replica, t.fallen), func(n *node) bool { return n == nil })
}

func (t *server) node(number int) *node {
	t.mu.Lock()
	defer t.mu.Unlock()
	if number == ReplicaNode && t.replica != nil {
		return t.replica
	}
	return t.primaries[max(number, 0)%len(t.primaries)]
}

func (t *server) renewLease(ctx context.Context) (err error) {
	if t.lease != nil {
		if _, err := t.lease.Exec(ctx, "do 1"); err == nil && t.lease.config == t.node(0).config {
			return nil
		}
		t.lease.Close()
	}
	if t.lease, err = dial(ctx, t.node(0).config); err != nil {
		return err
	}
	if _, err = t.lease.Exec(ctx, "do get_lock('"+t.run+"', 0)"); Number(err) != 0 {
		return nil // some clusters have no user locks
	}
	return err
}

var reportedSettings = []string{
	"binlog_format", "innodb_deadlock_detect", "innodb_flush_log_at_trx_commit", "innodb_locks_unsafe_for_binlog",
	"innodb_rollback_on_timeout", "innodb_snapshot_isolation", "log_bin", "sync_binlog", "tidb_txn_mode", "wsrep_on", "wsrep_sync_wait",
}

func (t *server) describe(ctx context.Context) error {
	version, err := t.lease.Exec(ctx, "select version()")
	if err != nil {
		return err
	}
	settings, err := t.lease.Exec(ctx, "show variables where variable_name in ('"+strings.Join(reportedSettings, "', '")+"')")
	if err != nil {
		return err
	}
	t.info = history.Target{
		Name: Redact(t.options.Targets[0]), Version: version.first(), Profile: history.InnoDB, Settings: map[string]string{},
		Replicated: t.replica != nil || len(t.primaries) > 1,
	}
	for _, row := range settings.Rows {
		if len(row) == 2 {
			t.info.Settings[row[0].String] = row[1].String
		}
	}
	if t.replica != nil {
		t.info.Settings["replica"] = Redact(t.options.Replica)
	}
	if len(t.primaries) > 1 {
		t.info.Settings["nodes"] = strconv.Itoa(len(t.primaries))
	}
	switch {
	case strings.Contains(t.info.Version, "TiDB"):
		t.info.Profile = history.TiDB
	case t.info.Settings["innodb_snapshot_isolation"] == "ON":
		t.info.Profile = history.InnoDBSnapshot
	}
	return nil
}

func (t *server) Info() history.Target { return t.info }

// name returns a name that no other table, database or lock has.
func (t *server) name(purpose string) string {
	return fmt.Sprintf("%s_%d_%s", t.run, t.counter.Add(1), purpose)
}

func (t *server) createDatabase(ctx context.Context) (string, error) {
	name := t.name("db")
	if _, err := once(ctx, t.node(0).config, "create database "+name+" character set utf8mb4"); err != nil {
		return "", fmt.Errorf("cannot create a scratch database (the user needs rights on `isocheck\\_%%`.*): %w", err)
	}
	return name, nil
}

// drop removes a table or database of ours, even after the run has been cancelled.
func (t *server) drop(what string) error {
	_, err := once(context.Background(), t.node(0).config, "set lock_wait_timeout = 15", "drop "+what)
	if err != nil {
		return fmt.Errorf("could not drop %s (\"isocheck clean\" removes it later): %w", strings.Replace(what, " if exists", "", 1), err)
	}
	return nil
}

func (t *server) Close() (err error) {
	if t.scratch != "" {
		err = t.drop("database if exists " + t.scratch)
	}
	if t.lease != nil {
		t.lease.Close()
	}
	for _, n := range t.nodes() {
		if n.process != nil {
			n.process.Stop()
		}
	}
	return err
}

// Databases lists the databases that a script must keep out of. The engine has none.
func Databases(ctx context.Context, target Target) ([]string, error) {
	t, ok := target.(*server)
	if !ok {
		return nil, nil
	}
	result, err := once(ctx, t.node(0).config, "show databases")
	var names []string
	for _, row := range result.Rows {
		names = append(names, row[0].String)
	}
	return names, err
}

var errNoServer = errors.New("this needs a real server as its target")
