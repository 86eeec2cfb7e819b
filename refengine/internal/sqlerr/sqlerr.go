// Package sqlerr holds the errors that the engine answers with, under MySQL's numbers.
package sqlerr

import (
	"errors"
	"fmt"
)

// MySQL's error numbers.
const (
	RecordChanged      = 1020
	NullInNotNull      = 1048
	TableExists        = 1050
	UnknownTable       = 1051
	UnknownColumn      = 1054
	DuplicateColumn    = 1060
	DuplicateKeyName   = 1061
	DuplicateKey       = 1062
	InvalidDefault     = 1067
	MultiplePrimaryKey = 1068
	NoKeyColumn        = 1072
	BadAutoIncrement   = 1075
	CannotDrop         = 1091
	TableReadLocked    = 1099
	TableNotLocked     = 1100
	ColumnTwice        = 1110
	BadAggregate       = 1111
	ColumnCount        = 1136
	NoSuchTable        = 1146
	TextKey            = 1170
	TooManyRows        = 1172
	NoSuchIndex        = 1176
	LockedTables       = 1192
	LockWaitTimeout    = 1205
	Deadlock           = 1213
	BadForeignKey      = 1215
	ParentOfTable      = 1217
	IntoCount          = 1222
	GlobalReadLocked   = 1223
	BadVariableValue   = 1231
	OutOfRange         = 1264
	Truncated          = 1265
	BadDate            = 1292
	NoSuchSavepoint    = 1305
	NoDefault          = 1364
	DivisionByZero     = 1365
	BadValue           = 1366
	TooLong            = 1406
	DefinitionChanged  = 1412
	RowIsReferenced    = 1451
	NoReferencedRow    = 1452
	AutoIncFailed      = 1467
	InTransaction      = 1568
	Overflow           = 1690
	TruncateParent     = 1701
	ReadOnly           = 1792
	ConnectionLost     = 2013
	CascadeTooDeep     = 3008
	NoWait             = 3572
)

// Error is an answer that a real server gives too.
type Error struct {
	Number  int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("error %d: %s", e.Number, e.Message) }

// New returns an Error with a formatted message.
func New(number int, format string, args ...any) error {
	return &Error{Number: number, Message: fmt.Sprintf(format, args...)}
}

// Number returns err's MySQL error number, or 0.
func Number(err error) int {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Number
	}
	return 0
}

// ErrNotModelled marks SQL to which the engine does not know a real server's answer.
var ErrNotModelled = errors.New("the engine does not model")

// NotModelled names the construct that the engine refuses.
func NotModelled(format string, args ...any) error {
	return fmt.Errorf("%w %s", ErrNotModelled, fmt.Sprintf(format, args...))
}
