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
	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
)

// Write writes one snapshot of the database in dir to a new file, which only its owner can read.
func Write(ctx context.Context, dir, file string, now time.Time) (err error) {
	errExists := fmt.Errorf("%s exists: a backup never overwrites a file", file)
	if _, err := os.Lstat(file); err == nil {
		return errExists
	}
	scratch, err := os.MkdirTemp(filepath.Dir(file), ".routebook-backup-")
	if err != nil {
		return fmt.Errorf("write %s: %w", file, err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()

	copied, err := copyInto(ctx, scratch, config.DatabasePath(dir), now)
	if err != nil {
		return err
	}
	err = renameWithoutOverwriting(copied, file)
	if errors.Is(err, fs.ErrExist) {
		return errExists
	}
	if err != nil {
		return err
	}
	return durable.SyncDir(filepath.Dir(file))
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
