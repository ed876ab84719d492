package nrtm

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"routebook/registry"
	"routebook/registry/internal/durable"
	"routebook/registry/internal/nrtm4"
	"routebook/registry/internal/store"
)

const (
	// refreshInterval is well inside the 24 hours after which clients refuse a notification.
	refreshInterval = time.Hour
	// removalDelay lets a mirror fetch what the notification it has just read lists.
	removalDelay  = 10 * time.Minute
	sweepInterval = time.Minute
)

// publication is one source's NRTMv4 files. Every change is made in one order:
// the file, then the session in the database, then the notification. So the
// notification lists only what exists, and is never ahead of the database.
type publication struct {
	p      *Publisher
	source registry.Source
	dir    string
	hold   *registry.JournalHold
	ready  latch
	status atomic.Pointer[Status]

	// mu guards the rest. It is held while a delta is written, but not a snapshot.
	mu       sync.Mutex
	loaded   bool // session is what the database holds
	session  session
	ended    string    // why the session cannot go on; empty while it can
	notified time.Time // zero unless the notification shows the session
	signer   signer    // of the notification
	swept    time.Time
	unlisted map[string]time.Time // since when
}

func newPublication(p *Publisher, s registry.Source) *publication {
	pub := &publication{p: p, source: s, dir: filepath.Join(p.cfg.NRTM4Dir, string(s.Name)), hold: p.reg.HoldJournal(s.Name), ready: newLatch()}
	pub.status.Store(&Status{})
	return pub
}

func (pub *publication) path(name string) string { return filepath.Join(pub.dir, name) }

func (pub *publication) recover(ctx context.Context) error {
	if err := durable.MkdirAll(pub.dir, dirMode); err != nil {
		return err
	}
	if err := durable.Clean(pub.dir); err != nil {
		return err
	}
	return pub.locked(ctx, func(*store.View, bounds) error {
		if pub.session.Personal || !pub.p.filter(pub.source.Name).personal {
			return nil
		}
		// Files with personal data must not outlive the setting that hides it.
		entries, err := os.ReadDir(pub.dir)
		paths := []string{pub.path(nrtm4.NotificationFile)}
		for _, e := range entries {
			if fileName.MatchString(e.Name()) {
				paths = append(paths, pub.path(e.Name()))
			}
		}
		return errors.Join(err, remove(paths...))
	})
}

