package nrtm

import (
	"context"
	"fmt"
	"io"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
	"routebook/testdata/nrtm4test"
	"routebook/testdata/regtest"
)

var (
	local  = netip.MustParseAddr("127.0.0.1")
	mntner = regtest.Mntner("A-MNT")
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

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s = %#v, want %#v", what, got, want)
	}
}

// site publishes TEST. Tests take the steps that Run would.
type site struct {
	*regtest.Fixture
	t   testing.TB
	cfg Config
	p   *Publisher
}

func newSite(t testing.TB, source SourceConfig, options ...func(*registry.Config)) *site {
	t.Helper()
	s := &site{Fixture: regtest.New(t, options...), t: t}
	dir := s.Config.Dir
	s.cfg = Config{
		Sources: map[value.Source]SourceConfig{"TEST": source},
		Keys:    Keys{Dir: dir}, NRTM4Dir: filepath.Join(dir, "nrtmv4"), DumpDir: filepath.Join(dir, "dumps"),
	}
	s.ok(s.cfg.Keys.Create())
	s.ok(s.start())
	return s
}

func (s *site) ok(err error) {
	s.t.Helper()
	must(0, err)(s.t)
}

func (s *site) start() error {
	s.p = NewPublisher(s.Registry, s.cfg)
	return s.p.Recover(context.Background())
}

func (s *site) restart() {
	s.t.Helper()
	s.Restart()
	s.ok(s.start())
}

func (s *site) pub() *publication { return s.p.publications["TEST"] }

func (s *site) tryTick() error {
	var steps []func(context.Context) error
	for _, pub := range s.p.publications {
		steps = append(steps, pub.publishDelta, pub.publishSnapshot, pub.upkeep)
	}
	for _, d := range s.p.dumps {
		steps = append(steps, d.refresh)
	}
	for _, step := range steps {
		if err := step(context.Background()); err != nil {
			return err
		}
	}
	return nil
}

func (s *site) tick() {
	s.t.Helper()
	s.ok(s.tryTick())
}

// writes counts the changes to the disk that f makes.
func (s *site) writes(f func()) (n int) {
	s.p.persist = func(step func() error) error {
		n++
		return step()
	}
	f()
	s.p.persist = func(step func() error) error { return step() }
	return n
}

// client reads the files, as a mirror of a static web server would.
func (s *site) client() *nrtm4test.Client {
	return &nrtm4test.Client{
		Source: "TEST", Key: must(s.cfg.Keys.Public())(s.t), Now: s.Clock.Now,
		Fetch: func(name string) ([]byte, error) { return os.ReadFile(s.pub().path(name)) },
	}
}

// stored is what a mirror should hold, without a filter.
func (s *site) stored() nrtm4test.Objects {
	objects := nrtm4test.Objects{}
	s.ok(s.Read(context.Background(), func(v *store.View) error {
		for o, err := range v.Objects("TEST", schema.ID{}) {
			s.ok(err)
			if !o.Hidden() {
				s.ok(objects.Add(o.Masked()))
			}
		}
		return nil
	}))
	return objects
}

// agrees checks that a client that has followed the publication, and a new one, both get the stored objects.
func (s *site) agrees(old *nrtm4test.Client) {
	s.t.Helper()
	for _, c := range []*nrtm4test.Client{old, s.client()} {
		s.ok(c.Sync())
		sameObjects(s.t, "NRTMv4", c.Objects, s.stored())
	}
}

func sameObjects(t testing.TB, what string, got, want nrtm4test.Objects) {
	t.Helper()
	if !maps.Equal(got, want) {
		t.Fatalf("%s gives\n%v\nwant\n%v", what, got, want)
	}
}

func (s *site) answer(request string) string {
	s.t.Helper()
	var b strings.Builder
	s.ok(s.p.Stream(context.Background(), &b, local, request, false))
	return b.String()
}

func (s *site) dump(dir string) (objects nrtm4test.Objects, serial string) {
	s.t.Helper()
	text := string(must(nrtm4test.Gunzip(must(os.ReadFile(filepath.Join(dir, "test.db.gz")))(s.t)))(s.t))
	paragraphs := strings.Split(text, "\n\n")
	equal(s.t, "the dump's end", paragraphs[len(paragraphs)-1], "# EOF\n")
	objects = nrtm4test.Objects{}
	for _, p := range paragraphs[:len(paragraphs)-1] {
		s.ok(objects.Add(p + "\n"))
	}
	return objects, string(must(os.ReadFile(filepath.Join(dir, "TEST.CURRENTSERIAL")))(s.t))
}

// write changes the store behind the engine's back.
func (s *site) write(f func(*store.Tx) error) {
	s.t.Helper()
	l := must(s.NewLoader(context.Background(), registry.LoadOptions{Source: "OTHER", Replace: true}))(s.t)
	must(l.Commit(context.Background(), f))(s.t)
	s.ok(l.Close(context.Background()))
}

// journal adds n routes, each with a remark of the size.
func (s *site) journal(n, size int) {
	s.t.Helper()
	s.write(func(tx *store.Tx) error {
		for i := range n {
			text := fmt.Sprintf("route: 10.%d.%d.%d/32\norigin: AS64496\nremarks: %s\nsource: TEST\n",
				i>>16, i>>8&255, i&255, strings.Repeat("x", size))
			o := must(schema.Parse(text))(s.t)
			must(tx.Apply(store.Change{Source: "TEST", ID: must(o.ID())(s.t), Object: o, At: s.Now()}))(s.t)
		}
		return nil
	})
}

func set(n int, extra ...string) string {
	return fmt.Sprintf("as-set: AS-S%d\n%smnt-by: A-MNT\nsource: TEST\n\n", n, strings.Join(append(extra, ""), "\n"))
}

func deletion(object string) string { return strings.TrimSuffix(object, "\n") + "delete: test\n\n" }

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func readUntil(t testing.TB, r io.Reader, end string) string {
	t.Helper()
	var text []byte
	one := make([]byte, 1)
	for !strings.HasSuffix(string(text), end) {
		if _, err := io.ReadFull(r, one); err != nil {
			t.Fatalf("%v after %q, waiting for %q", err, text, end)
		}
		text = append(text, one[0])
	}
	return string(text)
}
