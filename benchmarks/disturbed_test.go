package benchmarks

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/testserver"
	"github.com/isocheck/isocheck/reports"
)

// BenchmarkDisturbedServers freezes each server now and then, and fails on any violation. The odd seeds run without
// PROCESS. SEEDS says how many there are. To starve it of processors too, run it beside other work.
func BenchmarkDisturbedServers(b *testing.B) {
	seeds, err := strconv.Atoi(cmp.Or(os.Getenv("SEEDS"), "20"))
	require.NoError(b, err)
	for _, flavor := range testserver.All {
		b.Run(flavor.Name, func(b *testing.B) {
			server := flavor.Start(b)
			require.NoError(b, server.Admin(b.Context(), "create user plain@localhost", "grant all on isocheck.* to plain@localhost"))
			targets := []string{server.URL(), "mysql://plain@/isocheck?socket=" + server.Socket()}
			go freezeNowAndThen(b.Context(), server)
			for seed := range uint64(seeds) {
				level := history.Levels()[(2+seed/2)%4]
				config := isocheck.Config{Target: targets[seed%2], Levels: []history.Level{level}, Txns: 100, Seed: &seed, NoRepro: true}
				report, err := isocheck.Run(b.Context(), config)
				require.NoError(b, err)
				fmt.Println(flavor.Name, "seed", seed, level, report.Verdict)
				if report.Verdict == reports.Violation {
					require.NoError(b, report.WriteText(b.Output()))
					b.Fail()
				}
			}
		})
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
