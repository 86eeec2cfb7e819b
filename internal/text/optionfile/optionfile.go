// Package optionfile reads MySQL's option files, such as my.cnf, as its programs do.
//
// Its errors give a line's number and never its text, which may be a password.
package optionfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/text/textfile"
)

// Option is one line of a group.
type Option struct {
	Group string // in lower case
	// Name is in lower case, with hyphens, and without the prefix loose-.
	Name, Value     string
	HasValue, Loose bool
	Place           string // the file and the line
}

// File is an option file, with all that it includes.
type File struct {
	Options  []Option // in the order in which a program takes them, so that the last wins
	Groups   []string
	Warnings []string
}

// maxIncludeDepth stops a file that includes itself. It is the programs' own limit.
const maxIncludeDepth = 10

// Read reads a file.
func Read(path string) (*File, error) {
	f := &File{}
	return f, f.read(path, 0)
}

func (f *File) read(path string, depth int) error {
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("cannot read the option file: %w", err)
	}
	text, err := textfile.Read(path, file)
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	group := ""
	for number, line := range strings.Split(text, "\n") {
		place := fmt.Sprintf("%s:%d", path, number+1)
		switch line = strings.TrimSpace(line); {
		case line == "" || line[0] == '#' || line[0] == ';':
		case line[0] == '!':
			err = f.include(line, place, filepath.Dir(path), depth+1)
		case line[0] == '[':
			group, err = groupName(line)
			f.Groups = append(f.Groups, group)
		case group == "":
			err = errors.New("this option stands before any group; put [client] or [mysqld] above it")
		default:
			f.Options = append(f.Options, Parse(line, group, place))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", place, err)
		}
	}
	return nil
}

// Parse reads one option.
func Parse(line, group, place string) Option {
	name, value, hasValue := strings.Cut(withoutComment(line), "=")
	name, loose := strings.CutPrefix(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "_", "-"), "loose-")
	return Option{Group: group, Name: name, Value: optionValue(value), HasValue: hasValue, Loose: loose, Place: place}
}

// Switch takes skip-, disable- or enable- off a name, and returns the value that the option then stands for.
func (o Option) Switch() (name, value string) {
	turnsOn := !o.HasValue || !slices.Contains([]string{"0", "off", "false"}, strings.ToLower(o.Value))
	for prefix, enables := range map[string]bool{"skip-": false, "disable-": false, "enable-": true} {
		if name, has := strings.CutPrefix(o.Name, prefix); has && enables == turnsOn {
			return name, "1"
		} else if has {
			return name, "0"
		}
	}
	return o.Name, o.Value
}

func (f *File) include(line, place, dir string, depth int) error {
	directive := strings.Fields(line)[0]
	path := strings.TrimSpace(line[len(directive):])
	// The programs take a relative path from the working folder. Beside the file is where its author may have meant.
	if _, missing := os.Stat(path); missing != nil && !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	_, missing := os.Stat(path)
	switch {
	case depth > maxIncludeDepth:
		return errors.New("the includes go round in a circle")
	case directive != "!include" && directive != "!includedir":
		return errors.New("a line that starts with ! must be !include or !includedir")
	case missing != nil:
		f.Warnings = append(f.Warnings, place+": what this line includes is not there, and is passed over")
		return nil
	case directive == "!include":
		return f.read(path, depth)
	}
	entries, err := os.ReadDir(path)
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == ".cnf" && err == nil {
			err = f.read(filepath.Join(path, entry.Name()), depth)
		}
	}
	return err
}

func groupName(line string) (string, error) {
	name, _, closed := strings.Cut(line[1:], "]")
	if !closed {
		return "", errors.New("the group's name has no closing ]")
	}
	return strings.ToLower(strings.TrimSpace(name)), nil
}

// withoutComment cuts a line at the first # outside quotes.
func withoutComment(line string) string {
	var quote byte
	for at := 0; at < len(line); at++ {
		switch c := line[at]; {
		case c == '\\' && quote != 0:
			at++
		case c == quote:
			quote = 0
		case quote == 0 && (c == '\'' || c == '"'):
			quote = c
		case quote == 0 && c == '#':
			return line[:at]
		}
	}
	return line
}

var optionEscapes = strings.NewReplacer(
	`\\`, `\`, `\'`, `'`, `\"`, `"`, `\b`, "\b", `\t`, "\t", `\n`, "\n", `\r`, "\r", `\s`, " ")

func optionValue(text string) string {
	text = strings.TrimSpace(text)
	last := len(text) - 1
	if last > 0 && text[0] == text[last] && (text[0] == '\'' || text[0] == '"') {
		text = text[1:last]
	}
	return optionEscapes.Replace(text)
}
