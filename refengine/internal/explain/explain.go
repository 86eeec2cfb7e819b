// Package explain collects the lines that tell a user what happened inside the engine.
package explain

import (
	"fmt"
)

// Notes holds the lines since they were last taken. An engine that does not explain has a nil
// *Notes, and callers test for that first, since wording a line costs more than the work it tells of.
type Notes struct {
	lines []string
	has   map[string]bool
}

// Add notes a line, unless it is there already.
func (n *Notes) Add(format string, args ...any) {
	line := fmt.Sprintf(format, args...)
	if n.has == nil {
		n.has = map[string]bool{}
	}
	if !n.has[line] {
		n.has[line] = true
		n.lines = append(n.lines, line)
	}
}

// Take returns the lines and forgets them.
func (n *Notes) Take() []string {
	lines := n.lines
	*n = Notes{}
	return lines
}
