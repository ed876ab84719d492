package mirror

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"routebook/registry/internal/nrtm4"
)

func TestV3SerialsOutOfOrder(t *testing.T) {
	t.Parallel()
	r := v3Rig(t)
	b := add(11, set("B"))
	c := add(12, set("C"))
	d := add(13, set("D"))
	e := add(14, set("E"))
	r.answer("11-LAST", stream("11-14", b, d, c, e))
	r.poll("12 comes after 13", "A", "B")

	// The answer breaks off before it shows that 12 was only late.
	r.answer("12-LAST", strings.TrimSuffix(stream("12-14", d, e), "%END OTHER\n\n"))
	r.poll("cut short", "A", "B")
	r.atSerial(11)

	r.answer("12-LAST", stream("12-14", c, d, e))
	r.poll("", "A", "B", "C", "D", "E")
}

func TestV3ReloadsPastABrokenSerial(t *testing.T) {
	t.Parallel()
	const broken = "%START Version: 3 OTHER 11-14\n\nADD 11\n\nas-set: AS-"
	r := v3Rig(t)
	r.export(14, sets("B"))

	r.answer("11-LAST", "%% ERROR: Access denied\n")
	for range patience {
		r.poll("Access denied", "A")
	}
	// A good answer starts the count again.
	for range 2 {
		r.answer("11-LAST", nothingNewer)
		r.poll("", "A")
		r.answer("11-LAST", broken)
		for range patience - 1 {
			r.poll("cut short", "A")
			r.asked("11-LAST")
		}
	}
	r.poll("", "B")
	r.asked("11-LAST", "serial", "dump", "15-LAST")

	r.answer("15-LAST", "")
	for range patience {
		r.poll("cut short", "B")
	}
	r.asked("15-LAST", "serial") // the dump is no newer than we are
}

// Behind a proxy, an upstream that is down closes each connection without a word.
func TestV3DoesNotReloadAfterAnOutage(t *testing.T) {
	t.Parallel()
	r := v3Rig(t)
	r.export(11, sets("FROM-THE-DUMP"))
	var backAgain atomic.Bool
	serialFile := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if !backAgain.Swap(true) {
			r.answer("11-LAST", stream("11-11", add(11, set("B"))))
		}
		fmt.Fprintln(w, 20)
	}))
	defer serialFile.Close()
	r.cfg.DumpSerial = must(ParseURL(serialFile.URL))(t)
	r.restart()

	r.answer("11-LAST", "")
	for range patience - 1 {
		r.poll("cut short", "A")
	}
	r.poll("", "A", "B")

	// One that stays silent although its dump is within reach may be crashing on that serial.
	r.answer("12-LAST", "")
	for range patience - 1 {
		r.poll("cut short", "A", "B")
	}
	r.poll("", "FROM-THE-DUMP")
}

// deniedRig holds AS-A, AS-B and AS-C at serial 12, and its upstream has said once that it is at 11.
func deniedRig(t *testing.T) *rig {
	r := v3Rig(t)
	r.answer("11-LAST", stream("11-12", add(11, set("B")), add(12, set("C"))))
	r.poll("", "A", "B", "C")
	r.answer("13-LAST", "%% ERROR: Serials 11 - 13 do not exist\n")
	r.poll("it lags, or has gone back", "A", "B", "C")
	r.asked("13-LAST")
	r.restart() // the doubt must be on disk
	r.answer("13-LAST", stream("13-13", add(13, set("D"))))
	return r
}

func TestV3LaggingReplicaIsNoFork(t *testing.T) {
	t.Parallel()
	r := deniedRig(t)
	r.answer("12-LAST", stream("12-13", add(12, set("C")), add(13, set("D"))))
	r.poll("", "A", "B", "C", "D")
	r.asked("13-LAST", "12-LAST", "13-LAST")
	r.staysIdle()
	r.asked("14-LAST")
}

func TestV3ForkThatCatchesUpIsNoticed(t *testing.T) {
	t.Parallel()
	r := deniedRig(t)
	forked := add(12, set("FORK"))
	later := add(13, set("D"))
	r.answer("12-LAST", stream("12-13", later, forked))
	r.poll("12 comes after 13", "A", "B", "C")
	r.answer("12-LAST", stream("12-13", forked, later))

	// The dump is of the old history too, although the journal has reached its serial again.
	r.export(12, sets("A", "B", "C"))
	r.poll("other changes", "A", "B", "C")
	r.poll("from before that", "A", "B", "C")

	r.export(11, sets("A", "B"))
	r.poll("", "A", "B", "D", "FORK")
}

