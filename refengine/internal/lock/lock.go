// Package lock is the lock manager for tables, records and gaps.
//
// As in InnoDB, one lock structure covers any number of records of one page in one mode. That
// shows from outside: structures fix the order of each queue, and their count is part of the
// weight by which a deadlock's victim is chosen. Here each index is one page.
package lock

import (
	"slices"
)

// Subject is the table or record that a queue belongs to.
type Subject interface {
	// Describe gives the columns of performance_schema.data_locks that name the subject.
	Describe() (table, index, data string)
	// Interval gives the keys that a lock of this kind covers, such as (10, 20].
	Interval(Kind) string
}

// Page groups the queues whose locks may share a structure.
type Page struct{ _ byte }

// Queue holds the locks on one table or record, oldest structure first.
type Queue struct {
	Subject  Subject
	Page     *Page // nil for a table
	Supremum bool  // the pseudo-record after the last one, which has only a gap
	Locks    []*Lock
}

// Lock is one lock structure.
type Lock struct {
	Owner   *Owner
	Mode    Mode
	Kind    Kind
	Waiting bool
	Queues  []*Queue // a waiting lock has exactly one
	page    *Page
	order   uint64
	first   [2]*Queue // backs Queues while it is short
}

// Owner is a transaction, as the lock manager knows it.
type Owner struct {
	Name      string
	Locks     []*Lock
	Waiting   *Lock
	UndoCount int
	Victim    bool // chosen to end a deadlock
	// NoGaps is set below repeatable-read, and Replacing during a statement that overwrites duplicates.
	NoGaps, Replacing bool
	// Wake is called when a wait ends, by a grant or otherwise.
	Wake func()

	blocker *Owner // under OneEdge, the edge of the wait-for graph
}

// Weight measures what rolling the owner back would undo.
func (o *Owner) Weight() int { return o.UndoCount + len(o.Locks) }

// Manager grants locks and finds deadlocks.
type Manager struct {
	// OneEdge: the wait-for graph has only each waiter's first blocker, and the victim is
	// the lightest of the whole cycle.
	OneEdge bool
	// OnDeadlock, if set, is told each cycle before its victim is woken.
	OnDeadlock func(cycle []*Owner, victim *Owner)
	structures uint64
}

// Status is the answer to a request.
type Status uint8

// The answers.
const (
	Held    Status = iota // no new lock was needed
	Granted               // a new lock was granted
	Blocked               // another owner is in the way; the caller may Enqueue
)

// Holds reports whether the owner has a lock on q that covers the request.
func (q *Queue) Holds(o *Owner, mode Mode, kind Kind) bool {
	for _, l := range q.Locks {
		if l.Owner == o && l.covers(mode, kind) {
			return true
		}
	}
	return false
}

// Try grants a lock if nothing blocks it. An implicit request only checks: the change that
// follows it is the lock.
func (m *Manager) Try(o *Owner, q *Queue, mode Mode, kind Kind, implicit bool) Status {
	if kind != InsertIntention && q.Holds(o, mode, kind) {
		return Held
	}
	for _, l := range q.Locks {
		if l.Blocks(o, mode, kind, q.Supremum) {
			return Blocked
		}
	}
	if implicit {
		return Held
	}
	m.Grant(o, q, mode, kind)
	return Granted
}

// Grant adds a lock without looking for conflicts.
func (m *Manager) Grant(o *Owner, q *Queue, mode Mode, kind Kind) {
	if q.Supremum {
		kind = NextKey
	}
	if kind != Table && !slices.ContainsFunc(q.Locks, func(l *Lock) bool { return l.Waiting }) {
		for _, l := range o.Locks {
			if l.page == q.Page && l.Mode == mode && l.Kind == kind && !l.Waiting {
				q.add(l)
				return
			}
		}
	}
	q.add(m.structure(o, q, mode, kind))
}

func (m *Manager) structure(o *Owner, q *Queue, mode Mode, kind Kind) *Lock {
	m.structures++
	l := &Lock{Owner: o, Mode: mode, Kind: kind, page: q.Page, order: m.structures}
	l.Queues = l.first[:0]
	o.Locks = append(o.Locks, l)
	return l
}

func (q *Queue) add(l *Lock) {
	if slices.Contains(q.Locks, l) {
		return
	}
	at := len(q.Locks)
	for at > 0 && q.Locks[at-1].order > l.order {
		at--
	}
	q.Locks = slices.Insert(q.Locks, at, l)
	l.Queues = append(l.Queues, q)
}

