// Package testserver gives tests real servers to run against. It starts them as "--target spawn:"
// does, from the binaries that ISOCHECK_TEST_MYSQLD and ISOCHECK_TEST_MARIADBD name. A test whose
// binary is not named is skipped.
package testserver

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/isocheck/isocheck/internal/spawn"
	"github.com/isocheck/isocheck/internal/target"
)

// Flavor is a kind of server.
type Flavor struct {
	Name   string
	Design string // the reference engine's model of it
	env    string
}

// The flavors.
var (
	MySQL   = Flavor{"mysql", "ref", "ISOCHECK_TEST_MYSQLD"}
	MariaDB = Flavor{"mariadb", "ref:mariadb", "ISOCHECK_TEST_MARIADBD"}
)

// Each runs a subtest for each flavor.
func Each(t *testing.T, test func(*testing.T, Flavor)) {
	for _, flavor := range []Flavor{MySQL, MariaDB} {
		t.Run(flavor.Name, func(t *testing.T) { test(t, flavor) })
	}
}

// Binary returns the server's program, or skips the test.
func (f Flavor) Binary(t testing.TB) string {
	t.Helper()
	binary := os.Getenv(f.env)
	if binary == "" {
		t.Skipf("needs a real server: %s is not set; ci/test sets it", f.env)
	}
	return binary
}

// Server is a running server.
type Server struct{ *spawn.Server }

// URL returns the server's address as a target.
func (s Server) URL() string {
	return fmt.Sprintf("mysql://%s:%s@127.0.0.1:%d/%s", spawn.User, s.Password, s.Port, spawn.Database)
}

// Start returns a server of the test's own.
func (f Flavor) Start(t testing.TB, args ...string) Server {
	t.Helper()
	s := f.start(t, args)
	t.Cleanup(s.Stop)
	return s
}

func (f Flavor) start(t testing.TB, args []string) Server {
	t.Helper()
	s, err := spawn.Start(context.Background(), spawn.Options{Binary: f.Binary(t), Args: args})
	if err != nil {
		t.Fatal(err)
	}
	return Server{s}
}

var (
	mu     sync.Mutex
	shared = map[string]Server{}
)

// Shared returns a server that lives until the test binary exits. Tests must leave it as they found it.
func (f Flavor) Shared(t testing.TB, args ...string) Server {
	t.Helper()
	mu.Lock()
	defer mu.Unlock()
	key := f.Name + strings.Join(args, " ")
	if shared[key].Server == nil {
		shared[key] = f.start(t, args)
	}
	return shared[key]
}

// StopShared stops the shared servers early, for a test binary that then looks for leaks.
func StopShared() {
	mu.Lock()
	defer mu.Unlock()
	for _, s := range shared {
		s.Stop()
	}
	clear(shared)
}

// Open opens a target, a server or the engine, for the length of a test.
func Open(t testing.TB, name string) target.Target {
	t.Helper()
	opened, err := target.Open(t.Context(), target.Options{Targets: []string{name}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := opened.Close(); err != nil {
			t.Error(err)
		}
	})
	return opened
}

// Leftovers returns the names of isocheck's tables and scratch databases on the server.
func (s Server) Leftovers(t testing.TB) string {
	t.Helper()
	row, err := s.Row(context.Background(), `select concat_ws(',',
		(select group_concat(table_name) from information_schema.tables where table_name like 'isocheck\_%'),
		(select group_concat(schema_name) from information_schema.schemata where schema_name like 'isocheck\_%')) as names`)
	if err != nil {
		t.Fatal(err)
	}
	return row["names"]
}
