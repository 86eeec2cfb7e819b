package linear

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/history"
)

func randomCalls(random *rand.Rand) (calls []porcupine.Operation) {
	value := func() history.Value { return history.Value(random.IntN(2)) }
	for i := range int64(9) {
		op := &history.Op{Kind: []history.Kind{history.Read, history.Write, history.Write, history.CompareAndSet}[random.IntN(4)], Value: value()}
		if op.Kind == history.CompareAndSet {
			op.Detail, op.Missed = &history.Detail{From: value()}, random.IntN(2) == 0
		}
		calls = append(calls, porcupine.Operation{Input: call{op: op}, Call: 10 * i, Return: 10*i + 1 + 10*random.Int64N(2)})
	}
	return calls
}

func TestCuttingChangesNoVerdict(t *testing.T) {
	random, deadline := rand.New(rand.NewPCG(1, 1)), time.Now().Add(time.Hour)
	verdicts, segments := map[porcupine.CheckResult]int{}, 0
	for range 3000 {
		calls := randomCalls(random)
		bounds := cut(calls, 1)
		whole := try(calls, state{}, deadline).verdict
		require.Equal(t, whole, search(calls, bounds, 0, deadline).verdict)
		verdicts[whole]++
		segments += len(bounds) - 1
	}
	assert.Greater(t, min(verdicts[porcupine.Ok], verdicts[porcupine.Illegal]), 300)
	assert.Greater(t, segments, 12_000)
}
