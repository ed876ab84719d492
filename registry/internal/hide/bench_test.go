package hide_test

import (
	"context"
	"flag"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"testing"
	"time"

	"routebook/registry"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

var benchRoutes = flag.Int("routes", 50_000, "how many routes each benchmark hides and shows, up to 4 million")

// loadRoutes imports /24s inside 64.0.0.0/2, in no order, with 16 for each origin.
func (f *fixture) loadRoutes(source value.Source, before string) {
	dump, writer := io.Pipe()
	go func() {
		fmt.Fprint(writer, before)
		for i := range *benchRoutes {
			n := i * 2654435761 % (1 << 22) // an odd factor, so no two are equal
			addr := netip.AddrFrom4([4]byte{64 + byte(n>>16), byte(n >> 8), byte(n), 0})
			object := route(netip.PrefixFrom(addr, 24).String(), value.ASN(1+i/16), "A-MNT") +
				"; descr: A customer of the example network; changed: noc@example.net 20200101"
			fmt.Fprint(writer, regtest.Dump(string(source), object))
		}
		_ = writer.Close() // it never fails
	}()
	f.load(registry.LoadOptions{Source: source, Replace: true}, dump)
}

// keepUpdating submits an update of B-MNT every 20 ms until ctx ends, and returns how long each took.
func (f *fixture) keepUpdating(ctx context.Context) (waits []time.Duration) {
	for i := 0; ; i++ {
		start := time.Now()
		f.Put(inTest(route("192.0.2.0/24", 1, "B-MNT") + fmt.Sprint("; remarks: ", i)))
		waits = append(waits, time.Since(start))
		select {
		case <-ctx.Done():
			return waits
		case <-time.After(20 * time.Millisecond):
		}
	}
}

// change is one of the two halves of a benchmark.
type change struct {
	restart func() // nil if the change needs none
	apply   func() // it runs beside updates
}

// measure hides all routes of the source and shows them again, and reports the time of each, restart included.
func (f *fixture) measure(b *testing.B, source value.Source, hide, show change) {
	var waits []time.Duration
	run := func(c change, wantHidden bool) time.Duration {
		start := time.Now()
		if c.restart != nil {
			c.restart()
			f.Restart()
		}
		ctx, stop := context.WithCancel(b.Context())
		done := make(chan []time.Duration)
		go func() { done <- f.keepUpdating(ctx) }()
		c.apply()
		took := time.Since(start)
		stop()
		waits = append(waits, <-done...)
		f.wantAllOrNoneHidden(source, wantHidden)
		return took
	}

	var hiding, showing time.Duration
	for b.Loop() {
		hiding += run(hide, true)
		showing += run(show, false)
	}
	slices.Sort(waits)
	b.ReportMetric(hiding.Seconds()/float64(b.N), "s/hide")
	b.ReportMetric(showing.Seconds()/float64(b.N), "s/show")
	b.ReportMetric(waits[len(waits)/2].Seconds()*1000, "ms/median-update")
	b.ReportMetric(waits[len(waits)-1].Seconds()*1000, "ms/slowest-update")
}

func (f *fixture) wantAllOrNoneHidden(source value.Source, all bool) {
	counts, err := f.CountHidden(f.t.Context(), source)
	f.must(err)
	var hidden int64
	for _, count := range counts {
		hidden += count.Objects
	}
	if all && hidden < int64(*benchRoutes) || !all && hidden > 0 {
		f.t.Fatalf("%d objects are hidden, with %d routes", hidden, *benchRoutes)
	}
}

// tidy is what a server does as soon as it has started.
func (f *fixture) tidy() { f.must(f.Tidy(f.t.Context())) }

func BenchmarkScope(b *testing.B) {
	f := newFixture(b)
	f.loadRoutes("OTHER", "")
	f.measure(b, "OTHER",
		change{restart: func() { f.Config.Scope = scopeOf("64.0.0.0/2") }, apply: f.tidy},
		change{restart: func() { f.Config.Scope = registry.Scope{} }, apply: f.tidy})
}

// Each route has its like in the preferred source, which is also the one that takes the updates.
func BenchmarkPreference(b *testing.B) {
	f := newFixture(b)
	f.loadRoutes("TEST", regtest.Mntner("A-MNT")+regtest.Mntner("B-MNT"))
	f.loadRoutes("OTHER", "")
	f.measure(b, "OTHER",
		change{restart: func() { preferences(200, 100)(&f.Config) }, apply: f.tidy},
		change{restart: func() { preferences(0, 0)(&f.Config) }, apply: f.tidy})
}

func BenchmarkSuspension(b *testing.B) {
	f := newFixture(b)
	f.loadRoutes("TEST", regtest.Mntner("A-MNT")+regtest.Mntner("B-MNT"))
	f.measure(b, "TEST", change{apply: func() { f.suspend("A-MNT") }}, change{apply: func() { f.reactivate("A-MNT") }})
}
