package checker_test

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
)

type registers map[history.Value]history.Value

func (r registers) get(key history.Value) history.Value {
	if v, has := r[key]; has {
		return v
	}
	return history.Nil
}

// registerModel is the brute-force judge: it runs the transactions in every order, and from every snapshot.
type registerModel struct {
	name                         string
	snapshots, process, realtime bool
}

var registerModels = []registerModel{
	{"serializable", false, false, false}, {"strong-session-serializable", false, true, false}, {"strict-serializable", false, true, true},
	{"snapshot-isolation", true, false, false}, {"strong-session-snapshot-isolation", true, true, false}, {"strong-snapshot-isolation", true, true, true},
}

func (m registerModel) precedes(a, b history.Txn) bool {
	return a.Outcome == history.Committed && (m.process && a.Process == b.Process && a.ID < b.ID || m.realtime && a.Completed < b.Invoked)
}

// fits has a state from before each transaction that is done, and the present one.
func (m registerModel) fits(states []registers, done, left []history.Txn) bool {
	if !slices.ContainsFunc(left, func(t history.Txn) bool { return t.Outcome == history.Committed }) {
		return true
	}
	now := states[len(done)]
	for i, txn := range left {
		precedes := func(other history.Txn) bool { return m.precedes(other, txn) }
		if txn.Outcome == history.Aborted || slices.ContainsFunc(left, precedes) {
			continue
		}
		for at, snapshot := range states {
			ok := at == len(done) || m.snapshots && !slices.ContainsFunc(done[at:], precedes)
			view, next := maps.Clone(snapshot), maps.Clone(now)
			for _, op := range txn.Ops {
				if op.Kind == history.Write {
					ok = ok && snapshot.get(op.Key) == now.get(op.Key)
					view[op.Key], next[op.Key] = op.Value, op.Value
				} else if txn.Outcome == history.Committed {
					ok = ok && view.get(op.Key) == op.Value
				}
			}
			if ok && m.fits(append(slices.Clip(states), next), append(slices.Clip(done), txn), slices.Delete(slices.Clone(left), i, i+1)) {
				return true
			}
		}
	}
	return false
}

// registerHistory lets each transaction read one of the last few states. With a lag of 0, it is strictly serializable.
func registerHistory(random *rand.Rand, txns, keys, clients, lag int) *history.History {
	var h history.History
	states, token, busyUntil := []registers{{}}, history.Value(0), map[int]int{}
	for i := range txns {
		view, next := maps.Clone(states[max(len(states)-1-random.IntN(lag+1), 0)]), maps.Clone(states[len(states)-1])
		outcome := []history.Outcome{history.Aborted, history.Unknown, history.Committed}[min(random.IntN(20), 2)]
		var ops []history.Op
		for range 1 + random.IntN(4) {
			op := history.Op{Kind: history.Read, Key: history.Value(random.IntN(keys)), Value: history.Nil}
			if token++; random.IntN(2) == 0 {
				op.Kind, op.Value, view[op.Key], next[op.Key] = history.Write, token, token, token
			} else if outcome == history.Committed {
				op.Value = view.get(op.Key)
			}
			ops = append(ops, op)
		}
		if outcome != history.Aborted {
			states = append(states[max(len(states)-lag-1, 0):], next)
		}
		client, at := random.IntN(clients), 100*(i+1)
		for busyUntil[client] >= at {
			client++
		}
		t := h.Add(client, outcome, ops...)
		t.Invoked, t.Completed = int32(max(at-2*random.IntN(150), busyUntil[client]+1)), int32(at+1+2*random.IntN(80))
		busyUntil[client] = int(t.Completed)
	}
	return &h
}

func checkRegisters(t require.TestingT, h *history.History, model string) (result *checker.Result, complete bool) {
	result, err := checker.Check(context.Background(), h, checker.Options{})
	require.NoError(t, err)
	contract, err := checker.NewContract(model, nil, nil, nil)
	require.NoError(t, err)
	complete, _ = result.Complete(contract)
	return result, complete
}

