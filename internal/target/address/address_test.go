package address_test

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/isocheck/isocheck/internal/target/address"
)

// These tests only parse; none of them connects.

func emptyHome(t *testing.T) string {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	t.Setenv("MYSQL_PWD", "")
	return home
}

func parse(t *testing.T, text string) *address.Address {
	t.Helper()
	a, err := address.Parse(text, "")
	require.NoError(t, err, text)
	return a
}

func TestSpellingsOfOneServer(t *testing.T) {
	emptyHome(t)
	for _, text := range []string{
		"mysql://app:s3cret@db.test/shop",
		"MariaDB://app:s3cret@db.test:3306/shop\n",
		"mysql2://app:s3cret@db.test/shop?pool=5&encoding=utf8mb4&reconnect=true&timeout=5000&strict=false",
		"trilogy://app:s3cret@db.test/shop?checkout_timeout=5&prepared_statements=false",
		"mysql+pymysql://app:s3cret@db.test/shop?use_unicode=1&binary_prefix=true&connect_timeout=10",
		"mysql+mysqlconnector://app:s3cret@db.test/shop?auth_plugin=mysql_native_password&charset=utf-8",
		"jdbc:mysql://db.test:3306/shop?user=app&password=s3cret&serverTimezone=UTC&useUnicode=true&characterEncoding=UTF-8",
		"jdbc:mariadb://db.test/shop?user=app&password=s3cret&allowPublicKeyRetrieval=true&enabledTLSProtocols=TLSv1.2",
		"jdbc:mysql:aurora://db.test/shop?user=app&password=s3cret&rewriteBatchedStatements=true",
		"mysql://app:s3cret@db.test/shop?connection_limit=5&pool_timeout=2&socket_timeout=3&schema=public",
		"pdo-mysql://app:s3cret@db.test/shop?serverVersion=10.11.2-MariaDB&defaultTableOptions[collate]=x",
		"mysql://app:s3cret@tcp(db.test:3306)/shop?x-migrations-table=m&multiStatements=true",
		"app:s3cret@tcp(db.test)/shop?clientFoundRows=true&parseTime=true&loc=Europe%2FParis&strict=true",
		"app@tcp(db.test:3306)/shop?password=s3cret",
	} {
		a := parse(t, text)
		assert.Equal(t, "mysql://app@db.test:3306/shop", a.Redacted(), text)
		assert.Equal(t, "s3cret", a.Driver.Passwd, text)
		assert.Empty(t, a.Variables, text)
		assert.False(t, a.Driver.ClientFoundRows || a.Driver.MultiStatements || a.Driver.ParseTime, text)
	}
}

func TestPasswordsAndPlaces(t *testing.T) {
	emptyHome(t)
	t.Setenv("MYSQL_PWD", "from-env")
	for text, want := range map[string][2]string{
		"mysql://app:s3c/r?e#t@@db.test/shop":                    {"s3c/r?e#t@", "mysql://app@db.test:3306/shop"},
		"mysql://app:12/x?a=b@db.test/shop":                      {"12/x?a=b", "mysql://app@db.test:3306/shop"},
		"mysql://app:s3%40cret@[::1]:1/shop?tls=true":            {"s3@cret", "mysql://app@[::1]:1/shop?tls=true"},
		"mysql://db.test:3307/shop?user=app&password=Hun@ter2":   {"Hun@ter2", "mysql://app@db.test:3307/shop"},
		"mysql://app@db.test/shop?password=Hun@ter2/x#y":         {"Hun@ter2/x#y", "mysql://app@db.test:3306/shop"},
		"mysql://db.test/shop?user=me@azure&password=a":          {"a", "mysql://me%40azure@db.test:3306/shop"},
		"mysql://me@azure:pw@db.test/shop":                       {"pw", "mysql://me%40azure@db.test:3306/shop"},
		"mysql://app:pw@/shop?unix_socket=/cloudsql/a@b:c/s":     {"pw", "mysql://app@localhost/shop?socket=/cloudsql/a%40b:c/s"},
		"mysql://app@/shop?socket=/run/my.sock":                  {"from-env", "mysql://app@localhost/shop?socket=/run/my.sock"},
		"app@unix(/run/my.sock)/shop":                            {"from-env", "mysql://app@localhost/shop?socket=/run/my.sock"},
		"app:a%40b@/shop":                                        {"a%40b", "mysql://app@127.0.0.1:3306/shop"},
		"app:pw@tcp(db.test)/shop?x=@@global.x&charset=utf8mb4":  {"pw", "mysql://app@db.test:3306/shop?x=%40%40global.x&charset=utf8mb4"},
		"mysql://app:pw@db.test/shop?sslpassword=k&tlsVersion=1": {"", ""},
	} {
		if want[1] == "" {
			_, err := address.Parse(text, "")
			assert.ErrorContains(t, err, "not supported")
			continue
		}
		a := parse(t, text)
		assert.Equal(t, want, [2]string{a.Driver.Passwd, a.Redacted()}, text)
	}
}

