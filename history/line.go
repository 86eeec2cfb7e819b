package history

import (
	"encoding/json"
	"strconv"
)

// The words of our own format.
var (
	outcomeTypes = [...]string{Committed: "ok", Aborted: "fail", Unknown: "unknown"}
	roleNames    = [...]string{Client: "", Setup: "setup", Final: "final", ReplicaFinal: "replica-final"}
	lockNames    = [...]string{Plain: "", ForShare: "share", ForUpdate: "update"}
)

// line spells records of our own format. It does so by hand, since the engine makes them faster
// than encoding/json could write them. Each prefix holds the comma and the name of a field.
type line struct{ bytes []byte }

func (l *line) raw(text string) { l.bytes = append(l.bytes, text...) }

func (l *line) rawIf(set bool, text string) {
	if set {
		l.raw(text)
	}
}

func (l *line) number(prefix string, n int64) {
	l.raw(prefix)
	l.bytes = strconv.AppendInt(l.bytes, n, 10)
}

// value leaves the field out for Nil.
func (l *line) value(prefix string, v Value) {
	if v != Nil {
		l.number(prefix, int64(v))
	}
}

func (l *line) text(prefix, s string) {
	l.raw(prefix)
	l.bytes = appendString(l.bytes, s)
}

func appendString(b []byte, s string) []byte {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			quoted, _ := json.Marshal(s) // every string can be marshalled
			return append(b, quoted...)
		}
	}
	b = append(b, '"')
	b = append(b, s...)
	return append(b, '"')
}

func (l *line) list(list []Value) {
	prefix := `,"list":[`
	for _, v := range list {
		l.number(prefix, int64(v))
		prefix = ","
	}
	l.rawIf(len(list) > 0, "]")
}

func (l *line) node(node int) {
	if node != 0 {
		l.number(`,"node":`, int64(node))
	}
}

func (l *line) txn(t *Txn, timing *Timing, results bool) {
	l.number(`,"process":`, int64(t.Process))
	if t.Role != Client {
		l.text(`,"role":`, roleNames[t.Role])
	}
	l.rawIf(timing.Autocommit, `,"autocommit":true`)
	l.rawIf(timing.Replica, `,"replica":true`)
	l.node(int(timing.Node))
	l.raw(`,"ops":[`)
	for i := range t.Ops {
		op := &t.Ops[i]
		l.rawIf(i > 0, ",")
		l.operands(op, results)
		if results {
			l.results(op)
		}
		l.raw("}")
	}
	l.raw("]")
	if results && timing.End.SQL != "" {
		l.statement(`,"end":{"sql":`, &timing.End)
		l.raw("}")
	}
}

func (l *line) operands(op *Op, results bool) {
	kind := &kinds[op.Kind]
	l.text(`{"f":`, kind.name)
	if kind.keyed || kind.zoned {
		l.number(`,"key":`, int64(op.Key))
	}
	if kind.writes || kind.hasValue && results {
		l.value(`,"value":`, op.Value)
	}
	if kind.hasFrom {
		l.value(`,"from":`, op.Detail.From)
	}
	if kind.hasAttr {
		l.number(`,"attr":`, int64(op.Detail.Attr))
	}
	if kind.ranged {
		l.number(`,"low":`, int64(op.Detail.Low))
		l.number(`,"high":`, int64(op.Detail.High))
	}
	if op.Lock != Plain {
		l.text(`,"lock":`, lockNames[op.Lock])
	}
	l.rawIf(op.Secondary, `,"secondary":true`)
	l.rawIf(op.Creates, `,"creates":true`)
}

func (l *line) results(op *Op) {
	d := op.Detail
	if d == nil {
		d = &Detail{}
	}
	l.rawIf(op.Missed, `,"missed":true`)
	l.list(op.List)
	if d.Count != 0 {
		l.number(`,"count":`, int64(d.Count))
	}
	prefix := `,"rows":[{"key":`
	for _, row := range d.Rows {
		l.number(prefix, int64(row.Key))
		l.value(`,"attr":`, row.Attr)
		l.value(`,"value":`, row.Value)
		l.list(row.List)
		l.raw("}")
		prefix = `,{"key":`
	}
	l.rawIf(len(d.Rows) > 0, "]")
	l.jsonFields(d)
	l.statement(`,"sql":`, &d.Statement)
}

func (l *line) statement(prefix string, s *Statement) {
	l.text(prefix, s.SQL)
	l.number(`,"sent":`, int64(s.Sent))
	l.number(`,"replied":`, int64(s.Replied))
	if s.Error != 0 {
		l.number(`,"error":`, int64(s.Error))
	}
	l.rawIf(s.Waited, `,"waited":true`)
}
