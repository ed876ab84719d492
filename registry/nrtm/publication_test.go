package nrtm

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"routebook/registry/internal/nrtm4"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/testdata/nrtm4test"
)

// published returns a site at version 2, and a client that has followed it.
func published(t *testing.T) (*site, *nrtm4test.Client) {
	t.Helper()
	s := newSite(t, SourceConfig{NRTM4: true})
	s.tick()
	c := s.client()
	s.agrees(c)
	s.Put(mntner + set(1))
	s.tick()
	s.agrees(c)
	return s, c
}

// listing reads "snapshot [deltas]".
func listing(c *nrtm4test.Client) string {
	var deltas []uint32
	for _, d := range c.Seen.Deltas {
		deltas = append(deltas, d.Version)
	}
	return fmt.Sprint(c.Seen.Snapshot.Version, deltas)
}

func TestPublicationOverTime(t *testing.T) {
	s, c := published(t)
	after := func(d time.Duration, want string) {
		t.Helper()
		s.Clock.Advance(d)
		s.tick()
		s.agrees(c)
		equal(t, "the listing", listing(c), want)
	}
	exists := func(l nrtm4test.Link) bool {
		_, err := os.Stat(s.pub().path(l.URL))
		return err == nil
	}
	equal(t, "writes while idle", s.writes(func() { after(59*time.Minute, "1 [2]") }), 0)
	first := c.Seen
	equal(t, "writes for a refresh", s.writes(func() { after(time.Minute, "1 [2]") }), 1)
	equal(t, "the timestamp", c.Seen.Timestamp, s.Now().Format(time.RFC3339))

	s.Put(set(2, "remarks: <b>\"é\"\\\t\u2028"))
	s.Put(deletion(set(1)) + set(3))
	s.Put(deletion(set(3)))
	after(time.Minute, "1 [2 3]")
	delta := string(must(c.Fetch(c.Seen.Deltas[1].URL))(t))
	equal(t, "changes, those that cancel out too", strings.Count(delta, `"action"`), 4)
	s.restart()
	after(3*time.Hour, "3 [2 3]")
	after(5*time.Minute, "3 [2 3]")
	equal(t, "the old snapshot is kept for a while", exists(first.Snapshot), true)
	after(removalDelay, "3 [2 3]")
	equal(t, "the old snapshot is kept", exists(first.Snapshot), false)
	after(20*time.Hour, "3 [3]")
	equal(t, "the old delta is kept for a while", exists(first.Deltas[0]), true)
	after(100*time.Hour, "3 [3]")
	equal(t, "files", len(must(os.ReadDir(s.pub().dir))(t)), 3)
	equal(t, "snapshots loaded", c.Loads, 1)

	status := must(s.p.Status(t.Context(), "TEST"))(t)
	equal(t, "status", fmt.Sprint(status.Session, status.Version, status.Serial, status.Notified),
		fmt.Sprint(first.Session, 3, 6, s.Now()))
}

func TestExpiry(t *testing.T) {
	s := session{Snapshot: file{Link: nrtm4.Link{Version: 3}}}
	for v := range nrtm4.Version(maxDeltas + 10) {
		s.Deltas = append(s.Deltas, file{Link: nrtm4.Link{Version: v + 2}})
	}
	var now time.Time
	later := now.Add(48 * time.Hour)
	equal(t, "the first delta, with an old snapshot", s.withoutExpiredDeltas(later).Deltas[0].Version, 4)
	equal(t, "an early snapshot", s.snapshotDue(now, time.Hour), true)
	s.Snapshot.Version = s.version()
	equal(t, "deltas listed", len(s.withoutExpiredDeltas(now).Deltas), maxDeltas)
}

func TestDeltasDuringSnapshot(t *testing.T) {
	s, c := published(t)
	s.Clock.Advance(5 * time.Hour)
	s.Put(set(2)) // not in a delta yet
	steps := 0
	s.p.persist = func(step func() error) error {
		// Three steps publish the delta that meets the snapshot, and the fourth writes the snapshot.
		steps++
		if steps == 4 {
			s.Put(deletion(set(2)) + set(3))
			s.ok(s.pub().publishDelta(t.Context()))
			s.agrees(c)
			equal(t, "the listing meanwhile", listing(c), "1 [2 3 4]")
		}
		return step()
	}
	s.ok(s.pub().publishSnapshot(t.Context()))
	s.agrees(c)
	equal(t, "the listing", listing(c), "3 [2 3 4]")
}

