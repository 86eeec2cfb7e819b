package isocheck_test

import (
	"context"
	"fmt"
	"log"

	"github.com/isocheck/isocheck"
	"github.com/isocheck/isocheck/history"
)

func ExampleRun() {
	report, err := isocheck.Run(context.Background(), isocheck.Config{
		Target: "ref", // or a DSN
		Levels: []history.Level{history.RepeatableRead},
		Forbid: []string{"lost-update"},
		Txns:   100,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Verdict)
	// Output: violation
}
