package mirror

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/testdata/regtest"
)

func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func set(name string, lines ...string) string {
	return "as-set: AS-" + name + "\n" + strings.Join(append(lines, "source: OTHER\n"), "\n")
}

func route(i int) string {
	const format = "route: 10.%d.%d.%d/32\ndescr: A customer's network\norigin: AS%d\nmnt-by: MNT-%d\nsource: OTHER\n"
	return fmt.Sprintf(format, i>>16, i>>8&255, i&255, 64500+i%1000, i%100)
}

func sets(names ...string) (dump string) {
	for _, name := range names {
		dump += set(name) + "\n"
	}
	return dump
}

func packed(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, text) // a Buffer takes everything
	_ = w.Close()
	return b.String()
}

// upstream is a web server and an NRTMv3 server on loopback, which say what a test tells them to.
type upstream struct {
	web   string
	whois string

	mu       sync.Mutex
	files    map[string]string
	answers  map[string]string // by the range asked for
	requests []string
	serving  func(name string)         // runs before a file is sent
	moved    map[string]string         // redirects
	script   func(asked string) string // if set, it gives every NRTMv3 answer
	cut      func(size int) int        // if set, it says how many bytes arrive of a file or an answer
	stalled  bool                      // requests get no answer
}

func newUpstream(t testing.TB) *upstream {
	u := &upstream{files: map[string]string{}, answers: map[string]string{}, serving: func(string) {}}
	web := httptest.NewServer(http.HandlerFunc(u.serveFile))
	t.Cleanup(web.Close)
	l := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { _ = l.Close() })
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			u.serveJournal(conn)
		}
	}()
	u.web, u.whois = web.URL, l.Addr().String()
	return u
}

func (u *upstream) isStalled() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.stalled
}

// send writes as much of the text as is to arrive. The caller holds mu.
func (u *upstream) send(w io.Writer, text string) {
	if u.cut != nil {
		text = text[:u.cut(len(text))]
	}
	_, _ = io.WriteString(w, text) // the mirror may have hung up
}

func (u *upstream) serveFile(w http.ResponseWriter, r *http.Request) {
	if u.isStalled() {
		<-r.Context().Done()
		return
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	name := r.URL.Path[1:]
	u.requests = append(u.requests, name)
	u.serving(name)
	if to, ok := u.moved[name]; ok {
		http.Redirect(w, r, to, http.StatusFound)
	} else if text, ok := u.files[name]; ok {
		w.Header().Set("Content-Length", fmt.Sprint(len(text)))
		u.send(w, text)
	} else {
		http.NotFound(w, r)
	}
}

func (u *upstream) serveJournal(conn net.Conn) {
	defer conn.Close()
	if u.isStalled() {
		_, _ = io.Copy(io.Discard, conn) // until the mirror gives up
		return
	}
	line, err := bufio.NewReader(conn).ReadString('\n')
	if err != nil {
		return
	}
	asked := strings.TrimSuffix(strings.TrimPrefix(line, "-g OTHER:3:"), "\n")
	u.mu.Lock()
	defer u.mu.Unlock()
	u.requests = append(u.requests, asked)
	answer, ok := u.answers[asked]
	if u.script != nil {
		answer = u.script(asked)
	} else if !ok {
		answer = nothingNewer
	}
	u.send(conn, answer)
}

const nothingNewer = "% Warning: there are no newer updates available\n\n\n"

// behave changes the upstream's fields while no request is being served.
func (u *upstream) behave(change func()) {
	u.mu.Lock()
	defer u.mu.Unlock()
	change()
}

func (u *upstream) put(name, text string) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.files[name] = text
}

func (u *upstream) answer(asked, text string) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.answers[asked] = text
}

func (u *upstream) export(serial int, dump string) {
	u.put("dump", dump)
	u.put("serial", fmt.Sprint(serial, "\n"))
}

// rig is a registry whose source OTHER mirrors an upstream.
type rig struct {
	*upstream
	t   testing.TB
	reg *regtest.Fixture
	cfg Config
	m   *Mirror
}

