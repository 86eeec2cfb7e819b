package run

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
	"github.com/isocheck/isocheck/internal/check"
	"github.com/isocheck/isocheck/internal/risks"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/text/suggest"
	"github.com/isocheck/isocheck/workloads"
)

// Config has the fields of isocheck.Config, which documents them and converts to it.
type Config struct {
	Target       string
	Nodes        []string
	Cluster      history.Cluster
	ClusterSize  int
	DefaultsFile string

	Levels        []history.Level
	Expect        string
	Forbid, Allow []string

	Workloads   []workloads.Workload
	Txns        int
	Duration    time.Duration
	Clients     int
	Seed        *uint64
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
	ServerConfig                              string
	Rate                                      int
	Label                                     string

	Out      string
	Progress func(step string, fraction float64)
	Warn     func(string)
}

const (
	defaultClients    = 8
	maxClients        = 1000
	defaultEngineTxns = 2500
	defaultServerTxns = 800
)

var (
	identifier   = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)
	workloadName = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)
)

// complete fills in the configuration's defaults, and checks it.
func (c Config) complete() (Config, error) {
	levels, err := check.Levels(c.Levels)
	if err != nil {
		return c, err
	}
	c.Levels = levels
	c.fillDefaults()
	_, err = c.terms().Contract(&history.Header{})
	return c, cmp.Or(c.checkNumbers(), c.checkTableEngine(), err, c.checkWorkloads(), c.checkFaults())
}

func (c *Config) fillDefaults() {
	c.Target = cmp.Or(c.Target, target.DefaultName(c.DefaultsFile))
	c.Expect = cmp.Or(c.Expect, "vendor")
	c.TableEngine = cmp.Or(c.TableEngine, "InnoDB")
	c.Clients = cmp.Or(c.Clients, defaultClients)
	if c.Seed == nil {
		c.Seed = new(uint64(rand.Uint32N(1_000_000_000)))
	}
	if len(c.Levels) == 0 {
		c.Levels = history.Levels()
	}
	if len(c.Workloads) == 0 {
		c.Workloads = workloads.Default()
	}
	switch {
	case c.Txns != 0 || c.Duration != 0:
	case target.IsEngine(c.Target):
		c.Txns = defaultEngineTxns
	default:
		c.Txns = defaultServerTxns
	}
}

func (c Config) checkNumbers() error {
	switch {
	case c.Txns < 0 || c.Duration < 0 || c.Clients < 0 || c.InjectOneIn < 0 || c.ReplicaDelay < 0 || c.Rate < 0:
		return errors.New("counts and durations cannot be negative")
	case c.Rate == 1:
		return errors.New("--rate must be at least 2, so that transactions can overlap")
	case c.Clients > maxClients:
		return fmt.Errorf("at most %d clients can run", maxClients)
	default:
		return nil
	}
}

func (c Config) checkTableEngine() error {
	switch {
	case !identifier.MatchString(c.TableEngine):
		return fmt.Errorf("%q is not the name of a table engine", c.TableEngine)
	case target.IsEngine(c.Target) && !strings.EqualFold(c.TableEngine, "InnoDB"):
		return fmt.Errorf("the reference engine models InnoDB; the table engine %s needs a real server", c.TableEngine)
	default:
		return nil
	}
}

func (c Config) checkWorkloads() error {
	for i, w := range c.Workloads {
		switch {
		case !workloadName.MatchString(w.Name) || strings.HasPrefix(w.Name, "probe"):
			return fmt.Errorf(`the workload name %q must be lower-case letters, digits and hyphens, `+
				`and not start with "probe"`,
				w.Name)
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

func (c Config) faults() []target.Fault {
	var faults []target.Fault
	for _, name := range c.Faults {
		faults = append(faults, target.Fault(name))
	}
	return faults
}

func (c Config) terms() check.Terms {
	_, forbid, allow := risks.Split(c.Forbid, c.Allow)
	return check.Terms{Expect: c.Expect, Forbid: forbid, Allow: allow}
}
