package nrtm

import (
	"bytes"
	"database/sql"
	"encoding/base64"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/registry/internal/nrtm4"
	"routebook/testdata/nrtm4test"
)

// flipBit changes one bit in the middle of a file.
func (s *site) flipBit(path string) {
	s.t.Helper()
	content := must(os.ReadFile(path))(s.t)
	content[len(content)/2] ^= 1
	s.ok(os.WriteFile(path, content, 0o600))
}

func (s *site) execSQL(statement string) {
	s.t.Helper()
	db := must(sql.Open("sqlite3", filepath.Join(s.Config.Dir, "routebook.db")))(s.t)
	defer db.Close()
	must(db.Exec(statement))(s.t)
}

func isGone(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist)
}

func TestADamagedNRTM4FileIsReplaced(t *testing.T) {
	for name, pick := range map[string]func(nrtm4test.Notification) string{
		"snapshot": func(n nrtm4test.Notification) string { return n.Snapshot.URL },
		"delta":    func(n nrtm4test.Notification) string { return n.Deltas[0].URL },
	} {
		t.Run(name, func(t *testing.T) {
			s, c := published(t)
			path := s.pub().path(pick(c.Seen))
			s.flipBit(path)
			s.restart()
			equal(t, "removed before anything is served", isGone(path), true)
			s.tick()
			s.agrees(c)

			s.tick()
			s.flipBit(s.pub().path(c.Seen.Snapshot.URL))
			s.Clock.Advance(hashInterval)
			s.tick()
			s.tick()
			s.agrees(c)
			equal(t, "snapshots loaded, with damage under a running server", c.Loads, 3)
		})
	}
}

func TestADamagedDumpIsReplaced(t *testing.T) {
	for _, name := range []string{"test.db.gz", "TEST.CURRENTSERIAL"} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, SourceConfig{Dump: true})
			s.Put(mntner + set(1))
			s.tick()
			path := filepath.Join(s.cfg.DumpDir, name)
			replaced := func() {
				s.tick()
				dump, serial := s.dump(s.cfg.DumpDir)
				sameObjects(t, "the dump", dump, s.stored())
				equal(t, "the serial", serial, "2")
			}
			s.flipBit(path)
			s.restart()
			equal(t, "removed before anything is served", isGone(path), true)
			replaced()

			s.flipBit(path)
			s.Clock.Advance(hashInterval)
			replaced()
		})
	}
}

func TestDamageThatANewSessionMends(t *testing.T) {
	for name, damage := range map[string]func(*site){
		"a journal entry": func(s *site) {
			s.Put(set(2))
			s.execSQL("UPDATE journal SET text = replace(text, 'A-MNT', 'A-MNU') WHERE key = 'AS-S2'")
		},
		"the session's record": func(s *site) {
			s.execSQL("UPDATE state SET value = replace(value, 'Serial', 'Serian') WHERE name = 'nrtm4-publication'")
			s.restart()
		},
		"a version in the notification": func(s *site) {
			path := s.pub().path(nrtm4.NotificationFile)
			parts := strings.Split(string(must(os.ReadFile(path))(s.t)), ".")
			payload := must(base64.RawURLEncoding.DecodeString(parts[1]))(s.t)
			payload = bytes.Replace(payload, []byte(`"version":1`), []byte(`"version":2`), 1)
			parts[1] = base64.RawURLEncoding.EncodeToString(payload)
			s.ok(os.WriteFile(path, []byte(strings.Join(parts, ".")), 0o600))
			s.restart()
		},
	} {
		t.Run(name, func(t *testing.T) {
			s, c := published(t)
			damage(s)
			_ = s.tryTick() // it may meet the damage
			s.tick()
			s.agrees(c)
			equal(t, "the listing", listing(c), "3 []")
		})
	}
}

func TestARestoreListsNoOldVersion(t *testing.T) {
	s, c := published(t)
	backup := filepath.Join(t.TempDir(), "backup.db")
	s.ok(registry.Backup(t.Context(), s.Config.Dir, backup, s.Now()))
	// Each restore is as on a new machine, where nothing shows how far the lost server had got.
	for round := range 2 {
		for n := range 3 {
			s.Clock.Advance(time.Minute)
			s.Put(set(10 + n))
			s.tick()
		}
		s.agrees(c)
		last := c.Seen.Version

		s.ok(s.Close())
		s.Registry = nil
		s.ok(os.RemoveAll(s.cfg.NRTM4Dir))
		s.Config.Now = s.Clock.Now
		must(registry.Restore(t.Context(), s.Config, registry.RestoreOptions{File: backup}))(t)
		s.restart()
		s.tick()
		s.agrees(c)
		if c.Seen.Snapshot.Version <= last {
			t.Errorf("restore %d lists %s, after version %d", round, listing(c), last)
		}
	}
}

func TestASessionStartsAfterTheConfiguredVersion(t *testing.T) {
	s := newSite(t, SourceConfig{NRTM4: true, NRTM4AfterVersion: 70})
	s.tick()
	c := s.client()
	s.Put(mntner)
	s.tick()
	after := func(version int, want string) {
		t.Helper()
		s.cfg.Sources["TEST"] = SourceConfig{NRTM4: true, NRTM4AfterVersion: version}
		s.restart()
		s.tick()
		s.agrees(c)
		equal(t, "the listing", listing(c), want)
	}
	after(70, "71 [72]")
	after(0, "71 [72]")
	after(71, "73 []")
	after(900, "901 []")
}
