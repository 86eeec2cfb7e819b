package checker

import (
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/history"
)

// checkList checks a key whose order of versions shows in lists: a list, a row with a trail, or a
// register whose final read has a trail.
func (k *keyCheck) checkList() {
	reference, isFinal := k.referenceRead()
	var list []history.Value
	firstAborted := 0
	if reference.op >= 0 {
		list = k.op(reference).List
		firstAborted = k.resolve(reference, list)
		k.buildOrder(reference)
	}
	var abortedWrite ref
	if firstAborted < len(list) {
		abortedWrite = k.writes[k.elements[firstAborted]].ref
	}
	contradicted := false
	for _, r := range k.reads {
		op := k.op(r)
		switch {
		case commonPrefix(op.List, list) < len(op.List):
			contradicted = k.checkStrayRead(r, reference, contradicted)
		case len(op.List) > firstAborted:
			k.reportAborted(r, abortedWrite)
			k.linkRead(r)
		default:
			k.linkRead(r)
		}
	}
	k.buildTail(reference, isFinal)
	k.linkTail()
}

// referenceRead returns the read that gives the order: the final one, or else the one with the
// most elements that were not rolled back.
func (k *keyCheck) referenceRead() (best ref, isFinal bool) {
	best, most := ref{op: -1}, 0
	hasAborted := slices.ContainsFunc(k.writes, func(w write) bool { return k.fates[w.txn] != committed })
	for _, r := range k.reads {
		list := k.op(r).List
		if isFinal = isFinal || r.txn == k.final; r.txn == k.final && len(list) > 0 {
			return r, true
		}
		n := len(list)
		for i := 0; hasAborted && n > most && i < len(list); i++ {
			if w := k.find(list[i]); w >= 0 && k.fates[k.writes[w].txn] != committed {
				n--
			}
		}
		if n > most || best.op < 0 && len(list) > 0 {
			best, most = r, n
		}
	}
	return best, isFinal
}

// resolve looks up a list's elements into k.elements, reports what is wrong with the list itself,
// and returns the position of its first aborted element, or its length.
func (k *keyCheck) resolve(r ref, list []history.Value) (firstAborted int) {
	k.elements, firstAborted = k.elements[:0], len(list)
	ascending := true
	for i, v := range list {
		w := k.find(v)
		k.elements, ascending = append(k.elements, w), ascending && (i == 0 || list[i-1] < v)
		if w < 0 {
			k.reportGarbage(r, v)
			continue
		}
		if k.fates[k.writes[w].txn] == aborted {
			firstAborted = min(firstAborted, i)
		}
		if i > 0 && k.elements[i-1] >= 0 {
			k.checkNeighbours(r, k.writes[k.elements[i-1]].ref, k.writes[w].ref)
		}
	}
	if !ascending {
		k.checkDuplicates(r, list)
	}
	return firstAborted
}

func (k *keyCheck) checkDuplicates(r ref, list []history.Value) {
	var room [64]history.Value
	sorted := append(room[:0], list...)
	if slices.Sort(sorted); len(slices.Compact(sorted)) < len(list) {
		a := k.analysis
		k.report(class{typ: duplicateElements, breaks: integrity}, func() string { return a.did(r) + ", which holds an element twice." }, r)
	}
}

// checkNeighbours checks a write against the one that a list shows it to have landed on.
func (k *keyCheck) checkNeighbours(r, under, over ref) {
	if under.txn == over.txn {
		return
	}
	a := k.analysis
	if k.fates[under.txn] == aborted && k.fates[over.txn] == committed {
		k.report(class{anomaly: DirtyRead, typ: dirtyUpdate, breaks: rowLocks}, func() string {
			return fmt.Sprintf("%s and was rolled back, yet on top of that %s and committed. %s.", a.did(under), a.did(over), a.did(r))
		}, over, under, r)
	}
	if op := k.op(over); timed(op) && op.Detail.Replied < k.openUntil(under.txn) {
		k.report(class{anomaly: DirtyWrite, breaks: rowLocks}, func() string {
			return fmt.Sprintf("%s. While %s was still open, %s, on top of that.", a.did(under), a.name(under.txn), a.did(over))
		}, over, under)
	}
}

// buildOrder takes the committed elements of the reference as the key's order. Leaving the others
// out is sound, since a committed append never disappears.
func (k *keyCheck) buildOrder(reference ref) {
	a := k.analysis
	for _, at := range k.elements {
		if at < 0 || k.writes[at].position >= 0 || k.fates[k.writes[at].txn] != committed {
			continue
		}
		w := &k.writes[at]
		if w.previous >= 0 && k.writes[w.previous].position < 0 && k.certain(k.writes[w.previous].ref) {
			first, second := k.writes[w.previous].ref, w.ref
			k.report(class{typ: cyclicVersions, breaks: integrity}, func() string {
				return fmt.Sprintf("%s and then %s. %s, where the second does not follow the first.", a.did(first), a.action(a.op(second)), a.did(reference))
			}, reference, first, second)
		}
		k.extendOrder(at)
	}
}

