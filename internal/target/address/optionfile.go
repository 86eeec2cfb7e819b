package address

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/isocheck/isocheck/internal/text/optionfile"
)

// clientGroups are the groups of an option file that every client reads.
var clientGroups = []string{"client", "client-server", "client-mariadb"}

// homeOptionFile returns the path of ~/.my.cnf, or "" if there is none.
func homeOptionFile() string {
	home, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	path := filepath.Join(home, ".my.cnf")
	if _, err := os.Stat(path); err != nil {
		return ""
	}
	return path
}

// readOptionFile returns what a file's client groups say, and warnings about it.
func readOptionFile(path string) (login, []string, error) {
	file, err := optionfile.Read(path)
	if err != nil {
		return login{}, nil, err
	}
	isForClients := func(group string) bool { return slices.Contains(clientGroups, group) }
	if !slices.ContainsFunc(file.Groups, isForClients) && path != homeOptionFile() {
		return login{}, nil, fmt.Errorf("%s: the option file has no [client] group", path)
	}
	var l login
	for _, option := range file.Options {
		if !isForClients(option.Group) {
			continue
		}
		if err := l.setOption(option); err != nil {
			return login{}, nil, fmt.Errorf("%s: %w", option.Place, err)
		}
	}
	return l, file.Warnings, nil
}

// setOption takes the options that say where and how to connect, and passes over the others.
func (l *login) setOption(option optionfile.Option) error {
	name, value := option.Switch()
	key := parameter{name: name}.key()
	field := l.field(key)
	switch {
	case field != nil && name != option.Name: // as in skip-password
		*field = ""
	case field != nil:
		*field = value
	case tlsParameters[key] != nil:
		return l.tls.override(key, value)
	case key == "protocol" && strings.EqualFold(value, "tcp"):
		l.network = "tcp"
	case key == "protocol":
		l.network = ""
	case strings.ContainsAny(key, " \t:"):
		return errors.New("an option must be written as name=value")
	case aboutTLS.MatchString(key) && !slices.Contains(harmlessTLS, key) && !option.Loose:
		// To ignore it could mean less checking than the user asked for.
		return errors.New("this TLS option is not supported")
	}
	return nil
}

// override applies an option of a file, where the last one wins. In a URL, order does not count.
func (o *tlsOptions) override(key, value string) error {
	var alone tlsOptions
	if !tlsParameters[key](&alone, value) {
		return errors.New("this TLS option has a value that is not known")
	}
	namesFile := alone.ca+alone.caPath+alone.crl+alone.crlPath+alone.cert+alone.key != ""
	switch {
	case alone.refused:
		o.mode = 0
	case alone.hint != 0 || namesFile: // each of these turns TLS on again
		o.refused = false
		if o.mode == disabled && !namesFile {
			o.mode = 0
		}
	}
	if alone.hint > required {
		o.unverified = false
	}
	tlsParameters[key](o, value)
	return nil
}
