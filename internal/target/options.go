package target

import (
	"strings"
	"time"

	"github.com/isocheck/isocheck/history"
)

// Options say what to open.
type Options struct {
	Targets      []string // more than one: the nodes of a cluster
	DefaultsFile string   // a MySQL option file
	Replica      string   // a target, or "spawn"
	ReplicaDelay time.Duration
	Cluster      history.Cluster // to spawn
	ClusterSize  int
	TableEngine  string // of isocheck's own tables; empty if there will be none
	ServerArgs   []string
	ServerConfig string                   // an option file for a spawned server
	PowerCuts    bool                     // a spawned server will have its power cut
	Crashes      bool                     // a spawned server will be crashed
	LogPath      func(name string) string // says where a spawned server's log goes; nil: it is not kept
	Wait         time.Duration
	Bug          string
	BugOneIn     int
	Commands     Commands
	Warn         func(string)
}

// DefaultClusterSize is the fewest nodes that can go on without one.
const DefaultClusterSize = 3

// Commands are the user's shell commands for faults on a server that isocheck did not start.
type Commands struct{ Crash, Pause, Resume string }

// DefaultName returns the target to use where none is named. An option file is given for the sake of
// its server, and must not lead to a pass on the engine.
func DefaultName(defaultsFile string) string {
	if defaultsFile != "" {
		return "mysql://"
	}
	return "ref"
}

// IsEngine reports whether a target's name means the reference engine.
func IsEngine(name string) bool {
	// With an @, it is the DSN of a user who is named ref.
	return name == "ref" || strings.HasPrefix(name, "ref:") && !strings.Contains(name, "@")
}

// IsSpawn reports whether a target's name means a throwaway server.
func IsSpawn(name string) bool {
	// A path may have an @ too, so only the rest of a DSN shows a user who is named spawn.
	isDSN := strings.Contains(name, "@tcp") || strings.Contains(name, "@unix") || strings.Contains(name, "@/")
	return strings.HasPrefix(name, "spawn:") && !isDSN
}

// IsAddress reports whether a target's name means a server that is already running.
func IsAddress(name string) bool { return !IsEngine(name) && !IsSpawn(name) }
