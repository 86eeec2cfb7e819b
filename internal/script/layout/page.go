package layout

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/script"
)

// page is a file on its way through the readers.
type page struct {
	*script.Builder
	file  string
	lines []string

	at      int // the line in hand, from 0
	layouts []string

	sections []section

	fences
	client
	output
}

func (p *page) number() int { return p.at + 1 }

// peek returns a later line, or "" past the end.
func (p *page) peek(ahead int) string {
	if p.at+ahead >= len(p.lines) {
		return ""
	}
	return p.lines[p.at+ahead]
}

func (p *page) uses(layout string) {
	if !slices.Contains(p.layouts, layout) {
		p.layouts = append(p.layouts, layout)
	}
}

// readLines offers each line to one reader after another. One that takes it may take the next lines too.
func (p *page) readLines() {
	p.putNumberedStepsInOrder()
	for ; p.at < len(p.lines); p.at++ {
		p.readLine()
	}
}

func (p *page) readLine() {
	readers := []func(line string) bool{
		p.readFence, p.readShownTable, p.readClientLine, p.readTable, p.readColumns, p.readClientOutput, p.readNumberedStep, p.readProse,
	}
	at, line, inQuote := p.at, p.lines[p.at], p.InQuote()
	if !p.InStatement() {
		p.noteSection(line)
	}
	if inQuote && !p.isTyping || !slices.ContainsFunc(readers, func(read func(string) bool) bool { return read(line) }) {
		p.Line(p.number(), line)
	}
	if at == p.at && !inQuote && !p.InStatement() {
		p.noteOutput(line)
	}
}

var (
	comment = regexp.MustCompile(`^\s*(--|#|/\*|//|[–—])`)
	// englishCommand matches a sentence that starts as a statement would.
	englishCommand = regexp.MustCompile(`(?i)^\s*((create|start|begin|insert|use|show|drop|set) (an?|up) [a-z]+( |$)|` +
		`\w+ (the|some|this|these|that|two|three|another|both|it|its|your|our) |set up\b|start (session|mysql|client))`)
	endsSQL      = regexp.MustCompile(`[;；]|\\[Gg]`)
	endsSentence = regexp.MustCompile(`(?:[:：。?!]|[a-z)]\.)[*_\s]*$`)
	clientWord   = regexp.MustCompile(
		`(?i)^\s*(delimiter\s|set\s|[(@]|(with|do|table|values|desc|describe|lock|load|kill|grant|check)\s)`,
	)
	sectionTitle = regexp.MustCompile(`(?i)^\W*(description|example|schema|steps?|notes?|results?|output|expected|actual|` +
		`reproduce|repro|summary|test|sql|then|now|next|finally)\W*$`)
	nameHeading = regexp.MustCompile(`^\s*\pL[\pL\d_]*:\s*$`)
)

// isSQL reports whether a line that opens no comment looks like the start of a statement.
func isSQL(line string) bool {
	plain := strings.TrimSpace(script.PlainSpaces(start(line)))
	switch {
	case endsSQL.MatchString(line):
		// A mistyped statement is for the server to refuse. Only a sentence around a semicolon is prose.
		return !endsSentence.MatchString(plain) || script.StartsStatement(plain) && !englishCommand.MatchString(plain)
	case englishCommand.MatchString(plain):
		return false
	case endsSentence.MatchString(plain) && len(line) < startRoom && !strings.Contains(plain, "--"):
		return false
	default:
		return script.StartsStatement(plain) || clientWord.MatchString(plain) && !strings.HasSuffix(plain, ")")
	}
}

// readProse takes the text between statements. It may name the session of those that follow.
func (p *page) readProse(line string) bool {
	text := strings.TrimSpace(script.PlainSpaces(line))
	outsideFences := p.hasFences && !p.inFence()
	isTitle := outsideFences && strings.HasPrefix(text, "#")
	switch {
	case p.InStatement() || text == "":
		return false
	case outsideFences && p.readInlineCode(text):
		return true
	case isTitle, isInstructionInWords(text):
	case comment.MatchString(text) || script.HasLabel(text):
		return false
	case nameHeading.MatchString(text) && !sectionTitle.MatchString(text) && !outsideFences && !strings.ContainsFunc(text, isHan):
		return false // as in "alice:"
	case outsideFences && (!script.StartsStatement(text) || !endsSQL.MatchString(text) || !isSQL(text)):
	case isSQL(line):
		return p.readInstruction(text)
	}
	namesSession := p.Prose(p.number(), text)
	if !namesSession && !outsideFences && !p.hasPrompts && strings.ContainsFunc(text, isLetter) {
		p.uses("prose")
		p.Assume(p.number(), fmt.Sprintf("%q is taken as prose, and left out", clip(text)))
	}
	return true
}

// isInstructionInWords recognises "Session 1: use a plain insert".
func isInstructionInWords(text string) bool {
	_, rest, _ := strings.Cut(start(text), ":")
	return !comment.MatchString(text) && englishCommand.MatchString(rest) && !endsSQL.MatchString(text) && !strings.ContainsAny(rest, "=(*")
}

// readInstruction takes a line such as "Then, in session 2: commit;".
func (p *page) readInstruction(text string) bool {
	words, sql, found := strings.Cut(strings.Replace(text, "：", ":", 1), ":")
	if !found || script.StartsStatement(words) && !englishCommand.MatchString(words) || !script.StartsStatement(sql) {
		return false
	}
	p.uses("prose")
	p.Prose(p.number(), words+":")
	p.Line(p.number(), sql)
	return true
}

func clip(text string) string {
	const most = 60
	if runes := []rune(start(text)); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return text
}
