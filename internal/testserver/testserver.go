// Package testserver gives tests real servers to run against. It starts them as "--target spawn:"
// does, from the binaries that the ISOCHECK_TEST_ variables name. A test whose binary is not named
// is skipped.
package testserver

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/target/open"
	"github.com/isocheck/isocheck/internal/target/spawn"
	"github.com/isocheck/isocheck/internal/target/spawn/lossy"
)

// Flavor is a kind of server.
type Flavor struct {
	Name   string
	Design string // the reference engine's model of it
	env    string
}

// The flavors. The server tests run on the first two, and a short pass on all.
var (
	MySQL   = Flavor{"mysql-8.4", "ref:mysql-8.4", "ISOCHECK_TEST_MYSQLD"}
	MariaDB = Flavor{"mariadb-10.11", "ref:mariadb", "ISOCHECK_TEST_MARIADBD"}

	MySQL57    = Flavor{"mysql-5.7", "ref:mysql-5.7", "ISOCHECK_TEST_MYSQLD_57"}
	MySQL80    = Flavor{"mysql-8.0", "ref:mysql-8.4", "ISOCHECK_TEST_MYSQLD_80"}
	MySQL9     = Flavor{"mysql-9", "ref:mysql-8.4", "ISOCHECK_TEST_MYSQLD_9"}
	MariaDB118 = Flavor{"mariadb-11.8", "ref:mariadb-11.8", "ISOCHECK_TEST_MARIADBD_118"}
)

// All lists every flavor.
var All = []Flavor{MySQL, MariaDB, MySQL57, MySQL80, MySQL9, MariaDB118}

// Each runs a subtest for MySQL and one for MariaDB.
func Each(t *testing.T, test func(*testing.T, Flavor)) { EachOf(t, []Flavor{MySQL, MariaDB}, test) }

// EachOf runs a subtest for each of some flavors.
func EachOf(t *testing.T, flavors []Flavor, test func(*testing.T, Flavor)) {
	for _, flavor := range flavors {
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

// Galera returns the option that gives MariaDB that library, or skips the test.
func Galera(t testing.TB) []string {
	return []string{"--wsrep-provider=" + Flavor{env: "ISOCHECK_TEST_GALERA"}.Binary(t)}
}

// MyRocks returns the option that lets MariaDB find that plugin, or skips the test.
func MyRocks(t testing.TB) []string {
	return []string{"--plugin-dir=" + filepath.Dir(Flavor{env: "ISOCHECK_TEST_MYROCKS"}.Binary(t))}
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
	opened, err := open.Target(t.Context(), target.Options{Targets: []string{name}})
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
		(select group_concat(schema_name) from information_schema.schemata
			where schema_name like 'isocheck\_%')) as names`)
	if err != nil {
		t.Fatal(err)
	}
	return row["names"]
}

// NeedsFUSE skips the test where a disk that loses writes cannot be mounted.
func NeedsFUSE(t testing.TB) {
	dir := t.TempDir()
	disk, err := lossy.Mount(dir+"/disk", dir+"/mount")
	if err != nil {
		t.Skip("needs FUSE: ", err)
	}
	disk.Unmount()
}
