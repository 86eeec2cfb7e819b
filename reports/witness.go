package reports

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/text/terminal"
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
	Step
	at time.Duration
}

// layOut turns a witness into steps in time order.
func layOut(h *history.History, w checker.Witness) Witness {
	out := Witness{Summary: clip(w.Summary, mostCharacters), Truncated: len(w.Txns) > mostTransactions, Steps: []Step{}}
	var steps []timedStep
	for _, p := range w.Txns[:min(len(w.Txns), mostTransactions)] {
		l := lane{history: h, witness: w, participant: p, Transaction: transactionOf(h, p)}
		out.Transactions = append(out.Transactions, l.Transaction)
		out.Truncated = out.Truncated || len(p.Txn.Ops) > mostOperations
		steps = append(steps, l.layOut()...)
	}
	if crashes := crashesAmong(h, steps); crashes != nil {
		out.Transactions = append(out.Transactions, Transaction{Name: serverLane})
		steps = append(steps, crashes...)
	}
	slices.SortStableFunc(steps, func(a, b timedStep) int { return cmp.Compare(a.at, b.at) })
	for _, s := range steps {
		out.Steps = append(out.Steps, s.Step)
	}
	firstStep := func(t Transaction) int {
		return slices.IndexFunc(out.Steps, func(s Step) bool { return s.Transaction == t.Name })
	}
	slices.SortStableFunc(out.Transactions, func(a, b Transaction) int { return firstStep(a) - firstStep(b) })
	for _, e := range w.Edges[:min(len(w.Edges), mostEdges)] {
		out.Edges = append(out.Edges, Edge{
			From:   w.Txns[e.From].Name,
			To:     w.Txns[e.To].Name,
			Kind:   e.Kind,
			Reason: clip(e.Reason, 2*mostPerStep),
		})
	}
	return out
}

const serverLane = "server"

// crashesAmong returns a step for the first few crashes that came between the steps of a witness.
func crashesAmong(h *history.History, steps []timedStep) (crashes []timedStep) {
	const most = 2
	for _, f := range h.Faults {
		follows := slices.ContainsFunc(steps, func(s timedStep) bool { return s.at <= f.End })
		precedes := slices.ContainsFunc(steps, func(s timedStep) bool { return s.at >= f.End })
		if semantics.IsCrash(f.Name) && follows && precedes && len(crashes) < most {
			// The fault is logged a moment before it strikes, so its end is where it surely stands among the steps.
			text := fmt.Sprintf("(%s at %.1f s, and recovery)", f.Name, f.Start.Seconds())
			crashes = append(crashes, timedStep{Step{Transaction: serverLane, Text: text, Cited: true}, f.End})
		}
	}
	return crashes
}

var roleNames = map[history.Role]string{history.Final: "final", history.ReplicaFinal: "replica"}

func transactionOf(h *history.History, p checker.Participant) Transaction {
	name := cmp.Or(roleNames[p.Txn.Role], p.Name)
	t := Transaction{Name: name, Outcome: p.Txn.Outcome.String(), Line: int(p.Txn.Line)}
	switch timing := p.Txn.Timing; {
	case timing == nil:
	case timing.Node > 0:
		t.Node = int(timing.Node)
	case timing.Replica:
		t.Outcome += " on the replica"
	}
	if h.Header != nil && h.Header.Probe == "replay" {
		t.Line = 0 // a replay's history is not kept
	}
	return t
}

// lane lays out one transaction of a witness.
type lane struct {
	Transaction
	history     *history.History
	witness     checker.Witness
	participant checker.Participant
	steps       []timedStep
}

func (l *lane) layOut() []timedStep {
	t := &l.participant.Txn
	for i, op := range t.Ops {
		cited := slices.Contains(l.participant.Cited, i)
		switch {
		case len(t.Ops) > mostOperations && (!cited || len(l.steps) >= mostOperations):
		case op.Detail == nil || op.Detail.SQL == "":
			step := Step{Transaction: l.Name, Text: clip(checker.Describe(l.history, op), mostPerStep), Cited: cited}
			l.steps = append(l.steps, timedStep{step, position(t)})
		default:
			l.add(&op.Detail.Statement, resultOf(op), op.Locks(), cited)
		}
	}
	if t.Timing != nil && t.Timing.End.SQL != "" && t.Role == history.Client {
		l.add(&t.Timing.End, "", false, false)
	}
	return l.steps
}

var ourTable = regexp.MustCompile(`isocheck_[0-9a-f]{16}_\w+?(_child)?\b`)

// add gives a statement one step, or two if it waited.
func (l *lane) add(s *history.Statement, result string, locks, cited bool) {
	if s.Error != 0 {
		result = fmt.Sprintf("error %d (%s)", s.Error, causeOf(s.Error))
	}
	result = clip(result, mostPerStep)
	step := Step{Transaction: l.Name, Text: clip(ourTable.ReplaceAllString(s.SQL, "t$1"), mostPerStep), Cited: cited}
	step.Waits = s.Waited || locks && l.spansAnEnd(s)
	if !step.Waits {
		step.Result = result
		l.steps = append(l.steps, timedStep{step, s.Sent})
		return
	}
	resumed := Step{Transaction: l.Name, Result: result, Cited: cited}
	l.steps = append(l.steps, timedStep{step, s.Sent}, timedStep{resumed, s.Replied})
}

func position(t *history.Txn) time.Duration {
	if t.Timing != nil {
		return t.Timing.Invoked
	}
	return time.Duration(cmp.Or(t.Completed, t.Invoked))
}

// spansAnEnd reports whether a statement's reply came only after another transaction of the witness
// had sent its end, which is how a wait for that one's lock looks from outside.
func (l *lane) spansAnEnd(s *history.Statement) bool {
	return slices.ContainsFunc(l.witness.Txns, func(p checker.Participant) bool {
		other := p.Txn.Timing
		return other != nil && int(other.Node) == l.Node && other.End.Sent > s.Sent && other.End.Sent < s.Replied
	})
}

func answerTo(r *request.Request) string {
	if r == nil || !r.UsesTables() && r.Result == nil {
		return ""
	}
	return r.Answer()
}

func resultOf(op history.Op) string {
	switch {
	case op.Kind == history.Request:
		return answerTo(op.Detail.Request)
	case op.Missed:
		return "no row matched"
	case op.Kind == history.Count:
		return fmt.Sprint(op.Detail.Count)
	case op.Kind.Ranged() && op.Kind.Writes() || op.Kind == history.Scan:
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