// remove deletes those of the files that exist, in order.
func remove(paths ...string) error {
	for _, path := range paths {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// locked runs f with mu held, on a view that is no older than the session.
func (pub *publication) locked(ctx context.Context, f func(*store.View, bounds) error) error {
	return pub.p.reg.Read(ctx, func(v *store.View) error { return pub.lockedIn(v, f) })
}

// lockedIn needs a view that has not been read yet: its first read fixes what it sees.
func (pub *publication) lockedIn(v *store.View, f func(*store.View, bounds) error) error {
	pub.mu.Lock()
	defer pub.mu.Unlock()
	has, err := boundsOf(v, pub.source.Name)
	if err == nil && !pub.loaded {
		err = pub.load(v, has)
	}
	if err != nil {
		return err
	}
	switch s := pub.session; {
	case pub.ended != "":
	case s.Epoch != has.Epoch:
		pub.ended = endedByReload
	case s.Personal != pub.p.filter(has.Name).personal:
		pub.ended = "the setting for personal data has changed"
	case has.oldest > s.Serial+1:
		pub.ended = "the journal no longer reaches back to the last delta"
	case s.version() >= math.MaxInt32:
		pub.ended = "the versions are used up"
	}
	return f(v, has)
}

const endedByReload = "the source was imported or restored"

// load reads the session, and holds it against the files.
func (pub *publication) load(v *store.View, has bounds) error {
	s, err := sessionKey.Load(v, has.Name)
	if err != nil {
		return err
	}
	n, err := pub.onDisk()
	if err != nil {
		return err
	}
	pub.session, pub.ended, pub.notified = s, "", time.Time{}
	switch {
	case s.ID == uuid.Nil:
		pub.ended = "the source has not been published before"
	case s.Epoch != has.Epoch:
		pub.ended = endedByReload
	case n == nil || n.Session != s.ID:
		pub.ended = "the session's notification is lost"
	case n.Version > s.version() || n.Snapshot.Version > s.Snapshot.Version:
		return fmt.Errorf("the database is older than what mirrors of %s have seen: %s has version %d and snapshot %d, and the database %d and %d. "+
			`Serving it would use serials twice. Put the newer database back, or bring this copy in with "routebook restore"`,
			has.Name, pub.path(nrtm4.NotificationFile), n.Version, n.Snapshot.Version, s.version(), s.Snapshot.Version)
	default:
		if err := pub.checkFiles(); err != nil {
			return err
		}
		pub.hold.Release(int64(s.Serial))
		pub.status.Store(s.status(n.Timestamp))
	}
	pub.loaded = true
	return nil
}

// onDisk returns the notification, or nil if it is missing or damaged.
func (pub *publication) onDisk() (*nrtm4.Notification, error) {
	text, err := os.ReadFile(pub.path(nrtm4.NotificationFile))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	n, _ := nrtm4.Unverified(text)
	return n, nil
}

// checkFiles ends the session if it has lost a file, since a published name cannot be used again.
func (pub *publication) checkFiles() error {
	for _, f := range pub.session.files() {
		info, err := os.Stat(pub.path(f.URL))
		if errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() != f.Size {
			pub.ended = f.URL + " is lost or damaged"
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}

// commit makes next the session, and then tells mirrors.
func (pub *publication) commit(ctx context.Context, next session) error {
	next = next.expired(pub.p.reg.Now())
	err := pub.p.persist(func() error { return registry.SavePublished(ctx, pub.p.reg, sessionKey, pub.source.Name, next) })
	if err != nil {
		pub.loaded = false // it may have been saved all the same
		return err
	}
	pub.session, pub.ended, pub.notified = next, "", time.Time{}
	pub.hold.Release(int64(next.Serial))
	return pub.notify()
}

// notify writes the notification if the session or a key has changed, or it is getting old.
func (pub *publication) notify() error {
	s, err := pub.p.cfg.Keys.load()
	if err != nil {
		return err
	}
	now := pub.p.reg.Now()
	if s.public == pub.signer.public && s.next == pub.signer.next && !elapsed(pub.notified, now, refreshInterval) {
		return nil
	}
	signed, err := pub.session.notification(pub.source.Name, now, s.next).Sign(s.key)
	if err != nil {
		return err
	}
	pub.notified = time.Time{}
	if err := pub.p.persist(func() error { return durable.Write(pub.path(nrtm4.NotificationFile), fileMode, durable.Bytes(signed)) }); err != nil {
		return err
	}
	pub.notified, pub.signer = now, s
	pub.status.Store(pub.session.status(now))
	pub.ready.open()
	return nil
}

// upkeep does what time alone, or a new key, makes due.
func (pub *publication) upkeep(ctx context.Context) error {
	return pub.locked(ctx, func(*store.View, bounds) (err error) {
		if pub.ended != "" {
			return nil
		}
		now := pub.p.reg.Now()
		sweep := elapsed(pub.swept, now, sweepInterval)
		if _, err := os.Stat(pub.path(nrtm4.NotificationFile)); err != nil {
			pub.notified, sweep = time.Time{}, true
		}
		if sweep {
			if err := pub.checkFiles(); err != nil || pub.ended != "" {
				return err
			}
		}
		if len(pub.session.expired(now).Deltas) < len(pub.session.Deltas) {
			err = pub.commit(ctx, pub.session)
		} else {
			err = pub.notify()
		}
		if err != nil || !sweep {
			return err
		}
		return pub.sweep(now)
	})
}

// sweep removes the files that have not been listed for a while, among them those
// that a crash orphaned. The notification must show the session.
func (pub *publication) sweep(now time.Time) error {
	entries, err := os.ReadDir(pub.dir)
	if err != nil {
		return err
	}
	listed, unlisted := map[string]bool{}, map[string]time.Time{}
	for _, f := range pub.session.files() {
		listed[f.URL] = true
	}
	for _, e := range entries {
		name := e.Name()
		since, known := pub.unlisted[name]
		switch {
		case listed[name] || !fileName.MatchString(name):
		case !known:
			unlisted[name] = now
		case now.Sub(since) < removalDelay:
			unlisted[name] = since
		default:
			if err := pub.p.persist(func() error { return remove(pub.path(name)) }); err != nil {
				return err
			}
		}
	}
	pub.swept, pub.unlisted = now, unlisted
	return nil
}
