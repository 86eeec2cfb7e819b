package sqltext

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var (
	versionMark = regexp.MustCompile(`/\*(M?)!(\d{5,6})?`)
	// In a hint every quote must be closed, or servers disagree on where the hint ends.
	closedQuotes = regexp.MustCompile("^(?:[^'\"`]|'[^']*'|\"[^\"]*\"|`[^`]*`)*$")
)

// Versions returns the versions at which the reading of a text may change.
func Versions(text string) []int {
	var versions []int
	for _, mark := range versionMark.FindAllStringSubmatch(text, -1) {
		if version, err := strconv.Atoi(mark[2]); err == nil {
			versions = append(versions, version)
		}
	}
	return versions
}

// comment reads what starts with /*: a comment, an optimizer hint or a versioned comment.
func (l *lexer) comment() error {
	body, after, closed := strings.Cut(l.rest[2:], "*/")
	isVersioned := l.at("/*!") || l.at("/*M!") && l.MariaDB
	switch {
	case !closed:
		return ErrSyntax
	case l.inVersioned || isVersioned && strings.Contains(body+"*", "/*"):
		return fmt.Errorf("%w a comment inside a versioned comment", ErrDoubtful)
	case l.at("/*+") && !closedQuotes.MatchString(body):
		return fmt.Errorf("%w a hint with an open quote", ErrDoubtful)
	case l.at("/*T!"):
		return fmt.Errorf("%w a comment for TiDB", ErrDoubtful)
	}
	if isVersioned {
		mark := versionMark.FindStringSubmatch(l.rest)
		if len(mark[2]) == 6 && !l.MariaDB {
			return fmt.Errorf("%w a version of six digits", ErrDoubtful)
		}
		if l.runs(mark[2], mark[1] == "M") {
			l.take(len(mark[0]))
			l.inVersioned = true
			return nil
		}
	}
	l.rest = after
	return nil
}

// runs reports whether a versioned comment counts as code.
func (l *lexer) runs(digits string, forMariaDB bool) bool {
	version, _ := strconv.Atoi(digits) // with no digits it always runs
	// MariaDB passes over what is meant for MySQL 5.7 and later.
	if l.MariaDB && !forMariaDB && version >= 50700 && version <= 99999 {
		return false
	}
	return version <= l.Version
}