// Each step fails, before or after it persists. Then the process either goes on or is restarted.
func TestFailureAtEveryStep(t *testing.T) {
	steps := failAt(t, 0, false, false)
	if steps < 20 {
		t.Fatalf("there are only %d steps", steps)
	}
	for step := 1; step <= steps; step++ {
		for mode := range 4 {
			persisted, crash := mode&1 != 0, mode&2 != 0
			t.Run(fmt.Sprintf("step=%d,persisted=%v,crash=%v", step, persisted, crash), func(t *testing.T) {
				t.Parallel()
				failAt(t, step, persisted, crash)
			})
		}
	}
}

func failAt(t *testing.T, failing int, persisted, crash bool) (steps int) {
	errInjected := errors.New("injected")
	s := newSite(t, SourceConfig{NRTM4: true})
	c, failed := s.client(), false
	s.p.persist = func(step func() error) error {
		steps++
		if steps != failing {
			return step()
		} else if persisted {
			s.ok(step())
		}
		return errInjected
	}
	// A start, two deltas, a delta with a snapshot, an expiry, and removals.
	waits := []time.Duration{0, time.Minute, time.Minute, 5 * time.Hour, 20 * time.Hour, removalDelay, removalDelay}
	for round, wait := range waits {
		if round < 4 {
			s.Put(mntner + set(round))
		}
		s.Clock.Advance(wait)
		err := s.tryTick()
		if errors.Is(err, errInjected) {
			if err := c.Sync(); err != nil && (round > 0 || !errors.Is(err, fs.ErrNotExist)) {
				t.Fatalf("the publication is invalid: %v", err)
			}
			failed = true
			if crash {
				s.restart()
			}
			err = s.tryTick()
		}
		s.ok(err)
		s.agrees(c)
	}
	equal(t, "a failure was reported", failed, failing > 0)
	equal(t, "snapshots loaded", c.Loads, 1)
	equal(t, "files left", len(must(os.ReadDir(s.pub().dir))(t)), 2+len(c.Seen.Deltas))
	return steps
}

func TestNewSession(t *testing.T) {
	for name, event := range map[string]func(*site, nrtm4test.Notification){
		"import": func(s *site, _ nrtm4test.Notification) { s.Import("TEST", mntner) },
		"import while stopped": func(s *site, _ nrtm4test.Notification) {
			s.Import("TEST", mntner)
			s.restart()
		},
		"lost directory": func(s *site, _ nrtm4test.Notification) { s.ok(os.RemoveAll(s.cfg.NRTM4Dir)) },
		"lost delta": func(s *site, n nrtm4test.Notification) {
			s.ok(os.Remove(s.pub().path(n.Deltas[0].URL)))
			s.Clock.Advance(sweepInterval)
		},
		"short snapshot": func(s *site, n nrtm4test.Notification) {
			s.ok(os.Truncate(s.pub().path(n.Snapshot.URL), 10))
			s.restart()
		},
		"damaged notification": func(s *site, _ nrtm4test.Notification) {
			s.ok(os.Truncate(s.pub().path(nrtm4.NotificationFile), 10))
			s.restart()
		},
		"journal expired while off": func(s *site, _ nrtm4test.Notification) {
			s.Config.JournalRetention = time.Minute
			s.Restart()
			s.Put(set(2))
			s.Clock.Advance(time.Hour)
			s.ok(s.Tidy(context.Background()))
			s.restart()
		},
	} {
		t.Run(name, func(t *testing.T) {
			s, c := published(t)
			old := c.Seen
			event(s, old)
			s.tick()
			s.tick()
			s.agrees(c)
			equal(t, "the same session", c.Seen.Session == old.Session, false)
			equal(t, "the listing", listing(c), "3 []")
		})
	}
}

func TestOlderDatabaseIsRefused(t *testing.T) {
	s, c := published(t)
	swap := func(text []byte) (old []byte) {
		s.ok(s.Close())
		path := filepath.Join(s.Config.Dir, "routebook.db")
		old = must(os.ReadFile(path))(t)
		if text != nil {
			s.ok(os.WriteFile(path, text, 0o600))
		}
		s.ok(os.RemoveAll(path + "-acknowledged")) // so that only the notification can tell
		s.Registry = nil
		s.Restart()
		return old
	}
	backup := swap(nil)
	s.ok(s.start())
	s.Put(set(2))
	s.tick()
	swap(backup)
	if err := s.start(); err == nil || !strings.Contains(err.Error(), `"routebook restore"`) {
		t.Fatalf("starting gives %v", err)
	}
	s.write(func(tx *store.Tx) error { return tx.BreakJournal("TEST", 100, s.Now()) })
	s.restart()
	s.tick()
	s.agrees(c)
	equal(t, "snapshots loaded", c.Loads, 2)
}

