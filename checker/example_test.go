package checker_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/history"
)

func ExampleCheck() {
	var h history.History
	h.Add(1, history.Committed, history.ReadList(1), history.AppendValue(2, 20))
	h.Add(2, history.Committed, history.ReadList(2), history.AppendValue(1, 10))

	result, err := checker.Check(context.Background(), &h, checker.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range result.Findings {
		fmt.Println(f.Anomaly, f.Type)
		for _, edge := range f.Witnesses[0].Edges {
			fmt.Println(edge.Reason)
		}
	}
	fmt.Println("ruled out:", checker.RuledOut(result.Findings))
	// Output:
	// write-skew G2-item
	// T1 read key 2 as nil, and so missed that T0 appended 20 to key 2.
	// T0 read key 1 as nil, and so missed that T1 appended 10 to key 1.
	// ruled out: [repeatable-read]
}

func ExampleNewContract() {
	h, err := history.Parse("example.edn", strings.NewReader(`
		{:type :fail, :value [[:w :x 1]]}
		{:type :ok,   :value [[:r :x 1]]}`))
	if err != nil {
		log.Fatal(err)
	}
	result, err := checker.Check(context.Background(), h, checker.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, model := range []string{"read-uncommitted", "read-committed"} {
		contract, err := checker.NewContract(model, nil, nil, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(model, len(result.Violations(contract)))
	}
	// Output:
	// read-uncommitted 0
	// read-committed 1
}
