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
	"fmt"
	"net/url"
	"os"
	"path/filepath"

	"routebook/schema"
)

// maxReaders bounds the connections, and with them the page caches, of readers.
const maxReaders = 16

// Indexer returns the inverse keys of an object. A change in its results needs a migration.
type Indexer func(*schema.Object) []schema.Lookup

// Store is an open database.
type Store struct {
	path    string
	index   Indexer
	tempDir string // holds the file if it is a temporary copy; Close removes it
	readers *sql.DB
	writers *sql.DB // holds one connection, which is passed around in turn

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
func open(path string, index Indexer) (*Store, error) {
	s := &Store{
		path:    path,
		index:   index,
		jobs:    make(chan *job),
		turn:    make(chan *sql.Conn, 1),
		stopped: make(chan struct{}),
	}
	var err error
	if s.writers, err = connect(path, writerOptions); err != nil {
		return nil, err
	}
	if s.readers, err = connect(path, readerOptions); err != nil {
		return nil, errors.Join(err, s.writers.Close())
	}
	s.readers.SetMaxOpenConns(maxReaders)
	s.readers.SetMaxIdleConns(maxReaders)
	writer, err := s.openWriter()
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), s.readers.Close(), s.writers.Close())
	}
	s.turn <- writer
	return s, nil
}

const (
	commonOptions = "mode=rw&_mutex=no&_busy_timeout=20000&_stmt_cache_size=64"
	// secure_delete wipes processed mail, which holds passwords.
	writerOptions = "_journal_mode=WAL&_synchronous=FULL&_foreign_keys=on&_secure_delete=on&_cache_size=-24000"
	readerOptions = "_query_only=on&_cache_size=-2000"
)

func connect(path, options string) (*sql.DB, error) {
	abs, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	dsn := url.URL{Scheme: "file", Path: abs, RawQuery: commonOptions + "&" + options}
	return sql.Open(driverName, dsn.String())
}

func (s *Store) openWriter() (*sql.Conn, error) {
	c, err := s.writers.Conn(context.Background())
	if err != nil {
		return nil, err
	}
	v := &View{conn: c}
	if err := checkDurable(v); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	err = v.exec("PRAGMA temp_store = MEMORY; PRAGMA wal_autocheckpoint = 8000; PRAGMA journal_size_limit = 67108864")
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

// checkDurable makes sure that a commit reaches the disk. It asks SQLite itself,
// because the driver ignores a misspelt option.
func checkDurable(v *View) error {
	var (
		synchronous int
		mode        string
	)
	if _, err := v.row("SELECT * FROM pragma_synchronous, pragma_journal_mode").scan(&synchronous, &mode); err != nil {
		return err
	}
	if synchronous != 2 || mode != "wal" {
		return fmt.Errorf("commits would not be durable: synchronous is %d and journal_mode is %s, not 2 and wal",
			synchronous, mode)
	}
	return nil
}

// Close finishes the write in progress and closes the database. Call it once.
func (s *Store) Close() error {
	select {
	case c := <-s.turn:
		s.stop(c, ErrClosed)
	case <-s.stopped:
	}
	err := errors.Join(s.readers.Close(), s.writers.Close())
	if s.tempDir != "" {
		err = errors.Join(err, os.RemoveAll(s.tempDir))
	}
	return err
}

// Read calls read with a snapshot of the database. A snapshot holds a connection
// and keeps the write-ahead log from shrinking, so read must not wait for a client.
func (s *Store) Read(ctx context.Context, read func(*View) error) (err error) {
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
