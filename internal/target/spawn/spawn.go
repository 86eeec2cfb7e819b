// Package spawn runs throwaway MySQL and MariaDB servers on loopback: alone, with a replica, or as a cluster.
//
// Each gets a temporary data folder, a free port and a random password. A guard process removes the
// folder and kills the server when isocheck ends, however it ends. That needs Unix.
package spawn

import (
	"context"
	"crypto/rand"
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

	"github.com/isocheck/isocheck/internal/procgroup"
	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/target/spawn/lossy"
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
	Binary     string   // mysqld or mariadbd
	Args       []string // further server options
	Defaults   []string // options that the file and Args may override
	ConfigFile string   // a server's own option file, of which the harmless part is used
	// PowerCuts puts the data on a disk that can lose what was not synced.
	PowerCuts bool
	Log       string // where its log goes; empty: into its temporary folder
	// Crashes keeps the data out of /dev/shm. MariaDB takes that for persistent memory, and there
	// a crash loses nothing however the server is set to flush.
	Crashes bool
	Plugin  semantics.Plugin // of the table engine, if it needs one
}

// Server is a running throwaway server.
type Server struct {
	Port     int
	Password string
	NeedsTLS bool // it was started with require_secure_transport

	Config Config

	options Options
	disk    *lossy.Disk // nil without PowerCuts
	version string      // such as 8.4
	mariadb bool
	mysql57 bool
	dir     string
	// member holds the options that make it a node of a cluster, and env its further environment.
	member, env []string
	guard       *procgroup.Group
	process     *os.Process
	exited      chan struct{}
}

// Start makes a data folder, starts a server on it, and waits until it answers.
func Start(ctx context.Context, options Options) (*Server, error) {
	s, err := prepare(options)
	if err != nil {
		return nil, err
	}
	if err := s.firstStart(ctx); err != nil {
		s.Stop()
		return nil, err
	}
	return s, nil
}

// tempDir keeps a folder out of /dev/shm if it has to be on a real disk.
func tempDir(onDisk bool) (string, error) {
	parent := os.TempDir()
	if onDisk && strings.HasPrefix(parent, "/dev/shm") {
		parent = "/tmp"
	}
	return os.MkdirTemp(parent, "isocheck-")
}

// prepare gives a server its folder, its guard and its log.
func prepare(options Options) (*Server, error) {
	var err error
	if options.Binary, err = findProgram(options.Binary, serverFolders); err != nil {
		return nil, fmt.Errorf("cannot spawn a server: %w", err)
	}
	s := &Server{options: options, Password: rand.Text()}
	if s.dir, err = tempDir(options.Crashes); err != nil {
		return nil, err
	}
	if s.guard, err = procgroup.Start(s.dir); err != nil {
		return nil, errors.Join(err, os.RemoveAll(s.dir))
	}
	if options.PowerCuts {
		if s.disk, err = lossy.Mount(filepath.Join(s.dir, "disk"), s.dataDir()); err != nil {
			s.Stop()
			return nil, fmt.Errorf("the fault power-cut needs FUSE, with /dev/fuse and, except for root, fusermount3: %w", err)
		}
	}
	if s.options.Log == "" {
		s.options.Log = filepath.Join(s.dir, "server.log")
	}
	err = os.MkdirAll(filepath.Dir(s.options.Log), 0o755)
	if err == nil {
		err = os.WriteFile(s.options.Log, []byte("isocheck started this server.\n"), 0o644)
	}
	if err != nil {
		s.Stop()
		return nil, err
	}
	return s, nil
}

func (s *Server) firstStart(ctx context.Context) (err error) {
	if err := s.initialize(ctx); err != nil {
		return err
	}
	// Another process can take a free port before the server binds it.
	const attempts = 3
	for range attempts {
		if s.Port, err = freePort(); err != nil {
			return err
		}
		err = s.Restart(ctx)
		if err == nil {
			return s.admitClients(ctx)
		}
		if !strings.Contains(err.Error(), "port") {
			break
		}
	}
	return err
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

func (s *Server) launch(program string, args []string) error {
	log, err := os.OpenFile(s.options.Log, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	cmd := exec.Command(program, args...)
	cmd.Stdout, cmd.Stderr = log, log
	cmd.Env = append(os.Environ(), s.env...)
	s.guard.Adopt(cmd)
	if err := errors.Join(cmd.Start(), log.Close()); err != nil {
		return err
	}
	exited := make(chan struct{})
	s.process = cmd.Process
	s.exited = exited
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

func (s *Server) runningArgs() []string {
	args := append(s.commonArgs(), "--skip-name-resolve", "--loose-mysqlx=0", "--character-set-server=utf8mb4")
	args = append(args, "--server-id=1") // MySQL 5.7 keeps no binary log without one
	if !s.mariadb {
		args = append(args, "--secure-file-priv=NULL")
	}
	// Ours come last, so that no option moves the server off loopback or onto other data.
	return slices.Concat(args, s.options.Args, s.member, []string{
		"--bind-address=127.0.0.1",
		"--port=" + strconv.Itoa(s.Port),
		"--socket=" + s.Socket(),
		"--datadir=" + s.dataDir(),
		"--pid-file=" + filepath.Join(s.dir, "pid"),
	})
}

// Restart starts the server, after Kill, on the same data and port.
func (s *Server) Restart(ctx context.Context) error { return s.startWith(ctx) }

func (s *Server) startWith(ctx context.Context, more ...string) error {
	if err := s.launch(s.options.Binary, append(s.runningArgs(), more...)); err != nil {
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

func (s *Server) isRunning() bool {
	select {
	case <-s.exited:
		return false
	default:
		return s.process != nil
	}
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
	if s.disk != nil {
		s.disk.Unmount()
	}
	s.guard.Kill()
}

// LoseUnsynced discards, after Kill, every write that the server had not synced. It needs PowerCuts.
func (s *Server) LoseUnsynced() error { return s.disk.Cut() }

// SyncDisk makes every write so far durable.
func (s *Server) SyncDisk() {
	if s.disk != nil {
		s.disk.SyncAll()
	}
}
