package sqltext

import (
	"cmp"
	"slices"
	"strings"
)

// Switch is what a SET does to a variable that is on or off.
type Switch uint8

// The switches.
const (
	Untouched Switch = iota
	On
	Off
	Computed // to a value that the text does not give away
)

// Settings are what a SET does to its session's transactions.
type Settings struct {
	Autocommit Switch
	// SetsTransaction marks SET TRANSACTION, and any assignment to the isolation level.
	SetsTransaction bool
	// Level is the level that it names, such as "read-committed", or "".
	Level string

	levelAt    Span
	levelWords string // the words of a level are joined by this
}

var switches = map[string]Switch{"1": On, "on": On, "true": On, "0": Off, "off": Off, "false": Off}

var levels = []string{"read-uncommitted", "read-committed", "repeatable-read", "serializable"}

// readSettings reads what follows SET.
func (s *Statement) readSettings(ts Tokens) {
	for _, item := range ts.Items() {
		item = item.skip("@@")
		scope := strings.ToLower(item.At(0).Text)
		if slices.Contains([]string{"global", "persist", "persist_only", "password"}, scope) && item[0].IsName() {
			s.Shared = true
			continue
		}
		if scope == "session" || scope == "local" {
			item = item[1:].skip(".")
		}
		s.readSetting(item)
	}
}

func (s *Statement) readSetting(item Tokens) {
	_, assignment := item.Cut("=")
	value := assignment.From(1)
	name := item[:min(1, len(item))]
	switch {
	case item.StartWith("transaction|isolation"):
		s.SetsTransaction = true
		if at := item.Find("isolation level"); at >= 0 {
			s.noteLevel(item[at+2:], " ")
		}
	case name.Mentions("transaction_isolation") || name.Mentions("tx_isolation"):
		s.SetsTransaction = true
		s.noteLevel(value, "-")
	case name.Mentions("autocommit") && len(value) == 1:
		s.Autocommit = cmp.Or(switches[strings.ToLower(value[0].Text)], Computed)
	case name.Mentions("autocommit"):
		s.Autocommit = Computed
	}
}

func (s *Statement) noteLevel(words Tokens, separator string) {
	var texts []string
	for _, word := range words {
		texts = append(texts, strings.ToLower(word.Text))
	}
	if level := strings.Join(texts, "-"); slices.Contains(levels, level) {
		s.Level, s.levelWords = level, separator
		s.levelAt = Span{words[0].Start, words[len(words)-1].End}
	}
}

// WithLevel returns a text that names one level, with another in its place.
func (s *Statement) WithLevel(level string) string {
	if s.Level == "" {
		return s.Text
	}
	spelled := strings.ReplaceAll(level, "-", s.levelWords)
	if s.levelWords == "-" {
		spelled = "'" + spelled + "'"
	}
	return s.Text[:s.levelAt.Start] + spelled + s.Text[s.levelAt.End:]
}
