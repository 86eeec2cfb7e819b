package checker

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/checker/internal/graph"
	"github.com/isocheck/isocheck/history"
)

// readWriter is a transaction that read a key and then wrote it.
type readWriter struct {
	read, write ref
	version     history.Value
	locked      bool
}

// checkTransactions checks each committed transaction's reads of the key against its own earlier
// reads and writes.
func (k *keyCheck) checkTransactions() {
	k.readWriters = k.readWriters[:0]
	for rest := k.accesses; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].txn == rest[0].txn {
			n++
		}
		if n > 1 && k.fates[rest[0].txn] == committed {
			k.checkTransaction(rest[:n])
		}
		rest = rest[n:]
	}
}

func (k *keyCheck) checkTransaction(own []ref) {
	lastRead, wrote := -1, false
	candidate := readWriter{read: ref{op: -1}}
	for i, r := range own {
		op := k.op(r)
		switch {
		case op.Kind != history.Read:
			if !wrote && candidate.read.op >= 0 && k.txns[r.txn].Outcome == history.Committed {
				candidate.write = r
				k.readWriters = append(k.readWriters, candidate)
			}
			wrote = true
			continue
		case !k.counts(r):
			continue
		case !wrote && candidate.read.op < 0:
			candidate = readWriter{read: r, version: versionRead(op), locked: locks(op)}
		case !wrote && versionRead(op) == candidate.version:
			candidate.locked = candidate.locked || locks(op)
		}
		if k.style != history.Add {
			k.checkFutureRead(r, own[i+1:])
		}
		if i > 0 && k.seesOwnWrites(r, own[:i]) {
			k.checkReread(r, own[:i], lastRead, wrote)
		}
		lastRead = i
	}
}

func (k *keyCheck) checkFutureRead(r ref, later []ref) {
	a := k.analysis
	for _, w := range later {
		if op := k.op(w); op.Kind != history.Read && saw(k.op(r), op.Value) {
			k.report(class{typ: futureRead, breaks: integrity}, func() string {
				return fmt.Sprintf("%s, and only later %s.", a.did(r), a.action(op))
			}, r, w)
		}
	}
}

// seesOwnWrites checks that a read has not lost a write of its own transaction.
func (k *keyCheck) seesOwnWrites(r ref, earlier []ref) bool {
	a, read := k.analysis, k.op(r)
	for _, w := range slices.Backward(earlier) {
		op := k.op(w)
		if op.Kind == history.Read || op.Kind == history.Add {
			continue
		}
		if op.Kind == history.Delete && !isEmpty(read) || op.Kind != history.Delete && !saw(read, op.Value) {
			k.report(class{anomaly: missedOwnWrite, typ: internal, breaks: integrity}, func() string {
				return fmt.Sprintf("%s, and then %s.", a.did(w), a.action(read))
			}, r, w)
			return false
		}
		if op.Kind == history.Write || op.Kind == history.Delete {
			return false // the read has to be just this, and it is
		}
	}
	return true
}

// checkReread compares a read with the transaction's last one, plus what it has written since.
func (k *keyCheck) checkReread(r ref, earlier []ref, lastRead int, wrote bool) {
	if k.rereadAgrees(k.op(r), earlier, lastRead) {
		return
	}
	a, before := k.analysis, earlier[max(lastRead, 0)]
	was, now := k.op(before), k.op(r)
	cl := class{anomaly: NonRepeatableRead, typ: internal, absent: was.Kind == history.Read && isEmpty(was) || isEmpty(now)}
	heldBefore := locks(was) || slices.ContainsFunc(earlier[:max(lastRead, 0)], func(e ref) bool { return k.op(e).Kind != history.Read })
	switch {
	case heldBefore && (wrote || locks(now)) && was.Kind == history.Read && isEmpty(was):
		cl.breaks = gapLocks
	case heldBefore && (wrote || locks(now)):
		cl.breaks = rowLocks
	case !wrote && !locks(was) && !locks(now):
		cl.breaks = snapshot
	}
	in := instance{refs: append([]ref{r, before}, earlier[lastRead+1:]...)}
	other, known := k.changer(was, now, r.txn)
	if known {
		in.refs = append(in.refs, other)
	}
	// Only a list that grew proves that the other's write came after the first version read.
	if grew := len(now.List) > len(was.List) && commonPrefix(was.List, now.List) == len(was.List); known && grew && was.Kind == history.Read {
		in.hops = []hop{{before, other, graph.RW}, {other, r, graph.WR}}
	}
	in.tell = func() string {
		text := fmt.Sprintf("%s, and later %s.", a.did(before), a.action(now))
		if known {
			text += fmt.Sprintf(" The difference: %s.", a.did(other))
		}
		return text
	}
	k.add(cl, in)
}

func (k *keyCheck) rereadAgrees(now *history.Op, earlier []ref, lastRead int) bool {
	since := earlier[lastRead+1:]
	if k.style == history.Add {
		if lastRead < 0 || isEmpty(k.op(earlier[lastRead])) && len(since) > 0 {
			return true
		}
		want := k.op(earlier[lastRead]).Value
		for _, w := range since {
			want += k.op(w).Value
		}
		return now.Value == want
	}
	list := now.List
	for _, w := range slices.Backward(since) {
		if op := k.op(w); op.Kind != history.Read {
			if len(list) == 0 || list[len(list)-1] != op.Value {
				return false
			}
			list = list[:len(list)-1]
		}
	}
	if lastRead < 0 {
		return true
	}
	was := k.op(earlier[lastRead])
	return was.Value == now.Value && len(was.List) == len(list) && commonPrefix(was.List, list) == len(list)
}

// changer returns another transaction's write that only one of two reads saw.
func (k *keyCheck) changer(was, now *history.Op, reader int32) (ref, bool) {
	if k.style == history.Add {
		return ref{}, false
	}
	common := commonPrefix(was.List, now.List)
	for _, v := range slices.Concat(now.List[common:], []history.Value{now.Value}, was.List[common:], []history.Value{was.Value}) {
		if w := k.find(v); w >= 0 && k.writes[w].txn != reader {
			return k.writes[w].ref, true
		}
	}
	return ref{}, false
}

// checkLostUpdates finds transactions that read one version and both went on to write.
func (k *keyCheck) checkLostUpdates() {
	slices.SortStableFunc(k.readWriters, func(x, y readWriter) int { return cmp.Compare(x.version, y.version) })
	a := k.analysis
	for i := 1; i < len(k.readWriters); i++ {
		x, y := k.readWriters[i-1], k.readWriters[i]
		if x.version != y.version {
			continue
		}
		cl := class{anomaly: LostUpdate, typ: lostUpdate, absent: x.version == history.Nil}
		if x.locked && y.locked {
			if cl.breaks = rowLocks; cl.absent {
				cl.breaks = gapLocks
			}
		}
		tell := func() string {
			return fmt.Sprintf("%s and %s both read %s as %s. Then %s, %s, and both committed.",
				a.name(x.read.txn), a.name(y.read.txn), a.key(a.op(x.read).Key), a.result(a.op(x.read)), a.did(x.write), a.did(y.write))
		}
		k.add(cl, instance{refs: []ref{y.write, y.read, x.read, x.write}, hops: []hop{{x.read, y.write, graph.RW}, {y.read, x.write, graph.RW}}, tell: tell})
	}
}
