package engine

import (
	"github.com/isocheck/isocheck/internal/target"
)

// StandInFor returns the design that models a single real server, or nil if none does.
func StandInFor(server target.Target) target.Target {
	design := server.Traits().Design()
	if design == "" || server.Traits().InProcess || server.Info().Replicated {
		return nil
	}
	standIn, _ := Open(target.Options{Targets: []string{"ref:" + design}}) // it has each of these
	return standIn
}