func newRig(t testing.TB, configure func(*rig)) *rig {
	r := &rig{upstream: newUpstream(t), t: t, reg: regtest.New(t), cfg: Config{Source: "OTHER", Dir: t.TempDir()}}
	configure(r)
	r.m = must(New(r.reg.Registry, r.cfg))(t)
	return r
}

func (r *rig) url(name string) *url.URL { return must(ParseURL(r.web + "/" + name))(r.t) }

func withDumps(r *rig) {
	r.cfg.Dumps = []*url.URL{r.url("dump")}
	r.cfg.DumpSerial = r.url("serial")
}

// restart also applies changes to the config.
func (r *rig) restart() {
	r.t.Helper()
	r.reg.Restart()
	r.m = must(New(r.reg.Registry, r.cfg))(r.t)
}

// poll expects an error with the text, or none if that is empty, and then exactly the as-sets named.
func (r *rig) poll(fault string, names ...string) {
	r.t.Helper()
	r.try(fault)
	var got []string
	for _, o := range r.objects() {
		got = append(got, strings.TrimPrefix(string(o.Key), "AS-"))
	}
	if !slices.Equal(got, names) {
		r.t.Fatalf("the mirror holds %q, want %q", got, names)
	}
}

// try polls once, and expects an error with the text, or none if that is empty.
func (r *rig) try(fault string) {
	r.t.Helper()
	r.mu.Lock()
	r.requests = nil
	r.mu.Unlock()
	err := r.m.Poll(r.t.Context())
	if (err == nil) != (fault == "") || !strings.Contains(fmt.Sprint(err), fault) {
		r.t.Fatalf("the poll ended with %v, want %q", err, fault)
	}
	s := r.status().Mirror
	if (s.Failures == 0) != (fault == "") || !strings.Contains(s.LastError, fault) || s.Reloading {
		r.t.Fatalf("after %v the status is %+v", err, s)
	}
}

// asked checks what the last poll requested, in order.
func (r *rig) asked(want ...string) {
	r.t.Helper()
	r.mu.Lock()
	defer r.mu.Unlock()
	if !slices.Equal(r.requests, want) {
		r.t.Fatalf("the mirror asked for %q, want %q", r.requests, want)
	}
}

func (r *rig) status() registry.SourceStatus { return must(r.reg.Status(r.t.Context()))(r.t)[1] }

func (r *rig) atSerial(want int64) {
	r.t.Helper()
	if got := r.status().Mirror.Serial; got != want {
		r.t.Fatalf("the mirror is at serial %d, want %d", got, want)
	}
}

func (r *rig) objects() (all []store.Object) {
	must(0, r.reg.Read(r.t.Context(), func(v *store.View) error {
		for o, err := range v.Objects("OTHER", schema.ID{}) {
			all = append(all, must(o, err)(r.t))
		}
		return nil
	}))(r.t)
	return all
}

// load is "routebook import --replace --serial".
func (r *rig) load(serial int64, dump string) {
	ctx := r.t.Context()
	options := registry.LoadOptions{Source: "OTHER", Serial: serial, Replace: true, Classes: r.cfg.ClassFilter()}
	l := must(r.reg.NewLoader(ctx, options))(r.t)
	must(0, l.ReadDump(ctx, "dump", strings.NewReader(dump)))(r.t)
	must(l.Commit(ctx, nil))(r.t)
	must(0, l.Close(ctx))(r.t)
}

// staysIdle checks that a poll leaves the write-ahead log as it is, which means no fsync.
func (r *rig) staysIdle() {
	r.t.Helper()
	wal := filepath.Join(r.reg.Config.Dir, "routebook.db-wal")
	before := must(os.ReadFile(wal))(r.t)
	r.try("")
	if !bytes.Equal(before, must(os.ReadFile(wal))(r.t)) {
		r.t.Fatal("an idle poll wrote to the database")
	}
}
