package layout

import (
	"regexp"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/script"
)

// fences is the state of Markdown's code fences, and of Jira's.
type fences struct {
	hasFences bool
	opener    string // of the one that is open
}

func (f *fences) inFence() bool { return f.opener != "" }

var (
	fence = regexp.MustCompile("^\\s*(?:(```+|~~~+)\\s*([\\w+-]*)[^`]*|(\\{code|\\{noformat)(?::(\\w*)[^}]*)?\\}\\s*)$")
	// Blocks in these languages hold no schedule.
	otherLanguage = regexp.MustCompile(
		`(?i)^(java|go|golang|python|py|js|javascript|ts|typescript|php|ruby|c|cpp|c\+\+|csharp|` +
			`rust|kotlin|json|ya?ml|xml|ini|toml|cnf|properties|log|diff|mermaid|html)$`,
	)
)

func isFence(line string) bool { return len(line) < startRoom && fence.MatchString(line) }

func (p *page) readFence(line string) bool {
	if !p.hasFences || !isFence(line) {
		return false
	}
	p.uses("code fences")
	p.End()
	p.client = client{hasPrompts: p.hasPrompts}
	if p.inFence() {
		p.opener = ""
		return true
	}
	m := fence.FindStringSubmatch(line)
	if !otherLanguage.MatchString(m[2] + m[4]) {
		p.opener = m[1] + m[3]
		return true
	}
	for p.at++; p.at < len(p.lines) && !isFence(p.lines[p.at]); {
		p.at++
	}
	return true
}

// readInlineCode takes a line of prose that is only a statement in code marks, perhaps after a session's name.
func (p *page) readInlineCode(text string) bool {
	words, code, found := strings.Cut(text, "`")
	if !found || !script.StartsStatement(strings.TrimLeft(code, "`")) {
		return false
	}
	words = strings.Trim(stepNumber.ReplaceAllString(words, ""), " -*")
	if words != "" && !strings.HasSuffix(words, ":") && !strings.HasSuffix(words, "：") {
		return false
	}
	p.Prose(p.number(), words)
	for _, part := range codeParts(text) {
		if part.isCode && script.StartsStatement(part.text) {
			p.Line(p.number(), part.text)
			p.End()
		}
	}
	return true
}

// findFences reports whether a file has a fence that is no line of a string.
func (p *page) findFences() bool {
	if !slices.ContainsFunc(p.lines, isFence) {
		return false
	}
	trial := p.stretch(section{}, len(p.lines))
	for ; trial.at < len(p.lines); trial.at++ {
		if isFence(p.lines[trial.at]) && !trial.InQuote() {
			return true
		}
		trial.readLine()
	}
	return trial.InQuote()
}
