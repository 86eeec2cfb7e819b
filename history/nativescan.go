package history

import (
	"bytes"
	"slices"
	"strings"
	"time"
)

// lineScanner reads a record of our own format, if it is laid out just as line.go writes it. That is
// several times as fast as encoding/json, to which it leaves every other layout and every error.
type lineScanner struct {
	text   []byte
	failed bool
	values *[]Value // the chunk's, for lists

	// What a completion holds is kept for good, and comes from slabs. An invocation's is soon dropped.
	details, scratchDetails []Detail
	timings, scratchTimings []Timing
	rows                    []Row
	sql                     strings.Builder

	packer packer
	texts  [][]byte // the SQL of the operations in hand
}

const slabSize = 1024

// fromSlab returns a zeroed place for one more item.
func fromSlab[T any](slab *[]T) *T {
	if len(*slab) == cap(*slab) {
		*slab = make([]T, 0, min(2*cap(*slab)+8, slabSize))
	}
	var zero T
	*slab = append(*slab, zero)
	return &(*slab)[len(*slab)-1]
}

// reset frees the places of invocations, once the assembler has taken those in.
func (s *lineScanner) reset() {
	s.scratchDetails = s.scratchDetails[:0]
	s.scratchTimings = s.scratchTimings[:0]
}

// fromScratch is fromSlab for a buffer that is used again, and so may as well grow.
func fromScratch[T any](buffer *[]T) *T {
	var zero T
	*buffer = append(*buffer, zero)
	return &(*buffer)[len(*buffer)-1]
}

// takes moves past a literal, if it comes next.
func (s *lineScanner) takes(literal string) bool {
	if len(s.text) < len(literal) || string(s.text[:len(literal)]) != literal {
		return false
	}
	s.text = s.text[len(literal):]
	return true
}

func (s *lineScanner) needs(literal string) {
	if !s.takes(literal) {
		s.failed = true
	}
}

func (s *lineScanner) number() int64 {
	negative := s.takes("-")
	n, at := int64(0), 0
	for ; at < len(s.text) && isDigit(s.text[at]); at++ {
		n = n*10 + int64(s.text[at]-'0')
	}
	if at == 0 || at > safeDigits || at > 1 && s.text[0] == '0' {
		s.failed = true
	}
	s.text = s.text[at:]
	if negative {
		return -n
	}
	return n
}

// field reads a number after its prefix, or returns what stands for its absence.
func (s *lineScanner) field(prefix string, absent Value) Value {
	if !s.takes(prefix) {
		return absent
	}
	return Value(s.number())
}

// plainText reads the rest of a string that has no escapes, and nothing but printable ASCII.
func (s *lineScanner) plainText() []byte {
	for i, c := range s.text {
		if c == '"' {
			text := s.text[:i]
			s.text = s.text[i+1:]
			return text
		}
		if c < ' ' || c > '~' || c == '\\' {
			break
		}
	}
	s.failed = true
	return nil
}

// choice reads the rest of a string, and returns its place among some names.
func (s *lineScanner) choice(names []string) int {
	text := s.plainText()
	at := slices.IndexFunc(names, func(name string) bool { return name == string(text) })
	s.failed = s.failed || at < 0
	return max(at, 0)
}

// event reads a transaction's record, and reports whether it could.
func (s *lineScanner) event(record []byte, e *event, ops *[]Op) bool {
	s.text = bytes.TrimSuffix(record, []byte("\r"))
	s.failed = false
	s.needs(`{"type":"`)
	e.kind = nativeTypes[string(s.plainText())]
	s.needs(`,"index":`)
	e.index = s.number()
	s.needs(`,"time":`)
	at := time.Duration(s.number())
	s.needs(`,"process":`)
	e.process = Value(s.number())
	if s.failed || e.kind < eventInvoke || e.kind > eventUnknown {
		return false
	}
	if s.takes(`,"role":"`) {
		e.role = Role(s.choice(roleNames[:]))
	}
	e.hasOps = true
	if e.kind == eventInvoke {
		e.timing = fromScratch(&s.scratchTimings)
	} else {
		e.timing = fromSlab(&s.timings)
	}
	e.timing.Invoked = at
	e.timing.Completed = at
	e.timing.Autocommit = s.takes(`,"autocommit":true`)
	e.timing.Replica = s.takes(`,"replica":true`)
	node := s.field(`,"node":`, 0)
	e.timing.Node = int32(node)
	s.failed = s.failed || Value(e.timing.Node) != node
	s.needs(`,"ops":[`)
	s.texts = s.texts[:0]
	for more := !s.takes("]"); more && !s.failed; more = s.continues() {
		*ops = append(*ops, s.op())
	}
	if s.takes(`,"end":{"sql":"`) {
		e.timing.End.SQL = s.keep(s.statement(&e.timing.End))
		s.needs("}")
	}
	s.needs("}")
	if s.failed || len(s.text) > 0 {
		return false
	}
	if e.kind == eventInvoke {
		return len(s.texts) == 0
	}
	return s.keepDetails((*ops)[e.firstOp:], e.timing)
}