func TestRegistersAgainstBruteForce(t *testing.T) {
	var a agreement
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
		h := registerHistory(random, 4+random.IntN(4), 2+random.IntN(2), 3, 1+random.IntN(3))
		result, complete := checkRegisters(t, h, "strict-serializable")
		require.True(t, complete)
		for _, f := range result.Findings {
			requireWitness(t, f)
		}
		for _, m := range registerModels {
			fits := m.fits([]registers{{}}, nil, h.Txns)
			require.Equal(t, !fits, breaks(t, result, m.name), "%s: %v\n%+v", m.name, result.Types(), h.Txns)
			if fits {
				a.accepted++
			} else {
				a.rejected++
			}
		}
	})
	a.requireBothSides(t)
}

func parseEDN(t *testing.T, text string) *history.History {
	h, err := history.Parse("test.edn", strings.NewReader(text))
	require.NoError(t, err)
	return h
}

// completions makes a history with a client for each transaction, and no times.
func completions(t *testing.T, txns ...string) *history.History {
	text := ""
	for i, ops := range txns {
		text += fmt.Sprintf("{:type :ok :process %d :f :txn :value [%s]}\n", i, ops)
	}
	return parseEDN(t, text)
}

// Both writers of x precede both readers of y, and the other way round. No order is forced, and each guess fails.
func TestAContradictionThatNeedsASearch(t *testing.T) {
	txns := []string{
		"[:w :x 1] [:w :a 1]", "[:w :x 2] [:w :b 1]", "[:w :y 1] [:w :c 1]", "[:w :y 2] [:w :d 1]",
		"[:r :x 1] [:r :c 1] [:r :d 1]", "[:r :x 2] [:r :c 1] [:r :d 1]", "[:r :y 1] [:r :a 1] [:r :b 1]", "[:r :y 2] [:r :a 1] [:r :b 1]",
	}
	result, _ := checkRegisters(t, completions(t, txns...), "serializable")
	require.Equal(t, []checker.Type{checker.GNonadjacent}, result.Types())
	assert.Contains(t, result.Findings[0].Witnesses[0].Summary, "This supposes that key :x held 1 before 2. That is one of 2 cases")

	for _, last := range []string{"[:r :y 2] [:r :a 1]", "[:r :y 2] [:r :b 1]"} {
		result, complete := checkRegisters(t, completions(t, append(txns[:7:7], last)...), "strict-serializable")
		assert.Empty(t, result.Findings)
		assert.True(t, complete)
	}
}

func TestAWitnessRefutesBothOrders(t *testing.T) {
	h := completions(t, "[:w :k 1]", "[:w :k 2]", "[:r :k 1]")
	h.Txns[1].Process, h.Txns[2].Process = 0, 0
	result, _ := checkRegisters(t, h, "serializable")
	require.Len(t, result.Findings, 1)
	assert.Equal(t, checker.StaleRead, result.Findings[0].Anomaly)
	assert.Equal(t, "T0 wrote 1 to key :k, and T1 wrote 2 to key :k. Neither can have been first. "+
		"If key :k held 1 before 2: T2 read key :k as 1, and so missed that T1 wrote 2 to key :k. One client ran T1 and later T2. "+
		"So each came before the next, in a circle. "+
		"If key :k held 2 before 1: T1 wrote 2 to key :k, and after that T0 wrote 1 to key :k. One client ran T0 and later T1. "+
		"So each came before the next, in a circle.", result.Findings[0].Witnesses[0].Summary)
}

func TestALongHistoryIsTakenInWindows(t *testing.T) {
	h := registerHistory(rand.New(rand.NewPCG(1, 1)), 14_000, 40, 5, 0)
	result, complete := checkRegisters(t, h, "strict-serializable")
	assert.Empty(t, result.Findings)
	assert.False(t, complete)
	_, complete = checkRegisters(t, h, "read-committed")
	assert.True(t, complete)

	first := h.Txns[slices.IndexFunc(h.Txns, func(t history.Txn) bool {
		return t.Outcome == history.Committed && len(t.Ops) == 1 && t.Ops[0].Kind == history.Write
	})].Ops[0]
	late := h.Add(99, history.Committed, history.Op{Kind: history.Read, Key: first.Key, Value: first.Value})
	late.Invoked, late.Completed = 2_000_000, 2_000_001
	result, _ = checkRegisters(t, h, "strict-serializable")
	assert.Equal(t, []string{"strong-snapshot-isolation"}, checker.RuledOut(result.Findings))
}

