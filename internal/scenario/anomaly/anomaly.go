// Package anomaly names what the play of a script proves.
//
// A script is any SQL, so there are no unique values to go by. A changed re-read and a lost update are
// read off the steps' words and answers. A dirty read and a skew are proved by playing part of the script
// again: without the uncommitted writes, or one transaction after the other. Wherever the SQL could
// explain a result in another way, as by a clock or a trigger, nothing is named.
package anomaly

import (
	"context"
	"fmt"
	"slices"

	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/target"
)

// reading is a play, with what is known of its SQL.
type reading struct {
	target     target.Target
	script     *script.Script
	transcript *play.Transcript
	schema     schema
	steps      []*step
	txns       []*txn
}

// Name adds to a transcript the anomalies that its steps prove. It returns why it could not look, or "".
func Name(ctx context.Context, t target.Target, s *script.Script, transcript *play.Transcript) (whyNot string) {
	const mostSteps = 500 // steps are compared in pairs
	if len(s.Steps) > mostSteps {
		return fmt.Sprintf("it has more than %d steps", mostSteps)
	}
	r := reading{target: t, script: s, transcript: transcript, schema: schemaOf(s)}
	r.follow()
	if r.schema.Opaque {
		return "a view, a trigger or a routine may act behind its statements"
	}
	if at := slices.IndexFunc(r.steps, func(s *step) bool { return !s.isFollowed() || s.Unplayed != "" }); at >= 0 {
		return fmt.Sprintf("what step %d does to rows and transactions is not followed", at+1)
	}
	r.nameRereads(ctx)
	r.nameLostUpdates()
	if r.schema.repeats {
		r.nameDirtyReads(ctx)
		r.nameSkew(ctx)
	}
	return ""
}

func (r *reading) note(s *step, name, proof string) {
	s.Anomalies = append(s.Anomalies, play.Anomaly{Name: name, Proof: proof})
	if !slices.Contains(r.transcript.Anomalies, name) {
		r.transcript.Anomalies = append(r.transcript.Anomalies, name)
	}
}

// replay plays some of the steps alone, and returns what each did. It returns nil if the play fails,
// which costs only a name.
func (r *reading) replay(ctx context.Context, steps []*step) []play.Step {
	part := *r.script
	part.Steps = nil
	for _, s := range steps {
		part.Steps = append(part.Steps, script.Statement{Session: s.Session, SQL: s.SQL})
	}
	transcript, err := play.Script(ctx, r.target, &part, r.transcript.Level, false)
	if err != nil {
		return nil
	}
	return transcript.Steps
}

func sameAnswer(a, b *play.Step) bool {
	if a.Rows != nil && b.Rows != nil {
		return a.Rows.Same(b.Rows)
	}
	return a.Answer() == b.Answer()
}