func (k *keyCheck) extendOrder(at int32) {
	if n := len(k.order); n > 0 {
		k.depend(k.writes[k.order[n-1]].ref, k.writes[at].ref, graph.WW)
	}
	k.writes[at].position, k.order = int32(len(k.order)), append(k.order, at)
}

// certain reports whether a write of a committed transaction surely took effect. One that got no
// reply may have matched no row.
func (a *analysis) certain(w ref) bool {
	return a.txns[w.txn].Outcome == history.Committed || a.op(w).Detail == nil || timed(a.op(w))
}

// linkRead draws the edges of a read that agrees with the order.
func (k *keyCheck) linkRead(r ref) {
	next := int32(0)
	if v := versionRead(k.op(r)); v != history.Nil {
		at := k.find(v)
		switch scalar := len(k.op(r).List) == 0; {
		case at < 0 && scalar:
			k.reportGarbage(r, v)
		case at >= 0 && scalar && k.fates[k.writes[at].txn] == aborted:
			k.reportAborted(r, k.writes[at].ref)
		}
		if at < 0 || !k.readFrom(r, at) || k.writes[at].position < 0 {
			return
		}
		next = k.writes[at].position + 1
	}
	if int(next) < len(k.order) {
		k.depend(r, k.writes[k.order[next]].ref, graph.RW)
	} else if r.txn != k.final {
		k.lastReaders = append(k.lastReaders, r)
	}
}

// checkStrayRead checks a read that is no prefix of the reference, and reports whether the key has
// now been reported for that.
func (k *keyCheck) checkStrayRead(r, reference ref, reported bool) bool {
	a, list, want := k.analysis, k.op(r).List, k.op(reference).List
	if at := k.resolve(r, list); at < len(list) {
		k.reportAborted(r, k.writes[k.elements[at]].ref)
	}
	agrees, position := true, int32(0)
	for _, at := range k.elements {
		if at >= 0 && k.fates[k.writes[at].txn] == committed {
			agrees = agrees && k.writes[at].position == position
			k.writes[at].strayed, position = true, position+1
		}
	}
	if last := k.elements[len(list)-1]; agrees {
		k.linkRead(r)
	} else if last >= 0 {
		k.readFrom(r, last)
	}
	common := commonPrefix(list, want)
	if common == len(want) || reported && agrees {
		return reported
	}
	cl := class{typ: incompatibleOrder}
	if agrees && k.elements[common] >= 0 {
		cl.anomaly = DirtyRead // only writes that were rolled back make the difference
	}
	k.report(cl, func() string {
		return fmt.Sprintf("%s. %s. Neither list is a prefix of the other: they part at element %d.", a.did(r), a.did(reference), common+1)
	}, r, reference)
	return true
}

// buildTail places the committed writes that the reference lacks. With a final read they are lost,
// unless the row was deleted; without one they came after all that were read.
func (k *keyCheck) buildTail(reference ref, isFinal bool) {
	rowSurvives := isFinal && reference.op >= 0 && reference.txn == k.final
	mayBeDeleted := k.blindDeleteAt != never || slices.ContainsFunc(k.writes, func(w write) bool {
		return k.op(w.ref).Kind == history.Delete && k.fates[w.txn] != aborted
	})
	for at := range k.writes {
		switch w := &k.writes[at]; {
		case w.position >= 0 || k.fates[w.txn] != committed || !k.certain(w.ref):
		case rowSurvives || isFinal && !mayBeDeleted:
			k.reportLost(w.ref)
		case len(k.order) == 0 && k.op(w.ref).Kind == history.Insert:
			k.extendOrder(int32(at))
		case !w.strayed:
			k.tail = append(k.tail, int32(at))
		}
	}
	for _, at := range k.tail {
		w := k.writes[at]
		if n := len(k.order); n > 0 {
			k.depend(k.writes[k.order[n-1]].ref, w.ref, graph.WW)
		}
		if k.op(w.ref).Kind == history.Delete { // nothing can follow a delete
			for _, other := range k.tail {
				k.depend(k.writes[other].ref, w.ref, graph.WW)
			}
		}
	}
}

func (k *keyCheck) reportLost(w ref) {
	a, final := k.analysis, k.reads[slices.IndexFunc(k.reads, func(r ref) bool { return r.txn == k.final })]
	cl, how := class{anomaly: lostCommit, breaks: integrity}, "and its commit was acknowledged"
	if k.txns[w.txn].Outcome == history.Unknown {
		cl.anomaly, how = partialCommit, "and another of its writes is in the table"
	}
	k.report(cl, func() string { return fmt.Sprintf("%s, %s. %s, without that change.", a.did(w), how, a.did(final)) }, w, final)
}
