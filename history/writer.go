package history

import (
	"encoding/json"
	"io"
	"strconv"
	"sync"
	"time"
)

const (
	formatName    = "isocheck-history"
	formatVersion = 1
)

// Writer streams a history as JSON Lines. It is safe for concurrent use, and the order of calls
// is the history's real-time order. A file cut short at any byte is still a true history.
type Writer struct {
	mu        sync.Mutex
	out       io.Writer
	buf       []byte
	records   int64
	flushedAt time.Duration
	err       error
}

const (
	flushSize     = 64 << 10
	flushInterval = 100 * time.Millisecond
)

type headerRecord struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Header
}

// NewWriter writes a header and returns a Writer for the records after it.
func NewWriter(out io.Writer, header Header) (*Writer, error) {
	line, err := json.Marshal(headerRecord{formatName, formatVersion, header})
	if err == nil {
		_, err = out.Write(append(line, '\n'))
	}
	return &Writer{out: out}, err
}

// Invoke records a transaction's plan. Call it before the first statement is sent.
func (w *Writer) Invoke(t *Txn) error { return w.txn("invoke", t, t.Timing.Invoked, false) }

// Complete records the operations that were sent, their results and the outcome.
func (w *Writer) Complete(t *Txn) error {
	return w.txn([...]string{"ok", "fail", "unknown"}[t.Outcome], t, t.Timing.Completed, true)
}

// FaultBegins records the start of a fault.
func (w *Writer) FaultBegins(name string, at time.Duration) error { return w.fault("fault", name, at) }

// FaultEnds records that the last fault is over.
func (w *Writer) FaultEnds(name string, at time.Duration) error { return w.fault("healed", name, at) }

func (w *Writer) fault(kind, name string, at time.Duration) error {
	return w.record(kind, at, func(b []byte) []byte { return appendString(append(b, `,"fault":`...), name) })
}

// Close marks the history as whole and writes out what is buffered.
func (w *Writer) Close(at time.Duration) error {
	return w.record("end", at, nil)
}

func (w *Writer) record(kind string, at time.Duration, fields func([]byte) []byte) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.err != nil {
		return w.err
	}
	b := append(append(append(w.buf, `{"type":"`...), kind...), '"')
	b = appendInt(appendInt(b, `,"index":`, w.records), `,"time":`, at)
	if w.records++; fields != nil {
		b = fields(b)
	}
	if w.buf = append(b, "}\n"...); len(w.buf) >= flushSize || at-w.flushedAt >= flushInterval || kind == "end" || kind == "fault" {
		_, w.err = w.out.Write(w.buf)
		w.buf, w.flushedAt = w.buf[:0], at
	}
	return w.err
}

var (
	roleNames = [...]string{"", "setup", "final", "replica-final"}
	lockNames = [...]string{"", "share", "update"}
)

func (w *Writer) txn(kind string, t *Txn, at time.Duration, results bool) error {
	return w.record(kind, at, func(b []byte) []byte {
		if b = appendInt(b, `,"process":`, t.Process); t.Role != Client {
			b = appendString(append(b, `,"role":`...), roleNames[t.Role])
		}
		b = appendFlag(appendFlag(b, `,"autocommit":true`, t.Timing.Autocommit), `,"replica":true`, t.Timing.Replica)
		b = append(b, `,"ops":[`...)
		for i := range t.Ops {
			b = appendOp(appendFlag(b, ",", i > 0), &t.Ops[i], results)
		}
		if b = append(b, ']'); results && t.Timing.End.SQL != "" {
			b = append(appendStatement(append(b, `,"end":{`...), &t.Timing.End), '}')
		}
		return b
	})
}

func appendOp(b []byte, op *Op, results bool) []byte {
	d := op.Detail
	if d == nil {
		d = &Detail{}
	}
	if b = append(append(append(b, `{"f":"`...), op.Kind.String()...), '"'); op.Kind.Keyed() {
		b = appendInt(b, `,"key":`, op.Key)
	}
	if op.Kind.Writes() || results && op.Kind <= Total {
		b = appendKnown(b, `,"value":`, op.Value)
	}
	switch {
	case op.Kind == CompareAndSet:
		b = appendKnown(b, `,"from":`, d.From)
	case op.Kind == Insert || op.Kind == Move:
		b = appendInt(b, `,"attr":`, d.Attr)
	case op.Kind.Ranged():
		b = appendInt(appendInt(b, `,"low":`, d.Low), `,"high":`, d.High)
	}
	if op.Lock != Plain {
		b = appendString(append(b, `,"lock":`...), lockNames[op.Lock])
	}
	if b = appendFlag(appendFlag(b, `,"secondary":true`, op.Secondary), `,"creates":true`, op.Creates); !results {
		return append(b, '}')
	}
	if b = appendList(appendFlag(b, `,"missed":true`, op.Missed), op.List); d.Count != 0 {
		b = appendInt(b, `,"count":`, d.Count)
	}
	for i, row := range d.Rows {
		b = appendInt(appendFlag(appendFlag(b, `,"rows":[`, i == 0), ",", i > 0), `{"key":`, row.Key)
		b = appendList(appendKnown(appendKnown(b, `,"attr":`, row.Attr), `,"value":`, row.Value), row.List)
		b = appendFlag(append(b, '}'), "]", i == len(d.Rows)-1)
	}
	return append(appendStatement(append(b, ','), &d.Statement), '}')
}

func appendStatement(b []byte, s *Statement) []byte {
	b = appendInt(appendInt(appendString(append(b, `"sql":`...), s.SQL), `,"sent":`, s.Sent), `,"replied":`, s.Replied)
	if s.Error != 0 {
		b = appendInt(b, `,"error":`, s.Error)
	}
	return appendFlag(b, `,"waited":true`, s.Waited)
}

func appendInt[N ~int | ~int64](b []byte, prefix string, n N) []byte {
	return strconv.AppendInt(append(b, prefix...), int64(n), 10)
}

func appendKnown(b []byte, prefix string, v Value) []byte {
	if v == Nil {
		return b
	}
	return appendInt(b, prefix, v)
}

func appendFlag(b []byte, text string, set bool) []byte {
	if set {
		return append(b, text...)
	}
	return b
}

func appendList(b []byte, list []Value) []byte {
	separator := `,"list":[`
	for _, v := range list {
		b, separator = appendInt(b, separator, v), ","
	}
	return appendFlag(b, "]", len(list) > 0)
}

func appendString(b []byte, s string) []byte {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			quoted, _ := json.Marshal(s) // every string can be marshalled
			return append(b, quoted...)
		}
	}
	return append(append(append(b, '"'), s...), '"')
}
