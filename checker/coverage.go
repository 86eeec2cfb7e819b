package checker

import "github.com/isocheck/isocheck/history"

// coverage measures how much a history tested.
func (a *analysis) coverage() (contended int, tried map[Anomaly]int) {
	if a.h.Header == nil {
		return a.markContended(make([]bool, len(a.txns))), nil
	}
	marks := make([]bool, len(a.txns))
	contended, tried = a.markContended(marks), map[Anomaly]int{}
	for i := range a.txns {
		// A probe is contended by design, though its rival may be held up before it touches a key.
		if a.txns[i].Role != history.Client || !marks[i] && a.h.Header.Probe == "" {
			continue
		}
		for anomaly, could := range couldShow(a.txns[i].Ops) {
			if could && !a.h.Linearizable {
				tried[anomaly]++
			}
		}
	}
	return contended, tried
}

// markContended marks the transactions that overlap the last writer of one of their keys, or as
// writers the last user.
func (a *analysis) markContended(marks []bool) (count int) {
	for key := range a.keys {
		lastWriter, lastUser := int32(-1), int32(-1)
		for _, r := range a.accessesOf(key) {
			rival, writes := lastWriter, a.op(r).Kind != history.Read
			if writes {
				rival, lastWriter = lastUser, r.txn
			}
			if t := &a.txns[r.txn]; rival >= 0 && rival != r.txn && t.Invoked > 0 && t.Invoked < a.txns[rival].Completed {
				marks[r.txn], marks[rival] = true, true
			}
			lastUser = r.txn
		}
	}
	for _, marked := range marks {
		if marked {
			count++
		}
	}
	return count
}

// couldShow says which anomalies a transaction has the shape for.
func couldShow(ops []history.Op) map[Anomaly]bool {
	could := map[Anomaly]bool{}
	read, searched := map[history.Value]bool{}, false
	for _, op := range ops {
		could[Phantom] = could[Phantom] || op.Kind.Ranged() || op.Kind == history.Read && isEmpty(&op) && timed(&op)
		switch {
		case op.Kind == history.Search || op.Kind == history.Count:
			searched = true
		case op.Kind == history.Total:
			could[ReadSkew] = true
		case op.Kind == history.Read:
			could[NonRepeatableRead], read[op.Key] = could[NonRepeatableRead] || read[op.Key], true
			could[DirtyRead], could[ReadSkew] = true, could[ReadSkew] || len(read) > 1
		case changesRows(op) && op.Kind != history.Add:
			could[DirtyWrite], could[LostUpdate] = true, could[LostUpdate] || read[op.Key]
			could[WriteSkew] = could[WriteSkew] || searched || len(read) > 1 || len(read) == 1 && !read[op.Key]
		}
	}
	return could
}
