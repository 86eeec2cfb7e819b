package spawn

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/isocheck/isocheck/internal/procgroup"
)

// transferScript stands in for Galera's own, which need rsync and do not work as root.
//
//go:embed transfer.sh
var transferScript []byte

// galera is a MariaDB Galera cluster.
type galera struct {
	nodes []*Server
	ports *portPicker

	scripts string // the folder of transferScript
	guard   *procgroup.Group
}

var providerFolders = []string{
	"/usr/lib/galera", "/usr/lib64/galera-4", "/usr/lib64/galera", "/usr/lib", "/usr/local/lib/galera",
	"/opt/homebrew/lib/galera",
}

func (s *Server) findProvider() (string, error) {
	places := []string{s.givenOption("wsrep-provider")}
	if places[0] == "" {
		own := filepath.Join(filepath.Dir(s.options.Binary), "..", "lib", "galera")
		for _, folder := range append([]string{own}, providerFolders...) {
			places = append(places, filepath.Join(folder, "libgalera_smm.so"))
		}
	}
	for _, path := range places {
		if isFile(path) {
			return path, nil
		}
	}
	return "", errors.New("cannot find Galera's library libgalera_smm.so; install the package galera-4, " +
		"or name the file with --server-arg=--wsrep-provider=PATH")
}

func (g *galera) form(ctx context.Context) error {
	first := g.nodes[0]
	if !first.mariadb {
		return errors.New("--cluster galera needs MariaDB (the package mariadb-server-core); MySQL has group and group-single")
	}
	provider, err := first.findProvider()
	if err != nil {
		return err
	}
	if err := errors.Join(g.installScript(), g.configure(provider)); err != nil {
		return err
	}
	if err := first.initialize(ctx); err != nil {
		return err
	}
	if err := first.startWith(ctx, "--wsrep-new-cluster"); err != nil {
		return err
	}
	if err := first.admitClients(ctx); err != nil {
		return err
	}
	for _, s := range g.nodes[1:] {
		s.NeedsTLS = first.NeedsTLS
		if err := os.MkdirAll(s.dataDir(), 0o700); err != nil {
			return err
		}
		if err := s.startWith(ctx); err != nil {
			return err
		}
	}
	return nil
}

// installScript keeps off /dev/shm, where programs often may not run.
func (g *galera) installScript() (err error) {
	if g.scripts, err = tempDir(true); err != nil {
		return err
	}
	if g.guard, err = procgroup.Start(g.scripts); err != nil {
		return errors.Join(err, os.RemoveAll(g.scripts))
	}
	for _, s := range g.nodes {
		s.env = []string{"PATH=" + g.scripts + ":" + os.Getenv("PATH")}
		if err := os.Symlink(s.dir, filepath.Join(g.scripts, strconv.Itoa(s.Port))); err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(g.scripts, "wsrep_sst_isocheck"), transferScript, 0o700)
}

func (g *galera) configure(provider string) error {
	var addresses []string
	for i, s := range g.nodes {
		groupPort, err := g.ports.next()
		transferPort, err2 := g.ports.next()
		if err := errors.Join(err, err2); err != nil {
			return err
		}
		addresses = append(addresses, loopback(groupPort))
		options := []string{
			"gcache.size=32M", s.givenOption("wsrep-provider-options"), "pc.recovery=false",
			"gmcast.listen_addr=tcp://" + loopback(groupPort), "ist.recv_addr=" + loopback(transferPort),
		}
		s.member = []string{
			"--wsrep-on=ON", "--wsrep-provider=" + provider, "--binlog-format=ROW", "--innodb-autoinc-lock-mode=2",
			"--wsrep-cluster-name=" + filepath.Base(g.scripts), fmt.Sprintf("--wsrep-node-name=node%d", i+1),
			"--wsrep-node-address=" + loopback(groupPort),
			"--wsrep-provider-options=" + strings.ReplaceAll(strings.Join(options, ";"), ";;", ";"),
			"--wsrep-sst-method=isocheck", "--wsrep-sst-receive-address=" + loopback(s.Port),
		}
	}
	for _, s := range g.nodes {
		s.member = append(s.member, "--wsrep-cluster-address=gcomm://"+strings.Join(addresses, ","))
	}
	return nil
}

