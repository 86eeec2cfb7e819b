package explore

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/scenario"
)

// maxSessions keeps the number of serial orders within reach.
const maxSessions = 6

// program is a script taken apart into one transaction per session.
type program struct {
	script   *scenario.Script
	sessions []string
	// moves holds each session's statements, grouped so that those which touch nothing shared,
	// such as BEGIN, go with the next one that does.
	moves  [][][]scenario.Statement
	tables []string
	// generated are AUTO_INCREMENT columns. Their values are left out of comparisons, since an
	// aborted insert uses one up in any database.
	generated []string
}

var (
	begins    = regexp.MustCompile(`(?i)^(begin|start\s+transaction)\b`)
	ends      = regexp.MustCompile(`(?i)^(commit|rollback)(\s+work)?$`)
	sets      = regexp.MustCompile(`(?i)^set\b`)
	shared    = regexp.MustCompile(`(?i)\b(snapshot|select)\b`)
	forbidden = regexp.MustCompile(`(?i)^(create|alter|drop|truncate|rename|lock\s+tables?|unlock|flush|set\s+(session\s+|@@)?autocommit)\b`)
	creates   = regexp.MustCompile("(?i)^create\\s+table\\s+(?:if\\s+not\\s+exists\\s+)?(`[^`]+`|[^\\s(]+)")
	autoValue = regexp.MustCompile("(?i)[(,]\\s*`?(\\w+)`?\\s+[a-z]*int\\b(?:\\(\\d+\\))?[^,()]*\\bauto_increment\\b")
	variables = regexp.MustCompile(`(?i)\binto\s+(@\w+(?:\s*,\s*@\w+)*)`)
	inserts   = regexp.MustCompile(`(?i)^(insert|replace)\b`)
	locking   = regexp.MustCompile(`(?i)\b(for\s+(update|share)|share\s+mode)\b`)
)

func newProgram(script *scenario.Script) (*program, error) {
	p := &program{script: script, sessions: script.Sessions()}
	if n := len(p.sessions); n < 2 || n > maxSessions {
		return nil, fmt.Errorf("%s: explore takes from 2 to %d sessions, and this script has %d", script.File, maxSessions, n)
	}
	for _, statement := range script.Setup {
		m := creates.FindStringSubmatch(statement.SQL)
		if m == nil || slices.Contains(p.tables, m[1]) {
			continue
		}
		p.tables = append(p.tables, m[1])
		inserted := slices.ContainsFunc(script.Steps, func(s scenario.Statement) bool {
			return inserts.MatchString(s.SQL) && strings.Contains(s.SQL, strings.Trim(m[1], "`"))
		})
		if column := autoValue.FindStringSubmatch(statement.SQL); column != nil && inserted {
			p.generated = append(p.generated, strings.ToLower(column[1]))
		}
	}
	for _, session := range p.sessions {
		moves, err := p.transaction(session)
		if err != nil {
			return nil, err
		}
		p.moves = append(p.moves, moves)
	}
	return p, nil
}

// transaction returns a session's moves, with BEGIN and COMMIT added where the script leaves them out.
func (p *program) transaction(session string) (moves [][]scenario.Statement, err error) {
	var move []scenario.Statement
	begun, ended, line := false, false, 0
	for _, s := range p.script.Steps {
		if s.Session != session {
			continue
		}
		switch line = s.Line; {
		case ended || begun && begins.MatchString(s.SQL):
			err = errors.New("explore takes one transaction per session, and this statement is outside " + session + "'s first")
		case forbidden.MatchString(s.SQL):
			err = errors.New("this statement would end the transaction, so explore cannot take it")
		case !begun && !begins.MatchString(s.SQL) && !sets.MatchString(s.SQL):
			move = append(move, scenario.Statement{Session: session, SQL: "begin", Line: line})
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", p.script.File, line, err)
		}
		begun, ended, move = begun || !sets.MatchString(s.SQL), ends.MatchString(s.SQL), append(move, s)
		if !begins.MatchString(s.SQL) && !sets.MatchString(s.SQL) || shared.MatchString(s.SQL) {
			moves, move = append(moves, move), nil
		}
	}
	if !ended {
		moves = append(moves, append(move, scenario.Statement{Session: session, SQL: "commit", Line: line}))
	}
	return moves, nil
}

// isPlainRead reports whether a move is a SELECT that asks for no lock.
func isPlainRead(move []scenario.Statement) bool {
	sql := move[len(move)-1].SQL
	return strings.HasPrefix(strings.ToLower(sql), "select") && !locking.MatchString(sql)
}
