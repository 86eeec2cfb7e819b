package runner

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestTransactionsGoInBurstsSoThatTheyOverlap(t *testing.T) {
	pace, now := NewPace(8, 4), time.Unix(100, 0)
	var starts []time.Duration
	for range 9 {
		starts = append(starts, pace.reserve(now, 1).Sub(now)/time.Millisecond)
	}
	assert.Equal(t, []time.Duration{0, 0, 0, 0, 500, 500, 500, 500, 1000}, starts)
}

func TestEagerClientsStayUnderTheRateInEverySecond(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate := rapid.IntRange(1, 50).Draw(t, "rate")
		pace, now := NewPace(rate, rapid.IntRange(1, 12).Draw(t, "clients")), time.Unix(100, 0)
		var starts []time.Time
		for range 4 * rate {
			starts = append(starts, pace.reserve(now, 1))
		}
		require.True(t, slices.IsSortedFunc(starts, time.Time.Compare))
		for i := range starts[rate:] {
			require.GreaterOrEqual(t, starts[i+rate].Sub(starts[i]).Round(time.Millisecond), time.Second)
		}
	})
}
