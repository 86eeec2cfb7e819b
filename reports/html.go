package reports

import (
	_ "embed"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/internal/page"
)

//go:embed report.html.tmpl
var reportTemplate string

var reportPage = page.New(reportTemplate)

type reportView struct {
	*Report
	Conclusion        string
	Settings, Caveats []string
	Columns           []string
	Rows              []rowView
	Evidence          []*cellView
	Loads             []loadView
	Virtual           bool
	Omitted           int
}

type rowView struct {
	Name, Meaning string
	Cells         []*cellView
}

type cellView struct {
	Cell
	State                                  state
	ID, Name, Title, Where, Amount, Remedy string
	Meaning                                string
	Finding                                *Finding
	Shown                                  *Witness
	Lanes                                  [][]*Step // by row, then by transaction
	Cycle                                  *cycleView
}

// The page stays small however long the run: witnesses and charts are bounded, and so is the
// number of results and findings that it shows.
const (
	mostColumns   = 100
	evidenceBytes = 500_000
)

// WriteHTML writes the report as one page that needs no network.
func (r *Report) WriteHTML(w io.Writer) error {
	view := reportView{Report: r, Conclusion: r.conclusion(), Settings: r.settings(), Caveats: r.caveats()}
	results := slices.Clone(r.Results)
	if len(results) > mostColumns {
		slices.SortStableFunc(results, func(a, b Result) int { return strings.Compare(string(b.Verdict), string(a.Verdict)) })
		view.Caveats = append(view.Caveats[:min(len(view.Caveats), mostColumns)], fmt.Sprintf("Only %d of %d results are shown here.", mostColumns, len(results)))
		results, view.Conclusion = results[:mostColumns], view.Conclusion[:min(len(view.Conclusion), 2000)]
	}
	for i := range results {
		view.Columns = append(view.Columns, results[i].title())
		if results[i].Load != nil && r.Target != nil {
			view.Loads = append(view.Loads, newLoadView(&results[i], results))
		}
	}
	view.Virtual = r.Target != nil && strings.HasPrefix(r.Target.Name, "ref")
	room := evidenceBytes
	for _, name := range names(results...) {
		row := rowView{Name: name}
		row.Meaning, _ = checker.Explain(name)
		for i := range results {
			cell := newCellView(&results[i], name, i)
			if room -= cell.size(); room < 0 {
				cell.ID, view.Omitted = "", view.Omitted+1
			} else {
				view.Evidence = append(view.Evidence, cell)
			}
			row.Cells = append(row.Cells, cell)
		}
		view.Rows = append(view.Rows, row)
	}
	return reportPage.Write(w, "isocheck: "+string(r.Verdict), view)
}

func newCellView(r *Result, name string, column int) *cellView {
	cell := r.cell(name)
	v := &cellView{Cell: cell, State: cell.state(), ID: fmt.Sprintf("c%d-%s", column, name), Name: name, Where: r.title(), Amount: cell.amount()}
	v.Meaning, v.Remedy = checker.Explain(name)
	if v.Title, v.Finding = (&Finding{Anomaly: name}).heading(r), r.finding(name); v.Finding == nil {
		return v
	}
	v.Title, v.Shown = v.Finding.heading(r), v.Finding.clearest()
	for i, step := range v.Shown.Steps {
		row := make([]*Step, len(v.Shown.Transactions))
		if lane := slices.IndexFunc(v.Shown.Transactions, func(t Transaction) bool { return t.Name == step.Transaction }); lane >= 0 {
			row[lane] = &v.Shown.Steps[i]
		}
		v.Lanes = append(v.Lanes, row)
	}
	v.Cycle = drawCycle(v.Shown.Edges)
	return v
}

// size estimates the bytes that a cell's evidence takes, before escaping.
func (v *cellView) size() int {
	const frame = 1000
	if v.Finding == nil {
		return frame
	}
	size := 2*frame + len(fmt.Sprint(v.Shown, v.Finding.Witness.Summary)) + 20*len(v.Lanes)*len(v.Shown.Transactions) + 300*len(v.Shown.Edges)
	if v.Finding.Repro != nil {
		size += len(v.Finding.Repro.Script)
	}
	return size
}
