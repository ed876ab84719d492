package main

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"

	"routebook/cmd/routebook/internal/configfile"
)

// tlsConfig returns the TLS settings of a listener, or nil if it has no certificate.
func tlsConfig(files configfile.KeyPair, log *slog.Logger) (*tls.Config, error) {
	if files.Cert == "" {
		return nil, nil
	}
	cert := &certificate{files: files, log: log}
	if err := cert.reload(); err != nil {
		return nil, err
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: cert.get}, nil
}

// certificate follows its files, so that a renewed certificate is used without a restart.
type certificate struct {
	files configfile.KeyPair
	log   *slog.Logger

	mu       sync.Mutex // guards the fields below
	current  *tls.Certificate
	modified time.Time // of the file that current was loaded from
}

// get returns the newest certificate that could be loaded.
func (c *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.reload(); err != nil {
		c.log.Warn("keeping the old certificate", "error", err)
	}
	return c.current, nil
}

// reload loads the files if the certificate's file has changed.
func (c *certificate) reload() error {
	info, err := os.Stat(c.files.Cert)
	if err != nil {
		return err
	}
	if info.ModTime().Equal(c.modified) {
		return nil
	}
	loaded, err := tls.LoadX509KeyPair(c.files.Cert, c.files.Key)
	if err != nil {
		return fmt.Errorf("load %s: %w", c.files.Cert, err)
	}
	c.current = &loaded
	c.modified = info.ModTime()
	return nil
}
