package registry_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

// withROASource has the source RPKI, and starts with no ROA file if it is given no ROAs.
func withROASource(t testing.TB, roas ...string) *rpkiFixture {
	f := newRPKIFixture(t, roas...)
	f.Config.Sources = append(f.Config.Sources, registry.Source{Name: "RPKI", FromROAs: true})
	f.Restart()
	return f
}

// roaSource returns the stored state of the source RPKI, and the keys of its shown objects.
func (f *rpkiFixture) roaSource() (source store.Source, keys []string) {
	f.t.Helper()
	f.must(f.Read(f.t.Context(), func(v *store.View) (err error) {
		for o, err := range v.Objects("RPKI", schema.ID{}) {
			f.must(err)
			if !o.Hidden() {
				keys = append(keys, string(o.Key))
			}
		}
		source, err = v.Source("RPKI")
		return err
	}))
	return source, keys
}

// wantROAs checks the source's objects, and the routes that the set index has for AS1.
func (f *rpkiFixture) wantROAs(roas ...string) {
	f.t.Helper()
	var wantKeys, wantRoutes, routes []string
	for _, roa := range roas {
		words := strings.Fields(roa)
		wantKeys = append(wantKeys, words[0]+words[2]+"/ML"+words[1])
		if words[2] == "AS1" {
			wantRoutes = append(wantRoutes, words[0])
		}
	}
	for _, prefix := range f.Sets().Routes(1, value.AnyFamily, []value.Source{"RPKI"}) {
		routes = append(routes, prefix.String())
	}
	slices.Sort(wantKeys)
	slices.Sort(wantRoutes)
	slices.Sort(routes)
	if _, keys := f.roaSource(); !slices.Equal(keys, wantKeys) || !slices.Equal(routes, slices.Compact(wantRoutes)) {
		f.t.Fatalf("the source has %.20v and the index %.20v, want %.20v", keys, routes, wantKeys)
	}
}

func manyROAs(n int) []string {
	roas := make([]string, n)
	for i := range roas {
		roas[i] = fmt.Sprintf("%d.%d.%d.0/24 24 AS%d", 11+i>>16, i>>8&255, i&255, 1+i%80_000)
	}
	return roas
}

func TestTheROASourceFollowsEveryChange(t *testing.T) {
	pool := []string{
		"192.0.2.0/24 24 AS1", "192.0.2.0/24 25 AS1", "192.0.2.0/24 26 AS1", "192.0.2.0/24 24 AS2",
		"192.0.2.0/25 25 AS1", "198.51.100.0/24 32 AS0", "2001:db8::/32 32 AS1", "2001:db8::/32 48 AS1",
	}
	const always = "10.0.0.0/8 8 AS3"
	f := withROASource(t, always)
	first, _ := f.roaSource()
	random := rand.New(rand.NewPCG(6811, 0))
	for step := range 25 {
		roas := slices.DeleteFunc(slices.Clone(pool), func(string) bool { return random.IntN(2) == 0 })
		roas = append(roas, always)
		if step%8 == 7 {
			f.write(f.file, roaJSON(roas...))
			f.Restart()
		} else {
			f.publish(roas...)
		}
		f.wantROAs(roas...)
	}
	if last, _ := f.roaSource(); last.Epoch != first.Epoch {
		t.Error("a small change loaded the whole source again")
	}

	f.publish(manyROAs(2501)...)
	f.wantROAs(manyROAs(2501)...)
	if last, _ := f.roaSource(); last.Epoch == first.Epoch {
		t.Error("a large change was made in one commit")
	}
	verdict, err := f.Check(t.Context())
	if err != nil || verdict.Faults > 0 {
		t.Errorf("check says %v, %v", verdict.Findings, err)
	}
}

