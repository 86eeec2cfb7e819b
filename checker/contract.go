package checker

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
)

// Contract decides which findings are violations.
type Contract struct {
	base          func(class) bool
	forbid, allow []string
}

// Choice is a name that users can give, with what it means.
type Choice struct{ Name, Summary string }

// Contracts lists the contracts and models.
func Contracts() []Choice {
	list := []Choice{
		{"vendor", "what the target documents for each level"},
		{"ansi", "the textbook table of levels and anomalies"},
		{"none", "observe, and forbid nothing"},
	}
	for _, m := range models {
		list = append(list, Choice{m.name, m.summary})
	}
	return list
}

// UnknownNameError is the error for a contract or anomaly that does not exist.
type UnknownNameError struct {
	Kind, Name string
	Choices    []string
}

func (e *UnknownNameError) Error() string { return fmt.Sprintf("unknown %s %q", e.Kind, e.Name) }

// NewContract returns one of Contracts, adjusted by the names of anomalies or types to forbid and
// allow. The contracts vendor and ansi need the history's header, for its level; others take nil.
func NewContract(name string, header *history.Header, forbid, allow []string) (*Contract, error) {
	c := &Contract{}
	name = plainName(name)
	switch m := findModel(name); {
	case m != nil:
		c.base = m.forbids
	case name == "none":
		c.base = func(class) bool { return false }
	case name != "vendor" && name != "ansi":
		var names []string
		for _, choice := range Contracts() {
			names = append(names, choice.Name)
		}
		return nil, &UnknownNameError{"contract", name, names}
	case header == nil:
		return nil, fmt.Errorf("the contract %s depends on the isolation level, which only isocheck's own histories record; name a model, such as serializable", name)
	case name == "ansi":
		c.base = func(cl class) bool { return ansiForbids(header.Level, cl) }
	default:
		c.base = func(cl class) bool { return vendorForbids(header, cl) }
	}
	var err error
	if c.forbid, err = expandNames(forbid); err != nil {
		return nil, err
	}
	c.allow, err = expandNames(allow)
	return c, err
}

func plainName(name string) string {
	return strings.NewReplacer("_", "-", " ", "-", ":", "").Replace(strings.ToLower(strings.TrimSpace(name)))
}

// Forbids reports whether a finding is a violation. A name that was given beats the base contract;
// if both lists name a finding, allow wins, so that one can carve a case out of a group.
func (c *Contract) Forbids(f *Finding) bool {
	named := func(names []string) bool {
		return slices.Contains(names, string(f.Anomaly)) || slices.Contains(names, string(f.Type))
	}
	return !named(c.allow) && (named(c.forbid) || c.base(f.class))
}

func expandNames(given []string) ([]string, error) {
	known := map[string][]Type{
		"G1":  {g0, g1a, g1b, g1c, dirtyUpdate, futureRead, incompatibleOrder},
		"G2":  {gSingle, gNonadjacent, g2Item, g2, lostUpdate},
		"P4":  {lostUpdate},
		"PMP": {Type(Phantom)},
	}
	for name := range meanings {
		known[name] = []Type{Type(name)}
	}
	for _, t := range []Type{g1a, g1b, internal, dirtyUpdate} {
		known[string(t)] = []Type{t}
	}
	for _, suffix := range []Type{"", processSuffix, realtimeSuffix} {
		for _, t := range []Type{g0, g1c, gSingle, gNonadjacent, g2Item, g2} {
			if t+suffix != g2 {
				known[string(t+suffix)] = []Type{t + suffix}
			}
			if t == gSingle || t == gNonadjacent {
				known[string(t+"-item"+suffix)] = []Type{t + suffix}
			}
		}
	}
	choices := slices.Sorted(maps.Keys(known))
	var names []string
	for _, name := range given {
		at := slices.IndexFunc(choices, func(choice string) bool { return plainName(choice) == plainName(name) })
		if at < 0 {
			return nil, &UnknownNameError{"anomaly", name, choices}
		}
		for _, t := range known[choices[at]] {
			names = append(names, string(t))
		}
	}
	return names, nil
}

// TextbookAllows reports whether the ansi contract lets a classic anomaly happen at a level.
func TextbookAllows(level history.Level, anomaly Anomaly) bool {
	forbiddenFrom := map[Anomaly]history.Level{
		DirtyWrite: history.ReadUncommitted, DirtyRead: history.ReadCommitted,
		NonRepeatableRead: history.RepeatableRead, LostUpdate: history.RepeatableRead,
	}[anomaly]
	return level != history.Serializable && (forbiddenFrom == "" || !level.AtLeast(forbiddenFrom))
}

func ansiForbids(level history.Level, cl class) bool {
	switch {
	case cl.breaks == integrity || cl.typ == cyclicVersions:
		return true
	case slices.Contains(Classic(), cl.anomaly):
		return !TextbookAllows(level, cl.anomaly)
	default:
		return cl.typ == incompatibleOrder && level.AtLeast(history.ReadCommitted)
	}
}

// vendorForbids holds what each kind of target documents.
func vendorForbids(header *history.Header, cl class) bool {
	level, profile := header.Level, header.Target.Profile
	if profile == history.Optimistic && level == history.ReadUncommitted {
		level = history.ReadCommitted
	}
	committedReads, repeatable := level.AtLeast(history.ReadCommitted), level.AtLeast(history.RepeatableRead)
	switch {
	case cl.typ == nonlinearizable:
		return committedReads && !header.Target.Replicated
	case cl.breaks == rowLocks:
		return true
	case level != history.RepeatableRead || profile == history.Locking || cl.breaks == integrity || cl.anomaly == DirtyWrite || cl.anomaly == DirtyRead || cl.anomaly == "":
		if ansiForbids(level, cl) {
			return true
		}
	}
	if profile == history.Locking {
		return repeatable && (cl.anomaly == ReadSkew || cl.anomaly == WriteSkew) && !cl.predicate && !cl.absent
	}
	switch {
	case cl.breaks == statementSnapshot:
		return committedReads
	case cl.breaks == snapshot:
		return repeatable
	case profile == history.Optimistic:
		return repeatable && findModel("snapshot-isolation").forbids(cl)
	case cl.breaks == gapLocks:
		return repeatable && profile != history.TiDB
	default:
		// MariaDB checks for newer versions only when it reaches a row by its primary key.
		return profile == history.InnoDBSnapshot && repeatable && !cl.secondary && findModel("snapshot-isolation").forbids(cl)
	}
}
