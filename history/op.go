package history

import "github.com/isocheck/isocheck/internal/request"

// Lock is the lock that a read asked for.
type Lock uint8

// The locks.
const (
	Plain Lock = iota
	ForShare
	ForUpdate
)

// Op is one operation, with its result.
type Op struct {
	Kind      Kind
	Lock      Lock
	Secondary bool // it went through a secondary index
	Creates   bool // a write that makes its row, if need be
	Missed    bool // a write that matched no row
	Key       Value
	Value     Value
	List      []Value // shared between operations; do not change it
	Detail    *Detail // nil for a plain read, append or write that isocheck did not record
}

// Locks reports whether the operation is a write or a locking read.
func (op *Op) Locks() bool { return op.Lock != Plain || op.Kind.Writes() }

// Detail holds the operands and results that only some operations have.
type Detail struct {
	From      Value
	Attr      Value
	Low, High Value
	Count     int
	Rows      []Row
	// Request is nil if the transaction never ended.
	//
	// Deprecated: It is for isocheck's own use, and has a type that other modules cannot name. Statement has the SQL.
	Request *request.Request
	Statement
}

// Row is a row that a Search or Scan returned.
type Row struct {
	Key   Value
	Attr  Value
	Value Value // Nil unless the row is a register or counter
	List  []Value
}

// RequestIn returns the operation that sends a request.
//
// Deprecated: It is for isocheck's own use, and takes a type that other modules cannot name.
func RequestIn(zone int, r *request.Request) Op {
	op := Op{Kind: Request, Key: Value(zone), Value: Nil, Detail: &Detail{From: Nil, Attr: Nil, Request: r}}
	switch {
	case r.Writes() || r.Lock == request.Exclusive:
		op.Lock = ForUpdate
	case r.Lock == request.Share:
		op.Lock = ForShare
	}
	return op
}

// ReadList returns a read that saw a list.
func ReadList(key Value, list ...Value) Op { return Op{Kind: Read, Key: key, Value: Nil, List: list} }

// ReadValue returns a read that saw a register's or counter's value, or Nil.
func ReadValue(key, value Value) Op { return Op{Kind: Read, Key: key, Value: value} }

// AppendValue returns an append to a list.
func AppendValue(key, value Value) Op { return Op{Kind: Append, Key: key, Value: value} }

// WriteValue returns a write to a register.
func WriteValue(key, value Value) Op { return Op{Kind: Write, Key: key, Value: value} }
