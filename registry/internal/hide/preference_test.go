package hide_test

import (
	"context"
	"strings"
	"testing"

	"routebook/auth"
	"routebook/registry"
	"routebook/testdata/regtest"
)

func TestPreferenceFollowsEachChange(t *testing.T) {
	f := newFixture(t, preferences(100, 200), func(c *registry.Config) { c.Sources[0].Hierarchy = auth.NoOrigin })
	f.Put(inTest(route("10.0.0.0/8", 1, "A-MNT"), route("10.1.1.0/24", 1, "A-MNT"), route("10.2.0.0/16", 1, "A-MNT")))
	f.journal("TEST")

	f.mirror("OTHER", route("10.1.0.0/16", 2, "X"))
	f.wantHidden("TEST", "10.0.0.0/8AS1 preference", "10.1.1.0/24AS1 preference")
	f.wantJournal("TEST", "DEL 10.1.1.0/24AS1", "DEL 10.0.0.0/8AS1")

	// An outranked route is never published, and its sender is told. It keeps its say over its addresses.
	f.send("B-MNT", inTest(route("10.1.1.0/25", 1, "B-MNT")), "Create FAILED", "10.1.1.0/24AS1")
	f.send("A-MNT", inTest(route("10.1.1.0/25", 1, "A-MNT")),
		"Create SUCCEEDED", "outranked", "overlaps [route] 10.1.0.0/16AS2 in OTHER")
	f.wantJournal("TEST")

	f.mirror("OTHER", route("10.3.0.0/16", 2, "X"))
	f.mirrorDeletion("OTHER", routeID("10.1.0.0/16", 2))
	f.wantHidden("TEST", "10.0.0.0/8AS1 preference")
	f.wantJournal("TEST", "ADD 10.1.1.0/24AS1", "ADD 10.1.1.0/25AS1")
	f.wantHidden("OTHER")
	f.wantNoFaults()
}

func TestADryRunOutranksNothingAndAReplacementShowsNothing(t *testing.T) {
	f := newFixture(t, preferences(200, 100))
	f.mirror("OTHER", route("10.1.0.0/16", 2, "X"))
	f.journal("OTHER")
	first := inTest(route("10.0.0.0/8", 1, "A-MNT"))
	f.says(f.Send(registry.Sender{Channel: registry.ByOperator}, first, registry.DryRun), "Create SUCCEEDED")
	f.wantJournal("OTHER")

	f.Put(first)
	f.Put(f.deletion(routeID("10.0.0.0/8", 1)) + inTest(route("10.0.0.0/9", 1, "A-MNT")))
	f.wantJournal("OTHER", "DEL 10.1.0.0/16AS2")
}

func TestARouteThatOutranksVeryManyLeavesThemToHousekeeping(t *testing.T) {
	const routes = 2100
	f := newFixture(t, preferences(200, 100))
	f.Import("OTHER", manyRoutes("OTHER", routes))
	f.Put(inTest(route("10.0.0.0/8", 1, "A-MNT")))
	f.wantHiddenCount("OTHER", 0)

	f.must(f.Tidy(t.Context()))
	f.wantHiddenCount("OTHER", routes)

	// A running server needs no call: the commit wakes it.
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- f.Run(ctx) }()
	f.Put(f.deletion(routeID("10.0.0.0/8", 1)))
	for {
		changed := f.Journaled()
		counts, err := f.CountHidden(ctx, "OTHER")
		f.must(err)
		if counts[2].Objects == 0 {
			break
		}
		<-changed
	}
	stop()
	f.must(<-done)
	f.wantHidden("OTHER")
}

func TestAWalkThatBeganEarlierDoesNotAnswerALaterRequest(t *testing.T) {
	const routes = 2100
	f := newFixture(t, preferences(200, 100))
	f.Import("OTHER", manyRoutes("OTHER", routes))
	deleted := make(chan struct{})
	var deletion string
	f.onReading(100, func() {
		go func() {
			defer close(deleted)
			f.Put(deletion)
		}()
	})
	f.Put(inTest(route("10.0.0.0/8", 1, "A-MNT")))
	deletion = f.deletion(routeID("10.0.0.0/8", 1))

	f.must(f.Tidy(t.Context()))
	<-deleted
	f.must(f.Tidy(t.Context()))
	f.wantHidden("OTHER")
}

func TestALoadMeetsTheRoutesThatCameWhileItRan(t *testing.T) {
	f := newFixture(t, preferences(200, 100))
	f.Put(inTest(route("10.1.0.0/16", 1, "A-MNT")))
	loader, err := f.NewLoader(t.Context(), registry.LoadOptions{Source: "OTHER"})
	f.must(err)
	dump := regtest.Dump("OTHER", route("10.1.0.0/24", 2, "X"), route("10.2.0.0/24", 2, "X"))
	f.must(loader.ReadDump(t.Context(), "dump", strings.NewReader(dump)))

	f.Put(f.deletion(routeID("10.1.0.0/16", 1)) + inTest(route("10.2.0.0/16", 1, "A-MNT")))
	_, err = loader.Commit(t.Context(), nil)
	f.must(err)
	f.must(loader.Close(t.Context()))
	f.wantHidden("OTHER", "10.2.0.0/24AS2 preference")
	f.wantJournal("OTHER")
}

func TestTheEffectOnASetLeavesOutAnOutrankedRoute(t *testing.T) {
	f := newFixture(t, preferences(100, 200))
	f.mirror("OTHER", route("10.0.0.0/8", 2, "X"))
	f.send("A-MNT", inTest(route("10.1.0.0/16", 1, "A-MNT"), route("11.1.0.0/16", 1, "A-MNT"),
		"route-set: RS-X; members: AS1; mnt-by: A-MNT"), "The set expands to 1 prefix")
}

func TestAnOutrankedRouteIsStillAPieceOfAnAggregate(t *testing.T) {
	f := newFixture(t, preferences(100, 200), func(c *registry.Config) { c.Sources[0].Hierarchy = auth.NoOrigin })
	f.Put(inTest(route("10.0.0.0/24", 1, "A-MNT"), route("10.0.1.0/24", 1, "A-MNT")))
	f.mirror("OTHER", route("10.0.1.0/24", 2, "X"))
	text := inTest(route("10.0.0.0/23", 1, "A-MNT")) + "password: " + regtest.Password("A-MNT")
	f.says(f.Send(regtest.Local, text, registry.Extended), "Create SUCCEEDED")
}