// Enqueue queues a blocked request and resolves any deadlock that it closes. Afterwards the
// owner is Waiting, or the Victim, or has been granted the lock by another victim's leaving.
func (m *Manager) Enqueue(o *Owner, q *Queue, mode Mode, kind Kind) {
	l := m.structure(o, q, mode, kind)
	l.Waiting, o.Waiting = true, l
	q.add(l)
	o.blocker = m.Blockers(o)[0].Owner
	m.resolveDeadlocks(o)
}

// Blockers returns the locks ahead of the owner's waiting request that it must wait for.
func (m *Manager) Blockers(o *Owner) []*Lock {
	var blockers []*Lock
	request := o.Waiting
	q := request.Queues[0]
	for _, l := range q.Locks[:slices.Index(q.Locks, request)] {
		if l.Blocks(o, request.Mode, request.Kind, q.Supremum) {
			blockers = append(blockers, l)
		}
	}
	return blockers
}

// CancelWait withdraws the owner's waiting request.
func (m *Manager) CancelWait(o *Owner) {
	if l := o.Waiting; l != nil {
		o.Waiting = nil
		o.Locks = without(o.Locks, l)
		m.release(l)
	}
}

// ReleaseAll ends the owner's locks, as at the end of its transaction.
func (m *Manager) ReleaseAll(o *Owner) {
	o.Waiting = nil
	for len(o.Locks) > 0 {
		last := o.Locks[len(o.Locks)-1]
		o.Locks = o.Locks[:len(o.Locks)-1]
		m.release(last)
	}
}

// ReleaseIf ends the owner's granted locks that match.
func (m *Manager) ReleaseIf(o *Owner, match func(*Lock) bool) {
	for at := len(o.Locks) - 1; at >= 0; at-- {
		if l := o.Locks[at]; match(l) {
			o.Locks = slices.Delete(o.Locks, at, at+1)
			m.release(l)
		}
	}
}

// Unlock ends the owner's lock on one record. The structure stays, and still weighs.
func (m *Manager) Unlock(o *Owner, q *Queue, mode Mode) {
	for _, l := range q.Locks {
		if l.Owner == o && l.Mode == mode {
			q.Locks = without(q.Locks, l)
			l.Queues = without(l.Queues, q)
			m.grantWaiters(q.waiters(nil))
			return
		}
	}
}

func (m *Manager) release(l *Lock) {
	var waiters []*Lock
	for _, q := range l.Queues {
		q.Locks = without(q.Locks, l)
		waiters = q.waiters(waiters)
	}
	slices.SortFunc(waiters, func(a, b *Lock) int { return int(a.order) - int(b.order) })
	m.grantWaiters(waiters)
}

func (q *Queue) waiters(list []*Lock) []*Lock {
	for _, l := range q.Locks {
		if l.Waiting {
			list = append(list, l)
		}
	}
	return list
}

func (m *Manager) grantWaiters(waiters []*Lock) {
	for _, l := range waiters {
		if l.Owner.Waiting != l {
			continue
		}
		if blockers := m.Blockers(l.Owner); len(blockers) == 0 {
			l.endWait()
		} else if m.OneEdge && blockers[0].Owner != l.Owner.blocker {
			l.Owner.blocker = blockers[0].Owner
			m.resolveDeadlocks(l.Owner)
		}
	}
}

func (l *Lock) endWait() {
	l.Waiting, l.Owner.Waiting = false, nil
	l.Owner.Wake()
}

// SplitGap is called when a record is inserted before next: whoever locked the gap keeps both halves.
func (m *Manager) SplitGap(inserted, next *Queue) {
	for _, l := range next.Locks {
		if l.Kind == NextKey || l.Kind == Gap {
			m.Grant(l.Owner, inserted, l.Mode, Gap)
		}
	}
}

// MergeGap is called when a record is removed: its locks pass to the gap that takes its place.
func (m *Manager) MergeGap(removed, next *Queue) {
	for _, l := range removed.Locks {
		// Below repeatable-read, only the locks of duplicate checks guard a gap.
		checkMode := S
		if l.Owner.Replacing {
			checkMode = X
		}
		if l.Kind != InsertIntention && (!l.Owner.NoGaps || l.Mode == checkMode) {
			m.Grant(l.Owner, next, l.Mode, Gap)
		}
	}
}

// Discard drops the locks on a removed record. Its waiters wake, and search again.
func (q *Queue) Discard() {
	for _, l := range q.Locks {
		l.Queues = without(l.Queues, q)
		if l.Waiting {
			l.endWait()
		}
	}
	q.Locks = nil
}

func without[T comparable](list []T, item T) []T {
	if at := slices.Index(list, item); at >= 0 {
		return slices.Delete(list, at, at+1)
	}
	return list
}
