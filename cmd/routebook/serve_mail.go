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
	"strings"

	"routebook/auth"
	"routebook/mailupdates"
	"routebook/registry"
)

// outboxDir is the Maildir that takes our mail when there is no relay.
const outboxDir = "outbox"

type mailConfig struct {
	mailupdates.Config
	listen, lmtp, lmtpSocket string
	tls                      keyPair
	relay                    mailupdates.Relay
	relayCA                  string
}

func readMail(t *table) mailConfig {
	c := mailConfig{
		listen: t.hostPort("listen", "127.0.0.1:2525"), tls: readKeyPair(t),
		lmtp: t.hostPort("lmtp", ""), lmtpSocket: t.filePath("lmtp_socket"),
		Config: mailupdates.Config{
			Address:  parsed(t, "address", "auto-dbm@example.net", mailupdates.ParseAddress),
			Hostname: t.text("hostname"),
			MaxSize:  t.number("max_size"), MaxQueue: t.number("max_queue"),
			Timeout: t.duration("timeout", 0), Retry: t.duration("retry", 0), GiveUp: t.duration("give_up", 0),
			RepliesPerDay: t.number("replies_per_day"), NoticesPerHour: t.number("notices_per_hour"),
		},
		relay: mailupdates.Relay{
			Address: t.hostPort("relay", ""),
			TLS:     choice(t, "relay_tls", mailupdates.TLSAuto, mailupdates.TLSStart, mailupdates.TLSImplicit, mailupdates.TLSNone),
			User:    t.text("relay_user"), Password: auth.Password(t.text("relay_password")),
		},
		relayCA: t.filePath("relay_ca"),
	}
	if strings.ContainsFunc(c.Hostname, func(r rune) bool { return r <= ' ' || r > '~' }) {
		t.fail("hostname", "%q is not a host name", c.Hostname)
	}
	if c.MaxSize > registry.MaxMessageBytes {
		t.fail("max_size", "must be at most %d", registry.MaxMessageBytes)
	}
	if (c.relay.User == "") != (c.relay.Password == "") {
		t.fail("relay_user", "relay_user and relay_password go together")
	}
	host, _, _ := net.SplitHostPort(c.relay.Address)
	if c.relay.User != "" && c.relay.TLS == mailupdates.TLSNone && host != "" && host != "localhost" && !net.ParseIP(host).IsLoopback() {
		t.fail("relay_tls", "a password goes without TLS only to loopback")
	}
	return c
}

func (c mailConfig) transport(dir string) (mailupdates.Transport, error) {
	if c.relay.Address == "" {
		return mailupdates.NewMaildir(filepath.Join(dir, outboxDir))
	}
	if c.relayCA != "" {
		pem, err := os.ReadFile(c.relayCA)
		if err != nil {
			return nil, fmt.Errorf("mail.relay_ca: %w", err)
		}
		if c.relay.Roots = x509.NewCertPool(); !c.relay.Roots.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("mail.relay_ca: %s holds no certificate", c.relayCA)
		}
	}
	return c.relay, nil
}

func (s *server) wireMail() error {
	c := s.cfg.mail
	transport, err := c.transport(s.cfg.registry.Dir)
	if err != nil {
		return err
	}
	secure, err := c.tls.config(s.reg.Log())
	if err != nil {
		return err
	}
	s.parts = append(s.parts,
		func(ctx context.Context) error { return mailupdates.Process(ctx, s.reg, c.Config) },
		func(ctx context.Context) error { return mailupdates.Deliver(ctx, s.reg, c.Config, transport) },
	)
	if err := removeStaleSocket(c.lmtpSocket); err != nil {
		return err
	}
	for _, way := range []struct {
		protocol         mailupdates.Protocol
		network, address string
	}{{mailupdates.SMTP, "tcp", c.listen}, {mailupdates.LMTP, "tcp", c.lmtp}, {mailupdates.LMTP, "unix", c.lmtpSocket}} {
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
	if c.lmtpSocket != "" {
		return os.Chmod(c.lmtpSocket, 0o666) // like a port on loopback; its directory decides who gets there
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
