// Package durable changes files so that a crash leaves the old state or the new one, whole.
package durable

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// partialPrefix starts the name of a file that is still being written.
const partialPrefix = ".partial-"

// Write replaces the file with what fill writes. Once it returns nil, the file survives a power cut.
func Write(path string, mode fs.FileMode, fill func(io.Writer) error) error {
	return write(path, mode, fill, os.Rename)
}

// Create is Write for a file that must not exist. If it does, the error is fs.ErrExist.
// What root creates belongs to the directory's owner.
func Create(path string, mode fs.FileMode, fill func(io.Writer) error) error {
	return write(path, mode, fill, func(from, to string) error {
		if err := GiveToOwner(filepath.Dir(to), from); err != nil {
			return err
		}
		return os.Link(from, to)
	})
}

// GiveToOwner hands the file at path to the owner of dir, if this process runs as root.
// Otherwise a command run by root could leave a file that the server cannot open.
func GiveToOwner(dir, path string) error {
	info, err := os.Stat(dir)
	if err != nil || os.Geteuid() != 0 {
		return err
	}
	owner := info.Sys().(*syscall.Stat_t)
	return os.Lchown(path, int(owner.Uid), int(owner.Gid))
}

// Bytes returns a fill function that writes data.
func Bytes(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

// write fills a temporary file and syncs it. Then it calls place to give that file its name.
func write(path string, mode fs.FileMode, fill func(io.Writer) error, place func(from, to string) error) error {
	dir := filepath.Dir(path)
	f, err := createLocked(func() (*os.File, error) { return os.CreateTemp(dir, partialPrefix) })
	if err != nil {
		return err
	}
	defer f.Close() // only now, since its lock keeps Clean away; Sync has reported any failure to write
	err = fillAndSync(f, mode, fill)
	if err == nil {
		err = place(f.Name(), path)
	}
	_ = os.Remove(f.Name()) // this fails if place has renamed it
	if err != nil {
		return err
	}
	return SyncDir(dir)
}

func fillAndSync(f *os.File, mode fs.FileMode, fill func(io.Writer) error) error {
	w := bufio.NewWriterSize(f, 64<<10)
	if err := fill(w); err != nil {
		return err
	}
	return errors.Join(w.Flush(), f.Chmod(mode), f.Sync())
}

// Scratch creates a file without a name, which not even a crash leaves behind.
func Scratch(dir string) (*os.File, error) {
	f, err := os.CreateTemp(dir, ".scratch-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(f.Name()); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// SyncDir makes the creations, renames and removals in a directory survive a power cut.
func SyncDir(dir string) error {
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(d.Sync(), d.Close())
}

// MkdirAll is os.MkdirAll for directories that must survive a power cut.
func MkdirAll(dir string, mode fs.FileMode) error {
	dir = filepath.Clean(dir)
	parent := filepath.Dir(dir)
	_, err := os.Stat(dir)
	if !errors.Is(err, fs.ErrNotExist) || parent == dir {
		return err
	}
	if err := MkdirAll(parent, mode); err != nil {
		return err
	}
	if err := os.Mkdir(dir, mode); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return SyncDir(parent)
}
