package mirror

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"routebook/testdata/regtest"
)

func routes(n int) string {
	var dump strings.Builder
	for i := range n {
		dump.WriteString(route(i) + "\n")
	}
	return dump.String()
}

func TestDumpFollowsItsSerial(t *testing.T) {
	t.Parallel()
	r := newRig(t, withDumps)
	r.poll("404")
	r.export(10, sets("A"))
	r.poll("", "A")
	r.export(10, sets("B"))
	r.staysIdle()
	r.asked("serial")
	r.export(11, strings.TrimSpace(sets("B")))
	r.poll("", "B")

	r.export(3, sets("C"))
	for range patience - 1 {
		r.poll("", "B")
	}
	r.poll("", "C")

	r.load(20, sets("D"))
	for range patience + 1 {
		r.poll("", "D")
	}
	r.put("serial", "<html>")
	r.poll("is not a serial", "D")
}

func TestDumpsWithoutSerial(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "second.db")
	must(0, os.WriteFile(path, []byte(sets("B")), 0o600))(t)
	r := newRig(t, func(r *rig) { r.cfg.Dumps = []*url.URL{r.url("dump"), must(ParseURL("file://" + path))(t)} })
	r.put("dump", packed(sets("A")))
	r.poll("", "A", "B")
	r.staysIdle()
	r.put("dump", "<html>\n<p>Down for maintenance</p>\n")
	r.poll("not a dump", "A", "B")
	r.put("dump", "")
	r.poll("cut short", "A", "B")
	r.put("dump", packed(sets("C")))
	r.poll("", "B", "C")
	if left := must(os.ReadDir(r.cfg.Dir))(t); len(left) > 0 {
		t.Errorf("downloads were left behind: %v", left)
	}
}

func TestBadDumpKeepsTheOldObjects(t *testing.T) {
	t.Parallel()
	full := routes(200)
	for _, c := range []struct{ name, first, next, fault string }{
		{"gzip cut short", full, packed(full)[:len(packed(full))-4], "unexpected EOF"},
		{"cut inside a line", full, full[:len(full)-20], "inside a line"},
		{"cut after a line", full, strings.TrimSuffix(full, "source: OTHER\n\n"), "before its source"},
		{"cut, and then packed", full, packed(strings.TrimSuffix(full, "source: OTHER\n\n")), "before its source"},
		{"cut inside a comment", full, routes(199) + "# Tags rel", "inside a line"},
		{"cut between objects", full, routes(50), "50 objects in place of 200"},
		{"a lost end mark", full + "# EOF\n", packed(routes(199)), "no end mark"},
		{"no bytes", full, "", "is empty"},
		{"only an end mark", full, packed("# EOF\n"), "is empty"},
		{"another source", full, packed(strings.ReplaceAll(full, "OTHER", "ELSE")), "skipped"},
		{"too large", full, routes(1000), "larger than"},
		{"a bomb", full, packed(strings.Repeat("\n", 1<<20)), "unpacks to more"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, func(r *rig) {
				withDumps(r)
				r.cfg.MaxDownload, r.cfg.MaxUnpacked = 50_000, 100_000
			})
			r.export(1, c.first)
			r.try("")
			r.export(2, c.next)
			r.try(c.fault)
			r.atSerial(1)
			if n := len(r.objects()); n != 200 {
				t.Fatalf("%d objects are left", n)
			}
			r.export(3, packed(sets("A")+"# EOF\n"))
			r.poll("", "A")
			if got := r.status().Mirror.Warning; !strings.Contains(got, "from 200 objects to 1") {
				t.Errorf("the warning is %q", got)
			}
		})
	}
}

func TestReloadLeavesTheRegistryAtWork(t *testing.T) {
	t.Parallel()
	r := v3Rig(t)
	r.export(50, packed(routes(15_000)))
	r.answer("11-LAST", "%% ERROR: Serials 11 - 40 do not exist\n")
	reached, release, done := make(chan struct{}), make(chan struct{}), make(chan error)
	r.serving = func(name string) {
		if name == "dump" {
			close(reached)
			<-release
		}
	}
	go func() { done <- r.m.Poll(t.Context()) }()
	<-reached
	if s := r.status(); !s.Mirror.Reloading || s.Objects != 1 {
		t.Errorf("during the download: %+v, %+v", s, s.Mirror)
	}
	close(release)
	for i := 0; ; i++ {
		r.reg.Put(regtest.Mntner(fmt.Sprint("M", i, "-MNT")))
		s := r.status()
		if (s.Objects != 1 || s.Mirror.Serial != 10) && (s.Objects != 15_000 || s.Mirror.Serial != 50) {
			t.Errorf("saw %d objects at serial %d", s.Objects, s.Mirror.Serial)
		}
		select {
		case err := <-done:
			must(0, err)(t)
			r.atSerial(50)
			return
		default:
		}
	}
}

func TestEmptyFirstDump(t *testing.T) {
	t.Parallel()
	r := newRig(t, withNRTM3)
	for _, dump := range []string{"", "# A comment\n\n", packed("# EOF\n")} {
		r.export(10, dump)
		r.poll("the dump is empty")
		r.atSerial(0)
	}
	r.export(10, sets("A"))
	r.poll("", "A")

	for serial := range 2 {
		r = newRig(t, withNRTM3)
		r.export(serial, "")
		r.answer(fmt.Sprint(serial+1, "-LAST"), stream(fmt.Sprint(serial+1, "-2"), add(2, set("A"))))
		r.poll("", "A")
	}

	r = newRig(t, func(r *rig) { r.cfg.Dumps = []*url.URL{r.url("dump")} })
	r.put("dump", "")
	r.poll("the dump is empty")
}

func TestOldDumpUnderANewSerial(t *testing.T) {
	t.Parallel()
	r := newRig(t, withDumps)
	r.export(10, sets("A"))
	r.poll("", "A")
	r.export(11, sets("A"))
	r.poll("", "A")
	r.export(11, sets("B"))
	r.poll("", "B")

	// Changes can cancel out.
	r.export(13, sets("B"))
	for range patience {
		r.poll("", "B")
	}
	r.atSerial(13)

	r = v3Rig(t)
	r.answer("11-LAST", "%% ERROR: Serials 11 - 40 do not exist\n")
	r.put("serial", "45")
	r.poll("the dump is the same", "A")
	r.export(45, sets("B"))
	r.poll("", "B")
}
