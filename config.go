package isocheck

import (
	"time"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/workloads"
)

// Config says what to run. Each field is the flag of "isocheck run" with a like name, and the zero
// value of each is that flag's default, except for Out.
type Config struct {
	// Target is ref, ref:DESIGN, a mysql:// URL, a driver DSN or spawn:PATH.
	Target string
	// Nodes are further nodes of Target's cluster, to spread clients over.
	Nodes []string
	// Cluster has spawn:PATH start a cluster of this kind. ClusterSize is the flag --nodes.
	Cluster     history.Cluster
	ClusterSize int
	// DefaultsFile is a MySQL option file, whose [client] group fills in what a server's address
	// leaves out. With it, an empty Target means the server that the file names.
	DefaultsFile string

	Levels        []history.Level
	Expect        string
	Forbid, Allow []string

	Workloads   []workloads.Workload
	Txns        int           // per level and workload
	Duration    time.Duration // for the whole run
	Clients     int
	Seed        *uint64 // nil: a random one
	TableEngine string
	NoProbes    bool
	NoRepro     bool

	Inject      string
	InjectOneIn int

	Faults                                    []string
	CrashCommand, PauseCommand, ResumeCommand string
	Replica                                   string
	ReplicaDelay                              time.Duration
	ServerArgs                                []string
	Wait                                      time.Duration
	// ServerConfig is a server's own option file, of which spawn:PATH uses the harmless part.
	ServerConfig string
	Rate         int    // the most transactions a second; 0: no limit
	Label        string // for the report

	// Out is the folder for reports, histories and scripts. If it is empty, no file is kept, and
	// the report names none; each finding still holds the text of its script.
	Out string

	// Progress and Warn, if set, are told how the run goes. They are never called concurrently.
	Progress func(step string, fraction float64)
	Warn     func(string)
}
