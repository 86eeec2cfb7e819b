package exec

import (
	"slices"

	"github.com/isocheck/isocheck/refengine/internal/catalog"
	"github.com/isocheck/isocheck/refengine/internal/lock"
	"github.com/isocheck/isocheck/refengine/internal/mdl"
	"github.com/isocheck/isocheck/refengine/internal/sql"
	"github.com/isocheck/isocheck/refengine/internal/sqlerr"
)

func (s *Session) lockMetadata(name string, mode mdl.Mode, duration mdl.Duration) error {
	manager, owner := &s.Server.metadata, &s.metadata
	manager.Acquire(mdl.Ticket{Owner: owner, Name: name, Mode: mode, Duration: duration})
	if owner.Waiting != nil {
		s.explainMetadataWait()
		s.park(s.metadataWait)
	}
	gaveUp, victim := owner.Waiting != nil, owner.Victim
	if owner.Victim = false; gaveUp {
		manager.CancelWait(owner)
	}
	return s.waitError(victim, gaveUp)
}

func (s *Session) table(name string) (*catalog.Table, error) {
	if t := s.tables[name]; t != nil {
		return t, nil
	}
	return nil, sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", name)
}

// mayWrite waits out any global read lock, and keeps a new one away for the duration.
func (s *Session) mayWrite(duration mdl.Duration) error {
	switch {
	case s.trx != nil && s.trx.readOnly || s.trx == nil && s.next.readOnly:
		return sqlerr.New(sqlerr.ReadOnly, "Cannot execute statement in a READ ONLY transaction")
	case s.globalReadLock:
		return sqlerr.New(sqlerr.GlobalReadLocked, "Can't execute the query because you have a conflicting read lock")
	default:
		return s.lockMetadata(mdl.Global, mdl.IntentionExclusive, duration)
	}
}

// confined checks a use of a table against the session's LOCK TABLES.
func (s *Session) confined(name, alias string, write bool) error {
	at := slices.IndexFunc(s.lockedTables, func(l sql.TableLock) bool { return l.Table == name && l.Alias == alias })
	switch {
	case at < 0:
		return sqlerr.New(sqlerr.TableNotLocked, "Table '%s' was not locked with LOCK TABLES", alias)
	case write && !s.lockedTables[at].Write:
		return sqlerr.New(sqlerr.TableReadLocked, "Table '%s' was locked with a READ lock and can't be updated", alias)
	default:
		return nil
	}
}

// openTable takes the metadata locks that a statement needs, and returns the table.
func (s *Session) openTable(name, alias string, write bool) (*catalog.Table, error) {
	var err error
	switch {
	case s.lockedTables != nil:
		err = s.confined(name, alias, write)
	case write:
		if err = s.mayWrite(mdl.Statement); err == nil {
			err = s.lockMetadata(name, mdl.SharedWrite, mdl.Transaction)
		}
	default:
		if err = s.lockMetadata(name, mdl.SharedRead, mdl.Transaction); err == nil {
			err = s.holdOpen(name, mdl.Statement)
		}
	}
	if err != nil {
		return nil, err
	}
	return s.table(name)
}

// holdOpen marks a table as in use by a reader, which FLUSH TABLES waits for.
func (s *Session) holdOpen(name string, duration mdl.Duration) error {
	return s.lockMetadata(name, mdl.IntentionExclusive, duration)
}

func (s *Session) lockTables(st *sql.LockTables) error {
	s.unlockTables()
	for _, l := range st.Tables {
		if err := s.lockWholeTable(l); err != nil {
			s.rollback()
			s.unlockTables()
			return err
		}
	}
	s.lockedTables = st.Tables
	return nil
}

func (s *Session) lockWholeTable(l sql.TableLock) error {
	mode, storageMode, enter := mdl.SharedReadOnly, lock.S, func(d mdl.Duration) error { return s.holdOpen(l.Table, d) }
	if l.Write {
		mode, storageMode, enter = mdl.SharedNoReadWrite, lock.X, s.mayWrite
	}
	if err := enter(mdl.LockedTables); err != nil {
		return err
	}
	if err := s.lockMetadata(l.Table, mode, mdl.LockedTables); err != nil {
		return err
	}
	t, err := s.table(l.Table)
	if err != nil || s.autocommit {
		return err
	}
	// InnoDB takes a table lock of its own only when autocommit is off.
	s.begin()
	return s.lockTable(t, storageMode)
}

func (s *Session) unlockTables() {
	s.lockedTables = nil
	s.Server.metadata.Release(&s.metadata, mdl.LockedTables)
}

func (s *Session) unlockAll() (err error) {
	if s.lockedTables != nil {
		err = s.commit()
	}
	s.unlockTables()
	s.globalReadLock = false
	s.Server.metadata.Release(&s.metadata, mdl.GlobalReadLock)
	return err
}

// lockGlobally is FLUSH TABLES WITH READ LOCK: it stops new writes, waits for open tables, then stops commits.
func (s *Session) lockGlobally() error {
	if s.lockedTables != nil {
		return sqlerr.New(sqlerr.LockedTables, "Can't execute the given command because you have active locked tables")
	}
	err := s.lockMetadata(mdl.Global, mdl.Shared, mdl.GlobalReadLock)
	for _, t := range s.sortedTables() {
		if err == nil && s.Design.GlobalLockFlushes {
			err = s.lockMetadata(t.Name, mdl.Shared, mdl.Statement)
		}
	}
	if err == nil {
		err = s.lockMetadata(mdl.Commit, mdl.Shared, mdl.GlobalReadLock)
	}
	if s.globalReadLock = err == nil; err != nil {
		s.Server.metadata.Release(&s.metadata, mdl.GlobalReadLock)
	}
	return err
}
