// Package risks tells which guarantees a server's settings give up.
//
// A vendor's documents allow a server to be told to lose data, so that is no violation. It is a risk. One table
// holds the settings, from the manuals of MySQL and MariaDB, and a test holds our own manual to it. A risk is read
// from the server's global values, and is never tried: only a fault shows what it really loses.
package risks

import (
	"slices"
	"strings"
)

// Found is a setting that gives up a guarantee.
type Found struct {
	Name, Value, Effect string
	// Severity ranks the values of one setting. It says nothing across settings.
	Severity int
	// LosesCommits says that it lets a crash or a power cut take acknowledged commits.
	LosesCommits bool
}

// Server is what the table goes by.
type Server struct {
	// Values are the global variables, and the status innodb_redo_log_enabled, by their names in lower case.
	Values map[string]string
	// ShipsSnapshotIsolation says that its release has innodb_snapshot_isolation on by default.
	ShipsSnapshotIsolation bool
}

// Rule is one row of the table.
type Rule struct {
	Name string
	// When says in words which values are a risk.
	When   string
	Effect string

	older        string // its name in other versions
	severity     func(value string) int
	matters      func(Server) bool // nil: always
	losesCommits bool
}

// All returns the table.
func All() []Rule {
	return slices.Concat(onDurability, onPages, onTransactions, onConstraints, onReplicas)
}

// Find returns the risks that a server runs.
func Find(s Server) []Found {
	var all []Found
	for _, rule := range All() {
		value, has := s.Values[rule.Name]
		if !has {
			value, has = s.Values[rule.older]
		}
		if !has || rule.matters != nil && !rule.matters(s) {
			continue
		}
		if severity := rule.severity(strings.ToUpper(value)); severity > 0 {
			all = append(all, Found{rule.Name, value, rule.Effect, severity, rule.losesCommits})
		}
	}
	return all
}

// Every stands for all risks, in the names to forbid.
const Every = "risks"

// Policy says which risks fail a command.
type Policy struct{ forbid, allow []string }

// Split takes the names of risks out of those to forbid and allow, and returns the rest too.
func Split(forbid, allow []string) (p Policy, otherForbid, otherAllow []string) {
	p.forbid, otherForbid = pick(forbid)
	p.allow, otherAllow = pick(allow)
	return p, otherForbid, otherAllow
}

func pick(given []string) (names, others []string) {
	for _, text := range given {
		name := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(text)), "-", "_")
		at := slices.IndexFunc(All(), func(r Rule) bool { return name == r.Name || name == r.older && name != "" })
		switch {
		case at >= 0:
			names = append(names, All()[at].Name)
		case name == Every:
			names = append(names, Every)
		default:
			others = append(others, text)
		}
	}
	return names, others
}

// ForbidsAny reports whether some risk could fail.
func (p Policy) ForbidsAny() bool { return p.forbid != nil && !slices.Contains(p.allow, Every) }

// Forbids reports whether the risk of a name fails.
func (p Policy) Forbids(name string) bool {
	covers := func(names []string) bool { return slices.Contains(names, Every) || slices.Contains(names, name) }
	return covers(p.forbid) && !covers(p.allow)
}