func TestKeyRotation(t *testing.T) {
	s, c := published(t)
	keys, absent := s.cfg.Keys, s.client()
	equal(t, "a second key", errors.Is(keys.Create(), fs.ErrExist), true)
	equal(t, "rotating to nothing", keys.Rotate(), ErrNoNextKey)
	for _, then := range []func() error{keys.Withdraw, keys.Rotate} {
		s.ok(keys.Announce())
		equal(t, "a third key", errors.Is(keys.Announce(), fs.ErrExist), true)
		equal(t, "unannounced", len(must(s.p.Unannounced())(t)), 1)
		s.tick()
		equal(t, "unannounced", len(must(s.p.Unannounced())(t)), 0)
		s.agrees(c)
		equal(t, "next_signing_key", *c.Seen.NextKey, must(keys.Next())(t))
		s.ok(then())
		s.tick()
		s.agrees(c)
		equal(t, "next_signing_key", c.Seen.NextKey, nil)
		equal(t, "the client's key", c.Key, must(keys.Public())(t))
	}
	equal(t, "the old key", fmt.Sprint(absent.Sync()), "wrong signature")

	s.ok(os.WriteFile(filepath.Join(keys.Dir, keyFile), []byte(c.Key), 0o600))
	equal(t, "a public key in its place", strings.Contains(fmt.Sprint(s.tryTick()), "not a P-256 private key"), true)
	s.ok(c.Sync())
}

func TestHiddenObjects(t *testing.T) {
	s := newSite(t, SourceConfig{NRTM4: true, Dump: true})
	s.journal(3, 1)
	s.tick()
	c := s.client()
	s.agrees(c)
	s.write(func(tx *store.Tx) error {
		o, _, err := tx.Object("TEST", schema.ID{Class: schema.Route, Key: "10.0.0.1/32AS64496"})
		return errors.Join(err, tx.SetReasons("TEST", o, store.RPKIInvalid, s.Now()))
	})
	s.Clock.Advance(5 * time.Hour)
	s.tick()
	s.agrees(c)
	equal(t, "objects, and the listing", fmt.Sprint(len(c.Objects), " ", listing(c)), "2 2 [2]")
	dump, _ := s.dump(s.cfg.DumpDir)
	sameObjects(t, "the dump", dump, c.Objects)
}

func TestUnloadedSourceIsNotPublished(t *testing.T) {
	s := newSite(t, SourceConfig{})
	s.cfg.Sources["OTHER"] = SourceConfig{NRTM4: true, Dump: true}
	s.restart()
	equal(t, "writes", s.writes(s.tick), 0)
	_, err := s.p.Export(t.Context(), "OTHER", t.TempDir())
	equal(t, "refused", strings.Contains(fmt.Sprint(err), "has not been loaded"), true)
	s.Import("OTHER", "as-set: AS-X\nsource: OTHER\n")
	s.tick()
	status := must(s.p.Status(t.Context(), "OTHER"))(t)
	equal(t, "version and export serial", fmt.Sprint(status.Version, status.ExportSerial), "1 1")
}

func TestRunUnderUpdates(t *testing.T) {
	s := newSite(t, SourceConfig{NRTM4: true, Dump: true}, retention(time.Second))
	s.cfg.DeltaInterval = time.Millisecond
	s.cfg.SnapshotInterval = time.Second
	s.cfg.DumpInterval = time.Millisecond
	s.restart()
	s.Put(mntner)
	s.tick()
	ctx, cancel := context.WithCancel(t.Context())
	var group sync.WaitGroup
	group.Go(func() { equal(t, "Run", s.p.Run(ctx), nil) })
	defer group.Wait()
	defer cancel()
	c := s.client()
	for n := range 40 {
		s.Put(set(n))
		if n%3 == 2 {
			s.Put(deletion(set(n - 1)))
		}
		s.Clock.Advance(time.Second)
		s.ok(s.Tidy(ctx))
		s.ok(c.Sync())
		s.ok(s.client().Sync())
	}
	deadline := time.Now().Add(time.Minute)
	for must(s.p.Status(ctx, "TEST"))(t).Serial < 54 && time.Now().Before(deadline) {
		time.Sleep(time.Millisecond)
	}
	s.agrees(c)
	equal(t, "snapshots loaded", c.Loads, 1)
}