func (g *galera) isolate(ctx context.Context, node int, cut bool) error {
	if cut {
		return g.nodes[node].Admin(ctx, "set global wsrep_provider_options = 'gmcast.isolate=1'")
	}
	return g.nodes[node].Admin(ctx, "set global wsrep_provider_options = 'gmcast.isolate=0'")
}

func (g *galera) size(ctx context.Context, node int) int {
	status := func(name string) string {
		row, _ := g.nodes[node].Row(ctx, "show global status like '"+name+"'") // one that is down counts nobody
		return row["Value"]
	}
	if status("wsrep_cluster_status") != "Primary" || status("wsrep_local_state_comment") != "Synced" {
		return 0
	}
	size, _ := strconv.Atoi(status("wsrep_cluster_size"))
	return size
}

func (g *galera) rejoin(ctx context.Context, node int) error {
	s := g.nodes[node]
	if s.isRunning() {
		return nil // it finds the others by itself
	}
	at, err := s.recoverPosition(ctx)
	if err != nil {
		return err
	}
	return s.startWith(ctx, at.option())
}

// position is the last write set that a node holds.
type position struct {
	cluster string
	number  int
}

func (p position) option() string {
	return fmt.Sprintf("--wsrep-start-position=%s:%d", p.cluster, p.number)
}

var recovered = regexp.MustCompile(`Recovered position: ([0-9a-f-]+):(-?\d+)`)

// recoverPosition runs crash recovery, which is the only way to learn a killed node's position.
func (s *Server) recoverPosition(ctx context.Context) (position, error) {
	before, err := os.Stat(s.options.Log)
	if err != nil {
		return position{}, err
	}
	if err := s.launch(s.options.Binary, append(s.runningArgs(), "--wsrep-recover")); err != nil {
		return position{}, err
	}
	select {
	case <-ctx.Done():
		return position{}, ctx.Err()
	case <-s.exited:
	}
	log, _ := os.ReadFile(s.options.Log) // without it there is no match
	match := recovered.FindSubmatch(log[min(int(before.Size()), len(log)):])
	if match == nil {
		return position{}, s.failure("could not recover")
	}
	number, err := strconv.Atoi(string(match[2]))
	return position{string(match[1]), number}, err
}

// revive makes the node that has got furthest the first of a new cluster.
func (g *galera) revive(ctx context.Context) error {
	positions := make([]position, len(g.nodes))
	err := onEach(g.nodes, func(i int, s *Server) (err error) {
		positions[i], err = s.recoverPosition(ctx)
		return err
	})
	if err != nil {
		return err
	}
	furthest := 0
	for i := range positions {
		if positions[i].number > positions[furthest].number {
			furthest = i
		}
	}
	if err := g.nodes[furthest].allowBootstrap(); err != nil {
		return err
	}
	if err := g.nodes[furthest].startWith(ctx, positions[furthest].option(), "--wsrep-new-cluster"); err != nil {
		return err
	}
	// Nodes that join at the same time can spoil each other's transfers.
	for i, s := range g.nodes {
		if i != furthest && err == nil {
			err = s.startWith(ctx, positions[i].option())
		}
	}
	return err
}

func (s *Server) allowBootstrap() error {
	path := filepath.Join(s.dataDir(), "grastate.dat")
	state, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	allowed := strings.Replace(string(state), "safe_to_bootstrap: 0", "safe_to_bootstrap: 1", 1)
	return os.WriteFile(path, []byte(allowed), 0o600)
}

func (g *galera) release() {
	if g.guard != nil {
		g.guard.Kill()
	}
}
