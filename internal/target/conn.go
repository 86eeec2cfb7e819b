package target

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-sql-driver/mysql"
)

const (
	connectTimeout = 8 * time.Second
	// replyTimeout is how long a server may take over a statement before it counts as hung.
	replyTimeout = 15 * time.Second
)

// conn is one driver connection, used without database/sql, whose pool would retry statements
// elsewhere and hand open transactions on.
type conn struct {
	config  *mysql.Config
	inner   driver.Conn
	socket  *socket
	timeout time.Duration // 0: none

	mu     sync.Mutex
	logged string // the driver tells the real I/O error only to its logger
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

func dial(ctx context.Context, config *mysql.Config) (*conn, error) {
	c := &conn{config: config, timeout: replyTimeout}
	own := config.Clone()
	own.Logger = c
	own.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		raw, err := new(net.Dialer).DialContext(ctx, network, address)
		c.socket = &socket{Conn: raw}
		return c.socket, err
	}
	connector, err := mysql.NewConnector(own)
	if err != nil {
		return nil, errAddress
	}
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	if c.inner, err = connector.Connect(ctx); errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("no answer in %s", connectTimeout)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot connect to %s: %w", display(config), c.translate(err))
	}
	return c, nil
}

// Print implements mysql.Logger.
func (c *conn) Print(v ...any) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(v) > 0 {
		c.logged = fmt.Sprint(v[len(v)-1])
	}
}

// connectionEnded reports whether an error number says that the server shut down or killed the session.
func connectionEnded(number int) bool {
	return slices.Contains([]int{1053, 1152, 1927, 2006, 2013, 3169, 4031}, number)
}

// lostError keeps the wording of its cause.
type lostError struct{ cause string }

func (e lostError) Error() string { return e.cause }
func (e lostError) Unwrap() error { return ErrLost }

func (c *conn) translate(err error) error {
	if known, ok := errors.AsType[*mysql.MySQLError](err); ok && !connectionEnded(int(known.Number)) {
		return &Error{Number: int(known.Number), Message: known.Message}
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

var rowless = regexp.MustCompile(`(?i)^\s*(insert|update|delete|replace)\b`)

// IsWrite reports whether a statement answers with a count of affected rows.
func IsWrite(statement string) bool { return rowless.MatchString(statement) }

// Exec runs a statement. Cancelling closes the connection.
func (c *conn) Exec(ctx context.Context, statement string) (result Result, err error) {
	var deadline time.Time
	if c.timeout > 0 {
		deadline = time.Now().Add(c.timeout)
	}
	if err = c.socket.SetDeadline(deadline); err == nil {
		if IsWrite(statement) && !strings.Contains(strings.ToLower(statement), "returning") {
			result, err = c.write(ctx, statement)
		} else {
			result, err = c.query(ctx, statement)
		}
	}
	if err != nil {
		return Result{}, c.translate(err)
	}
	return result, nil
}

func (c *conn) write(ctx context.Context, statement string) (Result, error) {
	reply, err := c.inner.(driver.ExecerContext).ExecContext(ctx, statement, nil)
	if err != nil {
		return Result{}, err
	}
	affected, err := reply.RowsAffected()
	return Result{Affected: affected}, err
}

func (c *conn) query(ctx context.Context, statement string) (result Result, err error) {
	rows, err := c.inner.(driver.QueryerContext).QueryContext(ctx, statement, nil)
	if err != nil {
		return result, err
	}
	if columns := rows.Columns(); len(columns) > 0 {
		result.Columns = columns
	}
	cells := make([]driver.Value, len(result.Columns))
	// A deadlock can come in the middle of a result, so only io.EOF ends it well.
	for err = rows.Next(cells); err == nil; err = rows.Next(cells) {
		row := make([]sql.NullString, len(cells))
		for i, cell := range cells {
			row[i] = sql.NullString{String: cellText(cell), Valid: cell != nil}
		}
		result.Rows = append(result.Rows, row)
	}
	if closing := rows.Close(); errors.Is(err, io.EOF) {
		err = closing
	}
	return result, err
}

func cellText(cell driver.Value) string {
	switch v := cell.(type) {
	case nil:
		return ""
	case []byte:
		return string(v)
	case int64:
		return strconv.FormatInt(v, 10)
	case float32:
		return strconv.FormatFloat(float64(v), 'f', -1, 32)
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	default:
		return fmt.Sprint(v)
	}
}

// Close says goodbye if it can do so at once. Nothing may be running on the connection.
func (c *conn) Close() {
	_ = c.socket.SetDeadline(time.Now().Add(time.Second))
	_ = c.inner.Close() // a connection that fails to close is as gone as one that closes
}

// once runs statements on a connection of their own, and returns the last one's result.
func once(ctx context.Context, config *mysql.Config, statements ...string) (result Result, err error) {
	c, err := dial(ctx, config)
	if err != nil {
		return result, err
	}
	defer c.Close()
	for i := 0; i < len(statements) && err == nil; i++ {
		result, err = c.Exec(ctx, statements[i])
	}
	return result, err
}

func quoteName(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }
