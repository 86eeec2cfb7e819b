package benchmarks

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck"
	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/testserver"
	"github.com/isocheck/isocheck/reports"
	"github.com/isocheck/isocheck/workloads"
)

var twoVendors = []testserver.Flavor{testserver.MySQL, testserver.MariaDB}

// underFault runs appends on a new server for 45 seconds.
func underFault(b *testing.B, flavor testserver.Flavor, fault, options string) *reports.Report {
	report, err := isocheck.Run(b.Context(), isocheck.Config{
		Target: "spawn:" + flavor.Binary(b), ServerArgs: strings.Fields(options), Faults: []string{fault}, Duration: 45 * time.Second,
		Levels: []history.Level{history.ReadCommitted}, Workloads: workloads.All()[:1], NoProbes: true, NoRepro: true,
	})
	require.NoError(b, err)
	return report
}

// BenchmarkLosses prints the cells of the table of what each setting loses under each fault.
func BenchmarkLosses(b *testing.B) {
	settings := map[string]string{
		"shipped": "", "flush2": "--innodb-flush-log-at-trx-commit=2", "flush0": "--innodb-flush-log-at-trx-commit=0",
		"binlog0": "--log-bin=binlog --sync-binlog=0",
	}
	for _, flavor := range twoVendors {
		for name, options := range settings {
			for _, fault := range []string{"crash", "power-cut"} {
				b.Run(flavor.Name+"/"+name+"/"+fault, func(b *testing.B) {
					r := underFault(b, flavor, fault, options).Results[0]
					fmt.Printf("%s: %d lost of %d, in %d strikes\n", b.Name(), r.Other["lost-commit"].Observed, r.Committed, r.Load.Faults[fault])
				})
			}
		}
	}
}

// BenchmarkShippedSettings cuts the power of each server 200 times, and fails on any finding.
func BenchmarkShippedSettings(b *testing.B) {
	for _, flavor := range twoVendors {
		b.Run(flavor.Name, func(b *testing.B) {
			cuts, commits := 0, 0
			for cuts < 200 {
				report := underFault(b, flavor, "power-cut", "")
				if report.Verdict == reports.Violation {
					require.NoError(b, report.WriteText(b.Output()))
					b.FailNow()
				}
				cuts += report.Results[0].Load.Faults["power-cut"]
				commits += report.Results[0].Committed
				fmt.Printf("%s: %d cuts, %d commits\n", flavor.Name, cuts, commits)
			}
		})
	}
}
