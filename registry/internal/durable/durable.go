// Package durable changes files so that a crash leaves the old state or the new one, whole.
package durable

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// partial starts the name of a file that is still being written.
const partial = ".partial-"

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

// GiveToOwner keeps a command run by root from leaving a file that the server, which owns dir, cannot open.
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

func write(path string, mode fs.FileMode, fill func(io.Writer) error, place func(from, to string) error) error {
	dir := filepath.Dir(path)
	f, err := os.CreateTemp(dir, partial)
	if err != nil {
		return err
	}
	defer f.Close()
	w := bufio.NewWriterSize(f, 64<<10)
	if err = fill(w); err == nil {
		err = errors.Join(w.Flush(), f.Chmod(mode), f.Sync(), f.Close())
	}
	if err == nil {
		err = place(f.Name(), path)
	}
	_ = os.Remove(f.Name()) // a rename has taken it already
	if err != nil {
		return err
	}
	return SyncDir(dir)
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

// SyncDir makes the creations, renames and removals in a directory last.
func SyncDir(dir string) error {
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(d.Sync(), d.Close())
}

// MkdirAll is os.MkdirAll for directories that must last.
func MkdirAll(dir string, mode fs.FileMode) error {
	dir = filepath.Clean(dir)
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || filepath.Dir(dir) == dir {
		return err
	}
	if err := MkdirAll(filepath.Dir(dir), mode); err != nil {
		return err
	}
	if err := os.Mkdir(dir, mode); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return SyncDir(filepath.Dir(dir))
}

// Clean removes what a crash left half written. Nobody may be writing in dir.
func Clean(dir string) error {
	entries, err := os.ReadDir(dir)
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), partial) {
			err = errors.Join(err, os.Remove(filepath.Join(dir, e.Name())))
		}
	}
	return err
}
