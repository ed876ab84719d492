package main

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/mailupdates"
)

// outboxDir is the Maildir that takes our mail when there is no relay.
const outboxDir = "outbox"

func mailTransport(c configfile.Mail, dir string) (mailupdates.Transport, error) {
	if c.Relay.Address == "" {
		return mailupdates.NewMaildir(filepath.Join(dir, outboxDir))
	}
	if c.RelayCA != "" {
		pem, err := os.ReadFile(c.RelayCA)
		if err != nil {
			return nil, fmt.Errorf("mail.relay_ca: %w", err)
		}
		if c.Relay.Roots = x509.NewCertPool(); !c.Relay.Roots.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("mail.relay_ca: %s holds no certificate", c.RelayCA)
		}
	}
	return c.Relay, nil
}

func (s *server) wireMail() error {
	c := s.cfg.Mail
	transport, err := mailTransport(c, s.cfg.Registry.Dir)
	if err != nil {
		return err
	}
	secure, err := tlsConfig(c.TLS, s.reg.Log())
	if err != nil {
		return err
	}
	s.parts = append(s.parts,
		func(ctx context.Context) error { return mailupdates.Process(ctx, s.reg, c.Config) },
		func(ctx context.Context) error { return mailupdates.Deliver(ctx, s.reg, c.Config, transport) },
	)
	if err := removeStaleSocket(c.LMTPSocket); err != nil {
		return err
	}
	for _, way := range []struct {
		protocol         mailupdates.Protocol
		network, address string
	}{{mailupdates.SMTP, "tcp", c.Listen}, {mailupdates.LMTP, "tcp", c.LMTP}, {mailupdates.LMTP, "unix", c.LMTPSocket}} {
		if way.address == "" {
			continue
		}
		l, err := s.listen(string(way.protocol), way.network, way.address)
		if err != nil {
			return err
		}
		s.parts = append(s.parts, func(ctx context.Context) error {
			return mailupdates.Serve(ctx, s.reg, c.Config, way.protocol, l, secure)
		})
	}
	if c.LMTPSocket != "" {
		return os.Chmod(c.LMTPSocket, 0o666) // like a port on loopback; its directory decides who gets there
	}
	return nil
}

// removeStaleSocket clears away what a killed server left, and nothing else.
func removeStaleSocket(path string) error {
	if info, _ := os.Lstat(path); info == nil || info.Mode().Type() != fs.ModeSocket {
		return nil
	}
	if conn, err := net.Dial("unix", path); err == nil {
		return errors.Join(fmt.Errorf("the lmtp listener: another program listens on %s", path), conn.Close())
	}
	return os.Remove(path)
}
