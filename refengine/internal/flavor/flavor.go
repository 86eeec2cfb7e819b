// Package flavor is the table of how server versions differ.
//
// MySQL 5.7 is the base. A Rule is one way in which another version departs from it, and the code
// that a rule changes asks for it by name, never for a version. Each rule has a script in internal/diff/known
// that shows it. The tests play those scripts on real servers, and on the engine with the rule on
// and off.
//
// A flavor models a server with its default settings. MySQL 8.0 and 9 answer as 8.4 does in all but one
// script here, so they have no flavor of their own.
package flavor

// Flavor is one server version.
type Flavor struct {
	Version string // what @@version gives
	// Comments is the release of MySQL up to which it runs versioned comments, such as /*!80000 ... */.
	Comments  string
	Collation string // the default for utf8mb4
	SQLMode   string
	MaxPacket int // the default of max_allowed_packet
	rules     Rule
}

// Has reports whether the version follows a rule.
func (f Flavor) Has(rule Rule) bool { return f.rules&rule != 0 }

const (
	strictDates = "ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,"
	divisions   = "ERROR_FOR_DIVISION_BY_ZERO,"
	oldEnding   = "NO_AUTO_CREATE_USER,NO_ENGINE_SUBSTITUTION"
)

// The flavors.
var (
	MySQL57 = mysql57.flavor(Flavor{
		Version:   "5.7.29-isocheck",
		MaxPacket: 4 << 20,
		Comments:  "5.7.29",
		Collation: "utf8mb4_general_ci",
		SQLMode:   strictDates + divisions + oldEnding,
	})
	MySQL84 = mysql84.flavor(Flavor{
		Version:   "8.4.2-isocheck",
		MaxPacket: 64 << 20,
		Comments:  "8.4.2",
		Collation: "utf8mb4_0900_ai_ci",
		SQLMode:   strictDates + divisions + "NO_ENGINE_SUBSTITUTION",
	})
	MariaDB1011     = mariadb1011.flavor(mariadbOf("10.11.19", "utf8mb4_general_ci"))
	MariaDBSnapshot = mariadbSnapshot.flavor(mariadbOf("10.11.19", "utf8mb4_general_ci"))
	MariaDB118      = mariadb118.flavor(mariadbOf("11.8.9", "utf8mb4_uca1400_ai_ci"))
)

func mariadbOf(release, collation string) Flavor {
	return Flavor{
		Version:   release + "-MariaDB-isocheck",
		MaxPacket: 16 << 20,
		Comments:  "5.6.99",
		Collation: collation,
		SQLMode:   "STRICT_TRANS_TABLES," + divisions + oldEnding,
	}
}

// servers is a set of versions.
type servers uint8

const (
	mysql57 servers = 1 << iota
	mysql84
	mariadb1011
	mariadbSnapshot // 10.11 with innodb_snapshot_isolation=ON
	mariadb118

	mariadb = mariadb1011 | mariadbSnapshot | mariadb118
)

// flavor adds a version's rules to its defaults.
func (server servers) flavor(f Flavor) Flavor {
	for _, d := range differences {
		if d.in&server != 0 {
			f.rules |= d.rule
		}
	}
	return f
}
