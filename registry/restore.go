package registry

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"routebook/registry/internal/durable"
	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// Nobody knows how far the lost database had got, so a restore skips a million
// numbers, and more for each second of the copy's age. That second part also keeps
// two restores of one copy apart.
const (
	restoreSkip      = 1_000_000
	restorePerSecond = 4 // twice the rate of the busiest registry
)

// ErrDamaged is returned by Restore for a copy that fails Check.
var ErrDamaged = errors.New("the copy is damaged, and was not restored")

// RestoreOptions describes a restore.
type RestoreOptions struct {
	// File is the copy. Empty means the database that already lies in the directory.
	File string
	// Seen gives serials that mirrors are known to have reached.
	Seen map[value.Source]int64
	// Force takes a copy in which Check finds faults.
	Force bool
}

// Restored says what Restore did.
type Restored struct {
	Verdict Verdict
	Sources []RestoredSource
	// Aside is the directory that holds the replaced files, if there were any.
	Aside string
}

// RestoredSource gives a source's serial in the copy, and after the restore.
type RestoredSource struct {
	Name     value.Source
	From, To int64
}

// Restore makes a copy the registry's database. Every source jumps past the serials
// that may have been used since the copy was made, and starts a new epoch, so mirrors
// reload. Signatures made up to now are refused from then on: the copy cannot know
// which of them were spent.
func Restore(ctx context.Context, cfg Config, opts RestoreOptions) (result Restored, err error) {
	cfg = cfg.withDefaults()
	for name := range opts.Seen {
		if !slices.ContainsFunc(cfg.Sources, func(s Source) bool { return s.Name == name }) {
			return result, fmt.Errorf("the source %s is not configured", name)
		}
	}
	lock, err := store.LockDir(cfg.Dir)
	if err != nil {
		return result, err
	}
	defer lock.Close()
	x := &restore{cfg: cfg, opts: opts, live: filepath.Join(cfg.Dir, databaseFile)}
	if err = durable.GiveToOwner(cfg.Dir, lock.Name()); err != nil {
		return result, err
	}
	if opts.File == "" || sameFile(opts.File, x.live) {
		err = x.inPlace(ctx)
	} else {
		err = x.fromFile(ctx)
	}
	return x.Restored, err
}

type restore struct {
	Restored
	cfg  Config
	opts RestoreOptions
	live string
}

func sameFile(a, b string) bool {
	// A hard link is no reason to change a backup in place, so the names are compared.
	a, errA := filepath.Abs(a)
	b, errB := filepath.Abs(b)
	return errA == nil && errB == nil && a == b
}

func (x *restore) inPlace(ctx context.Context) error {
	if err := store.CheckLog(x.live); errors.Is(err, store.ErrStaleLog) {
		if err := x.setAside(store.SideFiles); err != nil {
			return err
		}
	}
	// Whatever put the file here may have left it open to all.
	if err := os.Chmod(x.live, 0o600); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no database in %s: name the file to restore", x.cfg.Dir)
	} else if err != nil {
		return err
	}
	if err := durable.GiveToOwner(x.cfg.Dir, x.live); err != nil {
		return err
	}
	return x.renew(ctx, x.live, store.Numbers{})
}

// fromFile does all its work on a private copy, so a failure changes nothing.
func (x *restore) fromFile(ctx context.Context) (err error) {
	scratch := filepath.Join(x.cfg.Dir, ".restoring")
	if err := errors.Join(os.RemoveAll(scratch), os.Mkdir(scratch, 0o700)); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	copied, err := copyInto(ctx, scratch, x.opts.File, x.cfg.Now())
	if err != nil {
		return err
	}
	old, err := store.PeekNumbers(ctx, x.live)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		x.cfg.Log.Warn("the serials of the replaced database cannot be read", "error", err)
	}
	if err := x.renew(ctx, copied, old); err != nil {
		return err
	}
	if _, err := os.Lstat(copied + "-wal"); err == nil {
		return errors.New("the restored database could not be written out: is the disk full?")
	}
	if err := durable.GiveToOwner(x.cfg.Dir, copied); err != nil {
		return err
	}
	// The database goes first: after a crash, none is better than one without its log.
	if err := x.setAside(append([]string{""}, store.SideFiles...)); err != nil {
		return err
	}
	if err := os.Rename(copied, x.live); err != nil {
		return err
	}
	return durable.SyncDir(x.cfg.Dir)
}

// setAside moves the files with the suffixes, as far as they exist, into a new directory.
func (x *restore) setAside(suffixes []string) (err error) {
	for _, suffix := range suffixes {
		if _, err := os.Lstat(x.live + suffix); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if x.Aside == "" {
			if x.Aside, err = os.MkdirTemp(x.cfg.Dir, x.cfg.Now().UTC().Format("replaced-20060102-150405-")); err != nil {
				return err
			}
		}
		if err := os.Rename(x.live+suffix, filepath.Join(x.Aside, databaseFile+suffix)); err != nil {
			return err
		}
		if err := errors.Join(durable.SyncDir(x.Aside), durable.SyncDir(x.cfg.Dir)); err != nil {
			return err
		}
	}
	return nil
}

// renew checks the database at path and moves its numbers past those of old, in one commit.
func (x *restore) renew(ctx context.Context, path string, old store.Numbers) (err error) {
	s, err := store.Open(path, lookupsOf)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	if x.Verdict, err = s.Check(ctx, x.cfg.authoritative); err != nil {
		return err
	} else if x.Verdict.Faults > 0 && !x.opts.Force {
		return ErrDamaged
	}
	return s.Write(ctx, func(tx *store.Tx) error {
		now := x.cfg.Now().UTC()
		own, err := tx.Numbers()
		if err != nil {
			return err
		}
		skip := skipFor(own, now)
		used := x.usedSerials(own, old)
		for _, name := range slices.Sorted(maps.Keys(used)) {
			if err := tx.EnsureSource(name, now); err != nil {
				return err
			}
			before, err := tx.Source(name)
			if err != nil {
				return err
			}
			if err := tx.BreakJournal(name, store.Serial(used[name]+skip), now); err != nil {
				return err
			}
			x.Sources = append(x.Sources, RestoredSource{Name: name, From: int64(before.Serial), To: used[name] + skip})
		}
		// Users quote the references of their acknowledgements, so those skip too.
		_, err = tx.Audit(store.AuditRecord{
			ID: max(own.Audit, old.Audit) + skip, At: now, Channel: string(ByOperator), Client: Sender{}.String(),
			Outcome: string(OutcomeSuccess), Objects: "Restored from a copy, which ends with the record before this one",
		})
		return errors.Join(err, tx.SkipMailIDs(skip), tx.SetLineage(store.Lineage{Restored: now}))
	})
}

// skipFor takes the age of a copy from its last change, which a replica has as well as a backup.
func skipFor(n store.Numbers, now time.Time) int64 {
	var newest time.Time
	for _, s := range n.Sources {
		if s.Changed.After(newest) {
			newest = s.Changed
		}
	}
	if newest.IsZero() || newest.After(now) {
		return restoreSkip
	}
	return restoreSkip + restorePerSecond*int64(now.Sub(newest).Seconds())
}

// usedSerials returns the highest serial known of every source that anything names.
func (x *restore) usedSerials(own, old store.Numbers) map[value.Source]int64 {
	used := map[value.Source]int64{}
	for _, s := range x.cfg.Sources {
		used[s.Name] = x.opts.Seen[s.Name]
	}
	for _, s := range slices.Concat(own.Sources, old.Sources) {
		used[s.Name] = max(used[s.Name], int64(s.Serial))
	}
	return used
}