func TestV3DenialThatCannotBeCheckedIsAFork(t *testing.T) {
	t.Parallel()
	r := deniedRig(t)
	r.answer("12-LAST", "%% ERROR: Serials 12 - 13 do not exist\n")
	r.export(12, sets("A", "B", "FORK"))
	r.poll("", "A", "B", "D", "FORK")
}

func TestV4GapAfterTheSnapshot(t *testing.T) {
	t.Parallel()
	r := newV4Rig(t)
	r.delta(put("C"))
	r.n.Deltas = r.n.Deltas[1:]
	r.publish()
	r.poll("", "A", "B", "C")

	fresh := newRig(t, func(fresh *rig) {
		fresh.cfg.NRTM4 = r.cfg.NRTM4
		fresh.cfg.Key = r.cfg.Key
	})
	fresh.poll("gap: delta 3 follows snapshot 1")
}

func TestV4ReferencesFollowARedirect(t *testing.T) {
	t.Parallel()
	r := newV4Rig(t)
	r.delta(put("C"))
	r.publish()
	r.behave(func() {
		r.moved = map[string]string{"unf": "/new/unf"}
		r.files["new/unf"] = r.files["unf"]
		r.files["new/delta3"] = r.files["delta3"]
	})
	r.poll("", "A", "B", "C")
	r.asked("unf", "new/unf", "new/delta3")
}

func TestV4RewrittenHistory(t *testing.T) {
	t.Parallel()
	r := newV4Rig(t)
	right := r.n.Deltas[0]
	rewrite := func() {
		r.rewrite(func(s string) string { return strings.Replace(s, "AS-B", "AS-FORK", 1) })
		r.publish()
		r.poll("rewritten its history", "A", "B")
	}
	rewrite()
	r.n.Deltas[0] = right
	r.publish()
	r.poll("", "A", "B")
	r.asked("unf")

	// The rewritten delta expires, and the next one seems to follow our version.
	rewrite()
	r.restart()
	r.snapshot("A", "FORK")
	r.delta(put("C"))
	r.n.Deltas = r.n.Deltas[1:]
	r.publish()
	r.poll("", "A", "C", "FORK")
}

func TestDeletionsFindTheirObjects(t *testing.T) {
	t.Parallel()
	object := func(class, key string) nrtm4.Record {
		return nrtm4.Record{Action: nrtm4.AddModify, Object: class + ": " + key + "\nsource: OTHER\n"}
	}
	for _, padding := range []int{0, maxDeltaChanges} {
		r := newV4Rig(t)
		r.delta(object("domain", "zürich.example"), object("poem", "straße"), object("poem", "grün"))
		deletions := []nrtm4.Record{
			drop("domain", "ZÜRICH.EXAMPLE"), drop("poem", "STRASSE"), drop("poem", "GRÖN"), drop("as-set", "AS-X"),
		}
		for range padding {
			deletions = append(deletions, drop("route", "?"))
		}
		r.delta(deletions...)
		r.publish()
		r.poll("", "A", "B", "GRüN")
		if got := r.status().Mirror.UnmatchedDeletions; got != 2 {
			t.Errorf("with %d more records, %d deletions matched nothing, want 2", padding, got)
		}
	}
}

func TestKeyCollisionsAreReported(t *testing.T) {
	t.Parallel()
	const (
		asRange  = "inetnum: 192.0.2.0 - 192.0.2.255\nsource: OTHER\n"
		asPrefix = "inetnum: 192.0.2.0/24\nsource: OTHER\n"
	)
	expect := func(r *rig, collisions int64, warns bool) {
		t.Helper()
		r.try("")
		s := r.status().Mirror
		if s.KeyCollisions != collisions || strings.Contains(s.Warning, "collision") != warns {
			t.Errorf("want %d collisions, and got %+v", collisions, s)
		}
	}
	v4 := newV4Rig(t)
	v4.delta(nrtm4.Record{Action: nrtm4.AddModify, Object: asRange})
	v4.publish()
	expect(v4.rig, 0, false)
	v4.delta(nrtm4.Record{Action: nrtm4.AddModify, Object: asPrefix}, drop("inetnum", "192.0.2.0/24"))
	v4.publish()
	expect(v4.rig, 2, true)

	v3 := newRig(t, withNRTM3)
	v3.export(10, asRange+"\n"+asPrefix)
	expect(v3, 1, false)
	v3.answer("11-LAST", stream("11-11", del(11, asPrefix)))
	expect(v3, 2, true)
}
