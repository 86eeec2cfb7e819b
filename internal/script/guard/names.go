package guard

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/sqltext"
)

// place is where in a statement a token stands. It decides what a.b means: in
//
//	select shop.id from t as shop join shop.orders on shop.id = 1, shop.items
//
// the first and the third are columns of the alias, and the other two are another database's tables.
type place uint8

const (
	amongTables  place = iota // a.b is a table of the database a; this is also the answer in doubt
	inExpression              // a.b is a column of the table a
	inJoinCondition
)

// clause is the state inside one pair of parentheses.
type clause struct {
	place   place
	isQuery bool // it holds a SELECT or a write, and so may have FROM, WHERE and the like
}

// walker follows the clauses of a statement. Only reserved words lead into an expression, so no
// name can be mistaken for one.
type walker struct {
	sqltext.Tokens
	stack     []clause
	verb      string // of the outermost query
	hasSelect bool
}

func (w *walker) top() *clause { return &w.stack[len(w.stack)-1] }

func (w *walker) step(i int) {
	token, before, c := w.At(i), w.At(i-1), w.top()
	outermost := len(w.stack) == 1
	switch {
	case token.Is("("):
		w.open(outermost)
	case token.Is(")") && !outermost:
		w.stack = w.stack[:len(w.stack)-1]
	case token.Is(",") && c.place == inJoinCondition:
		c.place = amongTables
	case token.Is("select"), token.Is("do", "set") && i == 0, token.Is("update") && before.Is("key"):
		w.begin(token, inExpression)
	case token.Is("insert", "replace") && c.place != amongTables: // the string functions
	case token.Is("insert", "replace", "update", "delete") && !before.Is("on", "or", "for"):
		w.begin(token, amongTables)
	case token.Is("table", "references"):
		c.place = amongTables
	case c.isQuery:
		w.stepInQuery(i)
	}
}

func (w *walker) open(outermost bool) {
	inner := clause{place: w.top().place}
	inserts := outermost && (w.verb == "insert" || w.verb == "replace")
	switch {
	case inner.place == inJoinCondition:
		inner.place = inExpression
	case inner.place == amongTables && inserts && !w.hasSelect:
		inner.place = inExpression // a list of columns or values
	case inner.place == amongTables:
		inner.isQuery = w.top().isQuery // joins in parentheses
	}
	w.stack = append(w.stack, inner)
}

func (w *walker) begin(verb sqltext.Token, first place) {
	*w.top() = clause{place: first, isQuery: true}
	if len(w.stack) == 1 && w.verb == "" {
		w.verb = verb.Text
	}
}

func (w *walker) stepInQuery(i int) {
	token, before, c := w.At(i), w.At(i-1), w.top()
	switch {
	case token.Is("straight_join") && c.place == inExpression: // the modifier of SELECT
	case token.Is("from", "join", "straight_join", "using", "into"):
		c.place = amongTables
	case token.Is("where", "having"):
		c.place = inExpression
	case token.Is("by") && before.Is("order", "group") && !w.At(i-2).Is("for"): // not an index hint's
		c.place = inExpression
	case token.Is("set") && len(w.stack) == 1 && w.verb != "select":
		c.place = inExpression
	case token.Is("on") && c.place == amongTables:
		c.place = inJoinCondition
	}
}

// mention is a name that stands before a dot, where it may be a database's.
type mention struct {
	name   string
	isCall bool
}

func isName(t sqltext.Token) bool {
	return t.Kind == sqltext.Word || t.Kind == sqltext.Name || t.Kind == sqltext.String
}

// mentions returns the names that a statement may use as databases.
func (w *walker) mentions() []mention {
	var databases []mention
	var columnOwners []string
	tables := map[string]bool{}
	middle := -1 // the b of the last a.b.c
	for i, token := range w.Tokens {
		w.step(i)
		if !isName(token) || w.At(i-1).Is("@@") || w.At(i-1).Is(".") && w.At(i-3).Is("@@") {
			continue
		}
		if !w.At(i + 1).Is(".") {
			if w.top().place == amongTables {
				tables[strings.ToLower(token.Text)] = true
			}
			continue
		}
		switch after := w.At(i + 3); {
		case i == middle:
		case w.At(i + 2).Is("*"):
		case after.Is("."):
			middle = i + 2
			databases = append(databases, mention{name: token.Text, isCall: w.At(i + 5).Is("(")})
		case w.top().place == amongTables || w.namesSequence(i):
			databases = append(databases, mention{name: token.Text})
		case after.Is("("):
			databases = append(databases, mention{name: token.Text, isCall: true})
		default:
			columnOwners = append(columnOwners, token.Text)
		}
	}
	// As a second line of defence, a column's table must be one that the statement names.
	for _, owner := range columnOwners {
		if !tables[strings.ToLower(owner)] {
			databases = append(databases, mention{name: owner})
		}
	}
	return databases
}

// namesSequence reports whether a name inside an expression is that of one of MariaDB's sequences.
func (w *walker) namesSequence(i int) bool {
	if i < 2 {
		return false
	}
	lead := w.Tokens[i-2:]
	return lead.StartWith("nextval|lastval|setval (") || lead.StartWith("value for")
}

var plainName = regexp.MustCompile(`^[\w$]+$`)

// checkNames refuses a statement that names another database, unless it only looks at the server's own.
func (g *guard) checkNames(ts tokens) error {
	w := walker{Tokens: ts, stack: []clause{{}}}
	w.hasSelect = slices.ContainsFunc(ts, func(t sqltext.Token) bool { return t.Is("select", "table") })
	mentions := w.mentions()
	wrapsSelect := ts.StartWith("with|(|explain") && w.verb == "select"
	onlyReads := ts.StartWith("select|set|do|show|desc|describe") || wrapsSelect
	for _, m := range mentions {
		name := strings.ToLower(m.name)
		isNamed := func(database string) bool { return strings.EqualFold(database, name) }
		exists := slices.ContainsFunc(g.databases, isNamed)
		switch {
		case name == "information_schema":
		case (name == "performance_schema" || name == "sys") && onlyReads:
		// A server may hide a database in which we can only call routines, and it maps odd names to others.
		case exists || m.isCall || !plainName.MatchString(name) && !g.isHarmlessOdd(name):
			return fmt.Errorf("it may not name the database %q", m.name)
		}
	}
	return nil
}

// isHarmlessOdd reports whether a name that is not plain cannot be another spelling of a database's.
func (g *guard) isHarmlessOdd(name string) bool {
	isOdd := func(database string) bool { return !plainName.MatchString(database) }
	return !strings.ContainsAny(name, "#@İı") && !slices.ContainsFunc(g.databases, isOdd)
}
