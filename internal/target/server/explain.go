package server

import (
	"context"

	"github.com/isocheck/isocheck/internal/target/server/inspect"
)

// explainer is a workspace's part in --explain. Without that flag it is the zero value.
type explainer struct {
	inspector  *inspect.Inspector
	side       *conn
	deadlocked bool // a statement has ended as a victim since the last look
}

func (w *workspace) startExplaining(ctx context.Context) (err error) {
	if w.side, err = w.primary().dial(ctx, w.database); err != nil {
		return err
	}
	w.inspector, err = inspect.New(ctx, w.side, w.database, w.traits.Product, w.warn)
	return err
}

func (w *workspace) stopExplaining() {
	if w.side != nil {
		w.side.Close()
	}
}

// inspects reports whether a session's steps are explained. Those on other nodes are not.
func (w *workspace) inspects(s *session) bool { return w.inspector != nil && s.node == w.side.node }

func (w *workspace) explainPlan(ctx context.Context, s *session, statement string) error {
	if !w.inspects(s) {
		return nil
	}
	return w.inspector.BeforeStep(ctx, s.id, s, statement)
}

func (w *workspace) explainLocks(ctx context.Context) error {
	if w.inspector == nil {
		return nil
	}
	var waiters []string
	for _, r := range w.running {
		if w.inspects(r.session) {
			waiters = append(waiters, r.session.id)
		}
	}
	deadlocked := w.deadlocked
	w.deadlocked = false
	return w.inspector.AfterStep(ctx, waiters, deadlocked)
}

func (w *workspace) Explanation() []string {
	if w.inspector == nil {
		return nil
	}
	return w.inspector.Take()
}
