package search

import (
	"slices"

	"github.com/isocheck/isocheck/history"
)

// Remedy is a change to a subject.
type Remedy struct {
	Level history.Level `json:"level"`
	// ForUpdate has the shapes of the reads that get FOR UPDATE.
	ForUpdate []string `json:"for_update,omitempty"`
}

// Cure is a remedy under which a search found nothing unsafe.
type Cure struct {
	Remedy
	Exhaustive bool `json:"exhaustive"`
	Deadlocks  int  `json:"deadlocks"`
	// UnsafeAt is the level at which the subject needs it.
	UnsafeAt history.Level `json:"unsafe_at"`
}

// FindCure returns the smallest of the usual cures for a subject that is unsafe at a level, or nil.
// Locking some of its reads counts as smaller than a stronger level, which affects them all.
func FindCure(level history.Level, reads []string, try func(Remedy) (Result, error)) (*Cure, error) {
	var cure *Cure
	works := func(remedy Remedy) (bool, error) {
		r, err := try(remedy)
		if err != nil || !r.Safe() {
			return false, err
		}
		cure = &Cure{Remedy: remedy, Exhaustive: r.Exhaustive, Deadlocks: r.Deadlocks, UnsafeAt: level}
		return true, nil
	}
	for _, read := range reads {
		if done, err := works(Remedy{level, []string{read}}); done || err != nil {
			return cure, err
		}
	}
	if len(reads) > 1 {
		if _, err := works(Remedy{level, reads}); err != nil {
			return nil, err
		}
	}
	if cure != nil {
		for _, read := range reads {
			fewer := slices.DeleteFunc(slices.Clone(cure.ForUpdate), func(other string) bool { return other == read })
			if len(fewer) < 2 {
				break
			}
			if _, err := works(Remedy{level, fewer}); err != nil {
				return nil, err
			}
		}
		return cure, nil
	}
	for _, stronger := range history.Levels()[slices.Index(history.Levels(), level)+1:] {
		if done, err := works(Remedy{Level: stronger}); done || err != nil {
			return cure, err
		}
	}
	return nil, nil
}
