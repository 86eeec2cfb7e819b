package versions

import (
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/history"
)

// checkList checks a key whose order of versions shows in lists: a list, a row with a trail, or a
// register whose final read has a trail.
func (k *keyCheck) checkList() {
	reference, found := k.referenceRead()
	var list []history.Value
	firstAborted := 0
	if found {
		list = k.Op(reference).List
		firstAborted = k.resolve(reference, list)
		k.buildOrder(reference)
	}
	var abortedWrite indexed.Ref
	if firstAborted < len(list) {
		abortedWrite = k.writes[k.elements[firstAborted]].Ref
	}
	contradicted := false
	for _, read := range k.reads {
		seen := k.Op(read).List
		switch {
		case indexed.CommonPrefix(seen, list) < len(seen):
			contradicted = k.checkStrayRead(read, reference, contradicted)
		case len(seen) > firstAborted:
			k.reportAborted(read, abortedWrite)
			k.linkRead(read)
		default:
			k.linkRead(read)
		}
	}
	k.buildTail(found && reference.Txn == k.Final)
	k.linkTail()
}

// referenceRead returns the read that gives the order: the final one, or else the one with the
// most elements that were not rolled back.
func (k *keyCheck) referenceRead() (best indexed.Ref, found bool) {
	allCommitted := !slices.ContainsFunc(k.writes, func(w write) bool { return k.Fates[w.Txn] != indexed.Committed })
	most := 0
	for _, read := range k.reads {
		list := k.Op(read).List
		if read.Txn == k.Final && len(list) > 0 {
			return read, true
		}
		count := len(list)
		for i := 0; !allCommitted && count > most && i < len(list); i++ {
			if at := k.find(list[i]); at >= 0 && k.fateOf(at) != indexed.Committed {
				count--
			}
		}
		if count > most || !found && len(list) > 0 {
			best = read
			most = count
			found = true
		}
	}
	return best, found
}

// resolve looks up a list's elements into k.elements, reports what is wrong with the list itself,
// and returns the position of its first aborted element, or its length.
func (k *keyCheck) resolve(read indexed.Ref, list []history.Value) (firstAborted int) {
	k.elements = k.elements[:0]
	firstAborted = len(list)
	ascending := true // then no element is there twice
	for i, v := range list {
		at := k.find(v)
		k.elements = append(k.elements, at)
		ascending = ascending && (i == 0 || list[i-1] < v)
		if at < 0 {
			k.ReportGarbage(read, v)
			continue
		}
		if k.fateOf(at) == indexed.Aborted {
			firstAborted = min(firstAborted, i)
		}
		if i > 0 && k.elements[i-1] >= 0 {
			k.checkNeighbours(read, k.writes[k.elements[i-1]].Ref, k.writes[at].Ref)
		}
	}
	if !ascending {
		k.checkDuplicates(read, list)
	}
	return firstAborted
}

func (k *keyCheck) checkDuplicates(read indexed.Ref, list []history.Value) {
	var room [64]history.Value // so that most lists need no allocation
	sorted := append(room[:0], list...)
	slices.Sort(sorted)
	if len(slices.Compact(sorted)) < len(list) {
		k.Report(class.Class{Type: class.DuplicateElements, Breaks: class.Integrity}, func() string {
			return k.Did(read) + ", which holds an element twice."
		}, read)
	}
}

// checkNeighbours checks a write against the one that a list shows it to have landed on.
func (k *keyCheck) checkNeighbours(read, under, over indexed.Ref) {
	if under.Txn == over.Txn {
		return
	}
	if k.Fates[under.Txn] == indexed.Aborted && k.Fates[over.Txn] == indexed.Committed {
		k.Report(class.Class{Anomaly: class.DirtyRead, Type: class.DirtyUpdate, Breaks: class.RowLocks}, func() string {
			return fmt.Sprintf("%s and was rolled back, yet on top of that %s and committed. %s.",
				k.Did(under), k.Did(over), k.Did(read))
		}, over, under, read)
	}
	if !k.Target.Store.MayNotWait && k.AnsweredWhileOpen(over, under.Txn) {
		k.Report(class.Class{Anomaly: class.DirtyWrite, Breaks: class.RowLocks}, func() string {
			return fmt.Sprintf("%s. While %s was still open, %s, on top of that.",
				k.Did(under), k.Name(under.Txn), k.Did(over))
		}, over, under)
	}
}

// buildOrder takes the committed elements of the reference as the key's order. Leaving the others
// out is sound, since a committed append never disappears.
func (k *keyCheck) buildOrder(reference indexed.Ref) {
	for _, at := range k.elements {
		if at < 0 || k.writes[at].position >= 0 || k.fateOf(at) != indexed.Committed {
			continue
		}
		previous := k.writes[at].previous
		if previous >= 0 && k.writes[previous].position < 0 && k.Certain(k.writes[previous].Ref) {
			first, second := k.writes[previous].Ref, k.writes[at].Ref
			k.Report(class.Class{Type: class.CyclicVersions, Breaks: class.Integrity}, func() string {
				return fmt.Sprintf("%s and then %s. %s, where the second does not follow the first.",
					k.Did(first), k.Action(k.Op(second)), k.Did(reference))
			}, reference, first, second)
		}
		k.extendOrder(at)
	}
}