// keepDetails moves a completion's details out of the scratch space, or packs them.
func (s *lineScanner) keepDetails(ops []Op, timing *Timing) bool {
	if len(s.texts) != len(ops) {
		return false
	}
	packs := s.packer.shared != nil && len(ops) <= mostPacked
	s.packer.bytes = s.packer.bytes[:0]
	for i := range ops {
		scratch := ops[i].Detail
		if packs {
			s.packer.add(&scratch.Statement, s.texts[i], timing.Completed)
		} else {
			scratch.SQL = s.keep(s.texts[i])
		}
		ops[i].Detail = nil
		if !packs || ops[i].Kind.NeedsDetail() || ops[i].Kind.Places() || !scratch.isBare() {
			ops[i].Detail = fromSlab(&s.details)
			*ops[i].Detail = *scratch
		}
	}
	timing.packed = s.keep(s.packer.bytes)
	return true
}

// isBare reports whether a Detail holds nothing but its Statement.
func (d *Detail) isBare() bool {
	return d.From == Nil && d.Attr == Nil && d.Low == 0 && d.High == 0 && d.Count == 0 && d.Rows == nil && !d.hasJSONField()
}

// continues reads what follows an item of an array.
func (s *lineScanner) continues() bool {
	if s.takes(",") {
		return true
	}
	s.needs("]")
	return false
}

func (s *lineScanner) op() Op {
	d := fromScratch(&s.scratchDetails)
	op := Op{Detail: d}
	s.needs(`{"f":"`)
	kind, known := kindNamed(string(s.plainText()))
	op.Kind = kind
	op.Key = s.field(`,"key":`, Nil)
	op.Value = s.field(`,"value":`, Nil)
	lacksKey := (kind.Keyed() || kinds[kind].zoned) && op.Key == Nil
	s.failed = s.failed || !known || lacksKey || kind.Writes() && op.Value == Nil
	d.From = s.field(`,"from":`, Nil)
	d.Attr = s.field(`,"attr":`, Nil)
	d.Low = s.field(`,"low":`, 0)
	d.High = s.field(`,"high":`, 0)
	if s.takes(`,"lock":"`) {
		op.Lock = Lock(s.choice(lockNames[:]))
	}
	op.Secondary = s.takes(`,"secondary":true`)
	op.Creates = s.takes(`,"creates":true`)
	if s.takes("}") {
		return op
	}
	op.Missed = s.takes(`,"missed":true`)
	op.List = s.list()
	d.Count = int(s.field(`,"count":`, 0))
	if s.takes(`,"rows":[`) {
		d.Rows = s.foundRows()
	}
	if !s.takes(`,"sql":"`) {
		s.jsonFields(d)
		s.needs(`,"sql":"`)
	}
	s.texts = append(s.texts, s.statement(&d.Statement))
	s.needs("}")
	return op
}

func (s *lineScanner) list() []Value {
	if !s.takes(`,"list":[`) {
		return nil
	}
	start := len(*s.values)
	for more := true; more && !s.failed; more = s.continues() {
		*s.values = append(*s.values, Value(s.number()))
	}
	return slices.Clip((*s.values)[start:])
}

func (s *lineScanner) foundRows() []Row {
	start := len(s.rows)
	for more := true; more && !s.failed; more = s.continues() {
		if len(s.rows) == cap(s.rows) { // the result moves to a new slab, whole
			s.rows = append(make([]Row, 0, max(slabSize, 2*(len(s.rows)-start))), s.rows[start:]...)
			start = 0
		}
		s.needs(`{"key":`)
		row := Row{Key: Value(s.number())}
		row.Attr = s.field(`,"attr":`, Nil)
		row.Value = s.field(`,"value":`, Nil)
		row.List = s.list()
		s.needs("}")
		s.rows = append(s.rows, row)
	}
	return slices.Clip(s.rows[start:])
}

// statement reads on from inside the string of the SQL, and returns that.
func (s *lineScanner) statement(into *Statement) (sql []byte) {
	sql = s.plainText()
	s.needs(`,"sent":`)
	into.Sent = time.Duration(s.number())
	s.needs(`,"replied":`)
	into.Replied = time.Duration(s.number())
	into.Error = int(s.field(`,"error":`, 0))
	into.Waited = s.takes(`,"waited":true`)
	return sql
}

// keep copies text into a slab.
func (s *lineScanner) keep(sql []byte) string {
	const textSlab = 64 << 10
	switch string(sql) {
	case "":
		return ""
	case "commit":
		return "commit"
	case "rollback":
		return "rollback"
	}
	if s.sql.Cap()-s.sql.Len() < len(sql) {
		size := max(len(sql), min(2*s.sql.Cap()+256, textSlab))
		s.sql = strings.Builder{}
		s.sql.Grow(size)
	}
	start := s.sql.Len()
	s.sql.Write(sql)
	return s.sql.String()[start:]
}
