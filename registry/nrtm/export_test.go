package nrtm

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestExportIsOneMomentWithTheDumpFirst(t *testing.T) {
	s := newSite(t, SourceConfig{})
	dir := filepath.Join(t.TempDir(), "new", "dir")
	s.Put(mntner)
	want := s.stored()
	n := 0
	s.p.persist = func(step func() error) error {
		n++
		s.Put(set(n))
		return step()
	}
	done := must(s.p.Export(t.Context(), "test", dir))(t)
	dump, serial := s.dump(dir)
	sameObjects(t, "the dump", dump, want)
	equal(t, "the serial", serial, "1")
	equal(t, "objects", done.Objects, 1)
	equal(t, "the status", must(s.p.Status(t.Context(), "TEST"))(t).ExportSerial, 1)

	n = 0
	s.p.persist = func(step func() error) error {
		n++
		if n == 2 {
			return errors.New("injected")
		}
		return step()
	}
	_, err := s.p.Export(t.Context(), "TEST", dir)
	equal(t, "failed", err != nil, true)
	dump, serial = s.dump(dir)
	sameObjects(t, "the dump after a crash", dump, s.stored())
	equal(t, "the serial after a crash", serial, "1")
}

func TestScheduledExport(t *testing.T) {
	s := newSite(t, SourceConfig{Dump: true})
	after := func(d time.Duration, want string) {
		t.Helper()
		s.Clock.Advance(d)
		s.tick()
		_, serial := s.dump(s.cfg.DumpDir)
		equal(t, "the serial", serial, want)
	}
	after(0, "0")
	s.Put(mntner)
	after(0, "1")
	s.Put(set(1))
	after(59*time.Minute, "1")
	after(time.Minute, "2")
	partial := filepath.Join(s.cfg.DumpDir, ".partial-1")
	s.ok(os.WriteFile(partial, nil, 0o600))
	s.restart()
	equal(t, "files after a crash", len(must(os.ReadDir(s.cfg.DumpDir))(t)), 2)
	equal(t, "writes while idle", s.writes(func() { after(48*time.Hour, "2") }), 0)
	s.ok(os.RemoveAll(s.cfg.DumpDir))
	after(0, "2")
	s.Import("TEST", mntner)
	after(0, "4")
}
