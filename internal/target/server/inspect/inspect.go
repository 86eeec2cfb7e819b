// Package inspect explains a script on a real server, in the words that the reference engine uses.
//
// It looks from a session of its own, so that the script's transactions stay as they would be. Access
// paths come from EXPLAIN (plan.go). Locks come from performance_schema on MySQL 8 (locks.go). MySQL 5.7
// and MariaDB list only the locks that someone waits for (waits.go). Deadlocks come from InnoDB's status
// (status.go). Nothing is told of any session or database but the script's.
//
// No server shows its read views, or which record comes before a locked gap. The second is worked out
// from the rows that the script has had (keys.go), and left out where that is not certain.
package inspect

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/target"
)

// Conn is a connection.
type Conn interface {
	Exec(ctx context.Context, statement string) (target.Result, error)
}

// Inspector explains the steps of one script.
type Inspector struct {
	side     Conn
	database string
	product  semantics.Product
	warn     func(string)

	sessions     map[string]string // names, by connection id
	indexes      map[indexName]*index
	held         map[lock]bool
	waiting      map[string]bool // the lines of the waits that have been told
	waiters      []string        // the ids of those that waited after the last step
	lastDeadlock string
	lines        []string
}

// New returns an inspector that works on a connection of its own to the script's database.
func New(ctx context.Context, side Conn, database string, product semantics.Product, warn func(string)) (*Inspector, error) {
	in := &Inspector{
		side:     side,
		database: database,
		product:  product,
		warn:     warn,
		sessions: map[string]string{},
		indexes:  map[indexName]*index{},
	}
	// The script holds its locks while we look, so any wait of ours would be in vain.
	for _, statement := range []string{
		"set session transaction isolation level read uncommitted",
		"set innodb_lock_wait_timeout = 0, lock_wait_timeout = 0",
	} {
		if _, err := in.ask(ctx, statement); err != nil {
			return nil, err
		}
	}
	if !product.ListsAllLocks {
		warn("this server lists only the locks that someone waits for, and does not say whether the one " +
			"in the way covers a gap too, so --explain shows less than on MySQL 8")
	}
	return in, nil
}

// Join tells the inspector of one of the script's sessions.
func (in *Inspector) Join(id, name string) { in.sessions[id] = name }

// Take returns what has been noted since the last call, a line each.
func (in *Inspector) Take() []string {
	lines := in.lines
	in.lines = nil
	return lines
}

func (in *Inspector) note(format string, args ...any) {
	if line := fmt.Sprintf(format, args...); !slices.Contains(in.lines, line) {
		in.lines = append(in.lines, line)
	}
}

// AfterStep notes what has changed, once every statement has ended or waits. deadlocked says that
// one has ended as a victim.
func (in *Inspector) AfterStep(ctx context.Context, waiters []string, deadlocked bool) error {
	// The deadlock goes first, while the keys are still as they were before it.
	if deadlocked {
		if err := in.noteDeadlock(ctx); err != nil {
			return err
		}
	}
	in.waiters = waiters
	if err := in.readKeys(ctx); err != nil {
		return err
	}
	look := in.waitsOnly
	if in.product.ListsAllLocks {
		look = in.allLocks
	}
	waits, err := look(ctx, waiters)
	if err != nil {
		return err
	}
	above, err := in.waitsAboveInnoDB(ctx, waiters)
	told := in.waiting
	in.waiting = map[string]bool{}
	for _, line := range append(waits, above...) {
		in.waiting[line] = true
		if !told[line] {
			in.note("%s", line)
		}
	}
	return err
}

// row is a row of an answer, by the lower-case names of its columns. NULL is "".
type row map[string]string

// ask returns no rows if the server refuses the statement.
func (in *Inspector) ask(ctx context.Context, statement string) ([]row, error) {
	rows, err := rowsOf(in.side.Exec(ctx, statement))
	if target.Number(err) != 0 {
		return nil, nil
	}
	return rows, err
}

// askForLocks is ask, but it warns of a refusal, so that no lock is taken to be absent.
func (in *Inspector) askForLocks(ctx context.Context, statement string) ([]row, error) {
	rows, err := rowsOf(in.side.Exec(ctx, statement))
	if target.Number(err) != 0 {
		in.warn("--explain cannot show locks, since the server refuses to list them with " + err.Error())
		return nil, nil
	}
	return rows, err
}

func rowsOf(result target.Result, err error) ([]row, error) {
	var rows []row
	for _, cells := range result.Rows {
		r := row{}
		for i, name := range result.Columns {
			r[strings.ToLower(name)] = cells[i].String
		}
		rows = append(rows, r)
	}
	return rows, err
}
