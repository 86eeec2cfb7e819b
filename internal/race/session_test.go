package race

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/isocheck/isocheck/internal/sqltext"
)

func TestWhichStatementsAreHeld(t *testing.T) {
	// Each has whether it is private outside a transaction, and inside one, and whether a saved script needs it.
	for sql, want := range map[string][3]bool{
		"begin": {true, true, true}, "commit": {true, false, false}, "set autocommit = 1": {true, false, false},
		"set names utf8mb4": {true, true, false}, "set @a = 1": {true, true, true}, "savepoint a": {true, true, true},
		"set transaction isolation level serializable": {true, true, true}, "select 1": {true, true, false},
		"select * from information_schema.tables": {true, true, false}, "select take_coin()": {}, "do get_lock('a', 1)": {},
		"select 1; delete from t": {}, "select v from t": {}, "call p()": {},
	} {
		s := sqltext.Outline(sql)
		assert.Equal(t, want, [3]bool{isPrivate(s, false), isPrivate(s, true), isScripted(s)}, sql)
	}
}
