package benchmarks

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/isocheck/isocheck/benchmarks/internal/mutants"
)

// BenchmarkTestsOfParts puts one-line faults into each part, and counts those that its short tests notice, with no
// server. SEED draws other faults, and MUTANTS says how many.
func BenchmarkTestsOfParts(b *testing.B) {
	for _, part := range []string{"checker", "internal/search", "internal/race/proxy", "internal/script/guard", "reports"} {
		b.Run(filepath.Base(part), func(b *testing.B) { mutatePart(b, part) })
	}
}

func mutatePart(b *testing.B, part string) {
	root, err := filepath.Abs("..")
	require.NoError(b, err)
	folder := b.TempDir()
	overlay, all, err := mutants.Overlay(root, folder, part+"/*.go", part+"/internal/*/*.go")
	require.NoError(b, err)
	program := filepath.Join(folder, "tests")
	output, err := exec.Command("go", "test", "-C", root, "-c", "-vet=off", "-overlay", overlay, "-o", program, "./"+part).CombinedOutput()
	require.NoError(b, err, "%s", output)
	// A mutant may hang or loop, which the tests would notice too.
	passes := func(mutant int, limit time.Duration) bool {
		command := exec.Command("sh", "-c", `ulimit -v 6000000; exec "$@"`, "sh", program, "-test.short", "-test.failfast", "-test.timeout", limit.String())
		command.Dir = filepath.Join(root, part)
		command.Env = []string{fmt.Sprint(mutants.Variable, "=", mutant), "TMPDIR=" + folder, "RAPID_NOFAILFILE=true", "RAPID_SHRINKTIME=1ms"}
		return command.Run() == nil
	}
	began := time.Now()
	require.True(b, passes(0, time.Minute))
	limit := time.Second + 5*time.Since(began)

	seed, _ := strconv.ParseUint(cmp.Or(os.Getenv("SEED"), "1"), 10, 64)
	count, _ := strconv.Atoi(cmp.Or(os.Getenv("MUTANTS"), "200"))
	rand.New(rand.NewPCG(seed, 1)).Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	drawn := all[:min(count, len(all))]
	var survivors atomic.Int64
	var pool errgroup.Group
	pool.SetLimit(runtime.GOMAXPROCS(0))
	for _, m := range drawn {
		pool.Go(func() error {
			if passes(m.Number, limit) {
				survivors.Add(1)
				fmt.Printf("survived: %s: %.100s\n", m.Place, m.Change)
			}
			return nil
		})
	}
	require.NoError(b, pool.Wait())
	b.ReportMetric(float64(len(drawn)), "mutants")
	b.ReportMetric(100-100*float64(survivors.Load())/float64(len(drawn)), "%killed")
}
