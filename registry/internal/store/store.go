// Package store keeps a registry in one SQLite file: objects, their indexes and
// history, the journal, and the mail queues. It applies no registry rules.
//
// A process has one writer at a time. The caller whose turn it is also runs the
// writes that are waiting, and commits them as a group. Reads run beside it, each on a snapshot.
package store

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"sync"
	"sync/atomic"

	"routebook/registry/internal/durable"
	"routebook/schema"
)

// Indexer returns the inverse keys of an object. A change in its results needs a migration.
type Indexer func(*schema.Object) []schema.Lookup

// Store is an open database.
type Store struct {
	path    string
	index   Indexer
	access  access
	tempDir *durable.TempDir // holds the file if it is a temporary copy; Close removes it

	connected sync.RWMutex // each read holds it, so that the connections are not replaced meanwhile
	readers   *sql.DB
	writers   *sql.DB // holds one connection, which is passed around in turn
	exclusive atomic.Bool

	acknowledged acknowledged

	jobs    chan *job      // writes that wait to join the group being run
	turn    chan *sql.Conn // holds the connection while nobody is writing
	stopped chan struct{}  // closed when writing has ended
	halt    error          // why it ended; read only after stopped
}

// Create makes an empty database. It never overwrites a file.
func Create(path string) error {
	// SQLite gives its side files the mode of this one, which will hold hashes.
	f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	if err := f.Close(); err != nil {
		return err
	}
	// A new registry owes nothing to one that was deleted here.
	if err := os.RemoveAll(path + acknowledgedSuffix); err != nil {
		return err
	}
	db, err := connect(path, "_synchronous=FULL")
	if err != nil {
		return err
	}
	// A change touches a dozen pages for a few hundred bytes, so small pages make commits faster.
	_, err = db.Exec("PRAGMA page_size = 2048; PRAGMA journal_mode = WAL")
	if err == nil {
		err = migrate(db, migrations, nil, true)
	}
	return errors.Join(err, db.Close())
}

// open opens a database that has the current format.
func open(path string, index Indexer, how access) (*Store, error) {
	s := &Store{
		path:    path,
		index:   index,
		access:  how,
		jobs:    make(chan *job),
		turn:    make(chan *sql.Conn, 1),
		stopped: make(chan struct{}),
	}
	writer, err := s.connectAll()
	if err != nil {
		return nil, err
	}
	s.turn <- writer
	if s.Exclusive() {
		go s.shareWhenThereIsRoom()
	}
	return s, nil
}

// Close finishes the write in progress and closes the database. Call it once.
func (s *Store) Close() error {
	select {
	case c := <-s.turn:
		s.stop(c, ErrClosed)
	case <-s.stopped:
	}
	err := errors.Join(s.disconnect(), s.acknowledged.close())
	if s.tempDir != nil {
		err = errors.Join(err, s.tempDir.Remove())
	}
	return err
}

// Read calls read with a snapshot of the database. A snapshot holds a connection
// and keeps the write-ahead log from shrinking, so read must not wait for a client.
func (s *Store) Read(ctx context.Context, read func(*View) error) (err error) {
	s.connected.RLock()
	defer s.connected.RUnlock()
	c, err := s.readers.Conn(ctx)
	if err != nil {
		return err
	}
	defer c.Close()
	v := &View{conn: c}
	if err := v.exec("BEGIN"); err != nil {
		return err
	}
	defer func() {
		_, rollbackErr := c.ExecContext(context.Background(), "ROLLBACK")
		if err == nil {
			err = rollbackErr
		}
	}()
	return read(v)
}
