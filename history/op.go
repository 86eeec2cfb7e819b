package history

// Kind is what an operation does.
type Kind uint8

// The kinds. No Value may be written to one key twice, except by Add.
const (
	// Read saw List, or Value, at Key. With neither, the key was absent.
	Read Kind = iota
	// Append adds Value to the list at Key.
	Append
	// Write sets the register at Key to Value.
	Write
	// CompareAndSet is a Write that takes effect only if the register holds Detail.From.
	CompareAndSet
	// Add adds Value to the counter at Key.
	Add
	// Total saw Value as the sum of all counters.
	Total

	// Insert makes the row Key, once, at Detail.Attr. A row's list is its trail: each change
	// appends its Value, so that a read shows which changes came before it.
	Insert
	// Move changes the Attr of the row Key.
	Move
	// Delete removes the row Key for good.
	Delete
	// Search saw Detail.Rows as the rows whose Attr is from Detail.Low to Detail.High.
	Search
	// Count saw Detail.Count such rows.
	Count
	// UpdateWhere appended Value, which no other operation uses, to Detail.Count such rows.
	UpdateWhere
	// DeleteWhere deleted Detail.Count such rows.
	DeleteWhere
	// Scan saw Detail.Rows as the whole table.
	Scan
)

var kindNames = [...]string{
	"read", "append", "write", "cas", "add", "total",
	"insert", "move", "delete", "search", "count", "update-where", "delete-where", "scan",
}

func (k Kind) String() string { return kindNames[k] }

// Writes reports whether operations of this kind change data.
func (k Kind) Writes() bool { return k != Read && k != Total && k != Search && k != Count && k != Scan }

// Ranged reports whether operations of this kind act on a range of Attr, not on a Key.
func (k Kind) Ranged() bool { return k >= Search && k <= DeleteWhere }

// Keyed reports whether operations of this kind have a Key.
func (k Kind) Keyed() bool { return k != Total && k < Search }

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

// Detail holds the operands and results that only some operations have.
type Detail struct {
	From      Value
	Attr      Value
	Low, High Value
	Count     int
	Rows      []Row
	Statement
}

// Row is a row that a Search or Scan returned.
type Row struct {
	Key   Value
	Attr  Value
	Value Value // Nil unless the row is a register or counter
	List  []Value
}

// ReadList returns a read that saw a list.
func ReadList(key Value, list ...Value) Op { return Op{Kind: Read, Key: key, Value: Nil, List: list} }

// ReadValue returns a read that saw a register's or counter's value, or Nil.
func ReadValue(key, value Value) Op { return Op{Kind: Read, Key: key, Value: value} }

// AppendValue returns an append to a list.
func AppendValue(key, value Value) Op { return Op{Kind: Append, Key: key, Value: value} }

// WriteValue returns a write to a register.
func WriteValue(key, value Value) Op { return Op{Kind: Write, Key: key, Value: value} }
