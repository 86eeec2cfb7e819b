package scenario

import (
	_ "embed"
	"io"
	"slices"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/script/play"
	"github.com/isocheck/isocheck/internal/text/page"
	"github.com/isocheck/isocheck/reports"
)

//go:embed scenario.html.tmpl
var scenarioTemplate string

var scenarioPage = page.New(scenarioTemplate)

type lanes struct {
	*play.Transcript
	Sessions []string
	Rows     [][]*laneStep
}

type laneStep struct {
	*play.Step
	Number         int
	Resumed, Reply string
	Waits          bool
}

// WriteHTML writes a page with a column for each session.
func (a *Answer) WriteHTML(w io.Writer) error {
	view := struct {
		Verdict  reports.Verdict
		Target   history.Target
		Lead     string
		Untested []string
		Lanes    []lanes
	}{Verdict: a.Result.Verdict, Target: a.Target, Lead: a.Result.Lead, Untested: a.Result.Untested.Lines()}
	for _, t := range a.Scenarios {
		view.Lanes = append(view.Lanes, lanesOf(t))
	}
	return scenarioPage.Write(w, "isocheck scenario", view)
}

// lanesOf gives each session a column, and each event a row.
func lanesOf(t *play.Transcript) lanes {
	l := lanes{Transcript: t}
	for _, s := range t.Steps {
		if !slices.Contains(l.Sessions, s.Session) {
			l.Sessions = append(l.Sessions, s.Session)
		}
	}
	for _, e := range t.Events {
		s := &t.Steps[e.Step]
		cell := &laneStep{Step: s, Number: e.Step + 1, Reply: answerOf(s), Waits: (s.Blocked || s.Paused) && !e.Resumed}
		if e.Resumed {
			cell.Resumed = wokenBy(t, e.Step)
		}
		row := make([]*laneStep, len(l.Sessions))
		row[slices.Index(l.Sessions, s.Session)] = cell
		l.Rows = append(l.Rows, row)
	}
	return l
}
