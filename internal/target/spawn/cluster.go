package spawn

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/isocheck/isocheck/history"
)

// Cluster is a running throwaway cluster. Its methods count nodes from 0.
type Cluster struct {
	Nodes []*Server
	membership
}

// membership is what differs among the kinds of cluster.
type membership interface {
	// form starts the nodes for the first time.
	form(ctx context.Context) error
	// isolate cuts a node off from the others, or ends that.
	isolate(ctx context.Context, node int, cut bool) error
	// size returns how many members a node counts in a working cluster, or 0 if it is in none.
	size(ctx context.Context, node int) int
	// rejoin brings a node back into a cluster that works without it.
	rejoin(ctx context.Context, node int) error
	// revive starts the cluster anew after all of its nodes were killed.
	revive(ctx context.Context) error
	release()
}

const (
	// lossTimeout bounds how long the others may take to go on without a node.
	lossTimeout = 30 * time.Second
	// apart is how long they then work without it.
	apart = 2 * time.Second
)

// StartCluster starts a node for each of the options, and waits until they are one cluster.
func StartCluster(ctx context.Context, kind history.Cluster, nodes []Options) (*Cluster, error) {
	c := &Cluster{}
	if err := c.start(ctx, kind, nodes); err != nil {
		c.Stop()
		return nil, err
	}
	return c, nil
}

func (c *Cluster) start(ctx context.Context, kind history.Cluster, nodes []Options) error {
	var ports portPicker
	for _, options := range nodes {
		s, err := prepare(options)
		if err != nil {
			return err
		}
		c.Nodes = append(c.Nodes, s)
		s.Password = c.Nodes[0].Password
		if s.Port, err = ports.next(); err != nil {
			return err
		}
		if err := s.identify(ctx); err != nil {
			return err
		}
	}
	c.membership = &group{nodes: c.Nodes, ports: &ports, singlePrimary: kind == history.GroupSingle}
	if kind == history.Galera {
		c.membership = &galera{nodes: c.Nodes, ports: &ports}
	}
	if err := c.form(ctx); err != nil {
		return err
	}
	return c.awaitWhole(ctx)
}

// Stop ends every node and removes its data.
func (c *Cluster) Stop() {
	for _, s := range c.Nodes {
		s.Stop()
	}
	if c.membership != nil {
		c.release()
	}
}

// Crash kills a node, lets the others go on without it, and brings it back.
func (c *Cluster) Crash(ctx context.Context, node int) error {
	c.Nodes[node].Kill()
	if err := c.goOnWithout(ctx, node); err != nil {
		return err
	}
	return c.heal(ctx, node)
}

// Partition cuts a node off from the others, but not from its clients, and then heals the cluster.
func (c *Cluster) Partition(ctx context.Context, node int) error {
	if err := c.isolate(ctx, node, true); err != nil {
		return err
	}
	err := c.goOnWithout(ctx, node)
	if err := errors.Join(err, c.isolate(ctx, node, false)); err != nil {
		return err
	}
	return c.heal(ctx, node)
}

// CrashAll kills all nodes at once, and starts the cluster again as its vendor's manual says.
func (c *Cluster) CrashAll(ctx context.Context) error {
	return c.strikeAll(ctx, func(*Server) error { return nil })
}

// CutPower is CrashAll, after which each node lacks what it had not synced.
func (c *Cluster) CutPower(ctx context.Context) error {
	return c.strikeAll(ctx, (*Server).LoseUnsynced)
}

func (c *Cluster) strikeAll(ctx context.Context, whileDown func(*Server) error) error {
	for _, s := range c.Nodes {
		_ = s.process.Kill() // none may outlive another while we wait
	}
	for _, s := range c.Nodes {
		s.Kill()
		if err := whileDown(s); err != nil {
			return err
		}
	}
	if err := c.revive(ctx); err != nil {
		return fmt.Errorf("the cluster did not come back: %w", err)
	}
	return c.awaitWhole(ctx)
}

func (c *Cluster) goOnWithout(ctx context.Context, node int) error {
	ctx, cancel := context.WithTimeout(ctx, lossTimeout)
	defer cancel()
	witness := (node + 1) % len(c.Nodes)
	if !until(ctx, func() bool { return c.size(ctx, witness) == len(c.Nodes)-1 }) {
		return fmt.Errorf("the cluster did not go on without node %d in %s", node+1, lossTimeout)
	}
	time.Sleep(apart)
	return nil
}

func (c *Cluster) heal(ctx context.Context, node int) error {
	if err := c.rejoin(ctx, node); err != nil {
		return fmt.Errorf("node %d did not come back: %w", node+1, err)
	}
	return c.awaitWhole(ctx)
}

// awaitWhole waits until every node counts all the others.
func (c *Cluster) awaitWhole(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for i, s := range c.Nodes {
		settled := until(ctx, func() bool { return !s.isRunning() || c.size(ctx, i) == len(c.Nodes) })
		switch {
		case !s.isRunning():
			return s.failure(fmt.Sprintf("stopped on node %d", i+1))
		case !settled:
			return fmt.Errorf("the cluster did not become whole, as node %d sees it; its log is %s", i+1, s.options.Log)
		}
	}
	return nil
}

// until waits for a condition, and reports false if ctx ends first.
func until(ctx context.Context, holds func() bool) bool {
	for !holds() {
		select {
		case <-ctx.Done():
			return false
		case <-time.After(100 * time.Millisecond):
		}
	}
	return true
}

// onEach works on all nodes at once.
func onEach(nodes []*Server, work func(i int, s *Server) error) error {
	var all errgroup.Group
	for i, s := range nodes {
		all.Go(func() error { return work(i, s) })
	}
	return all.Wait()
}

// portPicker keeps below the ports that systems give to outgoing connections. One of those could take
// a node's port while the node is down.
type portPicker struct{ taken []int }

func (p *portPicker) next() (int, error) {
	const lowest, span, attempts = 15000, 15000, 200
	for range attempts {
		port := lowest + rand.IntN(span)
		listener, err := net.Listen("tcp", loopback(port))
		if err != nil {
			continue
		}
		if listener.Close() == nil && !slices.Contains(p.taken, port) {
			p.taken = append(p.taken, port)
			return port, nil
		}
	}
	return 0, errors.New("cannot find a free port on loopback")
}

func loopback(port int) string { return "127.0.0.1:" + strconv.Itoa(port) }
