package benchmarks

import (
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/command"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/reports"
)

func BenchmarkExplore(b *testing.B) {
	c := command.IO{Stdout: io.Discard, Stderr: io.Discard, Out: b.TempDir()}
	for b.Loop() {
		verdict, err := c.Explore(b.Context(), target.Options{Targets: []string{"ref"}}, "testdata/three.sql", history.Levels(), 0, 1)
		require.NoError(b, err)
		require.Equal(b, reports.Violation, verdict)
	}
}
