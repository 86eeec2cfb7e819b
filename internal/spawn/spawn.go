// Package spawn runs throwaway MySQL and MariaDB servers on loopback.
package spawn

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"
)

// User and Database are what clients of a spawned server use. The user is no administrator, so
// read_only binds it.
const (
	User     = "isocheck"
	Database = "isocheck"
)

const startTimeout = 90 * time.Second

// Options describe a server.
type Options struct {
	Binary string   // mysqld or mariadbd
	Args   []string // further server options
	Log    string   // where its log goes; empty: into its temporary folder
	// Crashes keeps the data out of /dev/shm. MariaDB takes that for persistent memory, and there
	// a crash loses nothing however the server is set to flush.
	Crashes bool
}

// Server is a running throwaway server.
type Server struct {
	Port     int
	Password string

	options Options
	mariadb bool
	dir     string
	guard   *guard
	process *os.Process
	exited  chan struct{}
}

// Start makes a data folder, starts a server on it, and waits until it answers.
func Start(ctx context.Context, options Options) (_ *Server, err error) {
	s := &Server{options: options, Password: rand.Text()}
	if s.options.Binary, err = exec.LookPath(options.Binary); err != nil && !errors.Is(err, exec.ErrDot) {
		return nil, fmt.Errorf("cannot spawn a server: %w", err)
	}
	if s.options.Binary, err = filepath.Abs(s.options.Binary); err != nil {
		return nil, err
	}
	parent := os.TempDir()
	if options.Crashes && strings.HasPrefix(parent, "/dev/shm") {
		parent = "/tmp"
	}
	if s.dir, err = os.MkdirTemp(parent, "isocheck-"); err != nil {
		return nil, err
	}
	if s.guard, err = startGuard(s.dir); err != nil {
		return nil, errors.Join(err, os.RemoveAll(s.dir))
	}
	defer func() {
		if err != nil {
			s.Stop()
		}
	}()
	if s.options.Log == "" {
		s.options.Log = filepath.Join(s.dir, "server.log")
	}
	if err := os.WriteFile(s.options.Log, nil, 0o644); err != nil {
		return nil, err
	}
	if err := s.initialize(ctx); err != nil {
		return nil, err
	}
	// Another process can take a free port before the server binds it.
	for attempt := 0; ; attempt++ {
		if s.Port, err = freePort(); err != nil {
			return nil, err
		}
		if err = s.Restart(ctx); err == nil {
			return s, s.addUser(ctx)
		} else if attempt == 2 || !strings.Contains(err.Error(), "port") {
			return nil, err
		}
	}
}

func freePort() (int, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return 0, err
	}
	return listener.Addr().(*net.TCPAddr).Port, listener.Close()
}

// Socket returns the path of the server's socket, where root needs no password. Only our own
// system user can reach it.
func (s *Server) Socket() string { return filepath.Join(s.dir, "socket") }

// commonArgs are the options that setting up and running must agree on.
func (s *Server) commonArgs() []string {
	args := []string{"--no-defaults", "--datadir=" + filepath.Join(s.dir, "data"), "--tmpdir=" + s.dir, "--loose-innodb-use-native-aio=0"}
	if os.Geteuid() == 0 {
		args = append(args, "--user=root")
	}
	if base := filepath.Dir(s.options.Binary); isDir(filepath.Join(base, "share", "mysql")) {
		args = append(args, "--basedir="+base, "--lc-messages-dir="+filepath.Join(base, "share", "mysql"))
	}
	return args
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func (s *Server) initialize(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	probe := exec.CommandContext(ctx, s.options.Binary, "--no-defaults", "--version")
	s.guard.adopt(probe)
	version, err := probe.CombinedOutput()
	if err != nil || !strings.Contains(string(version), " Ver ") {
		first, _, _ := strings.Cut(string(version), "\n")
		return fmt.Errorf("%s does not run as mysqld or mariadbd: --version gave %q", s.options.Binary, first)
	}
	program, args := s.options.Binary, append(s.commonArgs(), "--initialize-insecure")
	if s.mariadb = strings.Contains(string(version), "MariaDB"); s.mariadb {
		if program, err = s.findInstaller(); err != nil {
			return err
		}
		args = append(s.commonArgs(), "--auth-root-authentication-method=normal", "--skip-test-db", "--skip-name-resolve")
	}
	if err := s.launch(program, args); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return fmt.Errorf("setting up a data folder: %w", ctx.Err())
	case <-s.exited:
	}
	if !isDir(filepath.Join(s.dir, "data", "mysql")) {
		return s.failure("could not set up a data folder")
	}
	return nil
}

