package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
)

const lockFile = "routebook.lock"

// LockDir makes this process the only one that changes the objects or the format of the
// database in dir. Closing the file releases the lock, and so does the end of the process.
func LockDir(dir string) (*os.File, error) {
	lock, err := os.OpenFile(filepath.Join(dir, lockFile), os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	err = syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	switch {
	case err == nil:
		return lock, nil
	case errors.Is(err, syscall.EWOULDBLOCK):
		err = fmt.Errorf("the registry in %s is in use by a running server, import or restore: stop that first", dir)
	default:
		err = fmt.Errorf("lock %s: %w", lock.Name(), err)
	}
	return nil, errors.Join(err, lock.Close())
}
