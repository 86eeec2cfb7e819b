package audit

import (
	"bytes"
	"cmp"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/querylog"
	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/sqltext"
)

// This file reads a log a statement at a time. Only the first of each shape is outlined, so that gigabytes take seconds.

// logReader's maps are all bounded.
type logReader struct {
	app         *Application
	fingerprint sqltext.Fingerprint
	shapes      map[string]*shape
	connections map[uint64]*connection
	known       map[string]*Transaction
	ddl         map[string][]script.Statement // by database
	key         []byte
	newest      uint64 // of the threads
	// These count what was not kept.
	rolledBack, unfinished, overflow, cut int
}

const mostShapes, mostTransactions, mostConnections, mostDDL = 20_000, 5000, 20_000, 20_000

// shape is one line of the application.
type shape struct {
	*sqltext.Statement
	id int
	// keyAt is which of its literals picks the row that it locks, or -1.
	keyAt int
}

// statement is one use of a shape.
type statement struct {
	*shape
	sql, key string
}

// ReadLog reads a general or a slow log. It returns nil if the file is neither.
func ReadLog(r io.Reader) (*Application, error) {
	l := &logReader{
		app: &Application{}, shapes: map[string]*shape{}, connections: map[uint64]*connection{},
		known: map[string]*Transaction{}, ddl: map[string][]script.Statement{},
	}
	isLog, err := querylog.Read(r, l.take)
	if err != nil || !isLog {
		return nil, err
	}
	l.closeAll()
	l.leave(l.rolledBack, coverage.Entry{Name: "rolled-back transactions", Reason: "a rollback changes nothing"})
	l.leave(l.unfinished, coverage.Entry{Name: "unfinished transactions", Reason: "the log shows no end"})
	l.leave(l.overflow, coverage.Doubt("statements", "the log has too many shapes to keep apart"))
	l.leave(l.cut, coverage.Doubt("statements", "at most 1 MB of one is read"))
	l.app.ddl = l.ddl
	l.app.name()
	return l.app, nil
}

func (l *logReader) leave(count int, e coverage.Entry) {
	if e.Count = count; count > 0 {
		l.app.Left.Add(e)
	}
}

func (l *logReader) closeAll() {
	for _, thread := range slices.Sorted(maps.Keys(l.connections)) {
		l.connections[thread].close(false)
	}
	clear(l.connections)
}

func (l *logReader) take(e querylog.Entry) {
	if e.Kind == querylog.Restart || len(l.connections) > mostConnections {
		l.closeAll()
	}
	c := l.connections[e.Thread]
	if c != nil && e.Kind == querylog.Connect { // its id has come round again
		c.close(false)
	}
	if c == nil || e.Kind == querylog.Connect {
		// A slow log does not say when a connection opens, but ids only grow.
		isNew := e.Kind == querylog.Connect || e.Kind == querylog.Use && e.Thread > l.newest
		c, l.newest = &connection{logReader: l, mayBeRequest: isNew}, max(l.newest, e.Thread)
		l.connections[e.Thread] = c
	}
	switch e.Kind {
	case querylog.Connect, querylog.Use:
		c.database = e.Text
	case querylog.Quit:
		c.close(true)
		delete(l.connections, e.Thread)
	case querylog.Reset:
		c.close(true)
		*c = connection{logReader: l, database: c.database, mayBeRequest: true}
	case querylog.Query:
		l.query(c, e)
	}
}

func (l *logReader) query(c *connection, e querylog.Entry) {
	l.fingerprint.Read(e.Text)
	if e.IsCut {
		l.cut++
		return
	}
	// A packet can hold several statements.
	if bytes.IndexByte(bytes.TrimRight(l.fingerprint.Key, ";"), ';') >= 0 && !bytes.HasPrefix(l.fingerprint.Key, []byte("create ")) {
		for _, part := range sqltext.Outline(e.Text).Parts() {
			l.fingerprint.Read(part)
			l.single(c, part)
		}
		return
	}
	l.single(c, e.Text)
}

func (l *logReader) single(c *connection, text string) {
	s := l.shapeOf(text)
	switch {
	case s == nil:
		l.overflow++
	case s.Tokens.StartWith("use"):
		c.database = s.Tokens.At(1).Text
	default:
		if s.Verb == sqltext.Define && len(l.ddl[c.database]) < mostDDL && s.Tokens.StartWith("create|alter|drop|rename") {
			l.ddl[c.database] = append(l.ddl[c.database], script.Statement{SQL: text})
		}
		used := statement{shape: s, sql: text}
		if s.keyAt >= 0 && s.keyAt < len(l.fingerprint.Literals) {
			used.key = l.fingerprint.Literals[s.keyAt]
		}
		c.add(used, requestIn(l.fingerprint.Comments))
	}
}

func (l *logReader) shapeOf(text string) *shape {
	if known := l.shapes[string(l.fingerprint.Key)]; known != nil {
		return known
	}
	s := &shape{Statement: sqltext.Outline(text), id: len(l.shapes), keyAt: -1}
	// What these do lies in their values, or in names that never repeat.
	namesSomething := s.Verb == sqltext.Define || s.Verb == sqltext.Savepoint || s.Verb == sqltext.RollbackTo
	if namesSomething || s.Autocommit != sqltext.Untouched || s.SetsTransaction {
		return s
	}
	if len(l.shapes) == mostShapes {
		return nil
	}
	if at := slices.IndexFunc(s.Conditions(), sqltext.Condition.Pins); at >= 0 && !s.IsPlainRead() {
		var before sqltext.Fingerprint
		before.Read(text[:s.Conditions()[at].Values[0][0].Start])
		s.keyAt = len(before.Literals)
	}
	// Its tokens are kept only as far as they say what kind it is.
	const kept = 3
	light := *s.Statement
	s.Statement = &sqltext.Statement{
		Tokens: slices.Clone(light.Tokens[:min(kept, len(light.Tokens))]), Verb: light.Verb, Exact: light.Exact, Shared: light.Shared,
		Tables: light.Tables, Lock: light.Lock, Chains: light.Chains,
	}
	l.shapes[string(l.fingerprint.Key)] = s
	return s
}

// request is what a statement's comment says of where it comes from.
type request struct{ name, id string }

// requestIn reads the comments of sqlcommenter, Rails and marginalia, such as controller='carts',action='add'.
func requestIn(comments []string) (r request) {
	var controller, action, route string
	for _, comment := range comments {
		for pair := range strings.SplitSeq(comment, ",") {
			at := strings.IndexAny(pair, "=:")
			if at < 0 {
				continue
			}
			switch value := strings.Trim(pair[at+1:], "' "); strings.TrimSpace(pair[:at]) {
			case "controller", "job", "file":
				controller = value
			case "action":
				action = value
			case "route":
				route = value
			case "traceparent":
				r.id = value[:min(len(value), len("00-")+32)] // the trace, without the span
			case "request_id", "correlation_id", "trace_id":
				r.id = value
			}
		}
	}
	r.name = cmp.Or(controller, route)
	if action != "" {
		r.name += "#" + action
	}
	return r
}
