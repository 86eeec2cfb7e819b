package run

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/semantics"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/target/open"
	"github.com/isocheck/isocheck/internal/text/terminal"
)

// commandLine is a command in the making. It leaves out every flag that has its default.
type commandLine []string

func (c *commandLine) text(flag, value string) {
	switch {
	case value == "":
	case strings.HasPrefix(value, "-"):
		*c = append(*c, flag+"="+value)
	default:
		*c = append(*c, flag, value)
	}
}

func (c *commandLine) list(flag string, values []string) { c.text(flag, strings.Join(values, ",")) }

func (c *commandLine) flag(flag string, set bool) {
	if set {
		*c = append(*c, flag)
	}
}

// secret stands in for a user's shell command, which may hold a password.
func (c *commandLine) secret(flag, value string) {
	if value != "" {
		c.text(flag, "COMMAND")
	}
}

func amount[N comparable](n N) string {
	var zero N
	if n == zero {
		return ""
	}
	return fmt.Sprint(n)
}

var passwordOption = regexp.MustCompile(`(?is)^([^=]*(?:password|passwd|pwd|sst.auth)=).*`)

// startCommand returns a subcommand with the flags that reach the same target again, without any password.
func (c Config) startCommand(subcommand string) commandLine {
	line := commandLine{"isocheck", subcommand}
	if c.Target != "" && c.Target != "ref" {
		line.text("--target", open.Redact(c.Target, c.DefaultsFile))
	}
	for _, node := range c.Nodes {
		line.text("--target", open.Redact(node, c.DefaultsFile))
	}
	line.text("--cluster", string(c.Cluster))
	line.text("--nodes", amount(c.ClusterSize))
	line.text("--defaults-file", c.DefaultsFile)
	line.text("--server-config", c.ServerConfig)
	for _, arg := range c.ServerArgs {
		line.text("--server-arg", passwordOption.ReplaceAllString(arg, "${1}PASSWORD"))
	}
	line.text("--inject", c.Inject)
	line.text("--inject-one-in", amount(c.InjectOneIn))
	return line
}

// replayCommand returns the command that plays a script on the run's target.
func (c Config) replayCommand(level history.Level, file string) string {
	line := c.startCommand("scenario")
	if plugin := semantics.PluginFor(c.TableEngine).File; plugin != "" && target.IsSpawn(c.Target) {
		line.text("--server-arg", "--plugin-load-add="+plugin+".so")
	}
	line.text("--level", string(level))
	return terminal.Command(append(line, file)...)
}

// command returns the command that repeats a run, given its configuration before defaults.
func (c Config) command(seed uint64) string {
	var levels, workloads []string
	for _, level := range c.Levels {
		levels = append(levels, string(level))
	}
	for _, w := range c.Workloads {
		workloads = append(workloads, w.Name)
	}

	line := c.startCommand("run")
	if c.Replica != "" {
		line.text("--replica", open.Redact(c.Replica, c.DefaultsFile))
	}
	line.text("--replica-delay", amount(c.ReplicaDelay))
	line.list("--level", levels)
	line.list("--workload", workloads)
	line.text("--expect", c.Expect)
	line.list("--forbid", c.Forbid)
	line.list("--allow", c.Allow)
	line.text("--txns", amount(c.Txns))
	line.text("--duration", amount(c.Duration))
	line.text("--clients", amount(c.Clients))
	line.text("--rate", amount(c.Rate))
	line.text("--table-engine", c.TableEngine)
	line.list("--fault", c.Faults)
	line.secret("--crash-command", c.CrashCommand)
	line.secret("--pause-command", c.PauseCommand)
	line.secret("--resume-command", c.ResumeCommand)
	line.flag("--no-probes", c.NoProbes)
	line.flag("--no-repro", c.NoRepro)
	line.text("--seed", fmt.Sprint(seed))
	return terminal.Command(line...)
}
