package reports

import (
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/internal/coverage"
	"github.com/isocheck/isocheck/internal/semantics"
)

// Leave records what went untested. An entry that is marked inconclusive also makes the result so.
func (r *Result) Leave(untested ...checker.Untested) {
	ledger := append(coverage.Ledger{}, r.Untested...)
	ledger.Add(untested...)
	r.Untested = ledger
	for _, e := range untested {
		if e.Inconclusive {
			r.Doubt(tooLittle)
		}
	}
}

// tooLittle is the reason of a result that its Untested explains.
const tooLittle = "too much went untested"

// untested adds up the entries of all results. One that not all have says where it applies.
func (r *Report) untested() coverage.Ledger {
	var all coverage.Ledger
	var places [][]*Result
	for i := range r.Results {
		for _, e := range r.Results[i].Untested {
			all.Add(e)
			at := all.Index(e)
			if at == len(places) {
				places = append(places, nil)
			}
			places[at] = append(places[at], &r.Results[i])
		}
	}
	for i := range all {
		if len(places[i]) < len(r.Results) {
			all[i].Name += " " + where(places[i])
		}
	}
	return all
}

// lead returns what must be said before all else, or "".
func (r *Report) lead() string {
	var engines []string
	if r.Target != nil {
		engines = append(engines, r.Target.Settings["table_engine"])
	}
	for _, result := range r.Results {
		engines = append(engines, result.TableEngine)
	}
	if at := slices.IndexFunc(engines, semantics.HasNoTransactions); at >= 0 {
		return coverage.NoTransactions(engines[at])
	}
	return ""
}

// resemblance says which known race a finding is like, or nothing.
func (f *Finding) resemblance() string {
	const stays = " A real fault of the same shape would look alike, so it stays a violation."
	switch f.Resembles {
	case semantics.TornSnapshot:
		return "It resembles a known race of MariaDB, which under load can tear a snapshot that is taken during a commit." + stays
	case semantics.DirtyHashHit:
		return "It resembles MySQL's bug 101667, in which a read by key sees a change that is under way. " +
			"innodb_adaptive_hash_index=OFF avoids that." + stays
	default:
		return ""
	}
}

// newlyLeftOut returns what one result left out and an older one had tried.
func newlyLeftOut(before *Report, was, now *Result) []checker.Untested {
	return slices.DeleteFunc(slices.Clone(now.Untested), func(e checker.Untested) bool {
		if !e.LeftOut {
			return true
		}
		if was.Untested != nil {
			return slices.ContainsFunc(was.Untested, func(old checker.Untested) bool { return old.Name == e.Name })
		}
		// Earlier releases named features in their notes, and did not say which workloads and probes had run.
		isNoted := slices.ContainsFunc(before.Notes, func(note string) bool { return strings.Contains(note, e.Name) })
		return isNoted || strings.HasPrefix(e.Name, "the ")
	})
}
