package layout

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/script"
)

// This file reads the .test files of MySQL's and MariaDB's suites. There a statement ends before the next line is
// read, if need be by timing out. One that follows send ends before its reap.

var connects = regexp.MustCompile(`(?i)^\s*(--\s?)?connect\s*\(?\s*\w+\s*,`)

func isMysqltest(file string, lines []string) bool {
	hasCommand := func(line string) bool {
		return strings.HasPrefix(line, "--source ") || strings.HasPrefix(line, "--echo")
	}
	return slices.ContainsFunc(
		lines,
		func(line string) bool { return connects.MatchString(script.PlainSpaces(start(line))) },
	) ||
		filepath.Ext(file) == ".test" && slices.ContainsFunc(lines, hasCommand)
}

// query is a statement on one connection.
type query struct {
	line            int
	connection, sql string
	errors          string // the argument of --error
	afterConnect    bool
	isSent          bool
	// In place of SQL, it may hold the end of a statement that was sent, or a directive that cannot be played.
	reaps   *query
	refusal error
}

// mysqltest is a test file being read.
type mysqltest struct {
	*page
	queries          []*query
	delimiter        string
	connection       string
	names            map[string]string // of the open connections: their sessions, since a name can be used again
	uses             map[string]int
	sent             map[string]*query
	variables        map[string]string
	errors           string // for the next statement
	sendsNext        bool
	depth, linesRead int // of blocks
}

func (p *page) readMysqltest() *mysqltest {
	p.uses("mysqltest")
	t := &mysqltest{
		page: p, delimiter: ";", connection: "default", names: map[string]string{"default": "default"},
		uses: map[string]int{}, sent: map[string]*query{}, variables: map[string]string{},
	}
	t.readUntil(len(p.lines))
	return t
}

func (t *mysqltest) readUntil(end int) {
	for ; t.at < end; t.at++ {
		switch line := strings.TrimSpace(t.lines[t.at]); {
		case t.readFence(line):
		case t.hasFences && !t.inFence() || line == "" || line[0] == '#' || line == "{":
		case t.readBlock(line), t.skipsDocument(line):
		case strings.HasPrefix(line, "--"):
			t.run(t.number(), strings.TrimSpace(line[2:]), true)
		default:
			t.readDelimited()
		}
	}
}

var opensDocument = regexp.MustCompile(`^(--\s*)?(perl|write_file|append_file)\b`)

// skipsDocument passes over a directive whose text runs to a line EOF.
func (t *mysqltest) skipsDocument(line string) bool {
	if !opensDocument.MatchString(line) {
		return false
	}
	t.refuseDirective(t.number(), line)
	for t.at < len(t.lines) && strings.TrimSpace(t.lines[t.at]) != "EOF" {
		t.at++
	}
	return true
}

// refuse keeps the case in hand from being played.
func (t *mysqltest) refuse(line int, why error) {
	t.queries = append(t.queries, &query{line: line, refusal: why})
}

func (t *mysqltest) refuseDirective(line int, text string) {
	t.refuse(line, fmt.Errorf("mysqltest's %q has no counterpart in a script", clip(strings.TrimLeft(text, "- "))))
}

// readDelimited reads commands up to their delimiters, until one ends its line.
func (t *mysqltest) readDelimited() {
	var text strings.Builder
	line, quote := t.number(), byte(0)
	for ; t.at < len(t.lines); t.at++ {
		for rest := t.lines[t.at]; rest != "" && (quote != 0 || rest[0] != '#'); {
			size := 1
			switch c := rest[0]; {
			case quote == 0 && strings.HasPrefix(rest, t.delimiter):
				rest = rest[len(t.delimiter):]
				t.run(line, strings.TrimSpace(text.String()), false)
				text.Reset()
				line = t.number()
				continue
			case quote != 0 && c == '\\':
				size = min(2, len(rest))
			case c == quote:
				quote = 0
			case quote == 0 && strings.IndexByte("'\"`", c) >= 0 && !isEcho(text.String()):
				quote = c
			}
			text.WriteString(rest[:size])
			rest = rest[size:]
		}
		if strings.TrimSpace(text.String()) == "" {
			return
		}
		text.WriteByte('\n')
	}
	t.run(line, strings.TrimSpace(text.String()), false)
}

func isEcho(text string) bool { return strings.HasPrefix(strings.TrimSpace(start(text)), "echo") }

var (
	command = regexp.MustCompile(`(?s)^(\w*)\s*(.*)$`)
	// These only shape the test's output, or wait for what a play waits for anyway.
	cosmetic = regexp.MustCompile(`^(echo|(en|dis)able_\w+|replace_(column|result|regex|numeric_round)|sorted_result|` +
		`(vertical|horizontal)_results|(real_)?sleep|result_format|lowercase_result|skip_if_hypergraph|end)$`)
	harmlessInclude = regexp.MustCompile(`have_|not_|no_|count_sessions|wait_|big_test|force_|default_|maybe_`)
	beyondScripts   = regexp.MustCompile(`^(if|while|exec|system|shutdown_server|change_user|reset_connection|sync_\w+|` +
		`\w+_file|die)$`)
	variable = regexp.MustCompile(`\$\w+`)
)

