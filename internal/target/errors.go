package target

import (
	"errors"
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/refengine"
)

// Error is a server's refusal of a statement.
type Error struct {
	Number  int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("error %d: %s", e.Number, e.Message) }

// The error numbers that callers act on.
const (
	UnknownVariable = 1193
	LockWaitTimeout = semantics.LockWaitTimeout
	Deadlock        = semantics.Deadlock
)

// Number returns err's MySQL error number, or 0.
func Number(err error) int {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Number
	}
	return 0
}

// EndsConnection reports whether an error number says that the server shut down or killed the session.
func EndsConnection(number int) bool {
	return slices.Contains([]int{1053, 1152, 1927, 2006, 2013, 3169, 4031}, number)
}

// The kinds of failure that are no statement's answer. Errors wrap them.
var (
	// ErrLost means that a statement's connection ended. The statement may have taken effect.
	ErrLost = errors.New("connection lost")
	// ErrNotModelled is the engine's error for SQL that it does not know.
	ErrNotModelled = refengine.ErrNotModelled
	// ErrLevelRefused means that the server does not give an isolation level.
	ErrLevelRefused = errors.New("the server refuses this level")
	// ErrStuck means that a session is in a wait that the server would not end.
	ErrStuck = errors.New("the server ignored KILL QUERY, so its session still waits and can take no further step")
	// ErrConnectionCap means that the server takes no more connections from us.
	ErrConnectionCap = errors.New("the server allows no more connections")
)
