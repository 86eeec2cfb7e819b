package target

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// stepper runs one statement at a time on a real server, and lets it settle.
type stepper struct {
	watcher *watcher
	running []*running
	replies chan *running
}

// running is a statement that has been sent.
type running struct {
	session  *serverSession
	done     func(Result, error)
	timedOut bool
	result   Result
	err      error
}

const (
	firstLook = time.Millisecond
	// settleTimeout bounds a step that neither ends nor waits for a lock.
	settleTimeout = 2 * time.Minute
)

func (w *serverWorkspace) startWatching(ctx context.Context) (err error) {
	w.replies = make(chan *running)
	w.watcher, err = newWatcher(ctx, w.server)
	return err
}

func (w *serverWorkspace) stopWatching() {
	for _, r := range w.running {
		// Closing alone would leave the statement waiting, and perhaps to take effect.
		_ = r.session.Kill(context.Background())
		_ = r.session.socket.Close()
	}
	for range w.running {
		<-w.replies
	}
	if w.running = nil; w.watcher != nil {
		w.watcher.Close()
	}
}

func (w *serverWorkspace) Start(ctx context.Context, s Session, statement string, done func(Result, error)) error {
	r := &running{session: s.(*serverSession), done: done}
	r.session.timeout = 0 // it may wait for many steps; the watcher notices a hung server
	w.running = append(w.running, r)
	go func() {
		r.result, r.err = r.session.Exec(context.WithoutCancel(ctx), statement)
		w.replies <- r
	}()
	return w.settle(ctx)
}

// TimeOut interrupts the statement. The server undoes it just as after a lock wait timeout, which
// could not be set short enough beforehand without also ending waits that a later step frees.
func (w *serverWorkspace) TimeOut(ctx context.Context, s Session) error {
	for _, r := range w.running {
		if r.session == s {
			if r.timedOut = true; r.session.lock != "" {
				if err := r.session.kill(ctx, "query"); err != nil {
					return err
				}
			}
		}
	}
	return w.settle(ctx)
}

// settle returns once every running statement has been seen waiting twice in a row. Once is not
// enough: a statement can be seen waiting just before it is chosen as a deadlock's victim.
func (w *serverWorkspace) settle(ctx context.Context) error {
	quietSince, pause, seen := time.Now(), firstLook, 0
	for len(w.running) > 0 {
		select {
		case r := <-w.replies:
			w.finish(r)
			quietSince, pause, seen = time.Now(), firstLook, 0
			continue
		default:
		}
		if seen == 2 {
			return nil
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case r := <-w.replies:
			w.finish(r)
			quietSince, pause, seen = time.Now(), firstLook, 0
			continue
		case <-time.After(pause):
		}
		if time.Since(quietSince) > settleTimeout {
			return fmt.Errorf("a statement neither ended nor waited for a lock in %s", settleTimeout)
		}
		confirmAfter, waiting, err := w.watcher.allWait(ctx, w.running, time.Since(quietSince))
		if err != nil {
			return fmt.Errorf("asking the server who waits: %w", err)
		}
		if waiting && !slices.ContainsFunc(w.running, func(r *running) bool { return r.timedOut }) {
			seen, pause = seen+1, confirmAfter
		} else {
			seen, pause = 0, min(2*pause, 50*time.Millisecond)
		}
	}
	return nil
}

func (w *serverWorkspace) finish(r *running) {
	const interrupted = 1317
	if r.timedOut && Number(r.err) == interrupted {
		r.err = &Error{Number: LockWaitTimeout, Message: "Lock wait timeout exceeded; try restarting transaction"}
	}
	w.running = slices.DeleteFunc(w.running, func(other *running) bool { return other == r })
	r.done(r.result, r.err)
}
