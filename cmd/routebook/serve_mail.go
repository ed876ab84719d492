package main

import (
	"context"
	"crypto/tls"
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

// mailTransport returns where outgoing mail goes: to the relay, or else to a Maildir in dir.
func mailTransport(c configfile.Mail, dir string) (mailupdates.Transport, error) {
	if c.Relay.Address == "" {
		return mailupdates.NewMaildir(filepath.Join(dir, outboxDir))
	}
	if c.RelayCA != "" {
		pem, err := os.ReadFile(c.RelayCA)
		if err != nil {
			return nil, fmt.Errorf("mail.relay_ca: %w", err)
		}
		c.Relay.Roots = x509.NewCertPool()
		if !c.Relay.Roots.AppendCertsFromPEM(pem) {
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
	return s.listenForMail(c, secure)
}

func (s *server) listenForMail(c configfile.Mail, secure *tls.Config) error {
	if err := removeStaleSocket(c.LMTPSocket); err != nil {
		return err
	}
	endpoints := []struct {
		protocol         mailupdates.Protocol
		network, address string
	}{
		{mailupdates.SMTP, "tcp", c.Listen},
		{mailupdates.LMTP, "tcp", c.LMTP},
		{mailupdates.LMTP, "unix", c.LMTPSocket},
	}
	for _, endpoint := range endpoints {
		if endpoint.address == "" {
			continue
		}
		l, err := s.listen(string(endpoint.protocol), endpoint.network, endpoint.address)
		if err != nil {
			return err
		}
		s.parts = append(s.parts, func(ctx context.Context) error {
			return mailupdates.Serve(ctx, s.reg, c.Config, endpoint.protocol, l, secure)
		})
	}
	if c.LMTPSocket != "" {
		// Anyone may connect, as to a port on loopback. The mode of the socket's directory limits who reaches it.
		return os.Chmod(c.LMTPSocket, 0o666)
	}
	return nil
}

// removeStaleSocket removes a socket that a killed server left behind.
// It leaves any other kind of file, and a socket that is in use.
func removeStaleSocket(path string) error {
	if info, _ := os.Lstat(path); info == nil || info.Mode().Type() != fs.ModeSocket {
		return nil
	}
	if conn, err := net.Dial("unix", path); err == nil {
		return errors.Join(fmt.Errorf("the lmtp listener: another program listens on %s", path), conn.Close())
	}
	return os.Remove(path)
}
