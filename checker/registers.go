package checker

import (
	"cmp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/history"
)

// visit is one committed transaction's dealings with a register. A version is 0 for nil, or one
// more than its write's index.
type visit struct {
	first, last               ref
	firstVersion, lastVersion int32
}

// checkRegister checks a key whose reads show one value each. All that is known of its order is
// that nil comes first, and what the user assumes.
func (k *keyCheck) checkRegister() {
	readers := map[int32][]ref{}
	for _, r := range k.reads {
		v := k.op(r).Value
		switch at := k.find(v); {
		case v == history.Nil:
			k.lastReaders = append(k.lastReaders, r)
		case at < 0:
			k.reportGarbage(r, v)
		case k.fates[k.writes[at].txn] == aborted:
			k.reportAborted(r, k.writes[at].ref)
		case k.readFrom(r, at) && len(k.options.Assume) > 0:
			readers[at+1] = append(readers[at+1], r)
		}
	}
	for at, w := range k.writes {
		if w.last && k.fates[w.txn] == committed && k.certain(w.ref) {
			k.tail = append(k.tail, int32(at))
		}
	}
	if slices.ContainsFunc(k.lastReaders, func(r ref) bool { return r.txn == k.final }) {
		for _, at := range k.tail {
			k.reportLost(k.writes[at].ref)
		}
	}
	if k.linkTail(); len(k.options.Assume) == 0 {
		return
	}
	for _, step := range k.assumedOrder() {
		later := k.writes[step.later-1].ref
		k.depend(k.writes[step.earlier-1].ref, later, graph.WW)
		for _, r := range readers[step.earlier] {
			k.depend(r, later, graph.RW)
		}
	}
}

// succession says that one version came before another, and which operations show it.
type succession struct {
	earlier, later int32
	from, to       ref
}

func (k *keyCheck) visits() []visit {
	var visits []visit
	for _, r := range k.accesses {
		op, version := k.op(r), int32(0)
		if k.fates[r.txn] != committed || op.Kind == history.Read && !k.counts(r) {
			continue
		}
		if op.Value != history.Nil {
			at := k.find(op.Value)
			if at < 0 || !k.writes[at].last || k.fates[k.writes[at].txn] != committed {
				continue
			}
			version = at + 1
		}
		if n := len(visits) - 1; n < 0 || visits[n].first.txn != r.txn {
			visits = append(visits, visit{r, r, version, version})
		} else if op.Kind != history.Read {
			visits[n].last, visits[n].lastVersion = r, version
		}
	}
	return visits
}

// assumedOrder returns what the assumptions say of the order of written versions. If they
// contradict one another it reports that, and returns nothing.
func (k *keyCheck) assumedOrder() []succession {
	var steps []succession
	follows := func(a, b visit) { steps = append(steps, succession{a.lastVersion, b.firstVersion, a.last, b.first}) }
	visits, assumes := k.visits(), func(a Assumption) bool { return slices.Contains(k.options.Assume, a) }
	lastOf := map[history.Value]visit{}
	for _, v := range visits {
		if assumes(WritesFollowReads) {
			steps = append(steps, succession{v.firstVersion, v.lastVersion, v.first, v.last})
		}
		t := &k.txns[v.first.txn]
		if before, ok := lastOf[t.Process]; ok && assumes(Sequential) {
			follows(before, v)
		}
		if t.Process != history.Nil && t.Outcome == history.Committed {
			lastOf[t.Process] = v
		}
	}
	if assumes(Linearizable) {
		k.eachRealtimePair(visits, follows)
	}
	steps = slices.DeleteFunc(steps, func(s succession) bool { return s.earlier == s.later })
	if k.reportVersionCycle(steps) {
		return nil
	}
	slices.SortStableFunc(steps, func(a, b succession) int { return cmp.Or(int(a.earlier-b.earlier), int(a.later-b.later)) })
	steps = slices.CompactFunc(steps, func(a, b succession) bool { return a.earlier == b.earlier && a.later == b.later })
	return slices.DeleteFunc(steps, func(s succession) bool { return s.earlier == 0 })
}

// eachRealtimePair calls f for visits where the first ended before the second began, and no third lay between.
func (k *keyCheck) eachRealtimePair(visits []visit, f func(a, b visit)) {
	txn := func(v visit) *history.Txn { return &k.txns[v.first.txn] }
	ended := slices.DeleteFunc(slices.Clone(visits), func(v visit) bool { return txn(v).Outcome != history.Committed || txn(v).Completed == 0 })
	slices.SortFunc(ended, func(a, b visit) int { return int(txn(a).Completed - txn(b).Completed) })
	slices.SortStableFunc(visits, func(a, b visit) int { return int(txn(a).Invoked - txn(b).Invoked) })
	var frontier []visit
	for _, v := range visits {
		for ; len(ended) > 0 && txn(ended[0]).Completed < txn(v).Invoked; ended = ended[1:] {
			frontier = append(slices.DeleteFunc(frontier, func(old visit) bool { return txn(old).Completed < txn(ended[0]).Invoked }), ended[0])
		}
		for _, before := range frontier {
			f(before, v)
		}
	}
}

func (k *keyCheck) reportVersionCycle(steps []succession) bool {
	var cycle []succession
	if at := slices.IndexFunc(steps, func(s succession) bool { return s.later == 0 }); at >= 0 {
		cycle = steps[at : at+1] // nil comes first
	} else {
		graph.Build(len(k.writes)+1, func(yield func(graph.Edge)) {
			for i, s := range steps {
				yield(graph.Edge{From: s.earlier, To: s.later, Kind: graph.WW, Label: int32(i)})
			}
		}).Cyclic(graph.WW).Cycles(graph.Search{Seeds: graph.WW, Certain: true}, func(walk []graph.Edge) {
			if cycle == nil || len(walk) < len(cycle) {
				cycle = nil
				for _, e := range walk {
					cycle = append(cycle, steps[e.Label])
				}
			}
		})
	}
	if cycle == nil {
		return false
	}
	var refs []ref
	for _, s := range cycle {
		refs = append(refs, s.to, s.from)
	}
	a := k.analysis
	k.report(class{typ: cyclicVersions}, func() string {
		var parts []string
		for _, s := range cycle {
			parts = append(parts, a.did(s.from)+" before "+a.did(s.to))
		}
		return "By what was assumed, " + strings.Join(parts, "; ") + ". No order of versions, with nil first, fits that."
	}, refs...)
	return true
}
