// Package regtest gives tests a real registry in a temporary directory, with a clock that they move.
package regtest

import (
	"context"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"routebook/auth"
	"routebook/registry"
	"routebook/schema/value"
)

// Override is the override password of every Fixture.
const Override = "override-pw"

// Start is the time at which every Clock starts.
var Start = time.Date(2026, time.January, 5, 9, 30, 0, 0, time.UTC)

// Clock stands still until it is moved.
type Clock struct {
	mu  sync.Mutex
	now time.Time
}

// Now returns the clock's time.
func (c *Clock) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.now
}

// Advance moves the clock.
func (c *Clock) Advance(d time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.now = c.now.Add(d)
}

// Fixture is a serving registry with the authoritative source TEST and the read-only source OTHER.
type Fixture struct {
	*registry.Registry
	Clock  *Clock
	Config registry.Config // Restart applies changes to it
	t      testing.TB
}

// New creates a Fixture, which is closed when the test ends.
func New(t testing.TB, options ...func(*registry.Config)) *Fixture {
	t.Helper()
	f := &Fixture{Clock: &Clock{now: Start}, t: t}
	f.Config = registry.Config{
		Dir:          t.TempDir(),
		Now:          f.Clock.Now,
		OverrideHash: Hash(Override),
		Sources:      []registry.Source{{Name: "TEST", Authoritative: true}, {Name: "OTHER"}},
	}
	for _, option := range options {
		option(&f.Config)
	}
	f.must(registry.Init(f.Config.Dir))
	f.Restart()
	t.Cleanup(func() {
		if f.Registry != nil {
			f.must(f.Close())
		}
	})
	return f
}

func (f *Fixture) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// Restart closes the registry and opens it again.
func (f *Fixture) Restart() {
	f.t.Helper()
	if f.Registry != nil {
		f.must(f.Close())
	}
	var err error
	f.Registry, err = registry.Open(context.Background(), f.Config, registry.Serving)
	f.must(err)
}

// Import replaces a source with a dump, of which nothing may be skipped.
func (f *Fixture) Import(source value.Source, dump string) registry.Loaded {
	f.t.Helper()
	ctx := context.Background()
	failIfSkipped := func(n registry.Notice) {
		if n.Skipped {
			f.t.Error(n)
		}
	}
	options := registry.LoadOptions{Source: source, Replace: true, AllowMasked: true, Notice: failIfSkipped}
	loader, err := f.NewLoader(ctx, options)
	f.must(err)
	f.must(loader.ReadDump(ctx, "dump", strings.NewReader(dump)))
	loaded, err := loader.Commit(ctx, nil)
	f.must(err)
	f.must(loader.Close(ctx))
	return loaded
}

// Local is an HTTP client on this machine.
var Local = registry.Sender{Channel: registry.ByHTTP, Addr: netip.MustParseAddr("127.0.0.1"), Local: true}

// Send submits a text from a sender.
func (f *Fixture) Send(from registry.Sender, text string, keywords ...registry.Keyword) *registry.Report {
	f.t.Helper()
	report, err := f.Submit(context.Background(), registry.Submission{
		Texts:    []registry.Text{{Body: []byte(text)}},
		Keywords: keywords,
		From:     from,
	})
	f.must(err)
	return report
}

// Put applies a text with the operator's powers. Every object must succeed.
func (f *Fixture) Put(text string) *registry.Report {
	f.t.Helper()
	report := f.Send(registry.Sender{Channel: registry.ByOperator}, text)
	if report.Outcome != registry.OutcomeSuccess {
		f.t.Fatalf("setting up failed:\n%s", report)
	}
	return report
}

// hashes holds the hash of each password that Hash has seen.
var hashes sync.Map

// Hash returns a cheap bcrypt hash, the same one each time.
func Hash(password auth.Password) value.Auth {
	hash, ok := hashes.Load(password)
	if !ok {
		fresh, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)
		if err != nil {
			panic(err)
		}
		hash, _ = hashes.LoadOrStore(password, string(fresh))
	}
	return value.Auth{Scheme: value.BcryptPW, Hash: hash.(string)}
}

// Password returns the password of a maintainer from Mntner: "a-mnt-pw" for A-MNT.
func Password(mntner string) string { return strings.ToLower(mntner) + "-pw" }

// Mntner returns a maintainer in TEST that maintains itself, followed by an empty
// line. Its upd-to is upd@a-mnt.example for A-MNT. extra lines are added to it.
func Mntner(name string, extra ...string) string {
	hash := Hash(auth.Password(Password(name))).Hash
	extraLines := strings.Join(append(extra, ""), "\n")
	return fmt.Sprintf("mntner: %s\nupd-to: upd@%s.example\nauth: BCRYPT-PW %s\n%smnt-by: %[1]s\nsource: TEST\n\n",
		name, strings.ToLower(name), hash, extraLines)
}
