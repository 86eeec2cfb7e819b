package cli_test

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"math/big"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/isocheck/isocheck/internal/cli"
	"github.com/isocheck/isocheck/internal/testserver"
)

// certificates writes an authority, a server's certificate that it signed, and a list that revokes that.
func certificates(t *testing.T) (dir string) {
	dir = t.TempDir()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	require.NoError(t, err)
	save := func(name, kind string) func([]byte, error) {
		return func(der []byte, err error) {
			require.NoError(t, err)
			require.NoError(t, os.MkdirAll(filepath.Dir(dir+name), 0o755))
			require.NoError(t, os.WriteFile(dir+name, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o644))
		}
	}
	from, until := time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
	ca := &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: "ca"}, NotBefore: from, NotAfter: until, SubjectKeyId: []byte{1},
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
	}
	leaf := &x509.Certificate{
		SerialNumber: big.NewInt(2), Subject: pkix.Name{CommonName: "127.0.0.1"}, NotBefore: from, NotAfter: until,
		IPAddresses: []net.IP{{127, 0, 0, 1}},
	}
	revocation := &x509.RevocationList{
		Number: big.NewInt(1), ThisUpdate: from, NextUpdate: until,
		RevokedCertificateEntries: []x509.RevocationListEntry{{SerialNumber: leaf.SerialNumber, RevocationTime: from}},
	}
	save("/trusted/ca.pem", "CERTIFICATE")(x509.CreateCertificate(rand.Reader, ca, ca, &key.PublicKey, key))
	save("/server.pem", "CERTIFICATE")(x509.CreateCertificate(rand.Reader, leaf, ca, &key.PublicKey, key))
	save("/key.pem", "PRIVATE KEY")(x509.MarshalPKCS8PrivateKey(key))
	save("/crl.pem", "X509 CRL")(x509.CreateRevocationList(rand.Reader, revocation, ca, key))
	return dir
}

func TestOptionFilesMeanWhatTheyMeanToTheClient(t *testing.T) {
	client := os.Getenv("ISOCHECK_TEST_CLIENT")
	if client == "" {
		t.Skip("needs the mariadb client")
	}
	t.Parallel()
	dir := certificates(t)
	server := testserver.MariaDB.Start(t, "--ssl-cert="+dir+"/server.pem", "--ssl-key="+dir+"/key.pem")
	const query = "select if(variable_value = '', 'is plain', 'is encrypted') from information_schema.session_status where variable_name = 'ssl_cipher'"
	script, file := filepath.Join(dir, "s.sql"), filepath.Join(dir, "my.cnf")
	require.NoError(t, os.WriteFile(script, []byte(query+"; -- T1"), 0o600))
	outcome := func(output string) string {
		return regexp.MustCompile(`-> \('(is \w+)|(?m)^(is \w+)`).FindString(output)
	}
	for options, want := range map[string]string{
		"skip-ssl\nssl": "is encrypted", "ssl\nskip-ssl": "is plain", "disable-ssl": "is plain", "ssl=0\nenable-ssl": "is encrypted",
		"!include DIR/gone.cnf\nloose_skip_ssl": "is plain", "skip-ssl\nssl-ca=DIR/trusted/ca.pem": "is encrypted",
		"ssl-verify-server-cert": "", "ssl-verify-server-cert\ndisable-ssl-verify-server-cert": "is encrypted",
		"ssl-verify-server-cert\nssl-ca=DIR/trusted/ca.pem":                      "is encrypted",
		"ssl-verify-server-cert\nssl-ca=DIR/trusted/ca.pem\nssl-crl=DIR/crl.pem": "",
		"skip-password": "",
	} {
		text := fmt.Sprintf("[client]\nhost=127.0.0.1\nport=%d\nuser=isocheck\npassword=%s\n%s\n", server.Port, server.Password, options)
		require.NoError(t, os.WriteFile(file, []byte(strings.ReplaceAll(text, "DIR", dir)), 0o600))
		theirs, _ := exec.Command(client, "--defaults-file="+file, "-Ne", query).Output()
		var ours strings.Builder
		cli.Main([]string{"scenario", script, "--defaults-file", file}, nil, &ours, &ours)
		assert.Equal(t, want, outcome(string(theirs)), "the client, with %q", options)
		assert.Equal(t, want, strings.TrimPrefix(outcome(ours.String()), "-> ('"), "%s: %s", options, &ours)
	}

	require.NoError(t, os.WriteFile(file, []byte("[client]\nssl-verify-server-cert\nssl-capath="+dir+"/trusted"), 0o600))
	exits(t, pass, "scenario", script, "--defaults-file", file, "--target", server.URL())
}
