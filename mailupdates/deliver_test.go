package mailupdates

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"log"
	"mime"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"routebook/registry"
)

// checkWellFormed fails unless a mail has only our own fields, once each, and lines that any relay takes.
func checkWellFormed(t testing.TB, raw string) delivered {
	t.Helper()
	m := parseDelivered(t, raw)
	ours := []string{
		"Date", "From", "To", "Subject", "Message-Id", "In-Reply-To", "References",
		"Auto-Submitted", "Precedence", "X-Auto-Response-Suppress", "X-Loop",
		"Mime-Version", "Content-Type", "Content-Transfer-Encoding",
	}
	for name, values := range m.Header {
		if !slices.Contains(ours, name) || len(values) != 1 || !printable(values[0]) {
			t.Errorf("the field %s is %q", name, values)
		}
	}
	for line := range strings.Lines(raw) {
		line = strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r")
		if len(line) > maxLine || strings.ContainsAny(line, "\r\x00") {
			t.Errorf("the line %.100q of %d bytes", line, len(line))
		}
	}
	return m
}

func TestLettersAreWellFormed(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.deliver(o.maildir())
	for body, encoding := range map[string]string{
		"a=b \n.\n":                      "7bit",
		"Zürich\n":                       "8bit",
		strings.Repeat("x", 5000) + "\n": "quoted-printable",
	} {
		subject := "FAILED: " + strings.Repeat("ü", 140)
		o.post(registry.Letter{To: author, Subject: subject, InReplyTo: "<a\r\nBcc: eve@e.example>", Body: body})
		m := checkWellFormed(t, o.collect(1)[0].raw)
		if got := must(new(mime.WordDecoder).DecodeHeader(m.Get("Subject")))(t); got != subject || m.body != body {
			t.Errorf("subject %q and body %.100q", got, m.body)
		}
		expect(t, m.raw, "Content-Transfer-Encoding: "+encoding, "Auto-Submitted: auto-generated")
		expect(t, m.raw, "!In-Reply-To", "!\r")
	}
	file := must(filepath.Glob(filepath.Join(o.dir, "new", "*")))(t)[0]
	if mode := must(os.Stat(file))(t).Mode(); mode != 0o600 {
		t.Errorf("the mode is %v", mode)
	}
	o.post(
		registry.Letter{To: "AUTO-DBM+x@registry.example"},
		registry.Letter{To: "a@a.example\r\nBcc: eve@e.example"},
	)
	o.waitForDepths(registry.MailDepths{Failed: 1})
	o.collect(0)
}

func TestMaildirAfterACrash(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.post(registry.Letter{To: author, Body: "settled\n"}, registry.Letter{To: author, Body: "only staged\n"})
	letters := must(o.DueLetters(t.Context()))(t)
	before := o.maildir()
	for _, l := range letters {
		must(0, before.stage(addressedLetter{Outgoing: l, from: robot, to: author}))(t)
	}
	must(0, o.DropMail(t.Context(), registry.Outbox, letters[0].ID))(t)
	o.deliver(o.maildir())
	mails := o.collect(2)
	expect(t, mails[0].body+mails[1].body, "settled", "only staged")

	must(0, os.RemoveAll(filepath.Join(o.dir, "new")))(t)
	o.seen = 0
	o.post(registry.Letter{To: author, Body: "after a clear-out\n"})
	expect(t, o.collect(1)[0].body, "after a clear-out")
}

func TestCapsPerRecipient(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.cfg.RepliesPerDay, o.cfg.NoticesPerHour = 3, 2
	o.deliver(o.maildir())
	for i := range 5 {
		o.post(
			registry.Letter{To: fmt.Sprintf("Loop+%d@a.example", i), Reply: true},
			registry.Letter{To: author, Subject: "refused"},
		)
	}
	o.post(registry.Letter{To: author, Subject: "changed"}, registry.Letter{To: author, Reply: true})
	o.collect(3 + 2 + 2)
	o.waitForDepths(registry.MailDepths{Outbox: 3, Failed: 2})
	o.Clock.Advance(30 * time.Minute)
	o.collect(1)
	o.Clock.Advance(48 * time.Hour)
	o.collect(2)
	for _, m := range o.queued(registry.Outbox) {
		expect(t, m.Reason, "possible loop")
		must(0, o.RetryMail(t.Context(), registry.Outbox, m.ID))(t)
	}
	o.collect(2)
}

func TestHonestBurstIsAnswered(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.post(slices.Repeat([]registry.Letter{{To: author, Reply: true}}, 400)...)
	o.deliver(o.maildir())
	o.collect(400)
}

// mockRelay asks for a password, and answers each recipient with the code in its local part.
type mockRelay struct {
	mu       sync.Mutex
	received []string // all that it was sent, accepted or not
}

type relaySession struct {
	*mockRelay
	known bool
	to    string
}

func (r *mockRelay) serve(t *testing.T, l net.Listener, secure *tls.Config) {
	newSession := func(*smtp.Conn) (smtp.Session, error) { return &relaySession{mockRelay: r}, nil }
	srv := smtp.NewServer(smtp.BackendFunc(newSession))
	srv.TLSConfig = secure
	srv.AllowInsecureAuth = true
	srv.ErrorLog = log.New(io.Discard, "", 0)
	go func() { _ = srv.Serve(l) }() // until l is closed
	t.Cleanup(func() { _ = l.Close() })
}

