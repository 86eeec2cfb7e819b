package server

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/isocheck/isocheck/internal/sqltext"
	"github.com/isocheck/isocheck/internal/target"
)

// replyTimeout is how long a server may take over a statement before it counts as hung.
const replyTimeout = 15 * time.Second

// conn is one driver connection.
type conn struct {
	node    *node
	inner   driver.Conn
	socket  *socket
	timeout time.Duration // 0: none

	closing sync.Once
	mu      sync.Mutex
	logged  string // the driver tells the real I/O error only to its logger
}

// socket can cut itself right after a write.
type socket struct {
	net.Conn
	cutAfterWrite atomic.Bool
}

func (s *socket) Write(p []byte) (int, error) {
	n, err := s.Conn.Write(p)
	if s.cutAfterWrite.Load() {
		_ = s.Close() // the read that follows reports it
	}
	return n, err
}

// Print implements mysql.Logger.
func (c *conn) Print(v ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(v) > 0 {
		c.logged = fmt.Sprint(v[len(v)-1])
	}
}

// lostError keeps the wording of its cause.
type lostError struct{ cause string }

func (e lostError) Error() string { return e.cause }
func (e lostError) Unwrap() error { return target.ErrLost }

func (c *conn) translate(err error) error {
	if known, ok := errors.AsType[*mysql.MySQLError](err); ok && !target.EndsConnection(int(known.Number)) {
		return &target.Error{Number: int(known.Number), Message: known.Message}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case strings.Contains(c.logged, "i/o timeout"):
		return lostError{fmt.Sprintf("the server gave no answer in %s", c.timeout)}
	case c.logged != "":
		return lostError{"connection lost: " + c.logged}
	default:
		return lostError{err.Error()}
	}
}

// Exec runs a statement. Cancelling closes the connection.
func (c *conn) Exec(ctx context.Context, statement string) (target.Result, error) {
	var deadline time.Time
	if c.timeout > 0 {
		deadline = time.Now().Add(c.timeout)
	}
	if err := c.socket.SetDeadline(deadline); err != nil {
		return target.Result{}, c.translate(err)
	}
	send := c.query
	if sqltext.CountsRows(statement) {
		send = c.write
	}
	result, err := send(ctx, statement)
	if err != nil {
		result, err = target.Result{}, c.translate(err)
	}
	c.node.meter.answered(err)
	return result, err
}

func (c *conn) write(ctx context.Context, statement string) (target.Result, error) {
	reply, err := c.inner.(driver.ExecerContext).ExecContext(ctx, statement, nil)
	if err != nil {
		return target.Result{}, err
	}
	affected, err := reply.RowsAffected()
	return target.Result{Affected: affected}, err
}

func (c *conn) query(ctx context.Context, statement string) (result target.Result, err error) {
	rows, err := c.inner.(driver.QueryerContext).QueryContext(ctx, statement, nil)
	if err != nil {
		return result, err
	}
	if columns := rows.Columns(); len(columns) > 0 {
		result.Columns = columns
	}
	keepNumbersAsText(rows)
	cells := make([]driver.Value, len(result.Columns))
	// A deadlock can come in the middle of a result, so only io.EOF ends it well.
	for err = rows.Next(cells); err == nil; err = rows.Next(cells) {
		row := make([]sql.NullString, len(cells))
		for i, cell := range cells {
			row[i] = sql.NullString{String: cellText(cell), Valid: cell != nil}
		}
		result.Rows = append(result.Rows, row)
	}
	closing := rows.Close()
	if errors.Is(err, io.EOF) {
		return result, closing
	}
	return result, err
}

func cellText(cell driver.Value) string {
	switch v := cell.(type) {
	case nil:
		return ""
	case []byte:
		return string(v)
	default:
		return fmt.Sprint(v)
	}
}

// Close says goodbye if it can do so at once. Nothing may be running on the connection.
func (c *conn) Close() {
	c.closing.Do(c.node.meter.closed)
	_ = c.socket.SetDeadline(time.Now().Add(time.Second))
	_ = c.inner.Close() // a connection that fails to close is as gone as one that closes
}
