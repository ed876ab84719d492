package store_test

import (
	"bytes"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/registry/internal/store"
	"routebook/registry/nrtm"
)

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// startServer makes a registry in the current format, and opens it as a server does.
func startServer(t *testing.T) (*registry.Registry, registry.Config) {
	t.Helper()
	cfg := registry.Config{Dir: t.TempDir(), Sources: []registry.Source{{Name: "TEST", Authoritative: true}}}
	noError(t, registry.Init(cfg.Dir))
	server, err := registry.Open(t.Context(), cfg, registry.Serving)
	noError(t, err)
	return server, cfg
}

func formatOf(t *testing.T, dir string) (format int) {
	t.Helper()
	db, err := sql.Open("sqlite3", filepath.Join(dir, "routebook.db"))
	noError(t, err)
	defer db.Close()
	noError(t, db.QueryRow("PRAGMA user_version").Scan(&format))
	return format
}

func TestNothingMigratesUnderARunningServer(t *testing.T) {
	modes := map[string]registry.Mode{
		"serving": registry.Serving, "loading": registry.Loading, "beside": registry.Beside,
	}
	for name, mode := range modes {
		t.Run(name, func(t *testing.T) {
			server, cfg := startServer(t)
			old := formatOf(t, cfg.Dir)
			store.AddMigration(t)

			if _, err := registry.Open(t.Context(), cfg, mode); !strings.Contains(fmt.Sprint(err), "is in use") {
				t.Errorf("Open ended with %v", err)
			}
			if formatOf(t, cfg.Dir) != old {
				t.Fatal("the database was migrated under the server")
			}

			noError(t, server.Close())
			later, err := registry.Open(t.Context(), cfg, mode)
			noError(t, err)
			defer later.Close()
			if formatOf(t, cfg.Dir) != old+1 {
				t.Error("the database was not migrated once the server had stopped")
			}
			lock, err := store.LockDir(cfg.Dir)
			if err == nil {
				noError(t, lock.Close())
			}
			if free := err == nil; free != (mode == registry.Beside) {
				t.Errorf("taking the lock ended with %v", err)
			}
		})
	}
}

func TestOnlyARestoreMigratesABackup(t *testing.T) {
	server, cfg := startServer(t)
	noError(t, server.Close())
	live := cfg.Dir
	cfg.Dir = t.TempDir()
	backup := filepath.Join(cfg.Dir, "routebook.db")
	noError(t, registry.Backup(t.Context(), live, backup, time.Unix(1_800_000_000, 0)))
	before, err := os.ReadFile(backup)
	noError(t, err)
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	store.AddMigration(t)

	reader, err := registry.Open(t.Context(), cfg, registry.Beside)
	noError(t, err)
	if verdict, err := reader.Check(t.Context()); err != nil || verdict.Faults > 0 || verdict.Sources != 1 {
		t.Errorf("the check gave %+v and %v", verdict, err)
	}
	_, err = nrtm.NewPublisher(reader, nrtm.Config{}).Export(t.Context(), "TEST", t.TempDir())
	noError(t, err)
	if err := reader.Tidy(t.Context()); !strings.Contains(fmt.Sprint(err), "is a backup") {
		t.Errorf("a write ended with %v", err)
	}
	noError(t, reader.Close())
	if left, err := os.ReadDir(temp); err != nil || len(left) > 0 {
		t.Errorf("the temporary directory holds %v: %v", left, err)
	}
	_, err = registry.Open(t.Context(), cfg, registry.Serving)
	if !strings.Contains(fmt.Sprint(err), "is a backup") {
		t.Errorf("serving ended with %v", err)
	}
	if after, err := os.ReadFile(backup); err != nil || !bytes.Equal(before, after) {
		t.Errorf("the backup was changed: %v", err)
	}

	_, err = registry.Restore(t.Context(), cfg, registry.RestoreOptions{})
	noError(t, err)
	if formatOf(t, cfg.Dir) != formatOf(t, live)+1 {
		t.Error("the restore did not migrate")
	}
}