func TestSessionVariablesSurviveRedaction(t *testing.T) {
	emptyHome(t)
	for query, want := range map[string]string{
		"time_zone=+00:00":                                  "time_zone='+00:00'",
		"time_zone=%27%2B00:00%27":                          "time_zone='+00:00'",
		"time_zone=Europe/Paris&wait_timeout=5":             "time_zone='Europe/Paris' wait_timeout=5",
		"transaction_isolation=READ-COMMITTED":              "transaction_isolation='READ-COMMITTED'",
		"innodb_snapshot_isolation=ON&sql_mode=":            "innodb_snapshot_isolation=ON sql_mode=''",
		"sql_mode=ANSI,TRADITIONAL":                         "sql_mode='ANSI,TRADITIONAL'",
		"sql_mode=concat(@@sql_mode,',ANSI')":               "sql_mode=concat(@@sql_mode,',ANSI')",
		"sessionVariables=sql_mode='A,B',time_zone=-05:00":  "sql_mode='A,B' time_zone='-05:00'",
		"variables[sql_mode]=TRADITIONAL":                   "sql_mode=TRADITIONAL",
		"init_command=SET+SESSION+sql_mode='TRADITIONAL'":   "SESSION sql_mode='TRADITIONAL'",
		"init_command=SET+GLOBAL+read_only=1&lc_messages=x": "lc_messages=x",
	} {
		first := parse(t, "mysql://app@db.test/shop?"+query)
		for _, a := range []*address.Address{first, parse(t, first.Redacted())} {
			var got []string
			for _, v := range a.Variables {
				got = append(got, v.Name+"="+v.Value)
			}
			assert.Equal(t, want, strings.Join(got, " "), query)
		}
	}
}

func TestTLSModes(t *testing.T) {
	emptyHome(t)
	for query, want := range map[string]string{
		"": "preferred", "ssl-mode=PREFERRED": "preferred", "tls=preferred": "preferred",
		"tls=false": "off", "ssl-mode=DISABLED": "off", "sslmode=disable": "off", "useSSL=false": "off", "ssl_disabled=True": "off",
		"socket=/run/my.sock": "off",
		"ssl-mode=REQUIRED":   "required", "sslmode=require": "required", "tls=skip-verify": "required",
		"useSSL=true": "preferred", "useSSL=true&requireSSL=true": "required",
		"useSSL=true&verifyServerCertificate=false": "preferred", "sslaccept=accept_invalid_certs": "required",
		"sslMode=VERIFY_CA": "ca", "useSSL=true&verifyServerCertificate=true": "ca",
		"ssl_mode=verify_identity": "identity", "tls=true": "identity", "sslaccept=strict": "identity",
		`ssl={"rejectUnauthorized":true}`: "identity",
	} {
		config := parse(t, "mysql://app@db.test/shop?"+query).Driver
		got := "required"
		switch {
		case config.TLS == nil:
			got = "off"
		case config.AllowFallbackToPlaintext:
			got = "preferred"
		case config.TLS.VerifyConnection != nil:
			got = "ca"
		case !config.TLS.InsecureSkipVerify:
			got = "identity"
		}
		assert.Equal(t, want, got, query)
	}
}

func TestABadAddressNeverShowsItsPassword(t *testing.T) {
	emptyHome(t)
	for _, text := range []string{
		"", "/", "s3cret", "mysql://app:s3cret", "mysql://app:s3cret@db.test:99999/x", "postgres://app:s3cret@db.test/x",
		"app:s3cret@db.test/x", "app:s3cret@tcp(db.test/x", "mysql://app:s3cret@db.test/x?tls=maybe",
		"mysql://app:s3cret@db.test/x?ssl-ca=missing.pem", "mysql://db.test/x?password=a&s3cret",
		"jdbc:mysql://db.test/x;user=app;password=s3cret", "mysql://db.test/x&password=a@s3cret",
		"Server=db.test;Pwd=s3cret@/x", "mysql://db.test:port/x?password=a@s3cret", "mysql://app:a@s3cret?password=b@db.test/x",
	} {
		_, err := address.Parse(text, "")
		require.Error(t, err, text)
		assert.NotContains(t, err.Error(), "s3cret")
	}
}

// A password is made of marked words and of every character that means something in an address.
var passwords = rapid.Custom(func(t *rapid.T) string {
	pieces := strings.Fields(`@ @ : / ? # & = % + ; , ( ) [ ] ' " \ :// @tcp( )/ %40 3306 . é ZQZ ZQZ ZQZ ZQZ`)
	return strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 8).Draw(t, "pieces"), "") + "ZQZ"
})

