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

// tlsConfig returns nil if the pair is empty. A renewed certificate is picked up
// without a restart; until it loads, the old one stays in use.
func tlsConfig(p configfile.KeyPair, log *slog.Logger) (*tls.Config, error) {
	if p.Cert == "" {
		return nil, nil
	}
	var (
		mu      sync.Mutex
		current *tls.Certificate
		loaded  time.Time
	)
	refresh := func() error {
		info, err := os.Stat(p.Cert)
		if err != nil || info.ModTime().Equal(loaded) {
			return err
		}
		cert, err := tls.LoadX509KeyPair(p.Cert, p.Key)
		if err != nil {
			return fmt.Errorf("load %s: %w", p.Cert, err)
		}
		current, loaded = &cert, info.ModTime()
		return nil
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		mu.Lock()
		defer mu.Unlock()
		if err := refresh(); err != nil {
			log.Warn("keeping the old certificate", "error", err)
		}
		return current, nil
	}}, refresh()
}
