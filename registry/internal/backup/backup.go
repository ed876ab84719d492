// Package backup copies a registry's database, and makes a copy the live database again.
//
// Package registry publishes RestoreOptions, Restored and RestoredSource, so their fields are released API.
package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"routebook/registry/internal/config"
	"routebook/registry/internal/durable"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
)

// ErrBackupDamaged is returned by Write for a copy that fails Check.
var ErrBackupDamaged = errors.New("the copy was written, but it is damaged, and restore would refuse it")

// Write writes one snapshot of the database to a new file, which only its owner can read, and checks it.
// A copy that fails the check is kept, since it may be the best there is.
func Write(ctx context.Context, settings *config.Settings, file string) (verdict store.Verdict, err error) {
	errExists := fmt.Errorf("%s exists: a backup never overwrites a file", file)
	if _, err := os.Lstat(file); err == nil {
		return verdict, errExists
	}
	scratch, err := durable.NewTempDir(filepath.Dir(file), ".routebook-backup-")
	if err != nil {
		return verdict, fmt.Errorf("write %s: %w", file, err)
	}
	defer func() { err = errors.Join(err, scratch.Remove()) }()

	copied, err := copyInto(ctx, scratch.Path, config.DatabasePath(settings.Dir), settings.Now())
	if err != nil {
		return verdict, err
	}
	verdict, checkErr := checkCopy(ctx, settings, copied)
	if err := ctx.Err(); err != nil {
		return verdict, err
	}
	err = renameWithoutOverwriting(copied, file)
	if errors.Is(err, fs.ErrExist) {
		return verdict, errExists
	}
	if err != nil {
		return verdict, err
	}
	return verdict, errors.Join(checkErr, durable.SyncDir(filepath.Dir(file)))
}

// checkCopy checks a backup as Restore would, and leaves it unchanged.
func checkCopy(ctx context.Context, settings *config.Settings, path string) (store.Verdict, error) {
	const unchecked = "the copy was written, but could not be checked: %w"
	db, err := store.OpenBeside(ctx, path, facts.Lookups)
	if err != nil {
		return store.Verdict{}, fmt.Errorf(unchecked, err)
	}
	verdict, err := db.Check(ctx, settings.IsAuthoritative)
	if err := errors.Join(err, db.Close()); err != nil {
		return verdict, fmt.Errorf(unchecked, err)
	}
	if verdict.Faults > 0 {
		return verdict, ErrBackupDamaged
	}
	return verdict, nil
}

// renameWithoutOverwriting uses a link, which fails if the name has been taken meanwhile. The old name may stay.
func renameWithoutOverwriting(from, to string) error {
	err := os.Link(from, to)
	if err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	// Some file systems have no links.
	if _, statErr := os.Lstat(to); errors.Is(statErr, fs.ErrNotExist) {
		return os.Rename(from, to)
	}
	return err
}

// copyInto copies a database into an empty directory, and returns the copy's path once it is on disk.
func copyInto(ctx context.Context, dir, from string, now time.Time) (string, error) {
	path := config.DatabasePath(dir)
	f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return "", err
	}
	if err = store.Copy(ctx, from, path, now); err != nil {
		err = fmt.Errorf("copy %s: %w", from, err)
	}
	return path, errors.Join(err, f.Sync(), f.Close())
}

// RequireLive refuses a database that is a backup and has not been through Restore.
// It returns the time of the last restore, which is zero if there has been none.
func RequireLive(ctx context.Context, db *store.Store, dir string) (restored time.Time, err error) {
	var lineage store.Lineage
	err = db.Read(ctx, func(v *store.View) (err error) {
		lineage, err = v.Lineage()
		return err
	})
	if err != nil {
		return time.Time{}, err
	}
	if !lineage.Copied.IsZero() {
		const text = "the database in %[1]s is a backup of %[2]s, and would use serials again that mirrors " +
			`may have seen: run "routebook restore --dir %[1]s" first`
		return time.Time{}, fmt.Errorf(text, dir, lineage.Copied.UTC().Format(wording.TimeFormat))
	}
	return lineage.Restored, nil
}
