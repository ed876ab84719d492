package mailupdates

import (
	"context"
	"crypto/tls"
	"io"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"net/textproto"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

const (
	robot  = "auto-dbm@registry.example"
	author = "ann@a.example"
	// password is the line that authenticates A-MNT.
	password = "password: a-mnt-pw\n"
)

// key signs for A-MNT.
var key = pgptest.New(regtest.Start.Add(-time.Hour), pgptest.Options{Seed: "mail"})

func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

// expect fails unless got holds each text, and none of those that start with "!".
func expect(t testing.TB, got string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		bare, absent := strings.CutPrefix(text, "!")
		if strings.Contains(got, bare) == absent {
			t.Errorf("expected %q of:\n%.3000s", text, got)
		}
	}
}

func eventually(t testing.TB, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !ok(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// set returns an as-set of A-MNT.
func set(name string, extra ...string) string {
	return "as-set: " + name + "\n" + strings.Join(append(extra, ""), "\n") + "mnt-by: A-MNT\nsource: TEST\n"
}

// letterFrom returns a mail with a part's header and body.
func letterFrom(from, part string) string {
	return "From: " + from + "\nMessage-ID: <1@a.example>\n" + part
}

func plain(body string) string { return letterFrom(author, "Subject: update\n\n"+body) }

// office is a registry with A-MNT and its key, and the mail services that a test starts.
type office struct {
	*regtest.Fixture
	t    *testing.T
	cfg  Config
	dir  string // the Maildir
	seen int    // files in it that have been read
}

func newOffice(t *testing.T, options ...func(*registry.Config)) *office {
	t.Helper()
	o := &office{Fixture: regtest.New(t, options...), t: t, cfg: Config{Address: robot}, dir: t.TempDir()}
	o.Put(regtest.Mntner("A-MNT", "auth: "+key.Name()) + key.KeyCert("A-MNT", "TEST"))
	return o
}

// background runs a service until stop is called or the test ends.
func (o *office) background(run func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- run(ctx) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if err := <-done; err != nil && err != context.Canceled { //nolint:errorlint // it is returned bare
			o.t.Error(err)
		}
	})
	o.t.Cleanup(stop)
	return stop
}

func (o *office) process() (stop func()) {
	return o.background(func(ctx context.Context) error { return Process(ctx, o.Registry, o.cfg) })
}

func (o *office) deliver(to Transport) {
	o.background(func(ctx context.Context) error { return Deliver(ctx, o.Registry, o.cfg, to) })
}

func (o *office) maildir() *Maildir { return must(NewMaildir(o.dir))(o.t) }

func (o *office) listen(protocol Protocol, secure *tls.Config) (address string, stop func()) {
	l := must(net.Listen("tcp", "127.0.0.1:0"))(o.t)
	stop = o.background(func(ctx context.Context) error { return Serve(ctx, o.Registry, o.cfg, protocol, l, secure) })
	return l.Addr().String(), stop
}

// open starts everything, and returns a client that has greeted the SMTP listener.
func (o *office) open() *dialogue {
	o.process()
	o.deliver(o.maildir())
	return o.dial()
}

func (o *office) dial() *dialogue {
	address, _ := o.listen(SMTP, nil)
	return dial(o.t, address, "EHLO")
}

func (o *office) pipe(message string) {
	o.t.Helper()
	must(0, Receive(o.t.Context(), o.Registry, o.cfg, nil, strings.NewReader(message)))(o.t)
}

func (o *office) post(letters ...registry.Letter) {
	must(0, o.SettleMail(o.t.Context(), registry.Outbox, registry.Settlement{Letters: letters}))(o.t)
}

func (o *office) queued(q registry.MailQueue) []registry.QueuedMail {
	return must(o.ListMail(o.t.Context(), q, 0, 1000))(o.t)
}

func (o *office) waitForDepths(want registry.MailDepths) {
	o.t.Helper()
	eventually(o.t, "the queues to settle", func() bool { return must(o.MailQueues(o.t.Context()))(o.t) == want })
}

// delivered is a mail that we sent.
type delivered struct {
	mail.Header
	raw, body string
}

func parseDelivered(t testing.TB, raw string) delivered {
	t.Helper()
	m := must(mail.ReadMessage(strings.NewReader(raw)))(t)
	if m.Header.Get("Content-Transfer-Encoding") == "quoted-printable" {
		m.Body = quotedprintable.NewReader(m.Body)
	}
	return delivered{Header: m.Header, raw: raw, body: string(must(io.ReadAll(m.Body))(t))}
}

// collect waits for n more files in the Maildir, and fails if there are others.
func (o *office) collect(n int) (mails []delivered) {
	o.t.Helper()
	var files []string
	eventually(o.t, "mail", func() bool {
		files = must(filepath.Glob(filepath.Join(o.dir, "new", "*")))(o.t)
		return len(files) >= o.seen+n
	})
	slices.Sort(files)
	for _, file := range files[o.seen:] {
		mails = append(mails, parseDelivered(o.t, string(must(os.ReadFile(file))(o.t))))
	}
	o.seen += n
	if len(mails) != n {
		o.t.Fatalf("%d mails, want %d; the last:\n%.3000s", len(mails), n, mails[len(mails)-1].raw)
	}
	return mails
}

// reply waits for the acknowledgement of the only mail sent, and passes over notifications.
func (o *office) reply() (reply delivered) {
	o.t.Helper()
	eventually(o.t, "a reply", func() bool {
		for _, file := range must(filepath.Glob(filepath.Join(o.dir, "new", "*")))(o.t) {
			reply = parseDelivered(o.t, string(must(os.ReadFile(file))(o.t)))
		}
		return reply.Get("To") == author
	})
	return reply
}

// dialogue is an SMTP or LMTP client that checks each reply's code.
type dialogue struct {
	*textproto.Conn
	t    *testing.T
	conn net.Conn
}

func dial(t *testing.T, address, hello string) *dialogue {
	t.Helper()
	conn := must(net.Dial("tcp", address))(t)
	t.Cleanup(func() { _ = conn.Close() })
	must(0, conn.SetDeadline(time.Now().Add(2*time.Minute)))(t)
	d := &dialogue{Conn: textproto.NewConn(conn), t: t, conn: conn}
	d.hear(220)
	d.say(hello+" client.example", 250)
	return d
}

func (d *dialogue) hear(code int) {
	d.t.Helper()
	_, text, err := d.ReadResponse(code)
	must(text, err)(d.t)
}

func (d *dialogue) say(line string, code int) {
	d.t.Helper()
	must(0, d.PrintfLine("%s", line))(d.t)
	d.hear(code)
}

func (d *dialogue) begin(sender string) {
	d.t.Helper()
	d.say("MAIL FROM:<"+sender+">", 250)
	d.say("RCPT TO:<"+robot+">", 250)
	d.say("DATA", 354)
}

func (d *dialogue) finish(message string, code int) {
	d.t.Helper()
	w := d.DotWriter()
	must(io.WriteString(w, message))(d.t)
	must(0, w.Close())(d.t)
	d.hear(code)
}

func (d *dialogue) send(message string, code int) {
	d.t.Helper()
	d.begin(author)
	d.finish(message, code)
}
