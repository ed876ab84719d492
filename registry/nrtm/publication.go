package nrtm

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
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
	publisher *Publisher
	source    registry.Source
	dir       string
	hold      *registry.JournalHold // keeps the journal entries that no delta has yet
	ready     latch                 // opens once the notification has been written after a start
	status    atomic.Pointer[Status]

	// mu guards the rest. It is held while a delta is written, but not a snapshot.
	mu        sync.Mutex
	loaded    bool // session is what the database holds
	session   session
	endReason string               // why the session cannot go on; empty while it can
	notified  time.Time            // when the notification was written; zero unless it shows the session
	signer    signer               // the keys that the notification was written with
	hashed    time.Time            // when checkFiles last read the files
	swept     time.Time            // when sweep last ran
	unlisted  map[string]time.Time // when sweep first found each file that is no longer listed
}

func newPublication(p *Publisher, s registry.Source) *publication {
	pub := &publication{
		publisher: p,
		source:    s,
		dir:       filepath.Join(p.cfg.NRTM4Dir, string(s.Name)),
		hold:      p.reg.HoldJournal(s.Name),
		ready:     newLatch(),
	}
	pub.status.Store(&Status{})
	return pub
}

func (pub *publication) path(name string) string { return filepath.Join(pub.dir, name) }

func (pub *publication) filter() filter { return pub.publisher.filter(pub.source.Name) }

// recover removes what a crash left, loads the session, and removes files with personal data that is now to be hidden.
func (pub *publication) recover(ctx context.Context) error {
	if err := durable.MkdirAll(pub.dir, dirMode); err != nil {
		return err
	}
	if err := durable.Clean(pub.dir); err != nil {
		return err
	}
	return pub.withLock(ctx, func(*store.View, journalBounds) error {
		if pub.session.Personal || !pub.filter().hidePersonal {
			return nil
		}
		// Files with personal data must not outlive the setting that hides it.
		entries, err := os.ReadDir(pub.dir)
		paths := []string{pub.path(nrtm4.NotificationFile)}
		for _, e := range entries {
			if publishedName.MatchString(e.Name()) {
				paths = append(paths, pub.path(e.Name()))
			}
		}
		return errors.Join(err, removeExisting(paths...))
	})
}

