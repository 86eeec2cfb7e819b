package reports

import (
	"fmt"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/internal/text/junit"
	"github.com/isocheck/isocheck/internal/text/terminal"
)

// This file words what a report says of its server besides the matrix: risks, commits under faults, and cost.

func (r Risk) words() string { return r.Name + "=" + r.Value + ": " + r.Effect }

// riskLines has the default level and each risk, or nothing where neither is known.
func (r *Report) riskLines() []string {
	if r.DefaultLevel == "" {
		return nil
	}
	lines := []string{"The default level is " + string(r.DefaultLevel) + "."}
	if r.Risks != nil && len(r.Risks) == 0 {
		lines[0] += " No setting gives up a guarantee."
	}
	for _, risk := range r.Risks {
		label := "Risk: "
		if risk.Violation {
			label = "Forbidden risk: "
		}
		lines = append(lines, label+risk.words())
	}
	return lines
}

func (r *Report) forbiddenRisks() []string {
	var names []string
	for _, risk := range r.Risks {
		if risk.Violation {
			names = append(names, risk.Name)
		}
	}
	return names
}

func (r *Report) risksJUnit() junit.Suite {
	suite := junit.Suite{Name: "settings", Cases: []junit.Case{{Name: "default level", Output: r.riskLines()[0]}}}
	for _, risk := range r.Risks {
		c := junit.Case{Name: risk.Name, Output: risk.words()}
		if risk.Violation {
			c.Failure = &junit.Message{Message: risk.words(), Text: risk.words()}
		}
		suite.Cases = append(suite.Cases, c)
	}
	return suite
}

func (r *Report) column(result *Result) string {
	if result.Level == r.DefaultLevel && r.DefaultLevel != "" {
		return result.title() + " (default)"
	}
	return result.title()
}

// allowedBy names the settings behind a finding, or nothing.
func (f *Finding) allowedBy() string {
	if f.Settings == nil {
		return ""
	}
	return "The server allows this, since it runs with " + list(f.Settings) + "."
}

func (c *Commits) words() string {
	if c == nil {
		return ""
	}
	lost := "none was found lost"
	if c.Lost > 0 {
		lost = "at least " + terminal.Number(c.Lost) + " lost"
	}
	return fmt.Sprintf("%s acknowledged, %s, %s unknown", terminal.Number(c.Acknowledged), lost, terminal.Number(c.Unknown))
}

// commits adds up those of all levels. It is nil without faults.
func (r *Report) commits() *Commits {
	if len(r.faults()) == 0 {
		return nil
	}
	var sum Commits
	for _, result := range r.Results {
		sum.Acknowledged += result.Committed
		sum.Lost += result.Other[string(checker.LostCommit)].Observed
		sum.Unknown += result.Unknown
	}
	return &sum
}

func (c *Cost) words() string {
	if c == nil {
		return ""
	}
	return fmt.Sprintf("%s in %s, %s, %s, %s (%d at once), %s", terminal.Count(c.Statements, "statement"), roundly(c.Duration),
		terminal.Count(c.Deadlocks, "deadlock"), terminal.Count(c.LockTimeouts, "lock timeout"),
		terminal.Count(c.Connections, "connection"), c.MostAtOnce, terminal.Count(c.Tables, "table"))
}

// facts returns those of a report's other lines that it has.
func (r *Report) facts() []string {
	date := ""
	if !r.Date.IsZero() {
		date = r.Date.UTC().Format("2006-01-02 15:04 UTC")
	}
	var lines []string
	for _, fact := range [][2]string{{"Commits under faults", r.commits().words()}, {"Cost to the server", r.Cost.words()}, {"Label", r.Label}, {"Date", date}} {
		if fact[1] != "" {
			lines = append(lines, fact[0]+": "+fact[1])
		}
	}
	return lines
}
