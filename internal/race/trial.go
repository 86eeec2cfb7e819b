package race

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/isocheck/isocheck/internal/race/proxy"
	"github.com/isocheck/isocheck/internal/search"
)

// trial is one interleaving in progress.
type trial struct {
	*Application
	ctx       context.Context // for Close
	variation search.Variation
	requests  []*request
	exits     chan *request
	// owners has the request that last used each connection.
	owners map[*proxy.Conn]*request
	// running are at the server, and answered have replies that are held back.
	running, answered []*sent
	// doubtful arrived while it was not known whose they are.
	doubtful  []*proxy.Statement
	log       log
	start     snapshot
	began     time.Time
	broken    bool // a move has failed, so the requests may never end
	unsettled bool // a tidying statement has ended since the server was last asked who waits
}

// request is one command's progress.
type request struct {
	search.Request
	index   int
	process *process // nil until its first move
	held    []*proxy.Statement
	moves   int
	// stalled: it is silent, and presumably waits inside the application for another request.
	ended, stalled bool
}

// sent is a statement that has been let go.
type sent struct {
	*proxy.Statement
	owner *request // nil for one that is private
	entry *entry
	// isTidying marks one that comes after its request has ended, whose reply is not held.
	isTidying bool
}

func (s subject) Start(ctx context.Context, v search.Variation) (search.Play, error) {
	if v.Later {
		if _, err := s.passUntil(ctx, nil, 1100*time.Millisecond); err != nil {
			return nil, err
		}
	}
	t := &trial{Application: s.Application, ctx: ctx, variation: v, owners: map[*proxy.Conn]*request{}, began: time.Now()}
	t.exits = make(chan *request, search.MaxRequests)
	for i := range s.Config.Requests {
		t.requests = append(t.requests, &request{index: i})
	}
	if err := s.setUp(ctx, false); err != nil {
		return nil, err
	}
	var err error
	t.start, err = s.takeSnapshot(ctx, v.Record)
	return t, err
}

// A request that spins until another has moved must give way, and one that never ends must be given up.
const (
	movesBeforeGivingWay = 40
	mostMoves            = 2000
)

func (t *trial) Free() []int {
	var free, modest []int
	for _, r := range t.requests {
		if r.process != nil && len(r.held) == 0 {
			continue
		}
		free = append(free, r.index)
		if r.moves < movesBeforeGivingWay || r.process == nil || !t.othersUnderWay(r) {
			modest = append(modest, r.index)
		}
	}
	if modest == nil {
		return free
	}
	return modest
}

func (t *trial) othersUnderWay(r *request) bool {
	return slices.ContainsFunc(
		t.requests,
		func(other *request) bool { return other != r && other.process != nil && !other.ended },
	)
}

func (t *trial) State() string { return "" }

func (t *trial) Move(ctx context.Context, index int) (search.Footprint, error) {
	footprint, err := t.move(ctx, t.requests[index])
	if err == nil {
		err = t.breakStandstill(ctx)
	}
	t.broken = err != nil
	return footprint, err
}

func (t *trial) move(ctx context.Context, r *request) (footprint search.Footprint, err error) {
	if r.moves++; r.moves > mostMoves {
		return footprint, inconclusive("The request %s sent %d statements and did not end.", nameOf(r.index), mostMoves)
	}
	if r.process == nil {
		if r.process, err = t.shell.start(t.Requests[r.index], func() { t.exits <- r }); err != nil {
			return footprint, err
		}
		if err := t.await(ctx, r); err != nil || len(r.held) == 0 {
			return footprint, t.orDeliver(ctx, err)
		}
	}
	statement := r.held[0]
	r.held = r.held[1:]
	for _, table := range statement.Outline.Tables {
		t.named[strings.ToLower(table.Name)] = true
	}
	isRead := statement.Outline.IsPlainRead()
	if shape := statement.Outline.Shape(); isRead && !slices.Contains(t.reads, shape) {
		t.reads = append(t.reads, shape)
	}
	if err := t.noteSending(ctx); err != nil {
		return footprint, err
	}
	s := t.send(statement, r)
	if err := t.settle(ctx, s); err != nil {
		return footprint, err
	}
	isAlone := len(t.answered) == 1 && t.answered[0] == s && s.Answer.Error == nil
	err = t.deliver(ctx)
	// Only plain reads are known to commute. One that ends a request may hand something over in the application.
	footprint.Known = isRead && isAlone && len(t.remedy.ForUpdate) == 0 && len(r.held) > 0 && t.firstStalled() == nil
	return footprint, err
}

func (t *trial) orDeliver(ctx context.Context, err error) error {
	if err != nil {
		return err
	}
	return t.deliver(ctx)
}

func (t *trial) send(statement *proxy.Statement, owner *request) *sent {
	s := &sent{Statement: statement, owner: owner, entry: t.log.add(statement, owner, t.sessionOf(statement.Conn))}
	t.running = append(t.running, s)
	statement.Send(t.orderFor(statement, t.variation.SpreadIDs))
	return s
}

// deliver hands over the replies that are due, one at a time, and lets each request run to its next statement.
func (t *trial) deliver(ctx context.Context) error {
	for {
		// A request that has ended may have left a transaction, whose rollback wakes others.
		if err := t.settle(ctx, nil); err != nil || len(t.answered) == 0 {
			return err
		}
		s := t.answered[0]
		t.answered = t.answered[1:]
		s.Deliver()
		if err := t.await(ctx, s.owner); err != nil {
			return err
		}
		if next := t.firstStalled(); s.owner.ended && next != nil {
			if err := t.await(ctx, next); err != nil {
				return err
			}
		}
	}
}

func (t *trial) firstStalled() *request {
	if at := slices.IndexFunc(t.requests, func(r *request) bool { return r.stalled }); at >= 0 {
		return t.requests[at]
	}
	return nil
}

// breakStandstill waits for as long as all that are under way wait. Only a timeout of theirs can end that.
func (t *trial) breakStandstill(ctx context.Context) error {
	deadline := time.Now().Add(t.Timeout)
	isStuck := func() bool {
		return t.othersUnderWay(nil) && !slices.ContainsFunc(t.requests, func(r *request) bool { return len(r.held) > 0 })
	}
	for isStuck() {
		happened, err := t.handleEvent(ctx, t.firstStalled(), time.Until(deadline))
		if err == nil && !happened {
			err = t.errHung()
		}
		t.resolveDoubts(t.firstStalled())
		if err := t.orDeliver(ctx, err); err != nil {
			return err
		}
	}
	return nil
}

func (t *trial) errHung() error {
	return inconclusive("The application hung: no request sent a statement or ended in %s; --timeout allows more. %s",
		t.Timeout, t.hide(t.log.lastSteps()))
}

// Close lets what is left of the requests run freely, so that the application is idle for the next play.
func (t *trial) Close() error {
	if t.broken {
		return nil
	}
	for _, s := range t.answered {
		s.Deliver()
	}
	for _, s := range t.doubtful {
		t.pass(s)
	}
	for _, r := range t.requests {
		for _, s := range r.held {
			t.pass(s)
		}
	}
	for _, r := range t.requests {
		if r.process == nil {
			continue
		}
		if ended, err := t.passUntil(t.ctx, r.process.done, t.Timeout); !ended {
			return cmp.Or(err, t.errHung())
		}
	}
	return nil
}
