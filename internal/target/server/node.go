package server

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/target/address"
	"github.com/isocheck/isocheck/internal/target/spawn"
)

// node is one server.
type node struct {
	*address.Address
	process *spawn.Server // nil unless we started it
	number  int           // among several, from 1
	meter   *meter
	side    *conn // for ask
}

// Redact returns the name of a running or a spawned server without its password.
func Redact(name, defaultsFile string) string {
	if name == "spawn" || target.IsSpawn(name) {
		return name
	}
	parsed, err := address.Parse(name, defaultsFile)
	if err != nil {
		return "TARGET"
	}
	return parsed.Redacted()
}

// locate reaches the servers that the options name. It reads every address before it dials any.
func (t *server) locate(ctx context.Context) error {
	for _, name := range t.options.Targets {
		parsed, err := address.Parse(name, t.options.DefaultsFile)
		if err != nil {
			return err
		}
		t.primaries = append(t.primaries, &node{Address: parsed})
	}
	if t.options.Replica != "" {
		parsed, err := address.Parse(t.options.Replica, t.options.DefaultsFile)
		if err != nil {
			return fmt.Errorf("--replica: %w", err)
		}
		t.replica = &node{Address: parsed}
	}
	for _, n := range t.nodes() {
		for _, warning := range n.Warnings {
			t.warn(warning)
		}
		if err := await(ctx, t.options.Wait, n.greet); err != nil {
			return err
		}
	}
	return nil
}

// greet makes the first connection. Where TLS is only preferred and its handshake fails, as with a
// server whose protocol versions are too old, the node is used without.
func (n *node) greet(ctx context.Context) error {
	const badHandshake = 1043
	err := n.ping(ctx)
	handshakeFailed := errors.Is(err, errHandshake) || target.Number(err) == badHandshake
	if !handshakeFailed || n.Driver.TLS == nil || !n.Driver.AllowFallbackToPlaintext {
		return err
	}
	encrypted := n.Driver.TLS
	n.Driver.TLS = nil
	if err := n.ping(ctx); err != nil {
		n.Driver.TLS = encrypted
		return err
	}
	return nil
}

func (n *node) ping(ctx context.Context) error {
	_, err := n.once(ctx)
	return err
}

// await tries again and again, for as long as patience lasts.
func await(ctx context.Context, patience time.Duration, try func(context.Context) error) error {
	deadline := time.Now().Add(patience)
	for {
		err := try(ctx)
		if err == nil || time.Now().After(deadline) || ctx.Err() != nil {
			return err
		}
		sleep(ctx, 200*time.Millisecond)
	}
}
