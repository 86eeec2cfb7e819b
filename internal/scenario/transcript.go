package scenario

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/internal/target"
	"github.com/isocheck/isocheck/internal/terminal"
)

// Transcript is what one script did at one level.
type Transcript struct {
	Name        string        `json:"name"`
	Level       history.Level `json:"level"`
	Description string        `json:"description,omitempty"`
	Skipped     string        `json:"skipped,omitempty"`
	Steps       []Step        `json:"steps"`
	Events      []Event       `json:"-"`
}

// Event is a step's start or end, in the order that they happened.
type Event struct {
	Step    int  // from 0
	Resumed bool // the end of a step that waited
}

// Step is what one statement did.
type Step struct {
	Session      string   `json:"session"`
	SQL          string   `json:"sql"`
	Held         bool     `json:"held,omitempty"` // its session was still waiting when its turn came
	Blocked      bool     `json:"blocked,omitempty"`
	ResumedAfter int      `json:"resumed_after,omitempty"`
	Error        int      `json:"error,omitempty"`
	Message      string   `json:"message,omitempty"`
	Columns      []string `json:"columns,omitempty"`
	Rows         Rows     `json:"rows,omitzero"`
	Affected     *int64   `json:"affected,omitempty"`
	Remark       string   `json:"remark,omitempty"`
	Unmet        []string `json:"unmet,omitempty"` // expectations that failed
	Explanation  []string `json:"explanation,omitempty"`
}

// Record stores a statement's answer. It returns any error that is not the server's answer.
func (s *Step) Record(result target.Result, err error) error {
	if known, ok := errors.AsType[*target.Error](err); ok {
		s.Error, s.Message = known.Number, known.Message
		return nil
	} else if err != nil {
		return err
	}
	if s.Columns = result.Columns; s.Columns == nil {
		if target.IsWrite(s.SQL) {
			s.Affected = &result.Affected
		}
		return nil
	}
	s.Rows = make(Rows, len(result.Rows))
	for i, row := range result.Rows {
		s.Rows[i] = make([]*string, len(row))
		for j := range row {
			if row[j].Valid {
				s.Rows[i][j] = &row[j].String
			}
		}
	}
	return nil
}

// Answer says in a few words what the statement returned.
func (s *Step) Answer() string {
	switch {
	case s.Error != 0:
		return fmt.Sprintf("error %d", s.Error)
	case s.Rows != nil:
		return s.Rows.String()
	case s.Affected != nil && *s.Affected == 1:
		return "1 row affected"
	case s.Affected != nil:
		return fmt.Sprintf("%d rows affected", *s.Affected)
	default:
		return "ok"
	}
}

// AsRemark says what the step did, as a remark for a script.
func (s *Step) AsRemark() string {
	var remarks []string
	if s.Blocked {
		remarks = append(remarks, "Waits.")
	}
	if s.Rows != nil || s.Error != 0 {
		remarks = append(remarks, "Gives "+strings.ReplaceAll(terminal.Clean(s.Answer()), expectKeyword, "")+".")
	}
	return strings.Join(remarks, " ")
}

// Behaviour says all that two targets must agree on, with rows in sorted order.
func (s *Step) Behaviour() string {
	sorted := *s
	if sorted.Rows = s.Rows.Sorted(); s.Blocked {
		return fmt.Sprintf("waits until step %d, then %s", s.ResumedAfter, sorted.Answer())
	}
	return sorted.Answer()
}

// FirstDifference returns the first step, from 0, at which two plays of a script differ, or -1.
func FirstDifference(a, b []Step) int {
	for i := range a {
		if a[i].Behaviour() != b[i].Behaviour() {
			return i
		}
	}
	return -1
}

// Failed reports whether an expectation was not met.
func (t *Transcript) Failed() bool {
	return slices.ContainsFunc(t.Steps, func(s Step) bool { return len(s.Unmet) > 0 })
}

// Rows are a query's rows; a nil cell is NULL.
type Rows [][]*string

var number = regexp.MustCompile(`^-?\d+(\.\d+)?$`)

func rowText(row []*string) string {
	cells := make([]string, len(row))
	for i, c := range row {
		switch {
		case c == nil:
			cells[i] = "NULL"
		case number.MatchString(*c):
			cells[i] = *c
		default:
			cells[i] = "'" + strings.ReplaceAll(*c, "'", "''") + "'"
		}
	}
	return "(" + strings.Join(cells, ", ") + ")"
}

// Texts returns each row as an SQL tuple.
func (r Rows) Texts() []string {
	texts := make([]string, len(r))
	for i, row := range r {
		texts[i] = rowText(row)
	}
	return texts
}

func (r Rows) String() string {
	if len(r) == 0 {
		return "no rows"
	}
	return strings.Join(r.Texts(), ", ")
}

// Sorted returns the rows in a fixed order.
func (r Rows) Sorted() Rows {
	sorted := slices.Clone(r)
	slices.SortFunc(sorted, func(a, b []*string) int { return strings.Compare(rowText(a), rowText(b)) })
	return sorted
}

// Same reports whether two results hold the same rows, in any order.
func (r Rows) Same(other Rows) bool { return r.Sorted().String() == other.Sorted().String() }
