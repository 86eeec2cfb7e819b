// Package semantics is the one statement of what a target means: when a snapshot is taken, what a write reads,
// which locks are held, what is promised, and which known defects it may have.
//
// Three things decide that, and each has a list here. A Product is a line of servers, with its SQL and its ways
// of being asked. A Store is a concurrency control, such as InnoDB's. A Cluster ties servers together. Other code
// calls Of, and asks the answer for a property. It never compares a name.
//
// The tables hold what vendors document, and no results. What a target really does comes only from its history.
package semantics

import (
	"cmp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
)

// The lists. A product is recognised by the first entry that claims it.
var (
	products = []Product{tidb, mariadb, mysql8, mysql57}
	stores   = []Store{innodb, innodbSnapshot, myrocks, tidbStore, locking, optimistic, unrecognised}
	clusters = []Cluster{galera, group, groupSingle}
)

// Semantics is what one target means.
type Semantics struct {
	Product Product // the zero value if it is none that we know
	Store   Store
	Cluster Cluster // the zero value if it is in none

	settings map[string]string
	isEngine bool
}

// EngineVersion starts the version of every design of the reference engine.
const EngineVersion = "reference engine: "

// Of looks a target up. A profile or a cluster that is not in the lists has no Name in the answer.
func Of(t history.Target) Semantics {
	s := Semantics{
		Product:  find(products, func(p Product) bool { return p.Name == t.Product }),
		Store:    find(stores, func(s Store) bool { return s.Name == cmp.Or(t.Profile, history.InnoDB) }),
		Cluster:  find(clusters, func(c Cluster) bool { return c.Name == t.Cluster }),
		settings: t.Settings,
		isEngine: strings.HasPrefix(t.Version, EngineVersion),
	}
	if s.Store.adjust != nil {
		s.Store = s.Store.adjust(s.Store, t.Settings)
	}
	return s
}

func find[T any](list []T, isIt func(T) bool) (found T) {
	if at := slices.IndexFunc(list, isIt); at >= 0 {
		return list[at]
	}
	return found
}

// Profiles lists the names of the stores.
func Profiles() []string {
	var names []string
	for _, s := range stores {
		names = append(names, string(s.Name))
	}
	return slices.Sorted(slices.Values(names))
}

// Clusters lists the names of the clusters.
func Clusters() []string {
	var names []string
	for _, c := range clusters {
		names = append(names, string(c.Name))
	}
	return names
}

// LacksLevel says why the target is documented not to have a level, or returns "".
func (s Semantics) LacksLevel(level history.Level) string {
	for _, lack := range slices.Concat(s.Store.lacks, s.Cluster.lacks) {
		if lack.level == level && lack.under.holds(s.settings) {
			return lack.why
		}
	}
	return ""
}

// missingLevel is one that a target refuses, or takes without giving it.
type missingLevel struct {
	level history.Level
	why   string
	under setting
}

// setting is a condition on one variable. The zero value always holds.
type setting struct{ name, value string }

func (s setting) holds(settings map[string]string) bool { return settings[s.name] == s.value }

// OwnSession returns what a session that runs isocheck's own SQL must set, as assignments.
func (s Semantics) OwnSession() []string { return s.Cluster.ownSession }

// Kinds returns the names by which a script's "@expect … on" can mean the target.
func (s Semantics) Kinds() []string {
	if s.Store.kind != "" {
		return []string{s.Store.kind}
	}
	return s.Product.kinds
}

// Design returns the design of the reference engine that models the target, or "".
func (s Semantics) Design() string {
	if s.Cluster.Name != "" || s.Store.Waits != InnoDBWaits {
		return ""
	}
	return cmp.Or(s.Store.design, s.Product.design)
}

// OfDesign returns the product and the store that a design of the reference engine models.
func OfDesign(design string) (product string, profile history.Profile) {
	switch design {
	case "mysql":
		design = mysql57.design
	case "mariadb-11.8", innodbSnapshot.design:
		return mariadb.Name, innodbSnapshot.Name
	}
	if p := find(products, func(p Product) bool { return p.design == design }); p.Name != "" {
		return p.Name, p.store
	}
	return "", history.Profile(design)
}
