package judge

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/terminal"
	"github.com/isocheck/isocheck/reports"
)

// Bounds on what a report shows of a witness. The history has all of it.
const (
	mostTransactions = 16
	mostOperations   = 12
	mostEdges        = 200
	mostCharacters   = 2000
	mostPerStep      = 240
)

func clip(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return text
}

type timedStep struct {
	reports.Step
	at time.Duration
}

// Witness lays a witness out as steps in time order.
func Witness(h *history.History, w checker.Witness) reports.Witness {
	out := reports.Witness{Summary: clip(w.Summary, mostCharacters), Truncated: len(w.Txns) > mostTransactions, Steps: []reports.Step{}}
	var steps []timedStep
	for _, p := range w.Txns[:min(len(w.Txns), mostTransactions)] {
		lane := reports.Transaction{Name: p.Name, Outcome: p.Txn.Outcome.String(), Line: int(p.Txn.Line)}
		if p.Txn.Role != history.Client {
			lane.Name = map[history.Role]string{history.Setup: p.Name, history.Final: "final", history.ReplicaFinal: "replica"}[p.Txn.Role]
		}
		if p.Txn.Timing != nil && p.Txn.Timing.Replica {
			lane.Outcome += " on the replica"
		}
		if h.Header != nil && h.Header.Probe == "replay" {
			lane.Line = 0
		}
		out.Transactions, steps = append(out.Transactions, lane), append(steps, stepsOf(h, w, p, lane.Name)...)
		out.Truncated = out.Truncated || len(p.Txn.Ops) > mostOperations
	}
	slices.SortStableFunc(steps, func(a, b timedStep) int { return cmp.Compare(a.at, b.at) })
	for _, s := range steps {
		out.Steps = append(out.Steps, s.Step)
	}
	slices.SortStableFunc(out.Transactions, func(a, b reports.Transaction) int {
		first := func(t reports.Transaction) int {
			return slices.IndexFunc(out.Steps, func(s reports.Step) bool { return s.Transaction == t.Name })
		}
		return first(a) - first(b)
	})
	for _, e := range w.Edges[:min(len(w.Edges), mostEdges)] {
		out.Edges = append(out.Edges, reports.Edge{From: w.Txns[e.From].Name, To: w.Txns[e.To].Name, Kind: e.Kind, Reason: clip(e.Reason, 2*mostPerStep)})
	}
	return out
}

var ourTable = regexp.MustCompile(`isocheck_[0-9a-f]{16}_\w+`)

func stepsOf(h *history.History, w checker.Witness, p checker.Participant, lane string) []timedStep {
	t := &p.Txn
	var steps []timedStep
	add := func(s *history.Statement, result string, locks, cited bool) {
		step := reports.Step{Transaction: lane, Text: clip(ourTable.ReplaceAllString(s.SQL, "t"), mostPerStep), Result: clip(result, mostPerStep), Cited: cited}
		if s.Error != 0 {
			step.Result = fmt.Sprintf("error %d (%s)", s.Error, causeOf(s.Error))
		}
		if !s.Waited && (!locks || !spansAnEnd(w, s)) {
			steps = append(steps, timedStep{step, s.Sent})
			return
		}
		resumed := reports.Step{Transaction: lane, Result: step.Result, Cited: cited}
		step.Waits, step.Result = true, ""
		steps = append(steps, timedStep{step, s.Sent}, timedStep{resumed, s.Replied})
	}
	for i, op := range t.Ops {
		cited := slices.Contains(p.Cited, i)
		switch {
		case len(t.Ops) > mostOperations && (!cited || len(steps) >= mostOperations):
		case op.Detail == nil || op.Detail.SQL == "":
			step := reports.Step{Transaction: lane, Text: clip(checker.Describe(h, op), mostPerStep), Cited: cited}
			steps = append(steps, timedStep{step, position(t)})
		default:
			add(&op.Detail.Statement, resultOf(op), op.Kind.Writes() || op.Lock != history.Plain, cited)
		}
	}
	if t.Timing != nil && t.Timing.End.SQL != "" && t.Role == history.Client {
		add(&t.Timing.End, "", false, false)
	}
	return steps
}

func position(t *history.Txn) time.Duration {
	if t.Timing != nil {
		return t.Timing.Invoked
	}
	return time.Duration(cmp.Or(t.Completed, t.Invoked))
}

// spansAnEnd reports whether a statement's reply came only after another transaction of the witness
// had sent its end, which is how a wait for that one's lock looks from outside.
func spansAnEnd(w checker.Witness, s *history.Statement) bool {
	return slices.ContainsFunc(w.Txns, func(p checker.Participant) bool {
		return p.Txn.Timing != nil && p.Txn.Timing.End.Sent > s.Sent && p.Txn.Timing.End.Sent < s.Replied
	})
}

func resultOf(op history.Op) string {
	switch {
	case op.Missed:
		return "no row matched"
	case op.Kind == history.Count:
		return fmt.Sprint(op.Detail.Count)
	case op.Kind == history.UpdateWhere || op.Kind == history.DeleteWhere || op.Kind == history.Scan:
		return terminal.Count(op.Detail.Count+len(op.Detail.Rows), "row")
	case op.Kind.Writes():
		return ""
	case len(op.List) > 0:
		return fmt.Sprint(op.List)
	case op.Value != history.Nil:
		return fmt.Sprint(op.Value)
	}
	var rows []string
	for _, row := range op.Detail.Rows {
		rows = append(rows, fmt.Sprintf("(%d, %d, %v)", row.Key, row.Attr, row.List))
	}
	return cmp.Or(strings.Join(rows, ", "), "no rows")
}
