// Package scenario parses multi-session SQL scripts and steps through them on a target.
package scenario

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/target"
)

// Script is set-up followed by steps.
type Script struct {
	Name        string
	File        string // for messages
	Description string
	Setup       []Statement
	Steps       []Statement
}

// Statement is one SQL statement of a script.
type Statement struct {
	Session string // empty in set-up
	SQL     string
	Line    int
	Remark  string
	Expect  []Expectation
}

func (s *Script) errorAt(line int, err error) error {
	return fmt.Errorf("%s:%d: %w", s.File, line, err)
}

// Sessions returns the sessions' names, in order of appearance.
func (s *Script) Sessions() []string {
	var names []string
	for _, step := range s.Steps {
		if !slices.Contains(names, step.Session) {
			names = append(names, step.Session)
		}
	}
	return names
}

// StartAt puts a step in front for each session, to set its level, so that the script needs no flag.
func (s *Script) StartAt(level history.Level) *Script {
	var sets []Statement
	for _, session := range s.Sessions() {
		sets = append(sets, Statement{Session: session, SQL: target.LevelStatement(level)})
	}
	s.Steps = append(sets, s.Steps...)
	return s
}

// String returns the script as text that Parse reads back.
func (s *Script) String() string {
	var b strings.Builder
	for line := range strings.Lines(s.Description) {
		fmt.Fprintln(&b, strings.TrimSpace("-- "+line))
	}
	for _, statement := range s.Setup {
		fmt.Fprintf(&b, "%s;\n", statement.SQL)
	}
	for _, step := range s.Steps {
		label := step.Session
		if name, _ := strictLabel(label); name != label {
			fmt.Fprintf(&b, "/* %s */ ", label)
			label = ""
		}
		if step.Remark != "" && label != "" {
			label += ". "
		}
		fmt.Fprintln(&b, strings.TrimSuffix(step.SQL+"; -- "+label+step.Remark, " -- "))
	}
	return b.String()
}
