package layout

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/script"
	"github.com/isocheck/isocheck/internal/sqltext"
)

// This file parts an article into its schedules. A title does not always start one, since a single schedule is
// often told under several. It does where the sessions begin their transactions anew.

// section is a stretch of a file that starts at a title, a table of sessions, or a statement that makes tables.
type section struct {
	from   int
	title  string
	fences fences // as they stand there
	isDDL  bool
}

var (
	markdownTitle = regexp.MustCompile(`^(#{1,6}) +(\S.*)`)
	numberedTitle = regexp.MustCompile(`(?i)^[*_ ]*((?:example|scenario|case|experiment|schedule|示例|场景|案例|实验) ?#?\d+[^;]*)$`)
	stepTitle     = regexp.MustCompile(`(?i)^\W*(step|then|next|finally|步骤)`)
	tableDDL      = regexp.MustCompile(`(?i)^\s*(?:\w+[^>]{0,20}> *)?(create|drop)\s+table\b`)
)

// noteSection is given each line that no statement is open for.
func (p *page) noteSection(line string) {
	line = strings.TrimSpace(script.PlainSpaces(start(line)))
	title := ""
	// Without fences, one # opens a comment.
	if m := markdownTitle.FindStringSubmatch(line); m != nil && (p.hasFences || len(m[1]) > 1) {
		title = m[2]
	} else if m := numberedTitle.FindStringSubmatch(line); m != nil {
		title = m[1]
	}
	switch session, _ := script.SessionIn(title); {
	case title != "" && !p.inFence() && session == "" && !stepTitle.MatchString(title):
		p.sections = append(p.sections, section{from: p.at, title: strings.Trim(title, " *_#:"), fences: p.fences})
	case tableDDL.MatchString(line) && !script.HasLabel(line):
		p.sections = append(p.sections, section{from: p.at, fences: p.fences, isDDL: true})
	}
}

// stretch returns a page that reads only some lines.
func (p *page) stretch(first section, end int) *page {
	return &page{Builder: script.NewBuilder(p.file), file: p.file, lines: p.lines[:end], at: first.from, fences: first.fences}
}

// schedulePart is one schedule in the making: its first section, and the line after its last.
type schedulePart struct {
	first section
	end   int
	title string
}

// splitter walks through the sections.
type splitter struct {
	parts   []schedulePart
	isOpen  map[string]bool // by session of the last part: whether its transaction is. It is nil before any step.
	made    map[string]bool // tables
	isWhole bool            // the file can be read as one script

	// These tell of the sections since the last step.
	pending         *section // the first of them that a new schedule would need
	title           string
	divides, resets bool
}

// parts returns where each schedule lies. The first has the set-up at the top.
func (p *page) parts(isWhole bool) []schedulePart {
	s := splitter{parts: []schedulePart{{first: section{fences: fences{hasFences: p.hasFences}}}}, made: map[string]bool{}, isWhole: isWhole}
	sections := append([]section{s.parts[0].first}, p.sections...)
	for i, one := range sections {
		end := len(p.lines)
		if i+1 < len(sections) {
			end = sections[i+1].from
		}
		stretch := p.stretch(one, end)
		stretch.readLines()
		read, _ := stretch.Schema() // what is wrong with it is told when its schedule is read
		s.add(one, read)
		s.parts[len(s.parts)-1].end = end
	}
	return s.parts
}

func (s *splitter) add(one section, read *script.Script) {
	if read == nil {
		read = &script.Script{}
	}
	if one.title != "" {
		s.title = one.title
	}
	changesData := slices.ContainsFunc(read.Setup, func(st script.Statement) bool { return makesData.MatchString(start(st.SQL)) })
	if s.pending == nil && (changesData || read.Steps != nil || one.title != "" && read.Setup == nil) {
		s.pending = &one
	}
	s.divides = s.divides || !one.isDDL || !s.isWhole
	for name := range tablesMadeBy(read.Setup) {
		s.resets = s.resets || s.made[name]
		s.made[name] = true
	}
	if read.Steps == nil {
		return
	}
	if s.isOpen != nil && (s.resets || s.divides && s.beginsAnew(read.Steps)) {
		s.parts[len(s.parts)-1].end = s.pending.from
		s.parts = append(s.parts, schedulePart{first: *s.pending})
		s.isOpen = nil
	}
	if s.isOpen == nil {
		s.isOpen, s.parts[len(s.parts)-1].title = map[string]bool{}, s.title
	}
	for _, step := range read.Steps {
		verb, session := verbOf(step), strings.ToLower(step.Session)
		s.isOpen[session] = verb == sqltext.Begin || s.isOpen[session] && !verb.Ends()
	}
	s.pending, s.title, s.divides, s.resets = nil, "", false, false
}

func verbOf(s script.Statement) sqltext.Verb { return sqltext.Outline(start(s.SQL)).Verb }

// beginsAnew reports whether a session that is known begins a transaction, and none goes on with an open one.
func (s *splitter) beginsAnew(steps []script.Statement) bool {
	begins, seen := false, map[string]bool{}
	for _, step := range steps {
		session := strings.ToLower(step.Session)
		if seen[session] || strings.HasPrefix(strings.ToLower(start(step.SQL)), "set ") {
			continue
		}
		seen[session] = true
		isOpen, isKnown := s.isOpen[session]
		if isOpen && verbOf(step) != sqltext.Begin {
			return false
		}
		begins = begins || verbOf(step) == sqltext.Begin && (isKnown || !s.anyOpen())
	}
	return begins && len(seen) > 1 && len(s.isOpen) > 1
}

func (s *splitter) anyOpen() bool {
	return slices.Contains(slices.Collect(maps.Values(s.isOpen)), true)
}

func tableMadeBy(s script.Statement) string {
	if !createsTable.MatchString(start(s.SQL)) {
		return ""
	}
	if tables := sqltext.Outline(s.SQL).Tables; len(tables) > 0 {
		return strings.ToLower(tables[0].Name)
	}
	return ""
}

func tablesMadeBy(statements []script.Statement) map[string]bool {
	made := map[string]bool{}
	for _, s := range statements {
		if name := tableMadeBy(s); name != "" {
			made[name] = true
		}
	}
	return made
}

// inherit puts an earlier set-up before a schedule's own, without the tables that it makes again. It returns the
// set-up for later schedules. Rows that one schedule adds to older tables are for it alone.
func inherit(s *script.Script, earlier []script.Statement) []script.Statement {
	made := tablesMadeBy(s.Setup)
	touchesMade := func(st script.Statement) bool {
		return slices.ContainsFunc(sqltext.Outline(st.SQL).Tables, func(t sqltext.TableName) bool { return made[strings.ToLower(t.Name)] })
	}
	own := slices.DeleteFunc(s.Setup, func(st script.Statement) bool {
		return strings.HasPrefix(strings.ToLower(start(st.SQL)), "drop table") && touchesMade(st)
	})
	s.Setup = slices.Concat(slices.DeleteFunc(slices.Clone(earlier), touchesMade), own)
	if len(made) == 0 {
		return earlier
	}
	return slices.Clone(s.Setup)
}
