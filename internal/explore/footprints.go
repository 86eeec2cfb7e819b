package explore

import (
	"slices"

	"github.com/isocheck/isocheck/internal/search"
	"github.com/isocheck/isocheck/internal/sqltext"
)

// bitsOf returns a bit for each table that work on some may reach, and whether that is certain.
func (p *program) bitsOf(names []sqltext.TableName) (bits uint64, known bool) {
	const width = 64 // tables that share a bit only seem more entangled
	reached, known := p.schema.Touches(names)
	for _, table := range reached {
		bits |= 1 << (slices.Index(p.schema.Tables, table) % width)
	}
	return bits, known
}

// footprints says what each statement of a request may touch.
func (p *program) footprints(statements []statement) []search.Footprint {
	// Whichever read comes first fixes the snapshot for all later ones.
	var snapshot uint64
	isFollowed := true
	for _, s := range statements {
		named, known := p.bitsOf(s.outline.Tables)
		snapshot |= named
		isFollowed = isFollowed && known && s.outline.Exact
	}

	footprints := make([]search.Footprint, len(statements))
	var held search.Footprint // what the end of a transaction publishes or frees
	for i, s := range statements {
		named, _ := p.bitsOf(s.outline.Tables)
		hasPrivateCondition := s.If == "" || sqltext.Outline(s.Condition()).IsPrivate()
		f := search.Footprint{Known: isFollowed && !s.outline.Shared && hasPrivateCondition}
		switch verb := s.outline.Verb; {
		case verb.Ends():
			f.Reads, f.Writes = held.Reads, held.Writes
		case s.outline.IsPlainRead():
			f.Reads = snapshot
		case verb.Writes() || verb == sqltext.Select:
			f.Reads, f.Writes = snapshot, named
		default:
			f.Known = false
		}
		held.Reads |= named
		if !s.outline.IsPlainRead() {
			held.Writes |= named
		}
		footprints[i] = f
	}
	return footprints
}
