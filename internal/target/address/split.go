package address

import (
	"errors"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

var (
	// scheme matches mysql://, mysql2://, mysql+pymysql://, jdbc:mariadb://, pdo-mysql:// and their kin.
	scheme = regexp.MustCompile(`(?i)^(?:(?:jdbc|r2dbcs?):(?:[a-z0-9-]+:)?)?` +
		`(?:(?:pdo[-_])?mysql[2i]?|mariadb|trilogy)(?:[+:-][a-z0-9_]+)?://`)
	otherScheme = regexp.MustCompile(`^(?:jdbc:)?[^:@]*://`)

	hostAndPort = regexp.MustCompile(`^(?:\[([0-9A-Za-z:.%]+)\]|([\pL\pN_.-]*))(?::(\d*))?$`)
	driverPlace = regexp.MustCompile(`^(?:(tcp[46]?|unix)(?:\((.*)\))?)?$`)
	// Other drivers' connection strings put the password where a URL has the user or the database.
	strayPassword = regexp.MustCompile(`(?i)(pass|pwd)\w*\s*=`)
)

var errAmbiguous = errors.New("the target can be read in two ways; " +
	"in a password or a parameter, write @ as %40 and ? as %3F")

// split takes an address apart into its login and its query.
//
// People paste passwords unescaped, before the @ or as a parameter, so either can hold @, / or ?.
// The login normally ends at the last @. It ends earlier only if that @ lies in a parameter that
// takes free text, such as a password or a file's name.
func split(text string) (r *reading, query string, err error) {
	prefix := scheme.FindString(text)
	isURL := prefix != ""
	text = text[len(prefix):]
	if !isURL && (otherScheme.MatchString(text) || !strings.ContainsAny(text, "@(")) {
		return nil, "", errUnreadable
	}

	lastAt := strings.LastIndex(text, "@")
	late, lateQuery := splitAt(text, lastAt, isURL)
	for at := -1; at < lastAt; at += 1 + strings.Index(text[at+1:], "@") {
		early, earlyQuery := splitAt(text, at, isURL)
		if early == nil || !strings.Contains(earlyQuery, "@") {
			continue
		}
		claim := claimOnAt(earlyQuery)
		switch {
		case claim == noClaim && late != nil && early.database != "" && at >= 0 && late.database == "":
			return nil, "", errAmbiguous
		case claim == noClaim && late != nil:
			continue
		case claim == secretClaim && late != nil && inDoubt(early, earlyQuery, late):
			return nil, "", errAmbiguous
		default:
			return early, earlyQuery, nil
		}
	}
	// With a password parameter before the last @, that @ may be part of the password.
	if late == nil || secretParameter.MatchString(text[:lastAt+1]) {
		return nil, "", errUnreadable
	}
	return late, lateQuery, nil
}

var secretParameter = regexp.MustCompile(`(?i)[?&;](password|passwd|pwd)=`)

// claim says whether a query's own parameters explain the @ signs in it.
type claim uint8

const (
	noClaim     claim = iota
	textClaim         // the last @ is in a name or a path
	secretClaim       // it is in a password, or after one
)

func claimOnAt(query string) claim {
	found := noClaim
	for _, p := range parameters(query[:strings.LastIndex(query, "@")]) {
		switch {
		case p.hasValue && p.isSecret():
			return secretClaim
		case p.hasValue && p.takesFreeText():
			found = textClaim
		default:
			found = noClaim
		}
	}
	return found
}

// inDoubt reports whether what looks like a password parameter may instead be part of a password
// that stands before the last @.
func inDoubt(early *reading, earlyQuery string, late *reading) bool {
	namesUser := early.user != ""
	for _, p := range parameters(earlyQuery) {
		namesUser = namesUser || p.isUser()
	}
	return early.password != "" || !namesUser && late.password != "" && late.database != ""
}

// splitAt reads text with its login ending at the given @, or with no login if at is -1.
// It returns nil if what follows is no place.
func splitAt(text string, at int, isURL bool) (r *reading, query string) {
	r = &reading{isDSN: !isURL}
	r.user, r.password, _ = strings.Cut(text[:max(at, 0)], ":")
	if isURL {
		r.user = unescape(r.user)
		r.password = unescape(r.password)
	}

	rest, query, _ := strings.Cut(text[at+1:], "?")
	place, database, hasSlash := cutDatabase(rest)
	r.database = unescape(database)
	holdsPassword := strayPassword.MatchString(r.user) || strayPassword.MatchString(r.database)
	if holdsPassword || strings.ContainsAny(database, "@#") {
		return nil, ""
	}

	var ok bool
	if isURL && !strings.HasSuffix(place, ")") {
		ok = r.readHosts(place)
	} else {
		ok = (hasSlash || isURL) && r.readDriverPlace(place)
	}
	if !ok {
		return nil, ""
	}
	return r, query
}

// cutDatabase cuts at the first slash that is not part of a socket's path, as in unix(/run/my.sock)/db.
func cutDatabase(text string) (place, database string, found bool) {
	from := 0
	if strings.HasPrefix(text, "unix(") {
		from = max(strings.LastIndex(text, ")"), 0)
	}
	rest, database, found := strings.Cut(text[from:], "/")
	return text[:from] + rest, database, found
}

// readHosts takes the first of a list, to which a driver would connect while that one is up.
func (r *reading) readHosts(text string) bool {
	hosts := strings.Split(text, ",")
	for _, host := range slices.Backward(hosts) {
		if len(hosts) > 1 && host == "" || !r.readHostAndPort(host) {
			return false
		}
	}
	if len(hosts) > 1 {
		r.warnings = append(r.warnings, "the target names several hosts, and only the first is tested; "+
			"for the nodes of a cluster, give --target once for each")
	}
	return true
}

func (l *login) readHostAndPort(text string) bool {
	parts := hostAndPort.FindStringSubmatch(text)
	if parts == nil {
		return false
	}
	l.host = unescape(parts[1]) + parts[2]
	l.port = parts[3]
	return l.port == "" || isPort(l.port)
}

// readDriverPlace reads tcp(host:port) or unix(path).
func (l *login) readDriverPlace(text string) bool {
	parts := driverPlace.FindStringSubmatch(text)
	if parts == nil {
		return false
	}
	network, inside := parts[1], parts[2]
	switch {
	case network == "unix" && inside == "":
		l.socket = "/tmp/mysql.sock" // the driver's default
		return true
	case network == "unix":
		l.socket = inside
		return true
	}
	l.network = network
	// The driver takes an IPv6 address without brackets too.
	return l.readHostAndPort(inside) || strings.Count(inside, ":") > 1 && l.readHostAndPort("["+inside+"]")
}

// unescape undoes percent-encoding. Text with a stray % was not encoded, and stays as it is.
func unescape(text string) string {
	plain, err := url.PathUnescape(text)
	if err != nil {
		return text
	}
	return plain
}

var passwordInTarget = regexp.MustCompile(`(?is)://.*(@|pass|pwd)|:.*@(\w*\(|[^/@]*/)|[?&;](password|passwd|pwd)=`)

// MayHoldPassword reports whether text looks like an address with a password in it, even a malformed one.
func MayHoldPassword(text string) bool { return passwordInTarget.MatchString(text) }