func TestNoPasswordReachesAnyOutputOrTheHostName(t *testing.T) {
	emptyHome(t)
	spellings := []string{
		"mysql://app:%s@db.test:3307/shop", "mysql2://app:%s@db.test/shop?pool=5", "mysql://app:%s@tcp(db.test:3307)/shop",
		"app:%s@tcp(db.test:3307)/shop?time_zone=+00:00", "mysql://app:%s@db.test",
		"mysql://db.test:3307/shop?user=app&password=%s", "jdbc:mysql://db.test/shop?password=%s&user=app",
		"mysql://app@db.test?password=%s&tls=false", "app@tcp(db.test:3307)/shop?password=%s",
	}
	for range 50 { // rapid tries a hundred cases at a time
		rapid.Check(t, func(t *rapid.T) {
			password, spelling := passwords.Draw(t, "password"), rapid.SampledFrom(spellings).Draw(t, "spelling")
			escaped := rapid.Bool().Draw(t, "escaped") && !strings.HasPrefix(spelling, "app:")
			text := fmt.Sprintf(spelling, password)
			if escaped {
				text = fmt.Sprintf(spelling, url.QueryEscape(password))
			}
			require.True(t, address.MayHoldPassword(text), text)
			a, err := address.Parse(text, "")
			if err != nil {
				require.False(t, escaped, "%s: %v", text, err)
				require.NotContains(t, err.Error(), "ZQZ", text)
				return
			}
			require.True(t, strings.HasPrefix(a.Driver.Addr, "db.test:"), "%s dials %s", text, a.Driver.Addr)
			require.NotContains(t, fmt.Sprint(a, a.Warnings), "ZQZ", text)
			// Redacted is shown only once the server has taken each variable, which a password's tail is not.
			tail := false
			for _, v := range a.Variables {
				if strings.Contains(v.Name+v.Value, "ZQZ") {
					require.True(t, v.AfterPassword, text)
					tail = true
				}
			}
			require.True(t, tail || !strings.Contains(a.Redacted(), "ZQZ"), text)
			require.True(t, !escaped || a.Driver.Passwd == password, text)
		})
	}
}

func write(t *testing.T, path, text string) string {
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestOptionFiles(t *testing.T) {
	home := emptyHome(t)
	write(t, filepath.Join(home, "more.cnf"), "[client]\nloose_ssl_mode = REQUIRED\n")
	file := write(t, filepath.Join(home, "app.cnf"), "\ufeff# ours\r\n[mysqld]\r\nuser=mysql\r\n[Client]\r\nuser = app # who\r\n"+
		"password=\"a#b\\\\c \"\r\nhost=db.test\r\nport=3307\r\nno-auto-rehash\r\n!include more.cnf\r\n")
	for text, want := range map[string]string{
		"mysql:///shop":             "mysql://app@db.test:3307/shop",
		"mysql://other.test:1/shop": "mysql://app@other.test:1/shop",
		"mysql://me@db.test/shop":   "mysql://me@db.test:3307/shop",
	} {
		a, err := address.Parse(text, file)
		require.NoError(t, err)
		assert.Equal(t, want, a.String())
		assert.Equal(t, `a#b\c `, a.Driver.Passwd)
		assert.False(t, a.Driver.AllowFallbackToPlaintext)
	}

	write(t, filepath.Join(home, ".my.cnf"), "[client]\nuser=me\npassword=mine\nsocket=/run/my.sock\n")
	assert.Equal(t, "mysql://me@localhost/shop?socket=/run/my.sock", parse(t, "mysql://localhost/shop").String())
	assert.Equal(t, "mine", parse(t, "mysql://db.test/shop").Driver.Passwd)
	assert.Empty(t, parse(t, "mysql://app@db.test/shop").Driver.Passwd, "a target that names a user does not read it")

	for text, want := range map[string]string{
		"password=s3cret\n":             "bad.cnf:1: this option stands before any group",
		"[client]\npassword s3cret\n":   "bad.cnf:2: an option must be written as name=value",
		"[client\npassword=s3cret\n":    "bad.cnf:1: the group's name",
		"[mysqld]\npassword=s3cret\n":   "no [client] group",
		"[client]\n!include bad.cnf\n":  "in a circle",
		"[client]\nssl-mode = s3cret\n": "bad.cnf:2: this TLS option",
	} {
		_, err := address.Parse("mysql://db.test/shop", write(t, filepath.Join(home, "bad.cnf"), text))
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "s3cret")
	}
}

func TestTheFirstOfSeveralHostsIsTested(t *testing.T) {
	parsed, err := address.Parse("jdbc:mysql://app:a,b@one:3307,two/shop", "")
	require.NoError(t, err)
	assert.Equal(t, []string{"one:3307", "a,b"}, []string{parsed.Driver.Addr, parsed.Driver.Passwd})
	assert.Contains(t, parsed.Warnings[0], "only the first")
}
