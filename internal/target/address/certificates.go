package address

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

// This file loads the certificates that the TLS options name, and checks a server's by them.

// contents returns those of a file and of all files in a folder. Either may be "".
func contents(file, folder string) ([]byte, error) {
	var paths []string
	if file != "" {
		paths = append(paths, file)
	}
	if folder != "" {
		entries, err := os.ReadDir(folder)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if !entry.IsDir() {
				paths = append(paths, filepath.Join(folder, entry.Name()))
			}
		}
	}
	var all []byte
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		all = append(append(all, text...), '\n')
	}
	return all, nil
}

func (o *tlsOptions) loadFiles(config *tls.Config) error {
	if o.ca+o.caPath != "" {
		authorities, err := contents(o.ca, o.caPath)
		if err != nil {
			return fmt.Errorf("ssl-ca: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authorities) {
			return fmt.Errorf("ssl-ca: %s holds no PEM certificate", cmp.Or(o.ca, o.caPath))
		}
	}
	if o.cert != "" || o.key != "" {
		pair, err := tls.LoadX509KeyPair(o.cert, o.key)
		if err != nil {
			return fmt.Errorf("ssl-cert and ssl-key: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return nil
}

func (o *tlsOptions) revocations() ([]*x509.RevocationList, error) {
	text, err := contents(o.crl, o.crlPath)
	if err != nil {
		return nil, fmt.Errorf("ssl-crl: %w", err)
	}
	var lists []*x509.RevocationList
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "X509 CRL" {
			continue
		}
		list, err := x509.ParseRevocationList(block.Bytes)
		if err != nil {
			return nil, fmt.Errorf("ssl-crl: %w", err)
		}
		lists = append(lists, list)
	}
	if lists == nil && o.crl+o.crlPath != "" {
		return nil, fmt.Errorf("ssl-crl: %s holds no PEM revocation list", cmp.Or(o.crl, o.crlPath))
	}
	return lists, nil
}

// verifyChain checks that a trusted authority signed the server's certificate, whatever its name, and has not revoked it.
func verifyChain(config *tls.Config, revoked []*x509.RevocationList) func(tls.ConnectionState) error {
	return func(state tls.ConnectionState) error {
		if len(state.PeerCertificates) == 0 {
			return errors.New("the server sent no certificate")
		}
		if slices.ContainsFunc(state.PeerCertificates, func(c *x509.Certificate) bool { return isRevoked(c, revoked) }) {
			return errors.New("the server's certificate has been revoked")
		}
		intermediates := x509.NewCertPool()
		for _, certificate := range state.PeerCertificates[1:] {
			intermediates.AddCert(certificate)
		}
		_, err := state.PeerCertificates[0].Verify(x509.VerifyOptions{Roots: config.RootCAs, Intermediates: intermediates})
		return err
	}
}

func isRevoked(certificate *x509.Certificate, lists []*x509.RevocationList) bool {
	namesIt := func(entry x509.RevocationListEntry) bool {
		return entry.SerialNumber.Cmp(certificate.SerialNumber) == 0
	}
	return slices.ContainsFunc(lists, func(list *x509.RevocationList) bool {
		return bytes.Equal(list.RawIssuer, certificate.RawIssuer) && slices.ContainsFunc(list.RevokedCertificateEntries, namesIt)
	})
}
