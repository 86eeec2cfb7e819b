// Package server puts a real MySQL-compatible server behind the seam.
//
// The server is someone's, so everything that this package makes there has a name that starts with
// the run's own, and it kills only connections that it can prove to be its own. It uses the driver
// without database/sql, whose pool would retry statements elsewhere and hand open transactions on.
package server

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/target/spawn"
)

// server is a real target: one or more primaries, and perhaps a replica.
type server struct {
	options target.Options
	info    history.Target
	traits  target.Traits
	// blindness says why the server will not tell who waits, if it will not.
	blindness string
	// variables holds the values that a new session has.
	variables map[string]string

	// run starts the name of all that we create. While we live, lease holds a user lock of that
	// name, which tells "isocheck clean" to keep away.
	run     string
	lease   *conn
	counter atomic.Int64

	scratch string // the database that we made, if the target named none

	mu        sync.Mutex // guards the roles, which a switchover swaps
	primaries []*node    // every node of a cluster, whether it takes writes or not
	first     int        // the one that the others are counted from
	replica   *node
	fallen    *node // the old primary, between a failover and the end of its workspace

	cluster *spawn.Cluster // nil unless we started one

	warned sync.Map
	meter  meter
}

// Open connects to the options' targets, or starts them.
func Open(ctx context.Context, options target.Options) (target.Target, error) {
	var id [8]byte
	_, _ = rand.Read(id[:]) // it cannot fail
	id[0] |= 1              // so that the name cannot have unlockedPrefix by chance
	t := &server{options: options, run: "isocheck_" + hex.EncodeToString(id[:])}
	if err := t.open(ctx); err != nil {
		_ = t.Close() // the first error is the one to tell
		return nil, err
	}
	return t, nil
}

func (t *server) open(ctx context.Context) error {
	find := t.locate
	if target.IsSpawn(t.options.Targets[0]) {
		find = t.spawn
	}
	if err := find(ctx); err != nil {
		return err
	}
	for _, n := range t.nodes() {
		n.meter = &t.meter
	}
	for i, n := range t.primaries {
		if len(t.primaries) > 1 {
			n.number = i + 1
		}
	}
	if err := t.renewLease(ctx); err != nil {
		return err
	}
	return t.describe(ctx)
}

func (t *server) Info() history.Target { return t.info }

func (t *server) Traits() target.Traits { return t.traits }

// warn passes a message on, but only the first time.
func (t *server) warn(message string) {
	if _, again := t.warned.LoadOrStore(message, true); !again {
		t.options.Warn(message)
	}
}

func (t *server) nodes() []*node {
	t.mu.Lock()
	defer t.mu.Unlock()
	all := append(slices.Clone(t.primaries), t.replica, t.fallen)
	return slices.DeleteFunc(all, func(n *node) bool { return n == nil })
}

func (t *server) node(number int) *node {
	t.mu.Lock()
	defer t.mu.Unlock()
	if number == target.ReplicaNode && t.replica != nil {
		return t.replica
	}
	return t.primaries[(t.first+max(number, 0))%len(t.primaries)]
}

func (t *server) primary() *node { return t.node(0) }

// renewLease takes the run's user lock again if a fault has ended its connection or moved the primary.
func (t *server) renewLease(ctx context.Context) error {
	t.followPrimary(ctx)
	if t.lease != nil {
		_, err := t.lease.Exec(ctx, "do 1")
		if err == nil && t.lease.node == t.primary() {
			return nil
		}
		t.lease.Close()
		t.lease = nil
	}
	lease, err := t.primary().dial(ctx, "")
	if err != nil {
		return err
	}
	t.lease = lease
	taken, err := lease.Exec(ctx, "select get_lock('"+t.run+"', 0)")
	// Some clusters and proxies have no user locks. The run's name then has to say that nobody can tell if it lives.
	if taken.First() != "1" && t.counter.Load() == 0 {
		t.run = unlockedPrefix + t.run[len(unlockedPrefix):]
	}
	return unlessRefusal(err)
}

// name returns a name that no other table, database or lock has.
func (t *server) name(purpose string) string {
	return fmt.Sprintf("%s_%d_%s", t.run, t.counter.Add(1), purpose)
}

func (t *server) createDatabase(ctx context.Context) (string, error) {
	name := t.name("db")
	_, err := t.primary().once(ctx, "create database "+name+" character set utf8mb4")
	if errors.Is(err, target.ErrConnectionCap) {
		return "", err
	}
	if err != nil {
		return "", fmt.Errorf("cannot create a scratch database (the user needs rights on `isocheck\\_%%`.*): %w", err)
	}
	return name, nil
}

func (t *server) Databases(ctx context.Context) ([]string, error) {
	// The limit is there because it overrides any sql_select_limit.
	result, err := t.primary().once(ctx, "select schema_name from information_schema.schemata limit "+noLimit)
	var names []string
	for _, row := range result.Rows {
		names = append(names, row[0].String)
	}
	return names, err
}

func (t *server) Close() error {
	var err error
	if t.scratch != "" {
		err = t.dropDatabase(t.scratch)
	}
	if t.lease != nil {
		t.lease.Close()
	}
	for _, n := range t.nodes() {
		if n.side != nil {
			n.side.Close()
		}
		if n.process != nil && t.cluster == nil {
			n.process.Stop()
		}
	}
	if t.cluster != nil {
		t.cluster.Stop()
	}
	return err
}

// unlessRefusal drops an error that is the server's answer, for a statement that it may turn down.
func unlessRefusal(err error) error {
	if target.Number(err) != 0 {
		return nil
	}
	return err
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
