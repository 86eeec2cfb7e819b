package checker

import (
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/history"
)

// checkCounter compares a counter's final value with the sum of its committed additions.
func (k *keyCheck) checkCounter() {
	at := slices.IndexFunc(k.reads, func(r ref) bool { return r.txn == k.final })
	if at < 0 {
		return
	}
	var low, high history.Value
	onlyGrows := true
	for _, w := range k.writes {
		switch onlyGrows = onlyGrows && w.value >= 0; k.fates[w.txn] {
		case committed:
			low, high = low+w.value, high+w.value
		case undecided:
			low, high = low+min(w.value, 0), high+max(w.value, 0)
		}
	}
	a, final := k.analysis, k.reads[at]
	got := k.op(final).Value
	if got >= low && got <= high || got == history.Nil && low <= 0 && high >= 0 {
		return
	}
	cl := class{anomaly: LostUpdate, breaks: integrity}
	switch {
	case onlyGrows && got > high:
		cl.anomaly = failedRollback
	case k.crashed():
		cl.anomaly = lostCommit
	}
	k.report(cl, func() string {
		want := fmt.Sprint(low)
		if low != high {
			want = fmt.Sprintf("between %d and %d", low, high)
		}
		return fmt.Sprintf("%s, but its committed additions come to %s.", a.did(final), want)
	}, final)
}

// checkTotals checks that every view of all counters adds up to what was set up.
func (c *collector) checkTotals() {
	if c.h.Header == nil || !c.h.Header.Conserved {
		return
	}
	var want history.Value
	accounts := map[history.Value]bool{}
	for i := range c.txns {
		for _, op := range c.txns[i].Ops {
			if c.txns[i].Role == history.Setup && c.fates[i] == committed && op.Kind == history.Add {
				want, accounts[op.Key] = want+op.Value, true
			}
		}
	}
	for i := range c.txns {
		t := &c.txns[i]
		if len(accounts) > 0 && c.fates[i] == committed && t.Outcome == history.Committed && !slices.ContainsFunc(t.Ops, changesRows) {
			c.checkAudit(int32(i), want, len(accounts))
		}
	}
}

func (c *collector) checkAudit(txn int32, want history.Value, accounts int) {
	var reads []ref
	var sum history.Value
	seen, locked := map[history.Value]bool{}, 0
	for j := range c.txns[txn].Ops {
		switch r, op := (ref{txn, int32(j)}), &c.txns[txn].Ops[j]; {
		case op.Kind == history.Total && op.Value != want && locks(op):
			c.reportTotal(rowLocks, op.Value, want, r)
		case op.Kind == history.Total && op.Value != want:
			c.reportTotal(statementSnapshot, op.Value, want, r)
		case op.Kind == history.Read && !seen[op.Key] && !isEmpty(op):
			if seen[op.Key], sum, reads = true, sum+op.Value, append(reads, r); locks(op) {
				locked++
			}
		}
	}
	switch {
	case len(reads) != accounts || sum == want:
	case txn == c.final:
		c.report(class{anomaly: partialCommit, breaks: integrity}, func() string {
			return fmt.Sprintf("The final balances add up to %d, not %d, though every transfer keeps the total.", sum, want)
		}, reads...)
	case locked == 0:
		c.reportTotal(snapshot, sum, want, reads...)
	case locked == accounts:
		c.reportTotal(rowLocks, sum, want, reads...)
	default:
		c.reportTotal(noGuarantee, sum, want, reads...)
	}
}

// reportTotal reports a wrong total, with a transfer that ran at the same time as the likely cause.
func (c *collector) reportTotal(breaks guarantee, got, want history.Value, refs ...ref) {
	a, reader := c.analysis, refs[0].txn
	const nearby = 64
	for i := max(reader-nearby, 0); i < min(reader+nearby, int32(len(c.txns))); i++ {
		t := &c.txns[i]
		if t.Invoked < c.txns[reader].Completed && t.Completed > c.txns[reader].Invoked && c.fates[i] == committed && slices.ContainsFunc(t.Ops, changesRows) {
			for j := range t.Ops {
				refs = append(refs, ref{i, int32(j)})
			}
			break
		}
	}
	c.report(class{anomaly: ReadSkew, typ: gSingle, breaks: breaks}, func() string {
		return fmt.Sprintf("%s saw balances that add up to %d, not %d. Every transfer keeps the total, so it saw part of one.", a.name(reader), got, want)
	}, refs...)
}
