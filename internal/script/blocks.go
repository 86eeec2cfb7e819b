package script

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// aside is a comment or a line of prose that names a session.
type aside struct {
	mention
	line   int
	text   string
	before int  // the statement that follows it
	isBare bool // it is a heading in the strict form
}

// blocks gives each unlabelled statement the session of the heading above it.
type blocks struct {
	*Script
	current  string
	sessions []string // so far
	// firstLabel is the first statement that names its own session, and hasHeadings whether any heading is sure.
	firstLabel  int
	hasHeadings bool
}

var makesTables = regexp.MustCompile(`(?i)^(create|drop|use|/\*!)`)

// marksSetup matches the end of a heading such as "session 0 (set-up)".
var marksSetup = regexp.MustCompile(`(?i)([(（\[]|[:,–—-]\s)\s*(set[- ]?up|init\w*|prepar\w+|准备|初始化)\W*$`)

func (s *Script) applyHeadings(statements []Statement, asides []aside) {
	b := blocks{Script: s, hasHeadings: slices.ContainsFunc(asides, func(a aside) bool { return a.isBare })}
	b.firstLabel = slices.IndexFunc(statements, func(s Statement) bool { return s.Session != "" && s.Session != setupSession })
	for i := range statements {
		statement := &statements[i]
		for ; len(asides) > 0 && asides[0].before <= i; asides = asides[1:] {
			b.read(asides[0], statement, i)
		}
		if statement.Session == "" {
			statement.Session = b.current
		}
		if statement.Session != "" && statement.Session != setupSession && len(b.sessions) <= MaxSessions {
			b.sessions = append(
				slices.DeleteFunc(b.sessions, func(s string) bool { return sameSession(s, statement.Session) }),
				statement.Session,
			)
		}
	}
}

func sessionKey(session string) string { return strings.ToLower(strings.ReplaceAll(session, " ", "")) }

func sameSession(a, b string) bool { return sessionKey(a) == sessionKey(b) }

// read takes an aside as a heading or not, and says so where that is a guess.
func (b *blocks) read(a aside, next *Statement, at int) {
	if len(b.sessions) == 0 && marksSetup.MatchString(a.text) {
		b.current = setupSession
		return
	}
	if a.isBare {
		b.current = a.session
		return
	}
	// Above the set-up, and in a script of labelled statements, prose about sessions is only prose.
	inSetup := len(b.sessions) == 0 && (b.current == "" || b.current == setupSession)
	if inSetup && (makesTables.MatchString(next.SQL) || b.firstLabel >= at && !b.hasHeadings) {
		return
	}
	session := b.resolve(a.session)
	switch {
	case a.isHeading && session == "":
		b.Assume(a.line, fmt.Sprintf("%s does not say which session it means, so it is taken as a remark", quote(a.text)))
	case a.isHeading:
		if !a.isSure && next.Session == "" && !sameSession(session, b.current) {
			b.Assume(a.line, fmt.Sprintf("%s is taken as a heading, so what follows runs in %s", quote(a.text), session))
		}
		b.current = session
	case next.Session == "" && !inSetup && b.current != "" && !sameSession(session, b.current):
		b.Assume(a.line, fmt.Sprintf("%s is taken as a remark, so what follows still runs in %s", quote(a.text), b.current))
	}
}

// resolve returns the session that prose means, by the name under which it is known already.
func (b *blocks) resolve(session string) string {
	if session == otherSession {
		return b.other()
	}
	if slices.ContainsFunc(b.sessions, func(known string) bool { return sameSession(known, session) }) {
		return session
	}
	if at := slices.IndexFunc(b.sessions, func(known string) bool { return numberOf(known) == numberOf(session) }); at >= 0 {
		return b.sessions[at]
	}
	return session
}

func (b *blocks) other() string {
	switch len(b.sessions) {
	case 0:
		return "session 1"
	case 1:
		return fmt.Sprintf("session %d", numberOf(b.sessions[0])+1)
	case 2:
		return b.sessions[0] // the last one is the current
	default:
		return ""
	}
}

// quote shows the start of a user's text in a message.
func quote(text string) string {
	const most = 60
	if runes := []rune(text); len(runes) > most {
		text = string(runes[:most]) + "…"
	}
	return `"` + text + `"`
}
