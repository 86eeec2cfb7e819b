package isocheck

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/judge"
	"github.com/isocheck/isocheck/internal/suggest"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/terminal"
	"github.com/isocheck/isocheck/workloads"
)

// Config says what to run. Each field is the flag of "isocheck run" with a like name, and the zero
// value of each is that flag's default, except for Out.
type Config struct {
	// Target is ref, ref:DESIGN, a mysql:// URL, a driver DSN or spawn:PATH.
	Target string
	// Nodes are further nodes of Target's cluster, to spread clients over.
	Nodes []string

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

	// Out is the folder for reports, histories and scripts. If it is empty, no file is kept.
	Out string

	// Progress and Warn, if set, are told how the run goes. They are never called concurrently.
	Progress func(step string, fraction float64)
	Warn     func(string)
}

const (
	defaultClients    = 8
	maxClients        = 1000
	defaultEngineTxns = 2500
	defaultServerTxns = 1000
)

var (
	identifier   = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)
	workloadName = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)
)

// complete checks the configuration and fills in its defaults.
func (c Config) complete() (Config, error) {
	c.Target, c.Expect, c.TableEngine = cmp.Or(c.Target, "ref"), cmp.Or(c.Expect, "vendor"), cmp.Or(c.TableEngine, "InnoDB")
	switch {
	case c.Txns < 0 || c.Duration < 0 || c.Clients < 0 || c.InjectOneIn < 0 || c.ReplicaDelay < 0:
		return c, errors.New("counts and durations cannot be negative")
	case c.Clients > maxClients:
		return c, fmt.Errorf("at most %d clients can run", maxClients)
	case !identifier.MatchString(c.TableEngine):
		return c, fmt.Errorf("%q is not the name of a table engine", c.TableEngine)
	case target.IsEngine(c.Target) && !strings.EqualFold(c.TableEngine, "InnoDB"):
		return c, fmt.Errorf("the reference engine models InnoDB; the table engine %s needs a real server", c.TableEngine)
	}
	if c.Clients = cmp.Or(c.Clients, defaultClients); c.Seed == nil {
		c.Seed = new(uint64(rand.Uint32N(1_000_000_000)))
	}
	if c.Duration == 0 && target.IsEngine(c.Target) {
		c.Txns = cmp.Or(c.Txns, defaultEngineTxns)
	} else if c.Duration == 0 {
		c.Txns = cmp.Or(c.Txns, defaultServerTxns)
	}
	var levels []history.Level
	for _, given := range c.Levels {
		level, err := history.ParseLevel(string(given))
		if err != nil {
			return c, suggest.Unknown("level", string(given), history.Levels())
		}
		if !slices.Contains(levels, level) {
			levels = append(levels, level)
		}
	}
	if c.Levels = levels; levels == nil {
		c.Levels = history.Levels()
	}
	if len(c.Workloads) == 0 {
		c.Workloads = workloads.Default()
	}
	_, err := c.terms().Contract(&history.Header{})
	return c, cmp.Or(err, c.checkWorkloads(), c.checkFaults())
}

func (c Config) checkWorkloads() error {
	for i, w := range c.Workloads {
		switch {
		case !workloadName.MatchString(w.Name) || strings.HasPrefix(w.Name, "probe"):
			return fmt.Errorf(`the workload name %q must be lower-case letters, digits and hyphens, and not start with "probe"`, w.Name)
		case w.Columns == "" || w.NewGenerator == nil || w.SQL == nil || w.Record == nil:
			return fmt.Errorf("the workload %s needs Columns, NewGenerator, SQL and Record", w.Name)
		case slices.ContainsFunc(c.Workloads[:i], func(other workloads.Workload) bool { return other.Name == w.Name }):
			return fmt.Errorf("the workload %s is given twice", w.Name)
		}
	}
	return nil
}

func (c Config) checkFaults() error {
	var known []string
	for _, f := range target.Faults {
		known = append(known, string(f.Fault))
	}
	for _, name := range c.Faults {
		if !slices.Contains(known, name) {
			return suggest.Unknown("fault", name, known)
		}
	}
	return nil
}

func (c Config) terms() judge.Terms {
	return judge.Terms{Expect: c.Expect, Forbid: c.Forbid, Allow: c.Allow}
}

// words is a command line in the making.
type words []string

func (w *words) add(flag string, values ...string) {
	for _, value := range values {
		if strings.HasPrefix(value, "-") {
			*w = append(*w, flag+"="+value)
		} else if value != "" && value != "0" && value != "0s" {
			*w = append(*w, flag, value)
		}
	}
}

// targetWords returns the flags that reach the same target again, without its password.
func (c Config) targetWords() words {
	var w words
	if c.Target != "" && c.Target != "ref" {
		w.add("--target", target.Redact(c.Target))
	}
	w.add("--server-arg", c.ServerArgs...)
	w.add("--inject", c.Inject)
	w.add("--inject-one-in", fmt.Sprint(c.InjectOneIn))
	return w
}

// command returns the command that repeats a run, given its configuration before defaults.
func (c Config) command(seed uint64) string {
	w := append(words{"isocheck", "run"}, c.targetWords()...)
	var levels, names []string
	for _, level := range c.Levels {
		levels = append(levels, string(level))
	}
	for _, workload := range c.Workloads {
		names = append(names, workload.Name)
	}
	for _, node := range c.Nodes {
		w.add("--target", target.Redact(node))
	}
	if c.Replica != "" {
		w.add("--replica", target.Redact(c.Replica))
	}
	for _, flag := range [][2]string{
		{"--replica-delay", c.ReplicaDelay.String()}, {"--level", strings.Join(levels, ",")}, {"--workload", strings.Join(names, ",")},
		{"--expect", c.Expect}, {"--forbid", strings.Join(c.Forbid, ",")}, {"--allow", strings.Join(c.Allow, ",")},
		{"--txns", fmt.Sprint(c.Txns)}, {"--duration", c.Duration.String()}, {"--clients", fmt.Sprint(c.Clients)},
		{"--table-engine", c.TableEngine}, {"--fault", strings.Join(c.Faults, ",")},
	} {
		w.add(flag[0], flag[1])
	}
	// A user's command may hold a password.
	for _, flag := range [][2]string{{"--crash-command", c.CrashCommand}, {"--pause-command", c.PauseCommand}, {"--resume-command", c.ResumeCommand}} {
		if flag[1] != "" {
			w.add(flag[0], "COMMAND")
		}
	}
	if c.NoProbes {
		w = append(w, "--no-probes")
	}
	if c.NoRepro {
		w = append(w, "--no-repro")
	}
	return terminal.Command(append(w, "--seed", fmt.Sprint(seed))...)
}
