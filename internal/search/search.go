package search

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/isocheck/isocheck/internal/script/play"
)

// Options bound a search.
type Options struct {
	// Limit is the most plays, apart from serial orders, which test nothing. Enough, if not 0, is the most once an unsafe interleaving is known.
	Limit, Enough int
	Seed          uint64
	// Played is called after each play, and Found with the first unsafe interleaving. Either may be nil.
	Played func()
	Found  func(*Example)
	// Curing, if not nil, is called as the search for a cure begins.
	Curing func()
}

// ForCures returns the options for trying remedies, each of which one unsafe interleaving refutes.
func (o Options) ForCures() Options {
	if o.Curing != nil {
		o.Curing()
	}
	o.Enough, o.Found = 1, nil
	return o
}

// explorer builds the graph of a subject's states. It takes the paths with few context switches first,
// since most races need only one or two.
type explorer struct {
	Options
	subject Replayer
	goal    Goal
	random  *rand.Rand

	root     *node
	known    map[string]*node // by Play.State
	frontier [][]branch       // by the number of context switches
	mixed    int              // plays with a context switch
	strayed  int              // replays that went another way
	result   Result
}

// branch is a move that may not have been tried yet.
type branch struct {
	from *node
	move int
}

// Search plays a subject's interleavings. If the context ends, it returns what it has with the error.
func Search(ctx context.Context, subject Subject, goal Goal, options Options) (Result, error) {
	s := &explorer{Options: options, random: rand.New(rand.NewPCG(options.Seed, 3)), known: map[string]*node{}}
	s.subject, s.goal = Replayer{subject}, goal
	s.result.Inside = OutOfReach
	err := s.run(ctx)
	s.result.ByRole = goal.Masked()
	if s.root != nil {
		err = cmp.Or(err, ctx.Err())
		err = cmp.Or(err, s.shortenExamples(ctx))
		s.root.tally().fill(&s.result)
		s.result.Switches = s.root.switchesCovered()
	}
	if errors.Is(err, ErrUnsteady) {
		s.result.Unsteady = err.Error()
		s.result.Exhaustive = false
		return s.result, nil
	}
	return s.result, err
}

func (s *explorer) run(ctx context.Context) error {
	first, err := s.subject.InOrder(ctx, s.subject.everyone(), Variation{})
	if err != nil {
		return err
	}
	s.result.Level = first.Level
	if err := s.goal.Prepare(ctx, s.subject, first); err != nil {
		return err
	}
	s.root = s.add(nil, -1, s.subject.everyone())
	for {
		next, found := s.nextBranch()
		if !found {
			break
		}
		hasEnough := s.result.ShortestUnsafe != nil && s.Enough > 0 && s.mixed >= s.Enough
		if s.mixed >= s.Limit || hasEnough {
			return nil
		}
		if err := cmp.Or(ctx.Err(), s.follow(ctx, next)); err != nil {
			return err
		}
		s.result.Plays++
		if next.from.switchesAfter(next.move) > 0 {
			s.mixed++
		}
		if s.Played != nil {
			s.Played()
		}
	}
	// A few stray on any server, where waiters that wake together go on in either order.
	if s.result.Strayed > (s.result.Plays-s.strayed+s.result.Strayed)/2 {
		return ErrUnsteady
	}
	s.result.Exhaustive = s.result.Strayed == 0
	return nil
}

// add makes a node, and puts its moves on the frontier.
func (s *explorer) add(parent *node, move int, free []int) *node {
	n := &node{parent: parent, move: move, free: free, edges: make([]edge, len(free))}
	if parent != nil {
		n.switches = parent.switchesAfter(move)
	}
	s.result.Overlapped = s.result.Overlapped || len(free) > 1 && slices.Contains(free, move)
	for _, next := range free {
		// Paths with no switch are the serial orders, which would only hold up the first finding.
		rank := max(n.switchesAfter(next), 1) - 1
		for len(s.frontier) <= rank {
			s.frontier = append(s.frontier, nil)
		}
		s.frontier[rank] = append(s.frontier[rank], branch{n, next})
	}
	return n
}

// nextBranch draws one of the open branches with the fewest context switches.
func (s *explorer) nextBranch() (branch, bool) {
	for rank := range s.frontier {
		for len(s.frontier[rank]) > 0 {
			branches := s.frontier[rank]
			at, last := s.random.IntN(len(branches)), len(branches)-1
			drawn := branches[at]
			branches[at] = branches[last]
			s.frontier[rank] = branches[:last]
			if drawn.from.isOpen(drawn.move) {
				return drawn, true
			}
		}
	}
	return branch{}, false
}

