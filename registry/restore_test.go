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
	f, backup := regtest.New(t), filepath.Join(t.TempDir(), "backup.db")
	f.Put(regtest.Mntner("A-MNT"))
	if err := registry.Backup(t.Context(), f.Config.Dir, backup, f.Now()); err != nil {
		t.Fatal(err)
	}
	// Each restore goes to a new machine, which knows nothing of the last one.
	restore := func() map[string]int64 {
		cfg := f.Config
		cfg.Dir, cfg.Sources = t.TempDir(), []registry.Source{{Name: "TEST", Authoritative: true}, {Name: "NEWER"}}
		done, err := registry.Restore(t.Context(), cfg, registry.RestoreOptions{File: backup})
		if _, errStat := os.Stat(filepath.Join(cfg.Dir, "routebook.db")); err != nil || errStat != nil || done.Aside != "" {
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
	for _, source := range []string{"TEST", "OTHER", "NEWER"} {
		if busiest := int64(2 * 30 * 24 * 3600); first[source] < 1_000_000 || second[source] <= first[source]+busiest {
			t.Errorf("%s went to %d, and a month later to %d", source, first[source], second[source])
		}
	}
}