// removeExisting deletes those of the files that exist, in order.
func removeExisting(paths ...string) error {
	for _, path := range paths {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// withLock runs step with mu held, on a view that is no older than the session.
func (pub *publication) withLock(ctx context.Context, step func(*store.View, journalBounds) error) error {
	return pub.publisher.reg.Read(ctx, func(v *store.View) error { return pub.withLockIn(v, step) })
}

// withLockIn is withLock on the caller's view. The view must not have been read yet: its first
// read fixes what it sees, and that must happen under the lock. Before step runs, the session
// is loaded, and ended if it cannot go on.
func (pub *publication) withLockIn(v *store.View, step func(*store.View, journalBounds) error) error {
	pub.mu.Lock()
	defer pub.mu.Unlock()
	journal, err := boundsOf(v, pub.source.Name)
	if err != nil {
		return err
	}
	if !pub.loaded {
		if err := pub.load(v, journal); err != nil {
			return err
		}
	}
	if pub.endReason == "" {
		pub.endReason = pub.reasonToEnd(journal)
	}
	return step(v, journal)
}

// reasonToEnd says why no further delta can follow in the session, or returns "" if one can.
func (pub *publication) reasonToEnd(journal journalBounds) string {
	switch s := pub.session; {
	case s.Epoch != journal.Epoch:
		return endedByReload
	case s.Personal != pub.filter().hidePersonal:
		return "the setting for personal data has changed"
	case journal.oldest > s.Serial+1:
		return "the journal no longer reaches back to the last delta"
	case s.version() >= lastVersion:
		return "the versions are used up"
	case s.lowestVersion() <= pub.afterVersion():
		return "it lists a version that the former server may have used"
	default:
		return ""
	}
}

const endedByReload = "the source was imported or restored"

// load reads the session from the database, and checks that the files on disk agree with it.
func (pub *publication) load(v *store.View, journal journalBounds) error {
	s, err := sessionKey.LoadIfSound(v, journal.Name)
	if err != nil {
		return err
	}
	n, err := pub.readNotification()
	if err != nil {
		return err
	}
	pub.setSession(s)
	switch {
	case s.ID == uuid.Nil:
		pub.endReason = "there is no record of an earlier one"
	case s.Epoch != journal.Epoch:
		pub.endReason = endedByReload
	case n == nil || n.Session != s.ID:
		pub.endReason = "the session's notification is lost"
	case n.Version > s.version() || n.Snapshot.Version > s.Snapshot.Version:
		if !pub.signedByUs() {
			pub.endReason = "the session's notification is damaged"
			break
		}
		return fmt.Errorf("the database is older than what mirrors of %s have seen: "+
			"%s has version %d and snapshot %d, and the database %d and %d. "+
			`Serving it would use serials twice. `+
			`Put the newer database back, or bring this copy in with "routebook restore"`,
			journal.Name, pub.path(nrtm4.NotificationFile),
			n.Version, n.Snapshot.Version, s.version(), s.Snapshot.Version)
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

// setSession makes s the live session, which the notification does not show yet.
func (pub *publication) setSession(s session) {
	pub.session = s
	pub.endReason = ""
	pub.notified = time.Time{}
}

// readNotification returns the notification on disk, or nil if it is missing or damaged.
func (pub *publication) readNotification() (*nrtm4.Notification, error) {
	text, err := os.ReadFile(pub.path(nrtm4.NotificationFile))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	n, _ := nrtm4.Unverified(text)
	return n, nil
}

// signedByUs reports whether the notification on disk has the signature of our present key.
func (pub *publication) signedByUs() bool {
	keys, errKeys := pub.publisher.cfg.Keys.load()
	text, errText := os.ReadFile(pub.path(nrtm4.NotificationFile))
	if errKeys != nil || errText != nil {
		return true // there is no sign of damage
	}
	_, err := nrtm4.Verify(text, keys.key.Public())
	return err == nil
}

// commit makes next the session, and then tells mirrors.
func (pub *publication) commit(ctx context.Context, next session) error {
	next = next.withoutExpiredDeltas(pub.publisher.reg.Now())
	err := pub.publisher.persist(func() error {
		return registry.SavePublished(ctx, pub.publisher.reg, sessionKey, pub.source.Name, next)
	})
	if err != nil {
		pub.loaded = false // it may have been saved all the same
		return err
	}
	pub.setSession(next)
	pub.hold.Release(int64(next.Serial))
	return pub.notify()
}

// notify writes the notification if the session or a key has changed, or it is getting old.
func (pub *publication) notify() error {
	keys, err := pub.publisher.cfg.Keys.load()
	if err != nil {
		return err
	}
	now := pub.publisher.reg.Now()
	sameKeys := keys.public == pub.signer.public && keys.next == pub.signer.next
	if sameKeys && !elapsed(pub.notified, now, refreshInterval) {
		return nil
	}
	signed, err := pub.session.notification(pub.source.Name, now, keys.next).Sign(keys.key)
	if err != nil {
		return err
	}

	pub.notified = time.Time{} // if the write fails, the next call tries again
	err = pub.publisher.persist(func() error {
		return durable.Write(pub.path(nrtm4.NotificationFile), fileMode, durable.Bytes(signed))
	})
	if err != nil {
		pub.ready.open() // a request must not wait for what cannot be written
		return err
	}
	pub.notified = now
	pub.signer = keys
	pub.status.Store(pub.session.status(now))
	pub.ready.open()
	return nil
}

// upkeep does the work that needs no change to an object: it checks the files, drops
// expired deltas, renews the notification, and removes the files that are no longer listed.
func (pub *publication) upkeep(ctx context.Context) error {
	return pub.withLock(ctx, func(*store.View, journalBounds) (err error) {
		if pub.endReason != "" {
			return nil
		}
		now := pub.publisher.reg.Now()
		sweep := elapsed(pub.swept, now, sweepInterval)
		if _, err := os.Stat(pub.path(nrtm4.NotificationFile)); err != nil {
			pub.notified = time.Time{}
			sweep = true
		}
		if sweep {
			if err := pub.checkFiles(); err != nil || pub.endReason != "" {
				return err
			}
		}
		if len(pub.session.withoutExpiredDeltas(now).Deltas) < len(pub.session.Deltas) {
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
// that a crash left behind. Call it only when the notification shows the session.
func (pub *publication) sweep(now time.Time) error {
	entries, err := os.ReadDir(pub.dir)
	if err != nil {
		return err
	}
	listed := map[string]bool{}
	for _, f := range pub.session.files() {
		listed[f.URL] = true
	}
	unlisted := map[string]time.Time{}
	for _, e := range entries {
		name := e.Name()
		since, known := pub.unlisted[name]
		switch {
		case listed[name] || !publishedName.MatchString(name):
			continue
		case !known:
			unlisted[name] = now
		case now.Sub(since) < removalDelay:
			unlisted[name] = since
		default:
			if err := pub.publisher.persist(func() error { return removeExisting(pub.path(name)) }); err != nil {
				return err
			}
		}
	}
	pub.swept = now
	pub.unlisted = unlisted
	return nil
}
