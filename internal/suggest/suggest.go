// Package suggest words the error for a mistyped name.
package suggest

import (
	"fmt"
	"strings"
)

// Unknown returns an error that names the nearest choice, or else lists the choices.
func Unknown[S ~string](kind, given string, choices []S) error {
	best, bestDistance := "", len(given)/3+2
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
		a, b := strings.ToLower(given), strings.ToLower(names[i])
		d := distance(a, b)
		if len(a) >= 3 && strings.HasPrefix(b, a) {
			d = 1
		}
		if d < bestDistance {
			best, bestDistance = names[i], d
		}
	}
	const fewEnoughToList = 8
	switch {
	case best != "":
		return fmt.Errorf("unknown %s %q; did you mean %q?", kind, given, best)
	case len(names) <= fewEnoughToList:
		return fmt.Errorf("unknown %s %q; choose from %s", kind, given, strings.Join(names, ", "))
	default:
		return fmt.Errorf("unknown %s %q; \"isocheck list\" names them", kind, given)
	}
}

// distance is the Levenshtein distance.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
