package search

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/history"
)

// judge decides whether an outcome is unsafe: by the rules if there are any, or else by the serial orders.
type judge struct {
	subject Subject
	level   history.Level
	roles   *roles
	serial  map[string]*serialRun // by order
	// confirmed counts the unsafe outcomes that a replay has borne out.
	confirmed int
}

// serialRun is what some requests give, one after another.
type serialRun struct {
	order   []int
	outcome *Outcome
	// forms has the outcome's comparable form for each set of requests, as of a version of the roles.
	forms   map[requestSet]form
	version int
}

// requestSet has a bit for each request.
type requestSet uint

func (s requestSet) has(request int) bool { return s&(1<<request) != 0 }

func (o *Outcome) requestsThat(are func(Request) bool) (set requestSet) {
	for i, r := range o.Requests {
		if are(r) {
			set |= 1 << i
		}
	}
	return set
}

func (o *Outcome) succeeded() requestSet {
	return o.requestsThat(func(r Request) bool { return r.Succeeded })
}

func newJudge(subject Subject) *judge {
	return &judge{subject: subject, roles: newRoles(), serial: map[string]*serialRun{}}
}

// prepare plays one serial order several times, to learn what differs by nature.
func (j *judge) prepare(ctx context.Context) error {
	everyone := requestSet(1)<<len(j.subject.Requests()) - 1
	first, err := j.serialRun(ctx, orders(everyone)[0])
	if err != nil {
		return err
	}
	j.level = first.outcome.Level
	if first.outcome.HasRules {
		return nil
	}
	return j.learnFrom(ctx, first.outcome, func(v Variation) (*Outcome, error) { return j.playInOrder(ctx, first.order, v) })
}

// learnFrom repeats a play with other ids, and then at another time.
func (j *judge) learnFrom(ctx context.Context, o *Outcome, repeat func(Variation) (*Outcome, error)) error {
	if o.mayHoldIDs() {
		// The requests may count on their ids, or the column be too small. Then there is just less to learn.
		spread, err := repeat(Variation{SpreadIDs: true})
		if err == nil {
			j.roles.learnIDs(o, spread)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	later := j.roles.hasUnknownTimes(o)
	twin, err := repeat(Variation{Later: later})
	if err != nil {
		return err
	}
	j.roles.learn(o, twin, later)
	if o.succeeded() != twin.succeeded() {
		return fmt.Errorf("%w: a request succeeded only once", ErrUnsteady)
	}
	first, second := j.roles.formOf(o, o.succeeded()), j.roles.formOf(twin, o.succeeded())
	if first.key != second.key {
		return fmt.Errorf("%w: first %s, and then %s", ErrUnsteady, first.describe(second), second.describe(first))
	}
	return nil
}

// isUnsafe judges the outcome of a path. The first few that look unsafe are repeated, since they
// may only hold a kind of value that the serial order did not show.
func (j *judge) isUnsafe(ctx context.Context, path []int, o *Outcome) (bool, error) {
	const enoughConfirmed = 2
	unsafe, err := j.looksUnsafe(ctx, o)
	if !unsafe || err != nil || o.HasRules || j.confirmed >= enoughConfirmed {
		return unsafe, err
	}
	err = j.learnFrom(ctx, o, func(v Variation) (*Outcome, error) { return j.playPath(ctx, path, v) })
	if err != nil {
		return false, err
	}
	unsafe, err = j.looksUnsafe(ctx, o)
	if unsafe {
		j.confirmed++
	}
	return unsafe, err
}

func (j *judge) looksUnsafe(ctx context.Context, o *Outcome) (bool, error) {
	if o.HasRules {
		return len(o.Broken) > 0, nil
	}
	succeeded := o.succeeded()
	got := j.roles.formOf(o, succeeded)
	for _, order := range candidateOrders(o) {
		run, err := j.serialRun(ctx, order)
		if err != nil {
			return false, err
		}
		if run.outcome.succeeded() == succeeded && j.formOf(run, succeeded).key == got.key {
			return false, nil
		}
	}
	return true, nil
}

// candidateOrders returns the serial orders that could explain an outcome: of the requests that succeeded,
// and also with those that may have left writes before they failed, as they may in a serial order too.
func candidateOrders(o *Outcome) [][]int {
	succeeded := o.succeeded()
	partial := o.requestsThat(func(r Request) bool { return r.LeftWrites && !r.Succeeded })
	var all [][]int
	for extra := range partial + 1 {
		if extra&partial == extra {
			all = append(all, orders(succeeded|extra)...)
		}
	}
	return all
}

// orders returns every permutation of some requests.
func orders(requests requestSet) [][]int {
	all := [][]int{nil}
	for request := range MaxRequests {
		if !requests.has(request) {
			continue
		}
		var longer [][]int
		for _, order := range all {
			for at := len(order); at >= 0; at-- {
				longer = append(longer, slices.Insert(slices.Clone(order), at, request))
			}
		}
		all = longer
	}
	return all
}

func (j *judge) formOf(run *serialRun, of requestSet) form {
	if run.forms == nil || run.version != j.roles.version {
		run.forms, run.version = map[requestSet]form{}, j.roles.version
	}
	if _, known := run.forms[of]; !known {
		run.forms[of] = j.roles.formOf(run.outcome, of)
	}
	return run.forms[of]
}

func (j *judge) serialRun(ctx context.Context, order []int) (*serialRun, error) {
	var key []byte
	for _, request := range order {
		key = append(key, byte(request))
	}
	if run := j.serial[string(key)]; run != nil {
		return run, nil
	}
	outcome, err := j.playInOrder(ctx, order, Variation{})
	if err != nil {
		return nil, err
	}
	j.serial[string(key)] = &serialRun{order: order, outcome: outcome}
	return j.serial[string(key)], nil
}

func (j *judge) playInOrder(ctx context.Context, order []int, v Variation) (*Outcome, error) {
	return j.play(ctx, v, func(p Play) error {
		for _, request := range order {
			for slices.Contains(p.Free(), request) {
				if _, err := p.Move(ctx, request); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

func (j *judge) playPath(ctx context.Context, path []int, v Variation) (*Outcome, error) {
	return j.play(ctx, v, func(p Play) error {
		for _, request := range path {
			if !slices.Contains(p.Free(), request) {
				return ErrUnsteady
			}
			if _, err := p.Move(ctx, request); err != nil {
				return err
			}
		}
		if len(p.Free()) > 0 {
			return ErrUnsteady
		}
		return nil
	})
}

func (j *judge) play(ctx context.Context, v Variation, moves func(Play) error) (outcome *Outcome, err error) {
	p, err := j.subject.Start(ctx, v)
	if err != nil {
		return nil, err
	}
	if err = moves(p); err == nil {
		outcome, err = p.Outcome(ctx)
	}
	return outcome, errors.Join(err, p.Close())
}
