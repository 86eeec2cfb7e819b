package query

import "github.com/isocheck/isocheck/refengine/internal/sqlerr"

// A join multiplies its tables, so a short statement can ask for more than any machine has. These limits end it
// within seconds, and lie far above what a script's tables give.
const (
	mostPairings = 50_000_000 // rows that a statement's joins visit
	mostHeld     = 4_000_000  // values, or rows of tables, that it keeps for its result, its groups and its sorts
	// mostBuffered is like a server's join buffer: when it is full, the next table is read for it.
	mostBuffered = 8192
)

// usage is how much of those limits the running statement has taken.
type usage struct{ pairings, held int }

func (u *usage) visit() error {
	if u.pairings++; u.pairings > mostPairings {
		return sqlerr.NotModelled("a statement that visits more than %d million rows", mostPairings/1_000_000)
	}
	return nil
}

func (u *usage) hold(values int) error {
	if u.held += values; u.held > mostHeld {
		return sqlerr.NotModelled("a statement that holds more than %d million values at once", mostHeld/1_000_000)
	}
	return nil
}

// releaseTo is for a block that may run again and again, as a subquery does.
func (u *usage) releaseTo(held int) { u.held = held }
