package command

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/isocheck/isocheck"
	"github.com/isocheck/isocheck/internal/suggest"
	"github.com/isocheck/isocheck/internal/terminal"
	"github.com/isocheck/isocheck/reports"
	"github.com/isocheck/isocheck/workloads"
)

// Run is "isocheck run".
func (c IO) Run(ctx context.Context, config isocheck.Config, workloadNames []string) (reports.Verdict, error) {
	var known []string
	for _, w := range workloads.All() {
		known = append(known, w.Name)
	}
	for i, name := range workloadNames {
		at := slices.Index(known, strings.ToLower(strings.TrimSpace(name)))
		if at < 0 {
			return "", suggest.Unknown("workload", name, known)
		}
		if !slices.Contains(workloadNames[:i], name) {
			config.Workloads = append(config.Workloads, workloads.All()[at])
		}
	}
	bar := c.progress()
	config.Out, config.Progress = c.outDir(), bar.show
	config.Warn = func(message string) {
		bar.clear()
		c.warn(message)
	}
	report, err := isocheck.Run(ctx, config)
	if bar.clear(); report == nil {
		return "", err
	}
	verdict, printErr := c.printReport(report)
	if err != nil {
		return verdict, fmt.Errorf("cannot write the reports: %w", err)
	}
	if !c.JSON && printErr == nil {
		_, printErr = fmt.Fprintln(c.Stdout, "Report:", terminal.Clean(filepath.Join(config.Out, "report.html")))
	}
	return verdict, printErr
}

// progressBar is one line on standard error, drawn only on a terminal.
type progressBar struct {
	IO
	active  bool
	drawnAt time.Time
}

func (c IO) progress() *progressBar {
	return &progressBar{IO: c, active: terminal.IsTerminal(c.Stderr)}
}

func (b *progressBar) show(step string, fraction float64) {
	const width, interval = 20, 80 * time.Millisecond
	if b.active && time.Since(b.drawnAt) > interval {
		b.drawnAt = time.Now()
		done := int(min(max(fraction, 0), 1) * width)
		_, _ = fmt.Fprintf(b.Stderr, "\r[%s%s] %3.0f%% %.50s\x1b[K", strings.Repeat("#", done), strings.Repeat(" ", width-done), 100*fraction, terminal.Clean(step))
	}
}

func (b *progressBar) clear() {
	if b.active {
		_, _ = fmt.Fprint(b.Stderr, "\r\x1b[K")
	}
}
