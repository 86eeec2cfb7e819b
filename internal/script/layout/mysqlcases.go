package layout

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/sqltext"
)

// This file turns the queries of a .test file into scripts. Such a file holds one case after another, and each
// drops what it made.

var (
	makesData     = regexp.MustCompile(`(?i)^(create|drop|alter|insert|replace|use|analyze|truncate)\b`)
	shapesSession = regexp.MustCompile(`(?i)^(begin|start|set|lock|xa|flush|savepoint|handler)\b`)
	makesObject   = regexp.MustCompile(`(?i)^(create|drop)\s+(?:or\s+replace\s+)?(?:view|procedure|function|database|schema|event|sequence)\b`)
	// lasting matches what a session sets for longer than one transaction.
	lasting = regexp.MustCompile(`(?i)^set\s+(session\b|local\b|@|\w+\s*=)`)
)

// cases parts the queries wherever nothing that they made is left. A later case starts with the earlier settings.
func (t *mysqltest) cases() (cases [][]*query) {
	var current, settings []*query
	schema, others, hasMade := &sqltext.Schema{}, 0, false
	for _, q := range t.queries {
		current = append(current, q)
		if q.errors == "" && q.sql != "" {
			schema.Apply(sqltext.Outline(q.sql))
		}
		if m := makesObject.FindStringSubmatch(start(q.sql)); m != nil && q.errors == "" {
			if strings.EqualFold(m[1], "create") {
				others++
			} else if others > 0 {
				others--
			}
		}
		if lasting.MatchString(q.sql) && q.refusal == nil && !strings.Contains(strings.ToLower(q.sql), "global") {
			settings = append(settings, q)
		}
		const mostCases = 500
		if isEmpty := len(schema.Tables) == 0 && others == 0; !isEmpty {
			hasMade = true
		} else if hasMade && len(cases) < mostCases {
			cases = append(cases, current)
			current, hasMade = slices.Clone(settings), false
		}
	}
	if hasMade || cases == nil {
		return append(cases, current)
	}
	last := &cases[len(cases)-1] // the rest only tidies up
	*last = append(*last, slices.DeleteFunc(current, func(q *query) bool { return slices.Contains(*last, q) })...)
	return cases
}

// feed takes as set-up what the default connection does before the sessions get going.
func feed(b *script.Builder, queries []*query) {
	var ends []string // the sessions whose statements must end before the next step
	inSetup, hasOthers := true, false
	for _, q := range queries {
		switch {
		case q.refusal != nil:
			b.Fail(q.line, q.refusal)
			continue
		case q.reaps != nil:
			ends = append(ends, q.connection)
			continue
		}
		hasOthers = hasOthers || q.afterConnect
		prepares := makesData.MatchString(q.sql) || !hasOthers && !shapesSession.MatchString(q.sql)
		inSetup = inSetup && q.connection == "default" && q.errors == "" && prepares
		session, remark := q.connection, ""
		switch number := errorNumber(q.errors); {
		case inSetup:
			session = ""
		case number != 0:
			remark = fmt.Sprintf("@expect error %d", number)
		case q.errors != "" && q.errors != "0":
			b.Assume(q.line, "the expected error "+q.errors+" is not checked")
		}
		b.Statement(q.line, session, q.sql, remark)
		b.Outwait(ends)
		ends = nil
		if !q.isSent && !inSetup {
			ends = []string{q.connection}
		}
	}
}