// follow plays up to a branch, and from there on for as long as the way is new.
func (s *explorer) follow(ctx context.Context, b branch) error {
	p, err := s.subject.Start(ctx, Variation{})
	if err != nil {
		return err
	}
	end, outcome, err := s.walk(ctx, p, b)
	if err := errors.Join(err, p.Close()); err != nil || end == nil {
		return err
	}
	return s.conclude(ctx, end, outcome)
}

// stray notes that the way to a branch went elsewhere. The branch gets a few more tries, and is then given up.
func (s *explorer) stray(b branch) {
	const tries = 3
	s.strayed++
	e := &b.from.edges[slices.Index(b.from.free, b.move)]
	if e.strays++; e.strays < tries {
		s.frontier[0] = append(s.frontier[0], b)
		return
	}
	e.givenUp = true
	s.result.Strayed++
}

// walk returns a node and its outcome if it has come to a new end.
func (s *explorer) walk(ctx context.Context, p Play, b branch) (*node, *Outcome, error) {
	for _, n := range b.from.lineage() {
		if _, err := p.Move(ctx, n.move); err != nil {
			return nil, nil, err
		}
		if !slices.Equal(p.Free(), n.free) {
			s.stray(b)
			return nil, nil, nil
		}
	}
	for n, move := b.from, b.move; n.isOpen(move); {
		footprint, err := p.Move(ctx, move)
		if err != nil {
			return nil, nil, err
		}
		state := p.State()
		next, isKnown := s.known[state]
		if !isKnown {
			next = s.add(n, move, p.Free())
		}
		if state != "" {
			s.known[state] = next
		}
		n.link(move, next, footprint)
		switch {
		case isKnown:
			return nil, nil, nil
		case len(next.free) == 0:
			outcome, err := p.Outcome(ctx)
			return next, outcome, err
		case !slices.Contains(next.free, move):
			move = next.free[s.random.IntN(len(next.free))]
		}
		n = next
	}
	return nil, nil, nil
}

// conclude judges the end of a path. The first example of each kind is made at once, so that no interrupt loses it.
func (s *explorer) conclude(ctx context.Context, end *node, o *Outcome) error {
	r := &s.result
	unsafe, err := s.goal.IsMet(ctx, end.path(), o)
	if err != nil {
		return err
	}
	if unsafe && r.ShortestUnsafe == nil {
		if r.ShortestUnsafe, err = s.example(ctx, end.path(), true); err != nil {
			return err
		}
		if s.Found != nil {
			s.Found(r.ShortestUnsafe)
		}
	}
	if o.Deadlocked && r.ShortestDeadlock == nil {
		if r.ShortestDeadlock, err = s.example(ctx, end.path(), false); unlessUnsteady(err) != nil {
			return err
		}
	}
	end.ending = &ending{unsafe: unsafe, deadlocked: o.Deadlocked}
	r.Touched = r.Touched || o.Touched
	r.Overlapped = r.Overlapped || slices.ContainsFunc(o.Steps, func(s play.Step) bool { return s.Blocked })
	for _, request := range o.Requests {
		r.Commits = r.Commits || request.Succeeded
		end.ending.failed = end.ending.failed || request.Failed
		if request.Failed && request.Error != 0 && !slices.Contains(r.Errors, request.Error) {
			r.Errors = append(r.Errors, request.Error)
			slices.Sort(r.Errors)
		}
	}
	return nil
}

// shortenExamples replaces the first examples with the shortest.
func (s *explorer) shortenExamples(ctx context.Context) error {
	shorten := func(example **Example, k kind) error {
		if ctx.Err() != nil || s.root.tally().kinds[k].count == 0 {
			return nil
		}
		shortest, err := s.example(ctx, s.root.shortestPath(k), k == unsafeKind)
		if err == nil {
			*example = shortest
		}
		return unlessUnsteady(err)
	}
	if err := shorten(&s.result.ShortestUnsafe, unsafeKind); err != nil {
		return err
	}
	return shorten(&s.result.ShortestDeadlock, deadlockKind)
}

func unlessUnsteady(err error) error {
	if errors.Is(err, ErrUnsteady) {
		return nil
	}
	return err
}
