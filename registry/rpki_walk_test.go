package registry_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"routebook/registry"
	"routebook/registry/rpki"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

func numberedNet(i int) string { return fmt.Sprintf("10.%d.%d.0/24", i%2*128+i/256, i%256) }

// numberedRoutes lie in 10.0.0.0/9 and 10.128.0.0/9 by turns.
func numberedRoutes(source value.Source, n int) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(rpkiRoute(source, numberedNet(i)))
	}
	return b.String()
}

// interrupt ends a refresh in the middle of its walk, which asks for the time in each transaction.
func (f *rpkiFixture) interrupt(roas ...string) {
	f.t.Helper()
	ctx, cancel := context.WithCancel(f.t.Context())
	defer cancel()
	var journaled <-chan struct{}
	f.Config.Now = func() time.Time {
		select {
		case <-journaled:
			cancel()
		default:
		}
		return f.Clock.Now()
	}
	f.Restart()
	journaled = f.Journaled()
	f.write(f.file, roaJSON(roas...))
	err := f.RefreshROAs(ctx)
	visible, hidden := f.routes("TEST")
	if !errors.Is(err, context.Canceled) || len(visible) == 0 || len(hidden) == 0 {
		f.t.Fatalf("the walk was not interrupted: %v, with %d visible and %d hidden", err, len(visible), len(hidden))
	}
}

func TestRPKIInterruptedWalk(t *testing.T) {
	const n = 1200
	start := func(t *testing.T) *rpkiFixture {
		f := newRPKIFixture(t, "10.0.0.0/8 24 AS1")
		f.Import("TEST", regtest.Mntner("A-MNT", "mnt-nfy: nfy@a-mnt.example")+numberedRoutes("TEST", n))
		f.interrupt("10.0.0.0/8 24 AS2")
		return f
	}
	t.Run("is finished from the saved ROAs", func(t *testing.T) {
		f := start(t)
		f.write(f.file, "")
		f.Restart()
		if _, hidden := f.routes("TEST"); len(hidden) != n || len(f.journal("TEST")) != n {
			t.Errorf("%d of %d routes are hidden, or the journal differs", len(hidden), n)
		}
		letter := f.letters()["nfy@a-mnt.example"]
		f.says(letter, "1200 route object(s)", "700 more route(s)")
		if listed := strings.Count(letter, " in TEST\n"); listed != 500 {
			t.Errorf("the letter lists %d routes", listed)
		}
	})
	t.Run("is undone when the old ROAs return", func(t *testing.T) {
		f := start(t)
		f.publish("10.0.0.0/8 24 AS1")
		f.wantHidden("TEST")
		if letters := f.letters(); len(letters) > 0 {
			t.Errorf("mail on routes that are no longer hidden: %.300v", letters)
		}
	})
}

func TestRPKIChangesDuringALoad(t *testing.T) {
	for name, first := range map[string][]string{"other ROAs": {roaAgainst}, "no ROAs": nil} {
		t.Run(name, func(t *testing.T) {
			f := newRPKIFixture(t, first...)
			ctx := t.Context()
			loader, err := f.NewLoader(ctx, registry.LoadOptions{Source: "OTHER"})
			f.must(err)

			firstDump := rpkiRoute("OTHER", rpkiNet) + numberedRoutes("OTHER", 1200)
			secondDump := rpkiRoute("OTHER", rpkiNet) + rpkiRoute("OTHER", "10.0.0.0/9")
			f.must(loader.ReadDump(ctx, "first", strings.NewReader(firstDump)))
			f.publish(roaAllowing, "10.0.0.0/9 24 AS2")
			f.must(loader.ReadDump(ctx, "second", strings.NewReader(secondDump)))
			loaded, err := loader.Commit(ctx, nil)
			f.must(errors.Join(err, loader.Close(ctx)))

			if loaded.Hidden != 601 {
				t.Errorf("loaded %+v", loaded)
			}
			f.wantAgreement("OTHER")
			f.wantJournal("OTHER")
		})
	}
}

// wantAgreement fails unless the hidden routes of a source are exactly its RPKI invalid ones.
func (f *rpkiFixture) wantAgreement(source value.Source) {
	f.t.Helper()
	visible, hidden := f.routes(source)
	for i, prefix := range slices.Concat(visible, hidden) {
		verdict, _ := f.RouteState(source, rpkiID(prefix))
		isHidden := i >= len(visible)
		if (verdict.State == rpki.Invalid) != isHidden {
			f.t.Fatalf("%s in %s is %s, and is not treated so", prefix, source, verdict.State)
		}
	}
}

func TestRPKIRacesEndRight(t *testing.T) {
	const n = 600
	halves := []string{"10.0.0.0/9 24 AS2", "10.128.0.0/9 24 AS2"}
	f := newRPKIFixture(t, halves[1])
	f.Put(rpkiRoute("TEST", numberedNet(0)))
	mirrored := map[string]bool{} // what a mirror of TEST holds
	for round := range 6 {
		var racing sync.WaitGroup
		f.write(f.file, roaJSON(halves[round%2]))
		check := func(err error) {
			if err != nil {
				t.Error(err)
			}
		}
		racing.Go(func() { check(f.RefreshROAs(t.Context())) })
		racing.Go(func() {
			for i := range 40 {
				text := rpkiRoute("TEST", numberedNet(i+round*7))
				if (i+round)%3 == 0 {
					text = strings.TrimSuffix(text, "\n") + "delete: done\n"
				}
				_, err := f.Submit(t.Context(), registry.Submission{
					Texts: []registry.Text{{Body: []byte(text)}},
					From:  registry.Sender{Channel: registry.ByOperator},
				})
				check(err)
			}
		})
		racing.Go(func() {
			for i := range 40 {
				check(f.mirror(rpkiRoute("OTHER", numberedNet(n-20+i+round), fmt.Sprint("descr: round ", round))))
			}
		})
		if round%3 == 0 {
			f.Import("OTHER", numberedRoutes("OTHER", n))
		}
		racing.Wait()
		f.wantAgreement("TEST")
		f.wantAgreement("OTHER")

		for _, entry := range f.journal("TEST") {
			verb, prefix, _ := strings.Cut(strings.TrimSuffix(entry, "AS1"), " ")
			if verb == "ADD" {
				mirrored[prefix] = true
			} else if !mirrored[prefix] {
				t.Errorf("%s was deleted twice", prefix)
			} else {
				delete(mirrored, prefix)
			}
		}
		if visible, _ := f.routes("TEST"); !slices.Equal(slices.Sorted(maps.Keys(mirrored)), visible) {
			t.Fatalf("the journal leads to %v, not %v", mirrored, visible)
		}
	}
}
