package exec

import (
	"slices"
	"strings"
	"time"

	"github.com/isocheck/isocheck/refengine/internal/eval"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
	"github.com/isocheck/isocheck/refengine/internal/value"
)

// epoch is what NOW() gives at virtual time zero.
var epoch = time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)

// UserVariables implements eval.Session.
func (s *Session) UserVariables() map[string]value.Value { return s.variables }

// Clock implements eval.Session.
func (s *Session) Clock() time.Time { return epoch.Add(s.Scheduler.Now()) }

// Sleep implements eval.Session.
func (s *Session) Sleep(d time.Duration) { s.Scheduler.Sleep(d) }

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
		return value.Bool(s.foreignKeys), nil
	case "innodb_lock_wait_timeout":
		return value.Int(int64(s.lockWait / time.Second)), nil
	case "lock_wait_timeout":
		return value.Int(int64(s.metadataWait / time.Second)), nil
	case "innodb_snapshot_isolation":
		return value.Bool(s.snapshotCheck), nil
	case "version":
		return value.String(s.Design.Version), nil
	case "last_insert_id":
		return value.Int(s.lastInsertID), nil
	case "row_count":
		return value.Int(s.rowCount), nil
	default:
		return value.Null, sqlerr.NotModelled("the variable @@%s", name)
	}
}

func (s *Session) set(st *sql.Set) error {
	for _, setting := range st.Settings {
		if err := new(eval.Scope).Bind(setting.Value); err != nil {
			return err
		}
		v := s.env.Eval(setting.Value)
		if s.env.Err != nil {
			return s.env.Err
		}
		if setting.User {
			s.variables[setting.Name] = v
		} else if err := s.setSystem(setting, v); err != nil {
			return err
		}
	}
	return nil
}

func (s *Session) setSystem(setting sql.Setting, v value.Value) error {
	text := strings.ToUpper(v.String())
	choice := slices.Index([]string{"0", "1", "OFF", "ON"}, text)
	on, valid := choice%2 == 1, choice >= 0
	var change func()
	switch setting.Name {
	case "transaction_isolation", "tx_isolation":
		level := slices.Index(levelNames, text)
		return s.characterize(setting, v, level >= 0, func(c *characteristics) { c.level = Level(level) })
	case "transaction_read_only", "tx_read_only":
		return s.characterize(setting, v, valid, func(c *characteristics) { c.readOnly = on })
	case "autocommit":
		if on && !s.autocommit {
			if err := s.commit(); err != nil {
				return err
			}
		}
		change = func() { s.autocommit = on }
	case "foreign_key_checks":
		change = func() { s.foreignKeys = on }
	case "innodb_snapshot_isolation":
		if !strings.Contains(s.Design.Version, "MariaDB") {
			return sqlerr.NotModelled("innodb_snapshot_isolation, except as ref:mariadb")
		}
		change = func() { s.snapshotCheck = on }
	case "innodb_lock_wait_timeout":
		valid, change = v.Kind() == value.KindInt, func() { s.lockWait = seconds(v) }
	case "lock_wait_timeout":
		valid, change = v.Kind() == value.KindInt, func() { s.metadataWait = seconds(v) }
	case "names":
		if !strings.HasPrefix(text, "UTF8") {
			return sqlerr.NotModelled("connections in the character set %s", v)
		}
		return nil
	default:
		return sqlerr.NotModelled("setting @@%s", setting.Name)
	}
	if !valid {
		return badValue(setting, v)
	}
	change()
	return nil
}

func seconds(v value.Value) time.Duration {
	return time.Duration(min(max(v.Int(), 1), 1<<30)) * time.Second
}

func badValue(setting sql.Setting, v value.Value) error {
	return sqlerr.New(sqlerr.BadVariableValue, "Variable '%s' can't be set to the value of '%s'", setting.Name, v)
}

func (s *Session) characterize(setting sql.Setting, v value.Value, valid bool, change func(*characteristics)) error {
	switch {
	case !valid:
		return badValue(setting, v)
	case setting.NextOnly && s.trx != nil:
		return sqlerr.New(sqlerr.InTransaction, "Transaction characteristics can't be changed while a transaction is in progress")
	case !setting.NextOnly:
		change(&s.defaults)
	}
	change(&s.next)
	return nil
}
