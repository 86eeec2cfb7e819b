package layout

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/isocheck/isocheck/internal/script"
)

// grid gathers the statements of a table that has a column for each session. A statement may go on over
// several lines of its column.
type grid struct {
	*page
	entries []*entry
	last    map[string]*entry // by session
}

type entry struct {
	line        int
	session     string
	sql, remark string
	isOpen      bool
	isCode      bool
}

func (p *page) newGrid() *grid {
	p.sections = append(p.sections, section{from: p.at, fences: p.fences})
	return &grid{page: p, last: map[string]*entry{}}
}

func (g *grid) isOpen(session string) bool { return g.last[session] != nil && g.last[session].isOpen }

var (
	// needsQuery matches a statement whose next line may start with SELECT or UPDATE, and still belong to it.
	needsQuery = regexp.MustCompile(
		`(?is)(^(insert|replace)\s+(ignore\s+)?into\s+\S+\s*(\([^()]*\))?|\(|\b(union|all|as|for|key|explain))\s*$`,
	)
	filler = regexp.MustCompile(`^[\s.…·|│↓v:_=*-]*$`)
)

// add takes one line of a session's cell.
func (g *grid) add(session string, line part) {
	text := strings.TrimSpace(line.text)
	if m := prompt.FindStringSubmatch(text); m != nil {
		text = strings.TrimSpace(text[len(m[0]):])
	}
	_, text = cutStepNumber(text)
	plain := script.PlainSpaces(text)
	last := g.last[session]
	switch {
	case filler.MatchString(plain):
	case g.isOpen(session) && g.continues(last, part{plain, line.isCode}):
		g.extend(last, continued.ReplaceAllString(text, ""))
	case statementInWords(plain) != "":
		g.begin(session, statementInWords(plain)+";", false)
	case script.StartsStatement(plain) && !isOutcome(plain) || isMistyped(plain):
		g.begin(session, text, line.isCode)
	default:
		g.noteRemark(session, plain)
	}
}

var outcomeOfStatement = regexp.MustCompile(
	`(?i)^\(|^\w+ (blocks|blocked|waits|succeeds|succeeded|fails|failed|returns|completes|resumes|ok)\b`,
)

// isOutcome tells "update succeeds" from a statement.
func isOutcome(text string) bool {
	return !endsSQL.MatchString(text) && (outcomeOfStatement.MatchString(text) || englishCommand.MatchString(text))
}

func isMistyped(text string) bool {
	isLatin := text != "" && text[0] < 0x80 && isLetter(rune(text[0]))
	return isLatin && strings.HasSuffix(text, ";") && !summary.MatchString(text) && !outcome.MatchString(text)
}

func (g *grid) continues(open *entry, line part) bool {
	switch {
	case open.isCode && !line.isCode:
		return false
	case continued.MatchString(line.text) && !outcome.MatchString(line.text), needsQuery.MatchString(open.sql):
		return true
	case script.StartsStatement(line.text):
		return strings.HasPrefix(strings.ToLower(line.text), "set") && strings.HasPrefix(strings.ToLower(open.sql), "update")
	case strings.HasPrefix(line.text, "(") && !takesList.MatchString(open.sql):
		return endsSQL.MatchString(line.text)
	default:
		return clause.MatchString(line.text) || takesName.MatchString(open.sql) || isMistyped(line.text)
	}
}

func (g *grid) begin(session, sql string, isCode bool) {
	if last := g.last[session]; last != nil {
		last.isOpen = false
	}
	e := &entry{line: g.number(), session: session, isCode: isCode}
	g.entries = append(g.entries, e)
	g.last[session] = e
	g.extend(e, sql)
}

func (g *grid) extend(e *entry, text string) {
	sql, remark := cutRemark(text)
	e.sql = strings.TrimSpace(e.sql + "\n" + sql)
	e.remark = strings.TrimSpace(e.remark + " " + remark)
	e.isOpen = remark == "" && !endsSQL.MatchString(sql)
}

// noteRemark keeps text with its session's last statement. A cell of its own that tells no outcome may be a step in words.
func (g *grid) noteRemark(session, text string) {
	last := g.last[session]
	standsAlone := last == nil || last.line != g.number()
	isOutput := summary.MatchString(text) || drawing.MatchString(text) || comment.MatchString(text)
	if standsAlone && !isOutput && !tellsOutcome.MatchString(text) {
		g.Assume(g.number(), fmt.Sprintf("%q in the column of %s is no SQL, and is taken as a remark", clip(text), session))
	}
	if last != nil && !drawing.MatchString(text) {
		last.isOpen = false
		last.remark = strings.TrimSpace(last.remark + " " + strings.TrimLeft(text, "-#/ "))
	}
}

var tellsOutcome = regexp.MustCompile(
	`(?i)\b(block|wait|hang|deadlock|error|ok\b|succe|fail|time ?out|resum|unblock|rows?\b)|阻塞|等待|死锁|成功|失败|超时`,
)

var privateStatement = regexp.MustCompile(`(?i)^(begin|start|set)\b`)

// finish hands the statements over, in the order in which they start.
func (g *grid) finish() {
	for i, e := range g.entries {
		g.Statements(e.line, e.session, e.sql, e.remark)
		if i == 0 {
			continue
		}
		before := g.entries[i-1]
		orderMatters := !privateStatement.MatchString(e.sql) && !privateStatement.MatchString(before.sql)
		if before.line == e.line && before.session != e.session && orderMatters {
			g.Assume(
				e.line,
				fmt.Sprintf(
					"this row has steps of %s and of %s, which are played from left to right",
					before.session,
					e.session,
				),
			)
		}
	}
}

var (
	otherColumn = regexp.MustCompile(
		`(?i)^$|^(#|no\.?|t|time\w*|steps?|order|seq\w*)$|note|remark|comment|result|output|explan|descri|stat(e|us)|` +
			`locks?\b|时间|时刻|步骤|序号|顺序|说明|备注|结果|分析`,
	)
	notInName = regexp.MustCompile(`[^\pL\d_]+`)
)

// columnSession returns the session that a column's heading names, or "".
func columnSession(heading string) string {
	session, rest := script.SessionIn(heading)
	rest = strings.TrimSpace(rest)
	isBracketed := strings.HasPrefix(rest, "(") || strings.HasPrefix(rest, "（")
	if rest != "" && !isBracketed && otherColumn.MatchString(rest) || heading == "T" {
		return ""
	}
	return session
}
