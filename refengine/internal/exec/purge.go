package exec

import (
	"github.com/isocheck/isocheck/refengine/internal/bug"
	"github.com/isocheck/isocheck/refengine/internal/index"
	"github.com/isocheck/isocheck/refengine/internal/mvcc"
)

// purgeItem is a version whose predecessors can go once every read view sees it.
type purgeItem struct {
	rec     *index.Record
	version *mvcc.Version
}

func (srv *Server) queueForPurge(undo []undoRecord) {
	if !srv.Purge {
		return
	}
	for _, u := range undo {
		if u.after.Prev != nil || u.after.Deleted {
			srv.history = append(srv.history, purgeItem{u.rec, u.after})
		}
	}
}

// purge cuts undo chains and removes delete-marked records that no read view can reach.
func (srv *Server) purge() {
	for len(srv.history) > 0 {
		item := srv.history[0]
		if srv.writer(item.version.Trx) == nil {
			// The oldest view sees the least.
			if len(srv.views) > 0 && !srv.views[0].Sees(item.version.Trx) && !srv.Bugs.Fires(bug.EarlyPurge) {
				return
			}
			item.version.Prev = nil
			if item.version.Deleted && item.rec.Version == item.version {
				srv.removeRecord(item.rec)
			}
		}
		srv.history[0], srv.history = purgeItem{}, srv.history[1:]
	}
}