func (t *mysqltest) run(line int, text string, dashed bool) {
	if quote := strings.IndexAny(text+"'", "'\"`‘“"); quote > 0 {
		text = script.PlainSpaces(text[:quote]) + text[quote:]
	}
	m := command.FindStringSubmatch(text)
	name, argument := strings.ToLower(m[1]), m[2]
	if dashed && name != "delimiter" {
		argument = strings.TrimSuffix(argument, ";")
	}
	switch {
	case text == "" || cosmetic.MatchString(name):
	case beyondScripts.MatchString(name) || name == "source" && strings.Contains(argument, "mysqld"):
		t.refuseDirective(line, text)
	case name == "source":
		if !harmlessInclude.MatchString(argument) {
			t.Assume(line, argument+" is not read, and is taken to change nothing")
		}
	case name == "connect" || name == "connection" || name == "disconnect" || name == "dirty_close":
		connection, _, _ := strings.Cut(strings.Trim(t.expand(line, argument), "() "), ",")
		t.switchTo(line, name, strings.TrimSpace(connection))
	case name == "error":
		t.errors = argument
	case name == "delimiter" && argument != "":
		t.delimiter = argument
	case name == "let":
		left, value, _ := strings.Cut(argument, "=")
		t.variables["$"+strings.Trim(left, "$ ")] = strings.TrimSpace(value)
		if known, has := t.variables[strings.TrimSpace(value)]; has {
			t.variables["$"+strings.Trim(left, "$ ")] = known
		}
	case name == "inc":
		t.count(argument, 1)
	case name == "dec":
		t.count(argument, -1)
	case name == "reap":
		t.reap(line)
	case name == "send" || name == "send_eval":
		t.sendsNext = true
		t.add(line, t.expandIf(name == "send_eval", line, argument))
	case name == "eval" || strings.HasPrefix(name, "query"):
		t.add(line, t.expandIf(name == "eval", line, argument))
	case !dashed:
		t.add(line, text)
	}
}

func (t *mysqltest) expandIf(evaluates bool, line int, text string) string {
	if !evaluates {
		return text
	}
	return t.expand(line, text)
}

func (t *mysqltest) expand(line int, text string) string {
	return variable.ReplaceAllStringFunc(text, func(name string) string {
		value, known := t.variables[name]
		isPort := strings.Contains(name, "MYPORT") || strings.Contains(name, "MYSOCK")
		if !isPort && (!known || strings.HasPrefix(value, "`") || strings.HasPrefix(value, "query_get_value")) {
			t.refuse(line, fmt.Errorf("%s has no value that is known before the test runs", name))
		}
		return value
	})
}

func (t *mysqltest) switchTo(line int, how, name string) {
	switch {
	case how == "connect":
		t.uses[name]++
		t.names[name] = notInName.ReplaceAllString(name, "_") + strings.Repeat("_", t.uses[name]-1)
		t.connection = t.names[name]
	case t.names[name] == "":
		t.refuse(line, fmt.Errorf("no connection %q is open here", name))
	case how == "connection":
		t.connection = t.names[name]
	default:
		t.hangUp(line, t.names[name])
		delete(t.names, name)
	}
}

var (
	opensTransaction = regexp.MustCompile(`(?i)^(begin|start\s+transaction)\b`)
	endsTransaction  = regexp.MustCompile(`(?i)^(commit|rollback)(\s+work)?$`)
	setsAutocommit   = regexp.MustCompile(`(?i)^set\b.*\bautocommit\s*=\s*(0|off)?`)
	locksTables      = regexp.MustCompile(`(?i)^(un)?lock\s+table|^flush\b.*\block`)
)

// hangUp adds the steps that free what a connection still holds.
func (t *mysqltest) hangUp(line int, connection string) {
	isOpen, manual, hasLocks := false, false, false
	for _, q := range t.queries {
		if q.connection != connection || q.sql == "" {
			continue
		}
		if m := setsAutocommit.FindStringSubmatch(q.sql); m != nil {
			manual = m[1] != ""
		}
		if m := locksTables.FindStringSubmatch(q.sql); m != nil {
			hasLocks = m[1] == ""
		}
		ended := endsTransaction.MatchString(q.sql) || errorNumber(q.errors) == errorNumbers["ER_LOCK_DEADLOCK"]
		isOpen = !ended && (isOpen || manual || opensTransaction.MatchString(q.sql))
	}
	if isOpen {
		t.queries = append(t.queries, &query{line: line, connection: connection, sql: "rollback"})
	}
	if hasLocks {
		t.queries = append(t.queries, &query{line: line, connection: connection, sql: "unlock tables"})
	}
}

// ofHarness matches what only serves the suite: its checks of the error log, and its wish for short waits.
var ofHarness = regexp.MustCompile(`(?i)^(call\s+mtr\.|set\s+(global\s+|@@global\.)(innodb_)?lock_wait_timeout\b|` +
	`set\s+@\w+\s*=\s*@@(global\.)?(innodb_)?lock_wait_timeout$|set\s+debug_sync\s*=\s*.reset.$)`)

func (t *mysqltest) add(line int, sql string) {
	if sql == "" {
		return // a bare send is for the next statement
	}
	if ofHarness.MatchString(start(sql)) {
		t.errors, t.sendsNext = "", false
		return
	}
	if strings.Contains(strings.ToLower(start(sql)), "debug_sync") {
		t.refuse(line, fmt.Errorf("DEBUG_SYNC stops a debug build inside a statement, which a script cannot do"))
	}
	q := &query{line: line, connection: t.connection, sql: sql, errors: t.errors, afterConnect: len(t.uses) > 0, isSent: t.sendsNext}
	t.queries = append(t.queries, q)
	if t.sendsNext {
		t.sent[t.connection] = q
	}
	t.errors, t.sendsNext = "", false
}

func (t *mysqltest) reap(line int) {
	q := t.sent[t.connection]
	if q == nil {
		t.refuse(line, fmt.Errorf("%s has sent nothing to reap", t.connection))
		return
	}
	q.errors = cmp.Or(t.errors, q.errors)
	t.errors = ""
	delete(t.sent, t.connection)
	t.queries = append(t.queries, &query{line: line, connection: t.connection, reaps: q})
}
