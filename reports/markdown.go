package reports

import (
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/isocheck/isocheck/checker"
	"github.com/isocheck/isocheck/internal/terminal"
)

var markdownSyntax = regexp.MustCompile("[\\\\`*_\\[\\]|~#!@$]|://|www\\.")

// plain keeps text from becoming markup, a link or a mention.
func plain(text string) string {
	text = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(terminal.Clean(text))
	return markdownSyntax.ReplaceAllStringFunc(text, func(s string) string { return s[:len(s)-1] + `\` + s[len(s)-1:] })
}

// fenced puts lines in a code block whose fence none of them can close.
func fenced(language string, lines ...string) string {
	body, fence := strings.Join(lines, "\n"), "```"
	for strings.Contains(body, fence) {
		fence += "`"
	}
	return fence + language + "\n" + body + "\n" + fence + "\n\n"
}

// WriteMarkdown writes the report for a job summary or a pull request.
func (r *Report) WriteMarkdown(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "## isocheck: %s\n\n%s\n\n", plain(string(r.Verdict)), plain(r.conclusion()))
	if r.Target != nil {
		fmt.Fprintf(&b, "Target: %s (%s). %s\n\n", plain(r.Target.Name), plain(r.Target.Version), plain(strings.Join(r.settings(), ", ")))
	}
	row := func(name string, cell func(*Result) string) {
		b.WriteString("| " + name + " |")
		for i := range r.Results {
			b.WriteString(" " + cell(&r.Results[i]) + " |")
		}
		b.WriteString("\n")
	}
	row("", func(result *Result) string { return plain(result.title()) })
	row("---", func(*Result) string { return "---" })
	for _, name := range names(r.Results...) {
		row(plain(name), func(result *Result) string {
			c := result.cell(name)
			text := c.state().Mark + " " + c.words()
			if c.BelowTextbook {
				text += " †"
			}
			if c.state() == violated {
				return "**" + text + "**"
			}
			return text
		})
	}
	row("committed / aborted / unknown", func(result *Result) string {
		return fmt.Sprintf("%d / %d / %d", result.Committed, result.Aborted, result.Unknown)
	})
	b.WriteString("\n† Weaker than the textbook level.\n\n")
	for i := range r.Results {
		if load := r.Results[i].Load; load != nil && len(load.Faults) > 0 {
			fmt.Fprintf(&b, "- Faults at %s: %s\n", plain(r.Results[i].title()), plain(counts(load.Faults)))
		}
	}
	for _, caveat := range r.caveats() {
		fmt.Fprintf(&b, "- Note: %s\n", plain(caveat))
	}
	for _, e := range r.examples() {
		writeMarkdownExample(&b, e)
	}
	if r.Seed != nil {
		fmt.Fprintf(&b, "\nSeed %d. To repeat:\n\n%s", *r.Seed, fenced("sh", terminal.Clean(r.Repeat)))
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func writeMarkdownExample(b *strings.Builder, e example) {
	attribute, status := "", allowed
	if e.Violation {
		attribute, status = " open", violated
	}
	// Inside a raw HTML line Markdown's escapes do not work, so the summary has only our own words.
	meaning, remedy := checker.Explain(e.Anomaly)
	fmt.Fprintf(b, "\n<details%s><summary>%s %s: %s</summary>\n\n", attribute, status.Mark, plain(e.Anomaly), status.Words)
	fmt.Fprintf(b, "**%s.** %s\n\n%s", plain(e.heading(e.result)), meaning, fenced("text", e.clearest().lines()...))
	fmt.Fprintf(b, "%s\n\nTo avoid it: %s\n\n", plain(e.clearest().Summary), plain(remedy))
	if e.Repro != nil && e.Repro.Confirmed {
		b.WriteString(fenced("sh", terminal.Clean(e.Repro.Command)))
	}
	b.WriteString("</details>\n")
}
