package script

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/sqltext"
)

var (
	errUnlabelled = errors.New(`this statement comes after the first step but names no session; ` +
		`end its line with a label such as "-- T1"`)
	errSetupExpects = errors.New("set-up cannot have expectations or a step's other directives; give the statement a session")
	errStepIsRule   = errors.New("@invariant goes with a query that names no session")
	errNoSteps      = errors.New(`the script has no steps; name each step's session, as in "begin; -- T1"`)
)

// assemble sorts statements into set-up, rules and steps, and gives each session one spelling.
func (s *Script) assemble(statements []Statement) error {
	variables := variablesOf(statements)
	spellings := map[string]string{}
	if err := s.placeLastBegin(statements); err != nil {
		return err
	}
	for _, statement := range statements {
		if err := statement.readDirectives(variables); err != nil {
			return s.ErrorAt(statement.Line, err)
		}
		if statement.Session == setupSession {
			statement.Session = ""
		}
		key := sessionKey(statement.Session)
		spellings[key] = cmp.Or(spellings[key], statement.Session)
		statement.Session = spellings[key]
		if len(spellings) > MaxSessions+1 {
			return s.ErrorAt(statement.Line, fmt.Errorf("a script may have up to %d sessions", MaxSessions))
		}
		for i, session := range statement.Outwait {
			if statement.Outwait[i] = spellings[sessionKey(session)]; statement.Outwait[i] == "" {
				return s.ErrorAt(statement.Line, fmt.Errorf("@outwait names %s, which has no step before this", quote(session)))
			}
		}
		if err := s.add(statement); err != nil {
			return s.ErrorAt(statement.Line, err)
		}
	}
	s.doubtSetup()
	s.doubtSessions()
	return s.checkNodes()
}

func begins(s Statement) bool { return sqltext.Outline(s.SQL).Verb == sqltext.Begin }

// placeLastBegin gives a BEGIN right before the first label to that label's session, as it would mean nothing in the set-up.
func (s *Script) placeLastBegin(statements []Statement) error {
	first := slices.IndexFunc(statements, func(st Statement) bool { return st.Session != "" && st.Session != setupSession })
	if first < 1 || statements[first-1].Session != "" || !begins(statements[first-1]) {
		return nil
	}
	begin, step := &statements[first-1], statements[first]
	if begins(step) {
		return s.ErrorAt(
			begin.Line,
			errors.New(`this transaction names no session, and would be set-up; end its line with a label such as "-- T1"`),
		)
	}
	begin.Session = step.Session
	s.Assume(begin.Line, "this statement names no session, and is taken as the first step of "+step.Session)
	return nil
}

// doubtSetup points out what was probably meant for a session.
func (s *Script) doubtSetup() {
	open := 0
	for _, statement := range s.Setup {
		// A dump's inserts can be long, and their start tells enough.
		switch outline := sqltext.Outline(statement.SQL[:min(len(statement.SQL), labelRoom)]); {
		case outline.Verb == sqltext.Begin:
			open = statement.Line
		case outline.Verb.Ends():
			open = 0
		case (outline.SetsTransaction || outline.Autocommit != sqltext.Untouched) && s.Steps != nil:
			s.Assume(statement.Line, "this statement names no session, so it is set-up and changes nothing for the steps")
		}
	}
	if open != 0 {
		s.Assume(open, "this transaction names no session, so it is set-up and is committed before the first step")
	}
}

// doubtSessions points out two names that may be meant as one.
func (s *Script) doubtSessions() {
	byNumber := map[int]string{}
	for _, step := range s.Steps {
		number := numberOf(step.Session)
		if other := byNumber[number]; number != 0 && other != "" && other != step.Session && bareLabel(other) != "" {
			s.Assume(step.Line, fmt.Sprintf("%s and %s are taken as different sessions", other, step.Session))
			return
		}
		byNumber[number] = step.Session
	}
}

func variablesOf(statements []Statement) map[string]bool {
	variables := map[string]bool{}
	for _, statement := range statements {
		if !strings.Contains(statement.SQL, "@") {
			continue
		}
		for _, match := range atWord.FindAllStringSubmatch(statement.SQL, -1) {
			variables[strings.ToLower(match[1])] = true
		}
	}
	return variables
}

func (s *Script) add(statement Statement) error {
	isStep := statement.Session != ""
	switch {
	case isStep && statement.Invariant:
		return errStepIsRule
	case isStep:
		s.Steps = append(s.Steps, statement)
	case statement.Expect != nil || statement.Node != 0 || statement.If != "" || statement.Catch != nil:
		return errSetupExpects
	case statement.Invariant:
		s.Invariants = append(s.Invariants, statement)
	case len(s.Steps) > 0:
		return errUnlabelled
	default:
		s.Setup = append(s.Setup, statement)
	}
	return nil
}

func (s *Script) checkNodes() error {
	nodes := map[string]int{}
	for _, step := range s.Steps {
		if known := nodes[step.Session]; known != 0 && step.Node != 0 && step.Node != known {
			return s.ErrorAt(step.Line, fmt.Errorf("%s is on node %d already, and a session cannot move", step.Session, known))
		}
		nodes[step.Session] = cmp.Or(step.Node, nodes[step.Session])
	}
	return nil
}
