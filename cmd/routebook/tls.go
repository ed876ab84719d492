package main

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"
)

// keyPair names a listener's certificate and key, or is empty.
type keyPair struct{ cert, key string }

func readKeyPair(t *table) keyPair {
	p := keyPair{cert: t.filePath("tls_cert"), key: t.filePath("tls_key")}
	if (p.cert == "") != (p.key == "") {
		t.fail("tls_cert", "tls_cert and tls_key go together")
	}
	return p
}

// config returns nil if the pair is empty. A renewed certificate is picked up
// without a restart; until it loads, the old one stays in use.
func (p keyPair) config(log *slog.Logger) (*tls.Config, error) {
	if p.cert == "" {
		return nil, nil
	}
	var (
		mu      sync.Mutex
		current *tls.Certificate
		loaded  time.Time
	)
	refresh := func() error {
		info, err := os.Stat(p.cert)
		if err != nil || info.ModTime().Equal(loaded) {
			return err
		}
		cert, err := tls.LoadX509KeyPair(p.cert, p.key)
		if err != nil {
			return fmt.Errorf("load %s: %w", p.cert, err)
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
