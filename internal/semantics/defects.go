package semantics

import (
	"slices"

	"github.com/isocheck/isocheck/history"
)

// The known defects.
const (
	UniqueValueMovesDown = "mysql-113751"
	DeletedSinceSnapshot = "mdev-40092"
	CascadeLostInWait    = "lost-cascade"
	GaleraLostUpdate     = "mdev-38977"
	RowOutsideRange      = "row-outside-range"
	ReplaceSkipsCascade  = "replace-skips-cascade"
)

// TornSnapshot is a known race that is no known defect, since injected bugs fit its signature too.
const TornSnapshot = "mariadb-torn-snapshot"

// exposure says where a defect can show.
type exposure struct {
	defect string
	levels []history.Level // empty: all
	under  setting
	// onEngine says that the reference engine's model has it too.
	onEngine bool
}

// MayHave reports whether the target is of a kind that has a defect at a level. Only a probe tells if it does.
func (s Semantics) MayHave(defect string, level history.Level) bool {
	all := slices.Concat(s.Product.defects, s.Store.defects, s.Cluster.defects)
	return slices.ContainsFunc(all, func(e exposure) bool {
		atLevel := e.levels == nil || slices.Contains(e.levels, level)
		return e.defect == defect && atLevel && e.under.holds(s.settings) && (e.onEngine || !s.isEngine)
	})
}
