package inspect

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// This file reads SHOW ENGINE INNODB STATUS.

func (in *Inspector) status(ctx context.Context) (string, error) {
	rows, err := in.askForLocks(ctx, "show engine innodb status")
	if len(rows) == 0 {
		return "", err
	}
	return rows[0]["status"], err
}

var (
	threadID   = regexp.MustCompile(`(?m)^(?:MySQL|MariaDB) thread id (\d+),`)
	structures = regexp.MustCompile(`(?m)^(?:LOCK WAIT )?(\d+) lock struct\(s\).*?(?:undo log entries (\d+))?$`)
	lockWanted = regexp.MustCompile("FOR THIS LOCK TO BE GRANTED:\n(?:RECORD LOCKS .*? index (.+) of |TABLE LOCK )" +
		"table `(.+)`\\.`(.+)` trx id \\w+ lock[ _]mode ([\\w-]+)(.*)\n((?:Record lock.*\n)?(?: *\\d+: .*\n)*)")
	recordField  = regexp.MustCompile(`(?m)^ *\d+: (?:SQL NULL|len (\d+); hex (\w*))`)
	deadlockPart = regexp.MustCompile(`(?m)^\*\*\* \(\d+\) TRANSACTION:`)
	rolledBack   = regexp.MustCompile(`WE ROLL BACK TRANSACTION \((\d+)\)`)
)

// waiter is a transaction that the status shows with the lock that it wants.
type waiter struct {
	id               string
	request          lock
	undo, structures int
}

// waiterIn reads one transaction's part of the status. It reports false unless that is a session
// of the script's, waiting in the script's database.
func (in *Inspector) waiterIn(text string) (waiter, bool) {
	id := threadID.FindStringSubmatch(text)
	counts := structures.FindStringSubmatch(text)
	wanted := lockWanted.FindStringSubmatch(text)
	if id == nil || counts == nil || wanted == nil || in.sessions[id[1]] == "" || wanted[2] != in.database {
		return waiter{}, false
	}
	w := waiter{id: id[1]}
	w.structures, _ = strconv.Atoi(counts[1])
	w.undo, _ = strconv.Atoi(counts[2]) // it is left out when it is 0
	index, table, mode, options, record := strings.Trim(wanted[1], "`"), wanted[3], wanted[4], wanted[5], wanted[6]

	w.request = lock{session: in.sessions[w.id], indexName: indexName{table, index}}
	w.request.mode = strings.ReplaceAll(mode, "-", "_")
	for _, option := range [][2]string{
		{"rec but not gap", ",REC_NOT_GAP"}, {"gap before rec", ",GAP"}, {"insert intention", ",INSERT_INTENTION"},
	} {
		if strings.Contains(options, option[0]) {
			w.request.mode += option[1]
		}
	}
	if strings.HasPrefix(record, "Record lock, heap no 1 ") {
		w.request.data = supremum
	} else {
		w.request.data = in.indexes[w.request.indexName].decode(recordField.FindAllStringSubmatch(record, -1))
	}
	return w, true
}

// requestsIn returns what each connection waits for now.
func (in *Inspector) requestsIn(status string) map[string]lock {
	requests := map[string]lock{}
	_, list, _ := strings.Cut(status, "LIST OF TRANSACTIONS FOR EACH SESSION")
	for part := range strings.SplitSeq(list, "\n---TRANSACTION ") {
		if w, ok := in.waiterIn(part); ok {
			requests[w.id] = w.request
		}
	}
	return requests
}

// noteDeadlock tells of the server's latest deadlock, if that was the script's.
func (in *Inspector) noteDeadlock(ctx context.Context) error {
	status, err := in.status(ctx)
	_, report, _ := strings.Cut(status, "LATEST DETECTED DEADLOCK")
	victim := rolledBack.FindStringSubmatch(report)
	if victim == nil || report[:strings.Index(report, victim[0])] == in.lastDeadlock {
		return err
	}
	in.lastDeadlock = report[:strings.Index(report, victim[0])]
	var cycle []waiter
	for _, part := range deadlockPart.Split(in.lastDeadlock, -1)[1:] {
		w, isOurs := in.waiterIn(part)
		if !isOurs {
			return nil
		}
		cycle = append(cycle, w)
	}
	number, _ := strconv.Atoi(victim[1])
	if number < 1 || number > len(cycle) {
		return nil
	}
	loser := cycle[number-1].request.session

	// The engine starts at the request that closed the cycle, which is the one not yet told of.
	first := max(slices.IndexFunc(cycle, func(w waiter) bool { return !slices.Contains(in.waiters, w.id) }), 0)
	cycle = slices.Concat(cycle[first:], cycle[:first])
	var weights []string
	for i, w := range cycle {
		name := w.request.session
		// Only of two is it certain whom each waits for: MySQL 5.7 shows just the ends of a longer cycle.
		blocker := "another"
		if len(cycle) == 2 && (!in.product.ShowsEndsOfCycle || len(in.waiters) < 2) || in.product.FindsDeadlocksLater {
			blocker = cycle[(i+1)%len(cycle)].request.session
		}
		in.note("deadlock: %s waits for %s, for %s", name, blocker, in.spell(w.request))
		weights = append(weights, fmt.Sprintf("%s %d (%d undo records + %d lock structures)",
			name, w.undo+w.structures, w.undo, w.structures))
	}
	in.note("weights: %s; the victim is %s", strings.Join(weights, ", "), loser)
	return nil
}