func (k *keyCheck) extendOrder(at int32) {
	k.followOrder(at)
	k.writes[at].position = int32(len(k.order))
	k.order = append(k.order, at)
}

// followOrder draws the ww edge from the last known version to a later write.
func (k *keyCheck) followOrder(at int32) {
	if n := len(k.order); n > 0 {
		k.depend(k.writes[k.order[n-1]].Ref, k.writes[at].Ref, graph.WW)
	}
}

// linkRead draws the edges of a read that agrees with the order.
func (k *keyCheck) linkRead(read indexed.Ref) {
	op := k.Op(read)
	next := 0 // the position of the first version that it missed
	if v := indexed.VersionRead(op); v != history.Nil {
		at := k.find(v)
		if len(op.List) == 0 { // a list's elements have been checked already
			k.checkValue(read, at)
		}
		if at < 0 || !k.readFrom(read, at) || k.writes[at].position < 0 {
			return
		}
		next = int(k.writes[at].position) + 1
	}
	if next < len(k.order) {
		k.depend(read, k.writes[k.order[next]].Ref, graph.RW)
	} else if read.Txn != k.Final {
		k.lastReaders = append(k.lastReaders, read)
	}
}

// checkValue reports a read of a single value that nobody wrote, or that was rolled back.
func (k *keyCheck) checkValue(read indexed.Ref, at int32) (ok bool) {
	switch {
	case at < 0:
		k.ReportGarbage(read, k.Op(read).Value)
		return false
	case k.fateOf(at) == indexed.Aborted:
		k.reportAborted(read, k.writes[at].Ref)
		return false
	default:
		return true
	}
}

// checkStrayRead checks a read that is no prefix of the reference, and reports whether the key has
// now been reported for that.
func (k *keyCheck) checkStrayRead(read, reference indexed.Ref, reported bool) bool {
	list, want := k.Op(read).List, k.Op(reference).List
	if firstAborted := k.resolve(read, list); firstAborted < len(list) {
		k.reportAborted(read, k.writes[k.elements[firstAborted]].Ref)
	}
	agrees := true // its committed elements are a prefix of the order
	position := int32(0)
	for _, at := range k.elements {
		if at >= 0 && k.fateOf(at) == indexed.Committed {
			agrees = agrees && k.writes[at].position == position
			k.writes[at].strayed = true
			position++
		}
	}
	last := k.elements[len(list)-1]
	if agrees {
		k.linkRead(read)
	} else if last >= 0 {
		k.readFrom(read, last)
	}

	common := indexed.CommonPrefix(list, want)
	if common == len(want) || reported && agrees {
		return reported
	}
	cl := class.Class{Type: class.IncompatibleOrder}
	if agrees && k.elements[common] >= 0 {
		cl.Anomaly = class.DirtyRead // only writes that were rolled back make the difference
	}
	k.Report(cl, func() string {
		return fmt.Sprintf("%s. %s. Neither list is a prefix of the other: they part at element %d.",
			k.Did(read), k.Did(reference), common+1)
	}, read, reference)
	return true
}

// buildTail places the committed writes that the reference lacks. With a final read they are lost,
// unless the row was deleted; without one they came after all that were read.
func (k *keyCheck) buildTail(rowSurvives bool) {
	_, hasFinal := k.finalRead()
	mustBeInFinal := rowSurvives || hasFinal && !k.mayBeDeleted()
	for i := range k.writes {
		at, w := int32(i), &k.writes[i]
		switch {
		case w.position >= 0 || k.fateOf(at) != indexed.Committed || !k.Certain(w.Ref):
		case mustBeInFinal:
			k.reportLost(w.Ref)
		case len(k.order) == 0 && k.opOf(at).Kind == history.Insert:
			k.extendOrder(at)
		case !w.strayed:
			k.tail = append(k.tail, at)
		}
	}
	for _, at := range k.tail {
		k.followOrder(at)
		if k.opOf(at).Kind != history.Delete {
			continue
		}
		for _, other := range k.tail { // nothing can follow a delete
			k.depend(k.writes[other].Ref, k.writes[at].Ref, graph.WW)
		}
	}
}

func (k *keyCheck) mayBeDeleted() bool {
	return k.BlindDeleteAt != indexed.Never || slices.ContainsFunc(k.writes, func(w write) bool {
		return k.Op(w.Ref).Kind == history.Delete && k.Fates[w.Txn] != indexed.Aborted
	})
}

func (k *keyCheck) reportLost(write indexed.Ref) {
	final, _ := k.finalRead()
	anomaly, how := class.LostCommit, "and its commit was acknowledged"
	if k.Txns[write.Txn].Outcome == history.Unknown {
		anomaly, how = class.PartialCommit, "and another of its writes is in the table"
	}
	k.Report(class.Class{Anomaly: anomaly, Breaks: class.Integrity}, func() string {
		return fmt.Sprintf("%s, %s. %s, without that change.", k.Did(write), how, k.Did(final))
	}, write, final)
}