func TestRegistersThatStartAtAValue(t *testing.T) {
	const readsZero = "{:type :invoke :f :read :process 0} {:type :ok :f :read :value 0 :process 0}"
	const writesZero = "{:type :invoke :f :write :value 0 :process 0} {:type :ok :f :write :value 0 :process 0}"
	for _, c := range []struct {
		h       *history.History
		initial string
		remains string // with that value
	}{
		{completions(t, "[:r :x 0] [:w :x 1]", "[:r :y 0]"), "0", ""},
		{completions(t, "[:r :x :none]"), ":none", ""},
		{completions(t, "[:r :x 0] [:w :x 1]", "[:r :x 0] [:w :x 2]"), "0", "both read key :x as 0"},
		{parseEDN(t, readsZero+writesZero), "0", ""},
		{parseEDN(t, readsZero+strings.ReplaceAll(writesZero, "value 0", "value 1")+readsZero), "0", "leaves the register at 1"},
	} {
		require.Equal(t, c.initial, checker.LikelyInitial(c.h))
		result, _ := checkRegisters(t, c.h, "serializable")
		assert.NotEmpty(t, result.Findings)
		result, err := checker.Check(t.Context(), c.h, checker.Options{Initial: c.initial})
		require.NoError(t, err)
		assert.Equal(t, c.remains == "", len(result.Findings) == 0)
		assert.Contains(t, fmt.Sprint(result.Findings), c.remains)
	}
	for _, h := range []*history.History{
		completions(t, "[:r :x 7] [:r :y 8]"), completions(t, "[:r :x 7] [:r :y nil]"), completions(t, "[:w :x 7]", "[:r :x 7]"), parseEDN(t, writesZero+readsZero),
	} {
		assert.Empty(t, checker.LikelyInitial(h))
	}
	_, err := checker.Check(t.Context(), completions(t, "[:r :x 0] [:w :x 0]"), checker.Options{Initial: "0"})
	assert.ErrorContains(t, err, "writes the registers' initial value")
}

func TestTheWitnessOfAReadShowsTheFailedWrite(t *testing.T) {
	result, _ := checkRegisters(t, parseEDN(t, `{:type :invoke :f :write :value 6 :process 0} {:type :fail :f :write :value 6 :process 0}
		{:type :invoke :f :read :process 1} {:type :ok :f :read :value 6 :process 1}`), "linearizable")
	require.Len(t, result.Findings, 1)
	assert.Contains(t, result.Findings[0].Witnesses[0].Summary, "T1 wrote 6 to key 0, but that write failed.")
	assert.Len(t, result.Findings[0].Witnesses[0].Txns, 2)
}

func TestALongRegisterIsRefusedOnlyWithoutGaps(t *testing.T) {
	const write = "{:type :invoke :f :write :value 1 :process 0} {:type :ok :f :write :value 1 :process 0}\n"
	const read = "{:type :invoke :f :read :process 0} {:type :ok :f :read :value %d :process 0}\n"
	const lost = "{:type :invoke :f :write :value %d :process 1} {:type :info :f :write :process 1}\n"
	long, small := strings.Repeat(write+fmt.Sprintf(read, 1), 2000), checker.Options{Memory: 1 << 20}
	for _, text := range []string{long, fmt.Sprintf(lost+read, 2, 2) + long} {
		result, err := checker.Check(t.Context(), parseEDN(t, text), small)
		require.NoError(t, err)
		assert.Empty(t, result.Findings)
	}
	_, err := checker.Check(t.Context(), parseEDN(t, fmt.Sprintf(lost, 1)+long), small)
	assert.ErrorContains(t, err, "4001 operations on key 0 overlap without a gap")
}
