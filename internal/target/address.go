package target

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/go-sql-driver/mysql"
)

// errAddress quotes nothing: any part of a malformed address may be the password.
var errAddress = errors.New("cannot read the target; write ref, spawn:PATH, mysql://user:password@host:port/db or user:password@tcp(host:port)/db")

// parseAddress reads a URL or a driver DSN.
func parseAddress(address string) (*mysql.Config, error) {
	parse := parseDSN
	if scheme, rest, ok := strings.Cut(address, "://"); ok && slices.Contains([]string{"mysql", "mariadb"}, strings.ToLower(scheme)) {
		parse, address = parseURL, rest
	} else if ok && !strings.ContainsAny(scheme, ":@") {
		return nil, errAddress
	}
	config, err := parse(address)
	if err != nil {
		return nil, err
	}
	if _, port, err := net.SplitHostPort(config.Addr); config.Net != "unix" {
		if n, _ := strconv.Atoi(port); err != nil || n < 1 || n > 65535 {
			return nil, errAddress
		}
	}
	config.Passwd = cmp.Or(config.Passwd, os.Getenv("MYSQL_PWD"))
	// Each of these would change what replies mean, or let the server read our files.
	config.RejectReadOnly, config.ClientFoundRows, config.MultiStatements = false, false, false
	config.ParseTime, config.AllowAllFiles, config.ReadTimeout, config.WriteTimeout = false, false, 0, 0
	return config, configureTLS(config)
}

func parseDSN(dsn string) (config *mysql.Config, err error) {
	defer func() {
		if recover() != nil { // the driver panics on the parameter strict
			config, err = nil, errAddress
		}
	}()
	// The driver takes an empty address for port 3306 here, which nobody should reach by accident.
	if !strings.Contains(dsn, "@") && !strings.Contains(dsn, "(") {
		return nil, errAddress
	}
	if config, err = mysql.ParseDSN(dsn); err != nil || !slices.Contains([]string{"tcp", "tcp4", "tcp6", "unix"}, config.Net) {
		return nil, errAddress
	}
	return config, nil
}

// parseURL splits at the last @ itself, since people paste passwords without escaping them.
func parseURL(rest string) (*mysql.Config, error) {
	at := strings.LastIndex(rest, "@")
	user, password, _ := strings.Cut(rest[:max(at, 0)], ":")
	u, err := url.Parse("mysql://" + rest[at+1:])
	if err != nil {
		return nil, errAddress
	}
	query, err := url.ParseQuery(u.RawQuery)
	if err != nil || u.Fragment != "" || u.Hostname() == "" && !query.Has("socket") {
		return nil, errAddress
	}
	user, password = cmp.Or(unescape(user), query.Get("user")), cmp.Or(unescape(password), query.Get("password"))
	socket := query.Get("socket")
	for _, name := range []string{"user", "password", "socket"} {
		query.Del(name)
	}
	config, err := parseDSN("@tcp(" + net.JoinHostPort(cmp.Or(u.Hostname(), "localhost"), cmp.Or(u.Port(), "3306")) + ")/?" + query.Encode())
	if err != nil {
		return nil, errors.New("cannot read the target's parameters; tls takes true, false, preferred or skip-verify")
	}
	if config.User, config.Passwd, config.DBName = user, password, strings.TrimPrefix(u.Path, "/"); socket != "" {
		config.Net, config.Addr = "unix", socket
	}
	return config, nil
}

func unescape(s string) string {
	if plain, err := url.PathUnescape(s); err == nil {
		return plain
	}
	return s
}

// configureTLS takes the parameters ssl-ca, ssl-cert and ssl-key, which the driver lacks.
func configureTLS(config *mysql.Config) error {
	take := func(name string) string {
		defer delete(config.Params, name)
		return config.Params[name]
	}
	ca, cert, key := take("ssl-ca"), take("ssl-cert"), take("ssl-key")
	for _, name := range slices.Sorted(maps.Keys(config.Params)) {
		if strings.HasPrefix(strings.ToLower(name), "ssl") || strings.HasPrefix(name, "tls") {
			return errors.New("the target's TLS parameters are tls, ssl-ca, ssl-cert and ssl-key")
		}
	}
	if ca+cert+key == "" {
		return nil
	}
	host, _, _ := net.SplitHostPort(config.Addr)
	config.TLS = &tls.Config{ServerName: cmp.Or(host, "localhost"), InsecureSkipVerify: ca == "" && config.TLSConfig == "skip-verify"}
	config.AllowFallbackToPlaintext = false
	if ca != "" {
		pem, err := os.ReadFile(ca)
		if err != nil {
			return fmt.Errorf("ssl-ca: %w", err)
		}
		if config.TLS.RootCAs = x509.NewCertPool(); !config.TLS.RootCAs.AppendCertsFromPEM(pem) {
			return fmt.Errorf("ssl-ca: %s holds no PEM certificate", ca)
		}
	}
	if cert+key != "" {
		pair, err := tls.LoadX509KeyPair(cert, key)
		if err != nil {
			return fmt.Errorf("ssl-cert and ssl-key: %w", err)
		}
		config.TLS.Certificates = []tls.Certificate{pair}
	}
	return nil
}

// display names a server without its password, as a URL that reaches it again.
func display(config *mysql.Config) string {
	u := url.URL{Scheme: "mysql", Host: config.Addr, Path: "/" + config.DBName}
	if config.User != "" {
		u.User = url.User(config.User)
	}
	if config.Net == "unix" {
		u.Host, u.RawQuery = "localhost", "socket="+config.Addr
	}
	return u.String()
}

// Redact returns a target's name without its password.
func Redact(name string) string {
	if IsEngine(name) || name == "spawn" || strings.HasPrefix(name, "spawn:") {
		return name
	}
	config, err := parseAddress(name)
	if err != nil {
		return "TARGET"
	}
	redacted := display(config)
	if at := strings.LastIndex(name, "?"); at > strings.LastIndex(name, "@") {
		for parameter := range strings.SplitSeq(name[at+1:], "&") {
			if strings.HasPrefix(parameter, "tls=") || strings.HasPrefix(parameter, "ssl-") {
				redacted += map[bool]string{false: "?", true: "&"}[strings.Contains(redacted, "?")] + parameter
			}
		}
	}
	return redacted
}
