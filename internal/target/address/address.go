// Package address reads the name of a server, as people and frameworks write it, into what the
// driver needs to connect.
//
// It takes URLs and the Go driver's DSNs, sorts their parameters into login, TLS, client-side and
// session variables, and fills in what is missing from an option file. Any part of a malformed
// name may be the password, so no error quotes the name, and a name that can be read in two ways is
// refused. The one limit is that a password before the @ must not itself spell a host and a known
// parameter, as "1/db?user=x" does, unless it is percent-encoded.
package address

import (
	"cmp"
	"errors"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"

	"github.com/go-sql-driver/mysql"
)

// Address is a server, and how to log in to it.
type Address struct {
	// Driver leaves session variables to the caller, who can then say which one failed.
	Driver    *mysql.Config
	Variables []Variable
	// Warnings are about parameters that were understood but have no effect.
	Warnings []string

	kept []parameter // what Redacted repeats
}

// Variable is a session variable that the address sets.
type Variable struct {
	Name  string
	Value string // as SQL
	// AfterPassword says that it follows a password, whose tail it may really be. No message may quote it.
	AfterPassword bool
}

// login is what an address or an option file says. An empty field was not given.
type login struct {
	user, password      string
	network, host, port string
	socket, database    string
	tls                 tlsOptions
}

const defaultPort = "3306"

var errUnreadable = errors.New("cannot read the target; write ref, spawn:PATH, " +
	"mysql://user:password@host:port/db or user:password@tcp(host:port)/db")

// Parse reads an address. The option file, or else ~/.my.cnf if the address names no user, fills in
// what it leaves out, and after that MYSQL_PWD gives the password.
func Parse(text, optionFile string) (*Address, error) {
	r, err := read(text)
	if err != nil {
		return nil, err
	}
	if optionFile == "" && r.user == "" {
		optionFile = homeOptionFile()
	}
	if optionFile != "" {
		defaults, warnings, err := readOptionFile(optionFile)
		if err != nil {
			return nil, err
		}
		r.fillFrom(defaults)
		r.warnings = append(r.warnings, warnings...)
	}
	r.password = cmp.Or(r.password, os.Getenv("MYSQL_PWD"))
	return r.address()
}

// Local returns the address of a server on loopback, reached with or without TLS.
func Local(port int, user, password, database string, encrypted bool) (*Address, error) {
	r := reading{login: login{
		user: user, password: password, database: database,
		host: "127.0.0.1", port: strconv.Itoa(port),
		tls: tlsOptions{mode: disabled},
	}}
	if encrypted {
		r.tls.mode = required
	}
	return r.address()
}

// reading is an address in the making.
type reading struct {
	login
	isDSN     bool
	forDriver []parameter
	variables []Variable
	warnings  []string
	kept      []parameter
}

// read takes an address apart, without a look at any file.
func read(text string) (*reading, error) {
	r, query, err := split(strings.TrimSpace(text))
	if err != nil {
		return nil, err
	}
	for _, p := range parameters(query) {
		if err := r.apply(p); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (l *login) fillFrom(defaults login) {
	// As in the mysql client, the host localhost means the socket.
	isLocal := l.host == "localhost" || l.host == "" && cmp.Or(defaults.host, "localhost") == "localhost"
	if isLocal && l.port == "" && l.network == "" && defaults.network == "" {
		l.socket = cmp.Or(l.socket, defaults.socket)
	}
	l.user = cmp.Or(l.user, defaults.user)
	l.password = cmp.Or(l.password, defaults.password)
	l.host = cmp.Or(l.host, defaults.host)
	l.port = cmp.Or(l.port, defaults.port)
	l.database = cmp.Or(l.database, defaults.database)
	l.tls.fillFrom(defaults.tls)
}

func (r *reading) address() (*Address, error) {
	config, err := driverConfig(r.forDriver)
	if err != nil {
		return nil, err
	}
	config.User = r.user
	config.Passwd = r.password
	config.DBName = r.database
	config.Net, config.Addr, err = r.endpoint()
	if err != nil {
		return nil, err
	}
	if err := r.tls.configure(config); err != nil {
		return nil, err
	}
	return &Address{Driver: config, Variables: r.variables, Warnings: r.warnings, kept: r.kept}, nil
}

func (r *reading) endpoint() (network, address string, err error) {
	if r.socket != "" {
		return "unix", r.socket, nil
	}
	host := r.host
	if host == "" && r.isDSN {
		host = "127.0.0.1" // the driver's rule
	}
	if host == "" {
		return "", "", errors.New("the target names no host and no socket")
	}
	port := cmp.Or(r.port, defaultPort)
	if !isPort(port) {
		return "", "", errors.New("the target's port is not a number from 1 to 65535")
	}
	return cmp.Or(r.network, "tcp"), net.JoinHostPort(host, port), nil
}

func isPort(text string) bool {
	number, err := strconv.ParseUint(text, 10, 16)
	return err == nil && number > 0
}

// String names the server, without the password and the parameters.
func (a *Address) String() string { return a.url(nil) }

// Redacted returns a URL that reaches the server again with the same settings, given the password.
func (a *Address) Redacted() string { return a.url(a.kept) }

func (a *Address) url(query []parameter) string {
	u := url.URL{Scheme: "mysql", Host: a.Driver.Addr, Path: "/" + a.Driver.DBName}
	if a.Driver.User != "" {
		u.User = url.User(a.Driver.User)
	}
	var pairs []string
	if a.Driver.Net == "unix" {
		u.Host = "localhost"
		pairs = append(pairs, "socket="+escape(a.Driver.Addr))
	}
	for _, p := range query {
		pairs = append(pairs, escape(p.name)+"="+escape(p.value))
	}
	u.RawQuery = strings.Join(pairs, "&")
	return u.String()
}

// readable puts back the characters that need no escape in a parameter.
var readable = strings.NewReplacer("%2F", "/", "%3A", ":", "%2C", ",", "+", "%20")

func escape(text string) string { return readable.Replace(url.QueryEscape(text)) }
