package shop

import (
	"os"
	"testing"

	"github.com/isocheck/isocheck"
	"github.com/isocheck/isocheck/reports"
)

func TestIsolation(t *testing.T) {
	report, err := isocheck.Run(t.Context(), isocheck.Config{Target: os.Getenv("TEST_DSN"), Txns: 200})
	if err != nil {
		t.Fatal(err)
	}
	if report.Verdict != reports.Pass {
		_ = report.WriteText(t.Output())
		t.Fail()
	}
}
