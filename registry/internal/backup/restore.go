package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"routebook/registry/internal/config"
	"routebook/registry/internal/durable"
	"routebook/registry/internal/store"
	"routebook/schema/value"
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
	Verdict store.Verdict
	Sources []RestoredSource
	// Aside is the directory that holds the replaced files, if there were any.
	Aside string
}

// RestoredSource gives a source's serial in the copy, and after the restore.
type RestoredSource struct {
	Name     value.Source
	From, To int64
}

// Restore makes a copy the registry's database. It adds the record to the copy's audit, with an ID and a time.
func Restore(
	ctx context.Context, settings *config.Settings, opts RestoreOptions, record store.AuditRecord,
) (Restored, error) {
	for name := range opts.Seen {
		if !slices.Contains(settings.SourceNames(), name) {
			return Restored{}, fmt.Errorf("the source %s is not configured", name)
		}
	}
	lock, err := store.LockDir(settings.Dir)
	if err != nil {
		return Restored{}, err
	}
	defer lock.Close()
	if err := durable.GiveToOwner(settings.Dir, lock.Name()); err != nil {
		return Restored{}, err
	}

	r := &restore{settings: settings, opts: opts, record: record, live: config.DatabasePath(settings.Dir)}
	if opts.File == "" || sameFile(opts.File, r.live) {
		err = r.inPlace(ctx)
	} else {
		err = r.fromFile(ctx)
	}
	return r.result, err
}

// restore is one call of Restore.
type restore struct {
	settings *config.Settings
	opts     RestoreOptions
	record   store.AuditRecord
	live     string // the path of the registry's database
	result   Restored
}

func sameFile(a, b string) bool {
	// A hard link is no reason to change a backup in place, so the names are compared.
	a, errA := filepath.Abs(a)
	b, errB := filepath.Abs(b)
	return errA == nil && errB == nil && a == b
}

// inPlace restores the database that lies in the directory: a copy that was put there, or what is left after damage.
func (r *restore) inPlace(ctx context.Context) error {
	if err := r.unshare(); err != nil {
		return err
	}
	// Whatever put the file here may have left it open to all.
	if err := os.Chmod(r.live, 0o600); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no database in %s: name the file to restore", r.settings.Dir)
	} else if err != nil {
		return err
	}
	if err := durable.GiveToOwner(r.settings.Dir, r.live); err != nil {
		return err
	}
	foreign, err := r.logIsForeign(ctx)
	if err != nil {
		return err
	}
	if foreign {
		r.settings.Log.Warn("the write-ahead log does not fit the database, and is set aside")
		if err := r.setLogAside(); err != nil {
			return err
		}
	}

	used, err := store.ReadAcknowledged(r.live)
	if err != nil {
		return err
	}
	renewed, err := r.renew(ctx, r.live, used)
	if err != nil {
		return err
	}
	return store.WriteAcknowledged(r.live, renewed)
}

// fromFile does all its work on a private copy, so a failure changes nothing.
func (r *restore) fromFile(ctx context.Context) (err error) {
	scratch, err := r.newScratchDir()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	copied, err := copyInto(ctx, scratch, r.opts.File, r.settings.Now())
	if err != nil {
		return err
	}

	used, err := store.ReadAcknowledged(r.live)
	if err != nil {
		return err
	}
	replaced, err := store.PeekNumbers(ctx, r.live)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		r.settings.Log.Warn("the serials of the replaced database cannot be read", "error", err)
	}
	used.Raise(replaced)

	renewed, err := r.renew(ctx, copied, used)
	if err != nil {
		return err
	}
	if _, err := os.Lstat(copied + "-wal"); err == nil {
		return errors.New("the restored database could not be written out: is the disk full?")
	}
	if err := durable.GiveToOwner(r.settings.Dir, copied); err != nil {
		return err
	}
	return r.swapIn(copied, renewed)
}

// newScratchDir makes an empty directory, in place of any that a killed restore has left.
func (r *restore) newScratchDir() (string, error) {
	scratch := filepath.Join(r.settings.Dir, ".restoring")
	return scratch, errors.Join(os.RemoveAll(scratch), os.Mkdir(scratch, 0o700))
}
