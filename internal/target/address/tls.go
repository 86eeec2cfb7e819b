package address

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"net"
	"regexp"
	"strings"

	"github.com/go-sql-driver/mysql"
)

// tlsMode is the mysql client's ssl-mode. The zero value was not given.
type tlsMode uint8

const (
	disabled       tlsMode = iota + 1
	preferred              // encrypt if the server offers it
	required               // encrypt, and check nothing
	verifyCA               // check who signed the certificate, but not whose it is
	verifyIdentity         // check the host name too
)

// tlsOptions collect what the many spellings say.
type tlsOptions struct {
	mode tlsMode
	// hint is the strictest mode that a yes-or-no parameter asks for. A named mode beats it.
	hint       tlsMode
	refused    bool // useSSL=false and the like
	unverified bool // verifyServerCertificate=false and the like
	anyName    bool // ssl_check_hostname=false

	ca, cert, key, crl string // files
	caPath, crlPath    string // folders of such files
}

var modeNames = map[string]tlsMode{
	"disabled": disabled, "disable": disabled, "none": disabled, "false": disabled, "0": disabled, "off": disabled,
	"preferred": preferred, "prefer": preferred, "allow": preferred,
	"required": required, "require": required, "skipverify": required, "trust": required,
	"verifyca":       verifyCA,
	"verifyidentity": verifyIdentity, "verifyfull": verifyIdentity, "true": verifyIdentity, "1": verifyIdentity,
}

// tlsParameters says what each parameter does, by key. A function reports whether it knows the value.
var tlsParameters = map[string]func(*tlsOptions, string) bool{
	"tls":     (*tlsOptions).setMode,
	"sslmode": (*tlsOptions).setMode,

	"sslca": setCA, "sslrootcert": setCA, "serversslcert": setCA,
	"sslcert":    func(o *tlsOptions, file string) bool { o.cert = file; return true },
	"sslcapath":  func(o *tlsOptions, folder string) bool { o.caPath = folder; return true },
	"sslcrl":     func(o *tlsOptions, file string) bool { o.crl = file; return true },
	"sslcrlpath": func(o *tlsOptions, folder string) bool { o.crlPath = folder; return true },
	"sslkey":     func(o *tlsOptions, file string) bool { o.key = file; return true },

	"ssl":         (*tlsOptions).setSSL,
	"usessl":      yesOrNo(asks(preferred), refuse), // JDBC insists only with requireSSL
	"requiressl":  yesOrNo(asks(required), nothing),
	"ssldisabled": yesOrNo(refuse, nothing),
	"skipssl":     yesOrNo(refuse, nothing),

	"verifyservercertificate": yesOrNo(asks(verifyCA), trustAnyone),
	"sslverifycert":           yesOrNo(asks(verifyCA), trustAnyone),
	"sslverify":               yesOrNo(asks(verifyIdentity), trustAnyone),
	"sslverifyservercert":     yesOrNo(asks(verifyIdentity), trustAnyone),
	"sslverifyidentity":       yesOrNo(asks(verifyIdentity), trustAnyName),
	"sslcheckhostname":        yesOrNo(asks(verifyIdentity), trustAnyName),
	"trustservercertificate":  yesOrNo(trustAnyone, nothing),
	"sslaccept":               (*tlsOptions).setAccept,
}

var (
	aboutTLS = regexp.MustCompile(`^(ssl|tls)|keystore|truststore`)
	// harmlessTLS choose versions and ciphers, which Go negotiates itself.
	harmlessTLS = []string{"sslcipher", "tlsversion", "tlsversions", "tlsciphersuites", "sslfipsmode"}
)

func (o *tlsOptions) apply(p parameter) error {
	if !tlsParameters[p.key()](o, p.value) {
		return fmt.Errorf("%s has a value that is not known; ssl-mode takes DISABLED, PREFERRED, REQUIRED, "+
			"VERIFY_CA or VERIFY_IDENTITY, and tls takes true, false, preferred or skip-verify", p)
	}
	return nil
}

func (o *tlsOptions) setMode(value string) bool {
	o.mode = modeNames[parameter{name: value}.key()]
	return o.mode != 0
}

