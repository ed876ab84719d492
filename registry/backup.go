package registry

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"routebook/registry/internal/durable"
	"routebook/registry/internal/store"
)

// Backup writes one snapshot of the database in dir to a new file, which only its
// owner can read. A server may be running. The copy can be read as it is, but must
// go through Restore before it is served.
func Backup(ctx context.Context, dir, file string, now time.Time) (err error) {
	exists := fmt.Errorf("%s exists: a backup never overwrites a file", file)
	if _, err := os.Lstat(file); err == nil {
		return exists
	}
	scratch, err := os.MkdirTemp(filepath.Dir(file), ".routebook-backup-")
	if err != nil {
		return fmt.Errorf("write %s: %w", file, err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	copied, err := copyInto(ctx, scratch, filepath.Join(dir, databaseFile), now)
	if err != nil {
		return err
	}
	// Unlike a rename, a link fails if the name has been taken meanwhile.
	if err = os.Link(copied, file); err != nil && !errors.Is(err, fs.ErrExist) {
		if _, taken := os.Lstat(file); errors.Is(taken, fs.ErrNotExist) {
			err = os.Rename(copied, file) // some file systems have no links
		}
	}
	if errors.Is(err, fs.ErrExist) {
		return exists
	} else if err != nil {
		return err
	}
	return durable.SyncDir(filepath.Dir(file))
}

// copyInto copies a database into an empty directory, and returns the copy's path once it is on disk.
func copyInto(ctx context.Context, dir, from string, now time.Time) (string, error) {
	path := filepath.Join(dir, databaseFile)
	f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return "", err
	}
	if err = store.Copy(ctx, from, path, now); err != nil {
		err = fmt.Errorf("copy %s: %w", from, err)
	}
	return path, errors.Join(err, f.Sync(), f.Close())
}

// checkLineage refuses to change a backup, and notes which signatures a restore has made doubtful.
func (r *Registry) checkLineage(v *store.View) error {
	l, err := v.Lineage()
	if !l.Copied.IsZero() {
		return fmt.Errorf("the database in %[1]s is a backup of %[2]s, and would use serials again that mirrors may have seen: run \"routebook restore --dir %[1]s\" first",
			r.cfg.Dir, l.Copied.UTC().Format(timeFormat))
	}
	r.restored = l.Restored
	return err
}
