package mirror

import (
	"strings"
	"testing"

	"routebook/registry"
)

// accept is "routebook accept-reload", which works beside the server.
func (r *rig) accept() error {
	beside := must(registry.Open(r.t.Context(), r.reg.Config, registry.Beside))(r.t)
	defer beside.Close()
	_, _, err := AcceptReload(r.t.Context(), beside, "OTHER")
	return err
}

func (r *rig) waits(want bool) {
	r.t.Helper()
	if got := r.status().Mirror.ReloadWaiting; got != want {
		r.t.Fatalf("ReloadWaiting is %v, want %v", got, want)
	}
}

func TestShrinkingReloadWaitsForTheOperator(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(r *rig) {
		withDumps(r)
		r.cfg.MaxShrinkPercent = 50
	})
	holds := func(want int) {
		t.Helper()
		if got := len(r.objects()); got != want {
			t.Fatalf("the mirror holds %d objects, want %d", got, want)
		}
	}
	r.export(1, routes(200))
	r.try("")
	r.export(2, routes(100)) // exactly the limit
	r.try("")
	if err := r.accept(); err == nil || !strings.Contains(err.Error(), "no reload") {
		t.Fatalf("with nothing waiting, accepting gave %v", err)
	}

	r.export(3, "as-set: AS-BAD\n\n"+routes(49))
	r.try("accept-reload --source OTHER")
	r.restart()
	r.try("from 100 objects to 49")
	r.waits(true)
	holds(100)
	if r.status().Mirror.Skipped != 0 {
		t.Error("the dump that waits was loaded again")
	}

	// What was accepted does not cover a dump that has shrunk as much again.
	must(0, r.accept())(t)
	r.export(4, routes(24))
	r.try("from 100 objects to 24")
	r.waits(true)
	must(0, r.accept())(t)
	r.export(5, routes(23))
	r.try("")
	r.waits(false)
	holds(23)

	// It is used up, and a reload that is no longer needed no longer waits.
	r.export(6, routes(11))
	r.try("from 23 objects to 11")
	r.export(5, routes(23))
	r.try("")
	r.waits(false)
}

func TestShrinkLimitIsForSnapshotsAndNotDeltas(t *testing.T) {
	t.Parallel()
	r := newV4Rig(t)
	r.cfg.MaxShrinkPercent = 10
	r.restart()
	r.delta(drop("as-set", "AS-A"))
	r.publish()
	r.poll("", "B")
	r.session()
	r.publish()
	r.poll("max_shrink_percent is 10", "B")

	// The wait between polls ends as soon as the operator has answered.
	must(0, r.accept())(t)
	r.m.waitForNextPoll(t.Context())
	r.poll("")
}
