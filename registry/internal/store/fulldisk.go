package store

import (
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"syscall"
	"time"

	"github.com/mattn/go-sqlite3"

	"routebook/registry/internal/durable"
)

// Even to read, SQLite needs room for the file through which processes share the index of the write-ahead
// log. Without that room a Store keeps the index in its own memory, which locks other processes out.
// It shares the database again as soon as there is room.

const (
	// exclusively is the option for a connection that needs no shared memory.
	exclusively = "&vfs=unix-excl"
	// roomToShare is the free space that counts as room. It holds the index of a log of 250 MB.
	roomToShare  = 1 << 20
	roomInterval = 500 * time.Millisecond
)

// IsDiskFull reports whether a write to the database or to a file failed for lack of room.
func IsDiskFull(err error) bool {
	if e, ok := errors.AsType[sqlite3.Error](err); ok {
		if e.Code == sqlite3.ErrFull {
			return true
		}
		err = e.SystemErrno
	}
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}

func lacksSharedMemory(err error) bool {
	e, ok := errors.AsType[sqlite3.Error](err)
	return ok && (e.ExtendedCode == sqlite3.ErrIoErrSHMOpen || e.ExtendedCode == sqlite3.ErrIoErrSHMSize)
}

// Exclusive reports whether the disk was full at Open, so that no other process can use the database yet.
func (s *Store) Exclusive() bool { return s.exclusive.Load() }

// shareWhenThereIsRoom runs until the Store is no longer exclusive, or has stopped.
func (s *Store) shareWhenThereIsRoom() {
	for s.Exclusive() {
		select {
		case <-time.After(roomInterval):
		case <-s.stopped:
			return
		}
		if !hasRoom(filepath.Dir(s.path)) {
			continue
		}
		select {
		case writer := <-s.turn:
			s.reconnect(writer)
		case <-s.stopped:
			return
		}
	}
}

func hasRoom(dir string) bool {
	f, err := durable.Scratch(dir)
	if err != nil {
		return false
	}
	defer f.Close()
	_, err = f.Write(make([]byte, roomToShare))
	return err == nil
}

// reconnect replaces all connections, unless a read is in progress. It is given the writer's turn, and passes it on.
func (s *Store) reconnect(writer *sql.Conn) {
	// Waiting for the lock could deadlock, since a reader may itself be waiting to write.
	if !s.connected.TryLock() {
		s.turn <- writer
		return
	}
	defer s.connected.Unlock()
	_ = errors.Join(writer.Close(), s.disconnect()) // every commit is on disk already
	next, err := s.connectAll()
	if err != nil {
		s.stop(writer, fmt.Errorf("the database could not be opened again after the disk was full: %w", err))
		return
	}
	s.turn <- next
}
