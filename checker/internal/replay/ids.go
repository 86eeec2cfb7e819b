package replay

import (
	"fmt"

	"github.com/isocheck/isocheck/checker/internal/class"
	"github.com/isocheck/isocheck/checker/internal/evidence"
	"github.com/isocheck/isocheck/checker/internal/indexed"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/request"
	"github.com/isocheck/isocheck/internal/semantics"
)

var wrongID = class.Class{Anomaly: class.WrongID, Breaks: class.Integrity}

// child names a row of the child table in the whole history.
type child struct{ zone, tag int }

// sighting is a reply that shows a child's generated id.
type sighting struct {
	child
	id int
	by indexed.Ref
}

type idCheck struct {
	*evidence.Collector
	byChild map[child]sighting
	byID    map[int]sighting
	// mayReuse: a crash can set the counter back.
	mayReuse bool
	// mayCopyTwice: a scan with neither a snapshot nor lasting locks can meet a moving parent twice.
	mayCopyTwice bool
}

// checkGeneratedIDs checks that each child has one id, which LAST_INSERT_ID gives and no other child ever has.
func checkGeneratedIDs(found *evidence.Collector) {
	c := idCheck{Collector: found, byChild: map[child]sighting{}, byID: map[int]sighting{}, mayReuse: found.Crashed()}
	visibility := found.Reading.Standalone
	c.mayCopyTwice = visibility == semantics.Uncommitted || visibility == semantics.ShortLocked
	for i := range found.Txns {
		for j := range found.Txns[i].Ops {
			c.look(indexed.At(i, j))
		}
	}
}

func (c *idCheck) look(r indexed.Ref) {
	asked := c.Op(r).Detail.Request
	switch {
	case asked == nil || c.Txns[r.Txn].Role == history.ReplicaFinal:
	case asked.Verb == request.LastID && r.Op > 0 && len(asked.Result) == 1 && len(asked.Result[0]) == 1:
		before := c.Op(indexed.At(r.Txn, r.Op-1))
		if insert := before.Detail.Request; before.Detail.Error == 0 && insert.Table == request.Child && insert.Rows != nil {
			c.note(sighting{child{int(before.Key), insert.Rows[0][request.Tag]}, asked.Result[0][0], r})
		}
	case asked.Verb == request.Select && asked.Table == request.Child && asked.Shape == request.Whole:
		for _, cells := range asked.Result {
			if len(cells) == len(request.Child.Columns()) {
				id, tag, k := cells[0], cells[1], cells[2]
				c.note(sighting{child{k / request.ZoneWidth, tag}, id, r})
			}
		}
	}
}

func (c *idCheck) note(now sighting) {
	sameChild, knowsChild := c.byChild[now.child]
	sameID, knowsID := c.byID[now.id]
	mayBeCopies := c.mayCopyTwice && now.tag%request.TokenStep != 0
	switch {
	case knowsChild && sameChild.id != now.id && !mayBeCopies:
		c.Report(wrongID, func() string {
			return fmt.Sprintf("%s. %s. So the child with the tag %d has both the ids %d and %d.",
				c.Did(sameChild.by), c.Did(now.by), now.tag, sameChild.id, now.id)
		}, now.by, sameChild.by)
	case knowsID && sameID.child != now.child && !c.mayReuse:
		c.Report(wrongID, func() string {
			return fmt.Sprintf("%s. %s. So two children were given the id %d.", c.Did(sameID.by), c.Did(now.by), now.id)
		}, now.by, sameID.by)
	}
	c.byChild[now.child] = now
	c.byID[now.id] = now
}
