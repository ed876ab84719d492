package registry_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/regtest"
)

func TestTwoRestoresOfOneCopyKeepApart(t *testing.T) {
	f := regtest.New(t)
	backup := filepath.Join(t.TempDir(), "backup.db")
	f.Put(regtest.Mntner("A-MNT"))
	if err := registry.Backup(t.Context(), f.Config.Dir, backup, f.Now()); err != nil {
		t.Fatal(err)
	}
	// Each restore goes to a new machine, which knows nothing of the last one.
	restore := func() map[string]int64 {
		cfg := f.Config
		cfg.Dir = t.TempDir()
		cfg.Sources = []registry.Source{{Name: "TEST", Authoritative: true}, {Name: "NEWER"}}
		done, err := registry.Restore(t.Context(), cfg, registry.RestoreOptions{File: backup})
		_, errStat := os.Stat(filepath.Join(cfg.Dir, "routebook.db"))
		if err != nil || errStat != nil || done.Aside != "" {
			t.Fatal(done, err, errStat)
		}
		serials := map[string]int64{}
		for _, s := range done.Sources {
			serials[string(s.Name)] = s.To
		}
		return serials
	}
	first := restore()
	f.Clock.Advance(30 * 24 * time.Hour)
	second := restore()

	const busiestMonth = 2 * 30 * 24 * 3600 // two changes every second
	for _, source := range []string{"TEST", "OTHER", "NEWER"} {
		if first[source] < 1_000_000 || second[source] <= first[source]+busiestMonth {
			t.Errorf("%s went to %d, and a month later to %d", source, first[source], second[source])
		}
	}
}
