package mailupdates

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net/http/httptest"
	"net/textproto"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/semaphore"

	"routebook/registry"
)

// certificate returns the standard library's test certificate for 127.0.0.1.
func certificate() (*tls.Config, *x509.CertPool) {
	s := httptest.NewTLSServer(nil)
	roots := x509.NewCertPool()
	defer s.Close()
	roots.AddCert(s.Certificate())
	return &tls.Config{Certificates: s.TLS.Certificates}, roots
}

func TestOnlyOurAddressIsAccepted(t *testing.T) {
	t.Parallel()
	d := newOffice(t).dial()
	d.say("MAIL FROM:<"+author+">", 250)
	for _, to := range []string{
		"eve@e.example",
		"postmaster@registry.example",
		"auto-dbm+x@registry.example",
		"eve%e.example@registry.example",
		robot + ".e.example",
	} {
		d.say("RCPT TO:<"+to+">", 550)
	}
	d.say("DATA", 502)
	d.say("RCPT TO:<"+strings.ToUpper(robot)+">", 250)
}

func TestEachWayIn(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	secure, roots := certificate()
	address, _ := o.listen(SMTP, secure)
	d := dial(t, address, "EHLO")
	d.say("STARTTLS", 220)
	d.Conn = textproto.NewConn(tls.Client(d.conn, &tls.Config{RootCAs: roots, ServerName: "127.0.0.1"}))
	d.say("EHLO client.example", 250)
	d.send(plain(set("AS-TLS")+password), 250)

	chunk := strings.ReplaceAll(plain(set("AS-BDAT")+password), "\n", "\r\n")
	d.say("MAIL FROM:<"+author+">", 250)
	d.say("RCPT TO:<"+robot+">", 250)
	d.say(fmt.Sprintf("BDAT %d LAST\r\n%s", len(chunk)+2, chunk), 250)

	address, _ = o.listen(LMTP, nil)
	dial(t, address, "LHLO").send(plain(set("AS-LMTP")+password), 250)
	o.pipe("From " + author + " Mon Jan  5 09:30:00 2026\n" + plain(set("AS-PIPE")+password))

	o.waitForDepths(registry.MailDepths{Inbox: 4})
	o.open()
	for i, m := range o.collect(4) {
		expect(t, m.body, "Create SUCCEEDED: [as-set] "+[]string{"AS-TLS", "AS-BDAT", "AS-LMTP", "AS-PIPE"}[i])
	}
}

func TestSizeAndQueueLimits(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.cfg.MaxSize, o.cfg.MaxQueue = 2<<20, 2
	d := o.dial()
	oneLine := func(size int) string { return strings.Repeat("x", size-len("\r\n")) + "\n" }
	d.send(oneLine(o.cfg.MaxSize+1), 552)
	d.send(oneLine(2*o.cfg.MaxSize), 552)
	d.say(fmt.Sprintf("MAIL FROM:<%s> SIZE=%d", author, 2*o.cfg.MaxSize), 552)
	d.send(oneLine(o.cfg.MaxSize), 250)
	d.send(plain(set("AS-X", "remarks: "+strings.Repeat("y", 1<<20))+password), 250)
	d.send(plain("one too many\n"), 452)
	o.open()
	replies := o.collect(2)
	expect(t, replies[0].body, "header is too long")
	expect(t, replies[1].body, created)
	d.send(plain("room again\n"), 250)
}

func TestFailedWriteIsTemporary(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	d := o.dial()
	o.Restart() // the listener is left with a closed store
	d.send(plain(set("AS-X")), 451)
}

func TestUnfinishedMailIsNotQueued(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	address, stop := o.listen(SMTP, nil)
	gone := dial(t, address, "EHLO")
	gone.begin(author)
	must(0, gone.PrintfLine("From: %s\r\n\r\nbare\n.\nlines", author))(t)
	must(0, gone.Close())(t)

	endless := dial(t, address, "EHLO")
	_, _ = io.WriteString(endless.conn, strings.Repeat("x", 2*freeBytes)) // the server may hang up first
	_, _ = io.Copy(io.Discard, endless.conn)
	stop()

	o.cfg.Timeout = time.Second
	slow := o.dial()
	slow.begin(author)
	slow.hear(451)
	slow.hear(421)
	o.waitForDepths(registry.MailDepths{})
}

func TestStoppingLetsMailInTransitFinish(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	address, stop := o.listen(SMTP, nil)
	waiting, sending := dial(t, address, "EHLO"), dial(t, address, "EHLO")
	sending.begin(author)
	go stop()
	waiting.hear(421)
	sending.finish(plain(set("AS-X")), 250)
	sending.hear(421)
	o.waitForDepths(registry.MailDepths{Inbox: 1})
}

func TestCommandsStayBoundedAfterALargeChunk(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.cfg.MaxSize = 100
	d := o.dial()
	d.say("MAIL FROM:<"+author+">", 250)
	d.say("RCPT TO:<"+robot+">", 250)
	d.say("BDAT 101\r\n"+strings.Repeat("x", 99), 250)
	line := make([]byte, 1<<20)
	for range 2 * maxBuffered / len(line) {
		if _, err := d.conn.Write(line); err != nil {
			return
		}
	}
	t.Error("the server took an endless line")
}

func TestMemoryIsSharedAndGivenBack(t *testing.T) {
	l := &meteredListener{stop: t.Context(), mailTime: time.Hour, memory: semaphore.NewWeighted(1000)}
	a, b, c := &meteredConn{listener: l}, &meteredConn{listener: l}, &meteredConn{listener: l}
	for _, conn := range []*meteredConn{a, b, c} {
		conn.enter(receiving)
	}
	must(0, a.admit(freeBytes+1000))(t)
	must(0, b.admit(freeBytes))(t)
	if b.admit(1) == nil {
		t.Error("more was admitted than there is room for")
	}
	a.enter(idle)
	must(0, c.admit(freeBytes+1000))(t)
	c.mailBegan = c.mailBegan.Add(-2 * time.Hour)
	if c.admit(0) == nil {
		t.Error("a client keeps its memory for ever")
	}
}