func (s *Server) findInstaller() (string, error) {
	base := filepath.Dir(s.options.Binary)
	for _, name := range []string{"mariadb-install-db", "mysql_install_db"} {
		for _, path := range []string{filepath.Join(base, name), filepath.Join(base, "..", "bin", name), filepath.Join(base, "..", "scripts", name), name} {
			if found, err := exec.LookPath(path); err == nil {
				return found, nil
			}
		}
	}
	return "", fmt.Errorf("cannot find mariadb-install-db near %s or on PATH", s.options.Binary)
}

func (s *Server) launch(program string, args []string) error {
	log, err := os.OpenFile(s.options.Log, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	cmd := exec.Command(program, args...)
	cmd.Stdout, cmd.Stderr = log, log
	s.guard.adopt(cmd)
	if err := errors.Join(cmd.Start(), log.Close()); err != nil {
		return err
	}
	exited := make(chan struct{})
	s.process, s.exited = cmd.Process, exited
	go func() {
		_ = cmd.Wait() // the log says more than the status
		close(exited)
	}()
	return nil
}

// failure returns an error with the log's first complaint.
func (s *Server) failure(what string) error {
	log, _ := os.ReadFile(s.options.Log)
	lines := strings.Split(strings.TrimSpace(string(log)), "\n")
	at := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "[ERROR]") })
	if at < 0 {
		at = len(lines) - 1
	}
	return fmt.Errorf("%s %s: %s", filepath.Base(s.options.Binary), what, lines[at])
}

// Restart starts the server, after Kill, on the same data and port.
func (s *Server) Restart(ctx context.Context) error {
	args := append(s.commonArgs(), "--skip-name-resolve", "--loose-mysqlx=0", "--character-set-server=utf8mb4")
	if !s.mariadb {
		args = append(args, "--secure-file-priv=NULL")
	}
	// Ours come last, so that no option moves the server off loopback or onto other data.
	args = append(append(args, s.options.Args...), "--bind-address=127.0.0.1", "--port="+strconv.Itoa(s.Port), "--socket="+s.Socket(),
		"--datadir="+filepath.Join(s.dir, "data"), "--pid-file="+filepath.Join(s.dir, "pid"))
	if err := s.launch(s.options.Binary, args); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for s.Admin(ctx, "do 1") != nil {
		select {
		case <-s.exited:
			return s.failure("did not start")
		case <-ctx.Done():
			return fmt.Errorf("waiting for the spawned server: %w", ctx.Err())
		case <-time.After(25 * time.Millisecond):
		}
	}
	return nil
}

func (s *Server) addUser(ctx context.Context) error {
	account := "'" + User + "'@'127.0.0.1'"
	return s.Admin(ctx, "set sql_log_bin = 0",
		"drop user if exists 'root'@'127.0.0.1', 'root'@'::1'",
		"create database "+Database,
		"create user "+account+" identified by '"+s.Password+"'",
		"grant all on `"+Database+"%`.* to "+account,
		"grant process, reload, replication slave on *.* to "+account)
}

func (s *Server) asRoot(ctx context.Context, use func(*sql.Conn) error) error {
	config := mysql.NewConfig()
	config.User, config.Net, config.Addr = "root", "unix", s.Socket()
	config.Logger, config.ReadTimeout = &mysql.NopLogger{}, startTimeout
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return err
	}
	db := sql.OpenDB(connector)
	conn, err := db.Conn(ctx)
	if err == nil {
		err = errors.Join(use(conn), conn.Close())
	}
	return errors.Join(err, db.Close())
}

// Admin runs statements as root, on one connection.
func (s *Server) Admin(ctx context.Context, statements ...string) error {
	return s.asRoot(ctx, func(conn *sql.Conn) error {
		for _, statement := range statements {
			if _, err := conn.ExecContext(ctx, statement); err != nil {
				return err
			}
		}
		return nil
	})
}

// Row runs a query as root and returns its first row by column name, or nil.
func (s *Server) Row(ctx context.Context, query string) (row map[string]string, err error) {
	err = s.asRoot(ctx, func(conn *sql.Conn) error {
		rows, err := conn.QueryContext(ctx, query)
		if err != nil {
			return err
		}
		columns, err := rows.Columns()
		if err != nil || !rows.Next() {
			return errors.Join(err, rows.Err(), rows.Close())
		}
		cells, targets := make([]sql.NullString, len(columns)), make([]any, len(columns))
		for i := range cells {
			targets[i] = &cells[i]
		}
		err, row = rows.Scan(targets...), map[string]string{}
		for i, name := range columns {
			row[name] = cells[i].String
		}
		return errors.Join(err, rows.Close())
	})
	return row, err
}

// Kill ends the server as a crash would, and keeps its data.
func (s *Server) Kill() {
	if s.process != nil {
		_ = s.process.Kill() // it may have exited already
		<-s.exited
	}
}

// Stop ends the server and removes its data.
func (s *Server) Stop() {
	s.Kill()
	s.guard.fire()
}