// setSSL reads a flag, or the JSON object that Node's drivers take.
func (o *tlsOptions) setSSL(value string) bool {
	switch strings.ReplaceAll(value, " ", "") {
	case `{"rejectUnauthorized":true}`:
		value = "verify-identity"
	case `{"rejectUnauthorized":false}`:
		value = "required"
	}
	return yesOrNo(asks(required), refuse)(o, value) || o.setMode(value)
}

// setAccept reads Prisma's sslaccept.
func (o *tlsOptions) setAccept(value string) bool {
	switch value {
	case "strict":
		asks(verifyIdentity)(o)
	case "accept_invalid_certs":
		asks(required)(o)
		trustAnyone(o)
	default:
		return false
	}
	return true
}

func setCA(o *tlsOptions, file string) bool {
	o.ca = file
	return true
}

func yesOrNo(yes, no func(*tlsOptions)) func(*tlsOptions, string) bool {
	return func(o *tlsOptions, value string) bool {
		switch strings.ToLower(value) {
		case "", "true", "1", "yes", "on":
			yes(o)
		case "false", "0", "no", "off":
			no(o)
		default:
			return false
		}
		return true
	}
}

func asks(mode tlsMode) func(*tlsOptions) {
	return func(o *tlsOptions) { o.hint = max(o.hint, mode) }
}

func refuse(o *tlsOptions)       { o.refused = true }
func trustAnyone(o *tlsOptions)  { o.unverified = true }
func trustAnyName(o *tlsOptions) { o.anyName = true }
func nothing(*tlsOptions)        {}

// fillFrom takes an option file's files, and its mode if the address itself says nothing of that.
func (o *tlsOptions) fillFrom(defaults tlsOptions) {
	given := *o
	if o.mode == 0 && o.hint == 0 && !o.refused && !o.unverified {
		*o = defaults
	}
	o.ca, o.caPath = cmp.Or(given.ca, defaults.ca), cmp.Or(given.caPath, defaults.caPath)
	o.crl, o.crlPath = cmp.Or(given.crl, defaults.crl), cmp.Or(given.crlPath, defaults.crlPath)
	o.cert, o.key = cmp.Or(given.cert, defaults.cert), cmp.Or(given.key, defaults.key)
}

// resolve returns the mode that the options come to.
func (o *tlsOptions) resolve(network string) tlsMode {
	switch {
	case o.mode != 0:
		return o.mode
	case o.refused:
		return disabled
	}
	mode := o.hint
	if o.cert != "" {
		mode = max(mode, required)
	}
	if o.ca+o.caPath+o.crl+o.crlPath != "" {
		mode = max(mode, verifyCA)
	}
	if o.anyName {
		mode = min(mode, verifyCA)
	}
	if o.unverified {
		mode = min(mode, required)
	}
	if mode == 0 && network == "unix" {
		return disabled // a socket is private already
	}
	return cmp.Or(mode, preferred)
}

func (o *tlsOptions) configure(config *mysql.Config) error {
	// Prisma's sslcert is the server's CA. A client's certificate comes with a key.
	if o.cert != "" && o.key == "" && o.ca == "" {
		o.ca, o.cert = o.cert, ""
	}
	mode := o.resolve(config.Net)
	if mode == disabled {
		return nil
	}
	host, _, _ := net.SplitHostPort(config.Addr) // a socket has none
	config.TLS = &tls.Config{
		ServerName:         cmp.Or(host, "localhost"),
		InsecureSkipVerify: mode != verifyIdentity,
		CipherSuites:       cipherSuites(),
	}
	if mode == preferred {
		config.AllowFallbackToPlaintext = true
	}
	revoked, err := o.revocations()
	if err != nil {
		return err
	}
	if mode == verifyCA || mode == verifyIdentity && revoked != nil {
		config.TLS.VerifyConnection = verifyChain(config.TLS, revoked)
	}
	return o.loadFiles(config.TLS)
}

// cipherSuites adds RSA key exchange to Go's defaults, since builds of MySQL 5.7 may offer no other.
func cipherSuites() []uint16 {
	var ids []uint16
	for _, suite := range tls.CipherSuites() {
		ids = append(ids, suite.ID)
	}
	return append(ids, tls.TLS_RSA_WITH_AES_128_GCM_SHA256, tls.TLS_RSA_WITH_AES_256_GCM_SHA384)
}