func TestTheROASourceIsNotWrittenWhenNothingChanged(t *testing.T) {
	roas := []string{"192.0.2.0/24 24 AS1", "10.0.0.0/8 8 AS1"}
	f := withROASource(t, roas[0])
	f.publish(roas...)
	before, _ := f.roaSource()
	f.Clock.Advance(time.Hour)
	f.publish(roas...)
	f.publish(roas[1], roas[0], roas[1])
	f.Restart()
	if after, _ := f.roaSource(); after != before {
		t.Errorf("the source went from %+v to %+v", before, after)
	}

	f.write(f.file, strings.ReplaceAll(roaJSON(roas...), `"test"`, `"other"`))
	f.must(f.RefreshROAs(t.Context()))
	f.says(f.Object("RPKI", schema.ID{Class: schema.Route, Key: "10.0.0.0/8AS1/ML8"}), "# Trust Anchor: other")
}

func TestTheROASourceLosesExpiredROAs(t *testing.T) {
	f := withROASource(t)
	const format = `{"roas":[{"asn":1,"prefix":"192.0.2.0/24","maxLength":24,"expires":%d}]}`
	f.write(f.file, fmt.Sprintf(format, regtest.Start.Unix()))
	f.must(f.RefreshROAs(t.Context()))
	f.wantROAs("192.0.2.0/24 24 AS1")
	f.Clock.Advance(time.Second)
	f.Restart()
	f.wantROAs()
}

func TestTheROASourceIsNotLoadedUntilTheROAsAre(t *testing.T) {
	f := withROASource(t)
	f.says(fmt.Sprint(f.RequireLoaded("TEST", "RPKI")), "The source RPKI has not been loaded")
	f.says(fmt.Sprint(f.NotReady()), "the source RPKI has not been loaded")
	f.publish("192.0.2.0/24 24 AS1")
	f.must(f.RequireLoaded("RPKI"))
	f.must(os.Remove(f.file))
	f.Restart()
	f.must(f.RequireLoaded("RPKI"))
	f.wantROAs("192.0.2.0/24 24 AS1")
}

func TestTheROASourceHoldsNothingElse(t *testing.T) {
	f := withROASource(t, "192.0.2.0/24 24 AS1")
	_, err := f.NewLoader(t.Context(), registry.LoadOptions{Source: "RPKI", Replace: true})
	f.says(fmt.Sprint(err), "is made from the ROAs")
	f.says(fmt.Sprint(f.ApplyMirrored(t.Context(), "RPKI", nil, store.Position{})), "cannot take changes")

	// As an ordinary source it takes an import. Those objects are then safe from the ROAs.
	f.Config.Sources[2].FromROAs = false
	f.Restart()
	f.Import("RPKI", regtest.Dump("RPKI", "as-set: AS-KEPT"))
	f.must(f.Close())
	f.Config.Sources[2].FromROAs = true
	f.Registry, err = registry.Open(t.Context(), f.Config, registry.Serving)
	f.says(fmt.Sprint(err), `holds objects that "roas = true" would destroy`)

	// Once it is empty, it is filled again, though the ROAs are the same as before.
	f.Config.Sources[2].FromROAs = false
	f.Restart()
	loader, err := f.NewLoader(t.Context(), registry.LoadOptions{Source: "RPKI", Replace: true, AllowEmpty: true})
	f.must(err)
	_, err = loader.Commit(t.Context(), nil)
	f.must(err)
	f.must(loader.Close(t.Context()))
	f.Config.Sources[2].FromROAs = true
	f.Restart()
	f.wantROAs("192.0.2.0/24 24 AS1")
}

// BenchmarkROASource reports the first load of a million ROAs, and a refresh in which a thousand have changed.
func BenchmarkROASource(b *testing.B) {
	roas := manyROAs(1_001_000)
	for b.Loop() {
		f := withROASource(b)
		for _, step := range []struct {
			unit string
			roas []string
		}{{"s/load", roas[:1_000_000]}, {"s/refresh", roas[1000:]}} {
			f.write(f.file, roaJSON(step.roas...))
			start := time.Now()
			f.must(f.RefreshROAs(b.Context()))
			b.ReportMetric(time.Since(start).Seconds(), step.unit)
		}
		info, err := os.Stat(filepath.Join(f.Config.Dir, "routebook.db"))
		f.must(err)
		b.ReportMetric(float64(info.Size()>>20), "MiB")
	}
}
