package script

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// mention is what a comment or a line of prose says of sessions.
type mention struct {
	session    string // the first that it names, or ""
	isHeading  bool   // the statements after it are that session's
	isSure     bool   // nobody would read it otherwise
	isOnlyName bool   // with marks around it at most

}

// otherSession stands for "another session", until it is known which that is.
const otherSession = "\x00other"

var (
	ordinals     = []string{"first", "second", "third", "fourth", "fifth", "sixth"}
	namedSession = regexp.MustCompile(
		`(?:^|[^\w@.])(` + numberedLabel + `|(?i:` + sessionWords + `) (?:[b-z]|one|two|three))(?:$|[^\w])`,
	)
	toldSession = regexp.MustCompile(`(?i)\b(first|second|third|fourth|fifth|sixth|1st|2nd|3rd|another|other|new|different)` +
		`(?: mysql)? (?:` + sessionWords + `|window|shell|console)\b`)

	// Before a session's name, these words make a sentence an instruction.
	leadIn = regexp.MustCompile(`(?i)^(?:\W|\d|(?:now|then|next|and|but|meanwhile|finally|first|second|lastly|so|back|again|` +
		`step|open|start|switch|go|return|run|execute|do|type|try|this|these|following|over|up|` +
		`in|on|from|to|as|using|with|inside|the|a|an)\b|然后|接着|现在|此时|再|回到|切换到|打开|在)*$`)
	// After it, these make it a remark on how that session is doing.
	describes = regexp.MustCompile(
		`(?i)^\s*(?:'s\b|’s|(?:now |then |still )?(?:is|was|has|had|will|would|should|can|cannot|must|` +
			`still|remains|resumes|wakes|unblocks|holds|and|or)\b|的|被|仍|已)`,
	)
	setsOff = regexp.MustCompile(`^\s*(?:$|[-–—:：,，.。(（\[=>*/|])`)
)

// mentionIn reads a comment, or a line of prose.
func mentionIn(text string) mention {
	text = strings.Trim(text, " \t#*_`>=-–—~/[]【】")
	if session := bareLabel(strings.NewReplacer("*", "", "`", "").Replace(text)); session != "" {
		return mention{session: session, isHeading: true, isSure: true, isOnlyName: true}
	}
	session, before, after := findSession(text)
	if session == "" {
		return mention{}
	}
	introduces := strings.HasSuffix(text, ":") || strings.HasSuffix(text, "：")
	isSetOff := setsOff.MatchString(after)
	another, _, _ := findSession(after)
	switch {
	case before == "" && isSetOff:
		return mention{session: session, isHeading: true, isSure: session != otherSession}
	case describes.MatchString(after):
		return mention{session: session}
	case leadIn.MatchString(before):
		isSure := before != "" && (isSetOff || introduces) && another == "" && session != otherSession
		return mention{session: session, isHeading: true, isSure: isSure}
	default:
		isCommand := endsInPlace(before, after)
		isSure := introduces && isCommand && another == "" && session != otherSession
		return mention{session: session, isHeading: introduces && another == "" || isCommand, isSure: isSure}
	}
}

var place = regexp.MustCompile(`(?i)\b(?:in|on|from)(?: the| a)? $`)

// endsInPlace recognises "Update the same row in session 2", but not "This waits for the lock in session 1".
func endsInPlace(before, after string) bool {
	verb, _, _ := strings.Cut(strings.TrimSpace(before), " ")
	isCommand := StartsStatement(verb) || leadIn.MatchString(verb)
	return isCommand && !strings.EqualFold(verb, "this") && place.MatchString(before) && setsOff.MatchString(after)
}

// findSession returns the first session that a text names, with what stands around the name.
func findSession(text string) (session, before, after string) {
	if m := labelled.FindStringSubmatch(text); m != nil && m[2] != "" {
		return m[2], "", text[len(m[2]):]
	}
	named, told := namedSession.FindStringSubmatchIndex(text), toldSession.FindStringSubmatchIndex(text)
	switch {
	case named != nil && (told == nil || named[2] <= told[0]) && !strings.EqualFold(text[named[2]:named[3]], "either"):
		return text[named[2]:named[3]], text[:named[2]], text[named[3]:]
	case told == nil:
		return "", "", ""
	}
	word := strings.ToLower(text[told[2]:told[3]])
	switch at := slices.Index(ordinals, word); {
	case at >= 0:
		session = "session " + strconv.Itoa(at+1)
	case word[0] <= '9':
		session = "session " + word[:1]
	default:
		session = otherSession
	}
	return session, text[:told[0]], text[told[1]:]
}

// SessionIn returns the session that a heading names, such as a column's, and what else it says.
func SessionIn(heading string) (session, rest string) {
	if session := bareLabel(heading); session != "" && session != setupSession {
		return session, ""
	}
	session, before, after := findSession(heading)
	if session == otherSession || before != "" {
		return "", heading
	}
	return session, after
}

var sessionNumber = regexp.MustCompile(`(?:\d+|(?i:\b(?:one|two|three))|[一二三四五六]|(?:^|[^A-Za-z])[A-Za-z]|[A-Z])$`)

// numberOf returns the place that a session's name gives it: 2 for T2, "session b" and 会话二. It is 0 for none.
func numberOf(session string) int {
	suffix := strings.ToLower(sessionNumber.FindString(session))
	if n, err := strconv.Atoi(suffix); err == nil || suffix == "" {
		return n
	}
	for _, words := range [][]string{{"one", "two", "three"}, {"一", "二", "三", "四", "五", "六"}} {
		if at := slices.Index(words, suffix); at >= 0 {
			return at + 1
		}
	}
	return int(suffix[len(suffix)-1]-'a') + 1
}
