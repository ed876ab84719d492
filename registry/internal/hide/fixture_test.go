package hide_test

import (
	"context"
	"fmt"
	"io"
	"maps"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"routebook/auth"
	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

// fixture has the authoritative source TEST and the mirror OTHER. TEST
// has the maintainers A-MNT, B-MNT and OPS-MNT, and the contact OPS1-TEST.
type fixture struct {
	*regtest.Fixture
	t       testing.TB
	roaFile string
	serials map[value.Source]int64 // of the journal entries that have been read
}

func newFixture(t testing.TB, options ...func(*registry.Config)) *fixture {
	ifPresent := func(c *registry.Config) { c.Sources[0].Hierarchy = auth.IfPresent }
	f := &fixture{
		Fixture: regtest.New(t, append([]func(*registry.Config){ifPresent}, options...)...),
		t:       t,
		roaFile: filepath.Join(t.TempDir(), "roas.json"),
		serials: map[value.Source]int64{},
	}
	f.Put(regtest.Mntner("A-MNT") + regtest.Mntner("B-MNT") + regtest.Mntner("OPS-MNT") +
		inTest(person("OPS1-TEST", "OPS-MNT")))
	f.journal("TEST")
	return f
}

// preferences gives the sources their route preferences, in order.
func preferences(numbers ...int) func(*registry.Config) {
	return func(c *registry.Config) {
		for i, n := range numbers {
			c.Sources[i].RoutePreference = n
		}
	}
}

func scopeOf(prefix string, asns ...registry.ASNRange) registry.Scope {
	return registry.Scope{Prefixes: []netip.Prefix{netip.MustParsePrefix(prefix)}, ASNs: asns}
}

func (f *fixture) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// useROA turns RPKI on, with a file that holds one ROA. It takes effect at the next start or refresh.
func (f *fixture) useROA(prefix string, maxLength int, origin value.ASN) {
	text := fmt.Sprintf(`{"roas":[{"prefix":%q,"maxLength":%d,"asn":%d}]}`, prefix, maxLength, origin)
	f.must(os.WriteFile(f.roaFile, []byte(text), 0o600))
	f.Config.RPKI.ROAs = &url.URL{Scheme: "file", Path: f.roaFile}
}

func routeID(prefix string, origin value.ASN) schema.ID {
	return schema.RouteID(netip.MustParsePrefix(prefix), origin)
}

// route returns a route for regtest.Dump.
func route(prefix string, origin value.ASN, mntBy string) string {
	return fmt.Sprintf("%s: %s; origin: %s; mnt-by: %s", routeID(prefix, origin).Class, prefix, origin, mntBy)
}

func person(handle, mntBy string) string {
	const details = "person: A Person; address: x; phone: +1 555 0100; e-mail: a@example.net"
	return details + "; nic-hdl: " + handle + "; mnt-by: " + mntBy
}

func inTest(objects ...string) string { return regtest.Dump("TEST", objects...) }

// deletion asks to delete an object of TEST, as it is stored.
func (f *fixture) deletion(id schema.ID) string { return f.Object("TEST", id) + "delete: test\n\n" }

// manyRoutes returns a dump of n routes of AS1 and A-MNT inside 10.0.0.0/8.
func manyRoutes(source value.Source, n int) string {
	var dump strings.Builder
	for i := range n {
		dump.WriteString(regtest.Dump(string(source), route(fmt.Sprintf("10.%d.%d.0/24", i/256, i%256), 1, "A-MNT")))
	}
	return dump.String()
}

// send submits a text with a maintainer's password, and looks for texts in the acknowledgement.
func (f *fixture) send(maintainer, text string, want ...string) {
	f.t.Helper()
	f.says(f.Send(regtest.Local, text+"password: "+regtest.Password(maintainer)+"\n"), want...)
}

func (f *fixture) override(text string, want ...string) {
	f.t.Helper()
	f.says(f.Send(regtest.Local, text+"override: "+regtest.Override+"\n"), want...)
}

func (f *fixture) says(report *registry.Report, want ...string) {
	f.t.Helper()
	got := report.String()
	for _, text := range want {
		if !strings.Contains(strings.Join(strings.Fields(got), " "), text) {
			f.t.Errorf("missing %q in:\n%.3000s", text, got)
		}
	}
}

func (f *fixture) mirror(source value.Source, object string) {
	f.t.Helper()
	change, err := registry.ReadMirrored(source, regtest.Dump(string(source), object))
	f.must(err)
	_, err = f.ApplyMirrored(f.t.Context(), source, []registry.Mirrored{change}, store.Position{})
	f.must(err)
}

func (f *fixture) mirrorDeletion(source value.Source, id schema.ID) {
	f.t.Helper()
	_, err := f.ApplyMirrored(f.t.Context(), source, []registry.Mirrored{{ID: id}}, store.Position{})
	f.must(err)
}

func (f *fixture) load(options registry.LoadOptions, dump io.Reader) {
	f.t.Helper()
	ctx := f.t.Context()
	loader, err := f.NewLoader(ctx, options)
	f.must(err)
	f.must(loader.ReadDump(ctx, "dump", dump))
	_, err = loader.Commit(ctx, nil)
	f.must(err)
	f.must(loader.Close(ctx))
}

// stored returns a source's objects, after checking that its counts and the set index agree with them.
func (f *fixture) stored(source value.Source) map[schema.ID]store.Object {
	f.t.Helper()
	objects := map[schema.ID]store.Object{}
	shown := map[value.ASN]int{}
	var hidden int64
	f.must(f.Read(f.t.Context(), func(v *store.View) error {
		for o, err := range v.Objects(source, schema.ID{}) {
			f.must(err)
			objects[o.ID] = o
			if o.Hidden() {
				hidden++
			}
		}
		s, err := v.Source(source)
		if s.Hidden != hidden {
			f.t.Errorf("%s counts %d hidden objects, and has %d", source, s.Hidden, hidden)
		}
		return err
	}))
	for id, o := range objects {
		if _, origin, isRoute := id.Route(); isRoute {
			count := shown[origin]
			if !o.Hidden() {
				count++
			}
			shown[origin] = count // an origin with none is compared too
		}
	}
	for origin, want := range shown {
		if got := len(f.Sets().Routes(origin, value.AnyFamily, []value.Source{source})); got != want {
			f.t.Errorf("the set index has %d routes of %s in %s, and %d are shown", got, origin, source, want)
		}
	}
	return objects
}

// hidden returns a source's hidden objects in order, such as "AS1 scope,suspension".
func (f *fixture) hidden(source value.Source) []string {
	f.t.Helper()
	var lines []string
	for o := range maps.Values(f.stored(source)) {
		var names []string
		for _, reason := range o.Reasons.List() {
			names = append(names, reason.Name)
		}
		if o.Hidden() {
			lines = append(lines, string(o.Key)+" "+strings.Join(names, ","))
		}
	}
	slices.Sort(lines)
	return lines
}

func (f *fixture) wantHidden(source value.Source, want ...string) {
	f.t.Helper()
	if got := f.hidden(source); !slices.Equal(got, want) {
		f.t.Errorf("%s hides %.40q (%d), want %q", source, got[:min(len(got), 10)], len(got), want)
	}
}

func (f *fixture) wantHiddenCount(source value.Source, want int) {
	f.t.Helper()
	if got := len(f.hidden(source)); got != want {
		f.t.Errorf("%s hides %d objects, want %d", source, got, want)
	}
}

// journal returns the entries since the last call, such as "DEL 192.0.2.0/24AS1".
func (f *fixture) journal(source value.Source) (entries []string) {
	for _, e := range f.Journal(source) {
		if e.Serial <= f.serials[source] {
			continue
		}
		verb := "ADD "
		if e.Deleted {
			verb = "DEL "
		}
		entries = append(entries, verb+string(e.Key))
		f.serials[source] = e.Serial
	}
	return entries
}

func (f *fixture) wantJournal(source value.Source, want ...string) {
	f.t.Helper()
	if got := f.journal(source); !slices.Equal(got, want) {
		f.t.Errorf("%s journaled %v, want %v", source, got, want)
	}
}

func (f *fixture) wantNoFaults() {
	f.t.Helper()
	verdict, err := f.Check(f.t.Context())
	if err != nil || verdict.Faults > 0 {
		f.t.Errorf("the check found %v, with the error %v", verdict.Findings, err)
	}
}

// onReading restarts the registry with a clock that calls act at its nth reading after the start.
// Each object that is hidden or shown reads the clock once, within its step.
func (f *fixture) onReading(n int, act func()) {
	var left atomic.Int64
	f.Config.Now = func() time.Time {
		if left.Add(-1) == 0 {
			act()
		}
		return f.Clock.Now()
	}
	f.Restart()
	left.Store(int64(n))
}

// interruptAt is onReading with a context that ends at that reading.
func (f *fixture) interruptAt(n int) context.Context {
	ctx, cancel := context.WithCancel(f.t.Context())
	f.t.Cleanup(cancel)
	f.onReading(n, cancel)
	return ctx
}
