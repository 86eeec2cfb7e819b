package session

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/isocheck/isocheck/refengine/internal/flavor"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/sqlmode"
	"github.com/isocheck/isocheck/refengine/internal/store"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// epoch is what NOW() gives at virtual time zero.
var epoch = time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)

// levelNames is in the order of store.Level.
var levelNames = []string{"READ-UNCOMMITTED", "READ-COMMITTED", "REPEATABLE-READ", "SERIALIZABLE"}

// UserVariables implements eval.Session.
func (s *Session) UserVariables() map[string]value.Value { return s.variables }

// Clock implements eval.Session.
func (s *Session) Clock() time.Time { return epoch.Add(s.server.config.Scheduler.Now()) }

// Sleep implements eval.Session.
func (s *Session) Sleep(d time.Duration) { s.server.config.Scheduler.Sleep(d) }

// SetLastInsertID implements eval.Session.
func (s *Session) SetLastInsertID(id int64) { s.lastInsertID = id }

// NextSerial implements eval.Session.
func (s *Session) NextSerial() int64 {
	s.server.serial++
	return s.server.serial
}

// SystemVariable implements eval.Session.
func (s *Session) SystemVariable(name string) (value.Value, error) {
	switch name {
	case "transaction_isolation", "tx_isolation":
		return value.String(levelNames[s.defaults.level]), nil
	case "transaction_read_only", "tx_read_only":
		return value.Bool(s.defaults.readOnly), nil
	case "autocommit":
		return value.Bool(s.autocommit), nil
	case "foreign_key_checks":
		return value.Bool(s.thread.ForeignKeyChecks), nil
	case "innodb_lock_wait_timeout":
		return value.Int(int64(s.thread.LockWait / time.Second)), nil
	case "lock_wait_timeout":
		return value.Int(int64(s.metadataWait / time.Second)), nil
	case "innodb_snapshot_isolation":
		return value.Bool(s.thread.SnapshotCheck), nil
	case "max_allowed_packet":
		return value.Int(int64(s.server.config.Flavor.MaxPacket)), nil
	case "version":
		return value.String(s.server.config.Flavor.Version), nil
	case "auto_increment_increment":
		return value.Int(s.ids.Gap + 1), nil
	case "auto_increment_offset":
		return value.Int(s.ids.Shift + 1), nil
	case "last_insert_id":
		return value.Int(s.lastInsertID), nil
	case "row_count":
		return value.Int(s.rowCount), nil
	case "found_rows":
		return value.Int(s.foundRows), nil
	case "pseudo_thread_id":
		return value.Int(int64(s.thread.Number)), nil
	case "sql_mode":
		return value.String(s.mode.String()), nil
	default:
		return s.inertVariable(name)
	}
}

// set computes all the values, and then assigns them.
func (s *Session) set(st *sql.Set) error {
	result, err := s.query(st)
	for i := 0; i < len(st.Settings) && err == nil; i++ {
		a := assignment{st.Settings[i], result.Rows[0][i]}
		if a.Default {
			a.value, err = s.server.newSession("").SystemVariable(a.Name)
		}
		switch {
		case err != nil:
		case a.User:
			s.variables[a.Name] = a.value
		default:
			err = s.setSystem(a)
		}
	}
	return err
}

// assignment is a system variable with its new value.
type assignment struct {
	sql.Setting
	value value.Value
}

func (a assignment) text() string { return strings.ToUpper(a.value.String()) }

func (a assignment) badValue() error {
	return sqlerr.New(sqlerr.BadVariableValue, "Variable '%s' can't be set to the value of '%s'", a.Name, a.value)
}

func (a assignment) toSwitch(variable *bool) error {
	switch a.text() {
	case "1", "ON":
		*variable = true
	case "0", "OFF":
		*variable = false
	default:
		return a.badValue()
	}
	return nil
}

func (a assignment) toSeconds(variable *time.Duration) error {
	if a.value.Kind() != value.KindInt {
		return a.badValue()
	}
	const mostSeconds = 1 << 30
	*variable = time.Duration(min(max(a.value.Int(), 1), mostSeconds)) * time.Second
	return nil
}

func (a assignment) toSeriesPart(lessOne *int64) error {
	if a.value.Kind() != value.KindInt {
		return a.badValue()
	}
	*lessOne = min(max(a.value.Int(), 1), math.MaxUint16) - 1
	return nil
}

func (a assignment) toLevel(variable *store.Level) error {
	level := slices.Index(levelNames, a.text())
	if level < 0 {
		return a.badValue()
	}
	*variable = store.Level(level)
	return nil
}

func (a assignment) toMode(variable *sqlmode.Mode) error {
	mode, err := sqlmode.Parse(a.text())
	if err == nil {
		*variable = mode
	}
	return err
}

func (s *Session) setSystem(a assignment) error {
	switch a.Name {
	case "transaction_isolation", "tx_isolation":
		return s.setCharacteristic(a, func(c *characteristics) error { return a.toLevel(&c.level) })
	case "transaction_read_only", "tx_read_only":
		return s.setCharacteristic(a, func(c *characteristics) error { return a.toSwitch(&c.readOnly) })
	case "autocommit":
		return s.setAutocommit(a)
	case "foreign_key_checks":
		return a.toSwitch(&s.thread.ForeignKeyChecks)
	case "innodb_snapshot_isolation":
		if !s.server.config.Flavor.Has(flavor.HasSnapshotVariable) {
			return sqlerr.NotModelled("innodb_snapshot_isolation, except as ref:mariadb")
		}
		return a.toSwitch(&s.thread.SnapshotCheck)
	case "innodb_lock_wait_timeout":
		return a.toSeconds(&s.thread.LockWait)
	case "lock_wait_timeout":
		return a.toSeconds(&s.metadataWait)
	case "auto_increment_increment":
		return a.toSeriesPart(&s.ids.Gap)
	case "auto_increment_offset":
		return a.toSeriesPart(&s.ids.Shift)
	case "sql_mode":
		return a.toMode(&s.mode)
	default:
		return s.setInert(a)
	}
}

// setAutocommit also commits, when it turns autocommit on.
func (s *Session) setAutocommit(a assignment) error {
	var on bool
	if err := a.toSwitch(&on); err != nil {
		return err
	}
	if on && !s.autocommit {
		if err := s.commit(); err != nil {
			return err
		}
	}
	s.autocommit = on
	return nil
}

// setCharacteristic changes the next transaction, and unless that is all that was asked, later ones too.
func (s *Session) setCharacteristic(a assignment, change func(*characteristics) error) error {
	next := s.next
	if err := change(&next); err != nil {
		return err
	}
	if a.NextOnly && s.transaction.isOpen() {
		return sqlerr.New(sqlerr.InTransaction,
			"Transaction characteristics can't be changed while a transaction is in progress")
	}
	s.next = next
	if a.NextOnly {
		return nil
	}
	return change(&s.defaults)
}