func (r *mockRelay) mails() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.received)
}

func (*relaySession) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *relaySession) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		s.known = user == "u" && password == "relay-secret"
		if !s.known {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (*relaySession) Mail(string, *smtp.MailOptions) error { return nil }

func (s *relaySession) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.to = to
	switch {
	case !s.known:
		return &smtp.SMTPError{Code: 530, Message: "authenticate first"}
	case strings.HasPrefix(to, "550"):
		return &smtp.SMTPError{Code: 550, Message: "no such user"}
	}
	return nil
}

func (s *relaySession) Data(r io.Reader) error {
	raw, err := io.ReadAll(r)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.received = append(s.received, string(raw))
	if strings.HasPrefix(s.to, "451") {
		return &smtp.SMTPError{Code: 451, Message: "not now"}
	}
	return err
}

func (*relaySession) Reset()        {}
func (*relaySession) Logout() error { return nil }

func TestRelaySecurity(t *testing.T) {
	t.Parallel()
	secure, roots := certificate()
	for name, c := range map[string]struct {
		relay   Relay
		offered *tls.Config
		failure string
	}{
		"loopback":    {Relay{User: "u", Password: "relay-secret"}, nil, ""},
		"STARTTLS":    {Relay{TLS: TLSStart, Roots: roots, User: "u", Password: "relay-secret"}, secure, ""},
		"implicit":    {Relay{TLS: TLSImplicit, Roots: roots, User: "u", Password: "relay-secret"}, secure, ""},
		"no STARTTLS": {Relay{TLS: TLSStart, User: "u", Password: "relay-secret"}, nil, "STARTTLS"},
		"unknown authority": {
			Relay{TLS: TLSStart, Roots: x509.NewCertPool(), User: "u", Password: "relay-secret"}, secure, "certificate",
		},
		"wrong password": {Relay{User: "u", Password: "other-secret"}, nil, "535"},
		"no password":    {Relay{}, nil, "530"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := newOffice(t)
			mock := &mockRelay{}
			l := must(net.Listen("tcp", "127.0.0.1:0"))(t)
			c.relay.Address = l.Addr().String()
			if c.relay.TLS == TLSImplicit {
				l = tls.NewListener(l, secure)
			}
			mock.serve(t, l, c.offered)
			o.post(registry.Letter{To: author, Body: "Zürich\n.\nend\n"})
			o.deliver(c.relay)
			if c.failure == "" {
				o.waitForDepths(registry.MailDepths{})
				expect(t, checkWellFormed(t, mock.mails()[0]).body, "Zürich\r\n.\r\nend\r\n")
				return
			}
			eventually(t, "a failure", func() bool { return o.queued(registry.Outbox)[0].Attempts > 0 })
			expect(t, o.queued(registry.Outbox)[0].Reason, c.failure, "!-secret")
			o.waitForDepths(registry.MailDepths{Outbox: 1})
		})
	}
}

// distantConn is one end of a pipe, which claims to lead to another machine.
type distantConn struct{ net.Conn }

func (distantConn) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1), Port: 25} }

func TestNoPlainTextToADistantRelay(t *testing.T) {
	for mode, want := range map[TLSMode]string{TLSNone: "without TLS", TLSAuto: "STARTTLS"} {
		ours, theirs := net.Pipe()
		heard := make(chan []byte)
		go func() {
			go func() { _, _ = io.WriteString(theirs, "220 relay\r\n250-relay\r\n250 AUTH PLAIN\r\n235 yes\r\n") }()
			all, _ := io.ReadAll(theirs)
			heard <- all
		}()
		relay := Relay{Address: "relay.example:25", TLS: mode, User: "u", Password: "p"}
		_, err := relay.greet(distantConn{ours}, Config{Address: robot}.withDefaults())
		expect(t, fmt.Sprint(errors.Join(err, ours.Close())), want)
		expect(t, string(<-heard), "!AUTH")
	}
}

func TestRelayFailures(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	mock := &mockRelay{}
	l := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	o.post(registry.Letter{To: "550@a.example"}, registry.Letter{To: "451@a.example"}, registry.Letter{To: author})
	o.deliver(Relay{Address: l.Addr().String(), User: "u", Password: "relay-secret"})

	for attempt, wait := range []time.Duration{time.Second, 2 * time.Second} { // the relay is dead
		must(0, must(l.Accept())(t).Close())(t)
		eventually(t, "a failure", func() bool { return o.queued(registry.Outbox)[2].Attempts == attempt+1 })
		if got := o.queued(registry.Outbox)[2].Due.Sub(o.Now()); got != wait {
			t.Errorf("the wait after %d failures is %v, want %v", attempt+1, got, wait)
		}
		if attempt == 1 {
			mock.serve(t, l, nil)
		}
		o.Clock.Advance(wait)
	}
	o.waitForDepths(registry.MailDepths{Outbox: 1, Failed: 1})
	o.Clock.Advance(6 * 24 * time.Hour)
	o.waitForDepths(registry.MailDepths{Failed: 2})
	expect(t, fmt.Sprint(o.queued(registry.Outbox)), "no such user", "not now")
	mails := mock.mails()
	if len(mails) != 3 || mails[0] != mails[2] || parseDelivered(t, mails[1]).Get("To") != author {
		t.Errorf("the relay saw %q", mails)
	}
}
