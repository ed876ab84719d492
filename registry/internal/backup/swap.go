package backup

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"routebook/registry/internal/config"
	"routebook/registry/internal/durable"
	"routebook/registry/internal/store"
)

// databaseFiles are the suffixes of the database itself and of its side files.
var databaseFiles = append([]string{""}, store.SideFiles...)

// swapIn makes the renewed copy the live database, and keeps the old one aside. Wherever the process is
// killed, the directory holds a database, and a server starts only on the whole old one or the new one.
func (r *restore) swapIn(copied string, renewed store.Numbers) error {
	// From here on the old database is behind these numbers, so a server refuses it and a second restore skips them.
	if err := store.WriteAcknowledged(r.live, renewed); err != nil {
		return err
	}
	if err := r.linkAside(databaseFiles); err != nil {
		return err
	}
	if err := r.removeSideFiles(); err != nil {
		return err
	}
	if err := os.Rename(copied, r.live); err != nil {
		return err
	}
	return durable.SyncDir(r.settings.Dir)
}

// setLogAside takes SQLite's side files away from the live database.
func (r *restore) setLogAside() error {
	if err := r.linkAside(store.SideFiles); err != nil {
		return err
	}
	return r.removeSideFiles()
}

// linkAside gives the database's files that have the suffixes, as far as they exist, a name in a new directory.
func (r *restore) linkAside(suffixes []string) (err error) {
	for _, suffix := range suffixes {
		if _, err := os.Lstat(r.live + suffix); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if r.result.Aside == "" {
			prefix := r.settings.Now().Format("replaced-20060102-150405-")
			r.result.Aside, err = os.MkdirTemp(r.settings.Dir, prefix)
			if err != nil {
				return err
			}
		}
		aside := filepath.Join(r.result.Aside, config.DatabaseFile+suffix)
		if os.Link(r.live+suffix, aside) == nil {
			continue
		}
		// Some file systems have no links.
		if err := copyFile(r.live+suffix, aside); err != nil {
			return err
		}
	}
	if r.result.Aside == "" {
		return nil
	}
	return errors.Join(durable.SyncDir(r.result.Aside), durable.SyncDir(r.settings.Dir))
}

// unshare replaces each of the database's files that has a second name with a copy, so that
// writing leaves the other alone. That may be a backup, or what a killed restore had set aside.
func (r *restore) unshare() error {
	for _, suffix := range databaseFiles {
		path := r.live + suffix
		info, err := os.Stat(path)
		if err != nil || info.Sys().(*syscall.Stat_t).Nlink == 1 {
			continue
		}
		if err := copyFile(path, path); err != nil {
			return err
		}
		if err := durable.GiveToOwner(r.settings.Dir, path); err != nil {
			return err
		}
	}
	return nil
}

func (r *restore) removeSideFiles() error {
	for _, suffix := range store.SideFiles {
		if err := os.Remove(r.live + suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return durable.SyncDir(r.settings.Dir)
}
