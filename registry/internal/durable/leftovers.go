package durable

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

// A process holds a lock on each temporary file and directory while it uses it. The lock ends with
// the process, so one that nobody has locked was left by a process that was killed.

// Clean removes the half-written files that killed processes have left in dir.
func Clean(dir string) error { return removeLeftovers(dir, partialPrefix) }

// TempDir is a private directory for a command's work.
type TempDir struct {
	Path string
	lock *os.File
}

// NewTempDir makes a directory in parent, whose name is the prefix and a number.
// It first removes those with that prefix that killed processes have left.
func NewTempDir(parent, prefix string) (*TempDir, error) {
	_ = removeLeftovers(parent, prefix) // one that stays is no reason not to do the work
	lock, err := createLocked(func() (*os.File, error) {
		path, err := os.MkdirTemp(parent, prefix)
		if err != nil {
			return nil, err
		}
		return os.Open(path)
	})
	if err != nil {
		return nil, err
	}
	return &TempDir{Path: lock.Name(), lock: lock}, nil
}

// Remove removes the directory with all that it holds.
func (d *TempDir) Remove() error { return errors.Join(os.RemoveAll(d.Path), d.lock.Close()) }

// createLocked calls create and locks the result. It starts again if another process
// has taken the file for a leftover in the moment between the two.
func createLocked(create func() (*os.File, error)) (*os.File, error) {
	for {
		f, err := create()
		if err != nil {
			return nil, err
		}
		// This fails on a file system without locks, where removeLeftovers removes nothing either.
		_ = syscall.Flock(int(f.Fd()), syscall.LOCK_EX)
		if _, err := os.Lstat(f.Name()); !errors.Is(err, fs.ErrNotExist) {
			return f, nil
		}
		_ = f.Close()
	}
}

// removeLeftovers removes whatever is named by the prefix and a number, and is not locked.
func removeLeftovers(dir, prefix string) error {
	entries, err := os.ReadDir(dir)
	for _, e := range entries {
		number, hasPrefix := strings.CutPrefix(e.Name(), prefix)
		_, numberErr := strconv.ParseUint(number, 10, 64)
		if hasPrefix && numberErr == nil {
			err = errors.Join(err, removeUnlessLocked(filepath.Join(dir, e.Name())))
		}
	}
	return err
}

func removeUnlessLocked(path string) error {
	f, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil //nolint:nilerr // it is gone, or is not ours
	}
	defer f.Close()
	if syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) != nil {
		return nil //nolint:nilerr // it is in use
	}
	return os.RemoveAll(path)
}
