package versions

import (
	"cmp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/history"
)

// A register's version is numbered nilVersion, or one more than its write's index.
const nilVersion = 0

// checkRegister checks a key whose reads show one value each. All that is known of its order is
// that nil comes first, and what the user assumes.
func (k *keyCheck) checkRegister() {
	assumes := k.assume != Assumptions{}
	readers := map[int32][]indexed.Ref{} // by version
	for _, read := range k.reads {
		v := k.Op(read).Value
		if v == history.Nil {
			k.lastReaders = append(k.lastReaders, read)
			continue
		}
		at := k.find(v)
		if k.checkValue(read, at) && k.readFrom(read, at) && assumes {
			readers[at+1] = append(readers[at+1], read)
		}
	}
	for at, w := range k.writes {
		if w.last && k.Fates[w.Txn] == indexed.Committed && k.Certain(w.Ref) {
			k.tail = append(k.tail, int32(at))
		}
	}
	if slices.ContainsFunc(k.lastReaders, func(r indexed.Ref) bool { return r.Txn == k.Final }) {
		for _, at := range k.tail {
			k.reportLost(k.writes[at].Ref)
		}
	}
	k.linkTail()
	if !assumes {
		return
	}
	for _, step := range k.assumedOrder() {
		later := k.writes[step.later-1].Ref
		k.depend(k.writes[step.earlier-1].Ref, later, graph.WW)
		for _, read := range readers[step.earlier] {
			k.depend(read, later, graph.RW)
		}
	}
}

// visit is one committed transaction's dealings with a register.
type visit struct {
	first, last               indexed.Ref
	firstVersion, lastVersion int32
}

// succession says that one version came before another, and which operations show it.
type succession struct {
	earlier, later int32
	from, to       indexed.Ref
}

func follows(a, b visit) succession {
	return succession{a.lastVersion, b.firstVersion, a.last, b.first}
}

func (k *keyCheck) visits() []visit {
	var visits []visit
	for _, r := range k.accesses {
		op := k.Op(r)
		if k.Fates[r.Txn] != indexed.Committed || op.Kind == history.Read && !k.Counts(r) {
			continue
		}
		version := int32(nilVersion)
		if op.Value != history.Nil {
			at := k.find(op.Value)
			if at < 0 || !k.writes[at].last || k.fateOf(at) != indexed.Committed {
				continue
			}
			version = at + 1
		}
		switch n := len(visits) - 1; {
		case n < 0 || visits[n].first.Txn != r.Txn:
			visits = append(visits, visit{r, r, version, version})
		case op.Kind != history.Read:
			visits[n].last = r
			visits[n].lastVersion = version
		}
	}
	return visits
}

// assumedOrder returns what the assumptions say of the order of written versions. If they
// contradict one another it reports that, and returns nothing.
func (k *keyCheck) assumedOrder() []succession {
	var steps []succession
	visits := k.visits()
	lastOf := map[history.Value]visit{} // by process
	for _, v := range visits {
		t := &k.Txns[v.first.Txn]
		if k.assume.WritesFollowReads {
			steps = append(steps, succession{v.firstVersion, v.lastVersion, v.first, v.last})
		}
		if before, ok := lastOf[t.Process]; ok && k.assume.Sequential {
			steps = append(steps, follows(before, v))
		}
		if t.Process != history.Nil && t.Outcome == history.Committed {
			lastOf[t.Process] = v
		}
	}
	if k.assume.Linearizable {
		steps = append(steps, k.realtimeOrder(visits)...)
	}
	steps = slices.DeleteFunc(steps, func(s succession) bool { return s.earlier == s.later })
	if cycle := k.versionCycle(steps); cycle != nil {
		k.reportVersionCycle(cycle)
		return nil
	}
	byVersions := func(a, b succession) int { return cmp.Or(int(a.earlier-b.earlier), int(a.later-b.later)) }
	slices.SortStableFunc(steps, byVersions)
	steps = slices.CompactFunc(steps, func(a, b succession) bool { return byVersions(a, b) == 0 })
	return slices.DeleteFunc(steps, func(s succession) bool { return s.earlier == nilVersion })
}

// realtimeOrder pairs the visits where the first ended before the second began, and no third lay between.
func (k *keyCheck) realtimeOrder(visits []visit) (steps []succession) {
	var txns []int32
	visitOf := map[int32]visit{}
	for _, v := range visits {
		txns = append(txns, v.first.Txn)
		visitOf[v.first.Txn] = v
	}
	k.InRealtimeOrder(txns, func(first, second int32) bool {
		steps = append(steps, follows(visitOf[first], visitOf[second]))
		return true
	})
	return steps
}

// versionCycle returns the shortest contradiction among the steps, or nil.
func (k *keyCheck) versionCycle(steps []succession) []succession {
	if at := slices.IndexFunc(steps, func(s succession) bool { return s.later == nilVersion }); at >= 0 {
		return steps[at : at+1] // nil comes first
	}
	versions := graph.Build(len(k.writes)+1, func(yield func(graph.Edge)) {
		for i, s := range steps {
			yield(graph.Edge{From: s.earlier, To: s.later, Kind: graph.WW, Label: int32(i)})
		}
	})
	var shortest []succession
	versions.Cyclic(graph.WW).Cycles(graph.Search{Seeds: graph.WW, Certain: true}, func(walk []graph.Edge) {
		if shortest != nil && len(shortest) <= len(walk) {
			return
		}
		shortest = nil
		for _, e := range walk {
			shortest = append(shortest, steps[e.Label])
		}
	})
	return shortest
}

func (k *keyCheck) reportVersionCycle(cycle []succession) {
	var refs []indexed.Ref
	for _, s := range cycle {
		refs = append(refs, s.to, s.from)
	}
	k.Report(class.Class{Type: class.CyclicVersions}, func() string {
		var parts []string
		for _, s := range cycle {
			parts = append(parts, k.Did(s.from)+" before "+k.Did(s.to))
		}
		assumed := strings.Join(parts, "; ")
		return "By what was assumed, " + assumed + ". No order of versions, with nil first, fits that."
	}, refs...)
}
