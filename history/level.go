package history

import (
	"fmt"
	"slices"
	"strings"
)

// Level is an SQL isolation level.
type Level string

// The isolation levels.
const (
	ReadUncommitted Level = "read-uncommitted"
	ReadCommitted   Level = "read-committed"
	RepeatableRead  Level = "repeatable-read"
	Serializable    Level = "serializable"
)

// Levels returns the four levels, weakest first.
func Levels() []Level { return []Level{ReadUncommitted, ReadCommitted, RepeatableRead, Serializable} }

// ParseLevel reads a level's name in any letter case, with "-", "_" or a space, or as ru, rc or rr.
func ParseLevel(name string) (Level, error) {
	plain := strings.Join(strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return r == '-' || r == '_' || r == ' ' }), "-")
	for i, level := range Levels() {
		if plain == string(level) || plain == []string{"ru", "rc", "rr", "ser"}[i] {
			return level, nil
		}
	}
	return "", fmt.Errorf("unknown level %q", name)
}

// AtLeast reports whether l is as strong as other.
func (l Level) AtLeast(other Level) bool {
	return slices.Index(Levels(), l) >= slices.Index(Levels(), other)
}
