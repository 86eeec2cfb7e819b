package benchmarks

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/testserver"
	"github.com/isocheck/isocheck/reports"
)

// BenchmarkDisturbedServers freezes each server now and then, and fails on any violation. The odd seeds run without
// PROCESS. To starve it of processors too, run it beside other work.
func BenchmarkDisturbedServers(b *testing.B) {
	for _, flavor := range testserver.All {
		for seed := range uint64(20) {
			b.Run(fmt.Sprint(flavor.Name, "/", seed), func(b *testing.B) { runDisturbed(b, flavor.Start(b), seed) })
		}
	}
}

func runDisturbed(b *testing.B, server testserver.Server, seed uint64) {
	require.NoError(b, server.Admin(b.Context(), "create user plain@localhost", "grant all on isocheck.* to plain@localhost"))
	targets := []string{server.URL(), "mysql://plain@/isocheck?socket=" + server.Socket()}
	go freezeNowAndThen(b.Context(), server)
	level := history.Levels()[(2+seed/2)%4]
	config := isocheck.Config{Target: targets[seed%2], Levels: []history.Level{level}, Txns: 100, Seed: &seed, NoRepro: true}
	report, err := isocheck.Run(b.Context(), config)
	require.NoError(b, err)
	fmt.Println(b.Name(), level, report.Verdict)
	if report.Verdict == reports.Violation {
		require.NoError(b, report.WriteText(b.Output()))
		b.Fail()
	}
}

func freezeNowAndThen(ctx context.Context, server testserver.Server) {
	for ctx.Err() == nil {
		time.Sleep(rand.N(6 * time.Second))
		_ = server.Pause() // it fails only once the server has been stopped
		time.Sleep(rand.N(1500 * time.Millisecond))
		_ = server.Resume()
	}
}
