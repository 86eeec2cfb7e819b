package layout

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// This file follows mysqltest's if and while, where their conditions are known before the test runs.

var (
	blockHead = regexp.MustCompile(`(?i)^(?:--\s*)?(if|while)\s*\((.*)\)\s*(\{)?$`)
	condition = regexp.MustCompile(`^\s*(!?)\s*(\$\w+|\d+)\s*(?:([<>]=?|[=!]=)\s*(\$\w+|-?\d+))?\s*$`)
	// onlyTalks matches the lines of a block that merely skips the test on a server that does not suit it.
	onlyTalks = regexp.MustCompile(`(?i)^\s*((--\s*)?(skip|echo|die)\b|#|\{?\s*$)`)
)

// mostLines bounds what loops may read in all.
const mostLines = 100_000

// readBlock takes an if or a while with its body, or reports false.
func (t *mysqltest) readBlock(line string) bool {
	m := blockHead.FindStringSubmatch(line)
	if m == nil {
		return false
	}
	const mostDepth = 20
	head, end := t.at, t.blockEnd()
	for {
		holds, isKnown := t.holds(m[2])
		t.linesRead += end - head
		if !isKnown || t.linesRead > mostLines || t.depth > mostDepth {
			if slices.ContainsFunc(t.lines[head+1:max(end, head+1)], func(l string) bool { return !onlyTalks.MatchString(l) }) {
				t.refuse(head+1, fmt.Errorf("mysqltest's %q cannot be worked out before the test runs", clip(line)))
			}
			break
		}
		if !holds {
			break
		}
		t.at = head + 1
		t.depth++
		t.readUntil(end)
		t.depth--
		if strings.EqualFold(m[1], "if") {
			break
		}
	}
	t.at = end
	return true
}

// blockEnd returns the line with the brace that closes the block in hand.
func (t *mysqltest) blockEnd() int {
	depth := 0
	for at := t.at; at < len(t.lines); at++ {
		line := strings.TrimSpace(t.lines[at])
		if line == "{" || strings.HasSuffix(line, "{") && blockHead.MatchString(line) {
			depth++
		} else if strings.TrimLeft(line, "- ") == "}" {
			if depth--; depth <= 0 {
				return at
			}
		}
	}
	return len(t.lines)
}

func (t *mysqltest) integer(word string) (int, bool) {
	if value, has := t.variables[word]; has {
		word = value
	}
	n, err := strconv.Atoi(word)
	return n, err == nil
}

func (t *mysqltest) holds(text string) (holds, isKnown bool) {
	m := condition.FindStringSubmatch(text)
	if m == nil {
		return false, false
	}
	a, knowsA := t.integer(m[2])
	b, knowsB := t.integer(cmp.Or(m[4], "0"))
	holds = map[string]bool{"": a != 0, "!=": a != b, "==": a == b, "<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b}[m[3]]
	return holds != (m[1] == "!"), knowsA && knowsB
}

func (t *mysqltest) count(name string, by int) {
	if n, isKnown := t.integer(name); isKnown {
		t.variables[name] = strconv.Itoa(n + by)
	}
}
