package reports

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// This file says what an application would notice of a change, before any cell.

func summarize(before, after *Report) []string {
	sentences := []string{}
	if was, now := before.DefaultLevel, after.DefaultLevel; was != now && was != "" && now != "" {
		sentences = append(sentences, fmt.Sprintf("The default level goes from %s to %s.", was, now))
	}
	for i := range after.Results {
		now, was := &after.Results[i], counterpart(before, after, i)
		lead := "At " + now.title()
		if was == nil && len(before.Results) == 1 && len(after.Results) == 1 {
			was = &before.Results[0]
			lead = "From " + was.title() + " to " + now.title()
		}
		if was == nil {
			continue
		}
		if changes := slices.Concat(errorChanges(was, now), guaranteeChanges(was, now), anomalyChanges(was, now)); changes != nil {
			sentences = append(sentences, lead+", "+strings.Join(changes, "; ")+".")
		}
	}
	return sentences
}

// An error counts as new once it ends one transaction in a hundred, and a rate of aborts as changed once it has
// moved by a third and by five points. Two runs on one server differ by less.
const (
	leastErrorShare = 0.01
	leastRatio      = 4.0 / 3
	leastPoints     = 0.05
)

func (r *Result) shareOf(count int) float64 {
	return float64(count) / float64(max(r.Committed+r.Aborted+r.Unknown, 1))
}

func errorChanges(was, now *Result) (changes []string) {
	if was.Load == nil || now.Load == nil {
		return nil
	}
	only := func(these, others *Result, format string) {
		for _, cause := range slices.Sorted(maps.Keys(these.Load.Aborts)) {
			if share := these.shareOf(these.Load.Aborts[cause]); share >= leastErrorShare && others.Load.Aborts[cause] == 0 {
				changes = append(changes, fmt.Sprintf(format, withNumber(cause), 100*share))
			}
		}
	}
	only(now, was, "transactions now fail with %s, %.0f%% of them in this test")
	only(was, now, "transactions no longer fail with %s, as %.0f%% did")
	from, to := was.shareOf(was.Aborted), now.shareOf(now.Aborted)
	if max(from, to) >= leastRatio*min(from, to) && math.Abs(to-from) >= leastPoints {
		changes = append(changes, fmt.Sprintf("aborts go from %.0f%% to %.0f%%", 100*from, 100*to))
	}
	return changes
}

// withNumber puts an error's number before the words that a report has for it.
func withNumber(cause string) string {
	for _, number := range slices.Sorted(maps.Keys(abortCauses)) {
		if abortCauses[number] == cause {
			return fmt.Sprintf("error %d (%s)", number, cause)
		}
	}
	return cause
}

func guaranteeChanges(was, now *Result) (changes []string) {
	for _, g := range guarantees {
		switch from, to := g.at(was), g.at(now); {
		case from == "yes" && to == "no":
			changes = append(changes, g.lost)
		case from == "no" && to == "yes":
			changes = append(changes, g.gained)
		}
	}
	return changes
}

func anomalyChanges(was, now *Result) (changes []string) {
	var come, gone []string
	occurs := func(s state) bool { return s == allowed || s == violated }
	for _, name := range names(*was, *now) {
		switch from, to := was.cell(name).state(), now.cell(name).state(); {
		case from == notTested || to == notTested:
		case occurs(to) && !occurs(from):
			come = append(come, name)
		case occurs(from) && !occurs(to):
			gone = append(gone, name)
		}
	}
	if come != nil {
		changes = append(changes, list(come)+" can now occur")
	}
	if gone != nil {
		changes = append(changes, list(gone)+" no longer showed")
	}
	return changes
}
