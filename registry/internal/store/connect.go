package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
)

// maxReaders bounds the connections, and with them the page caches, of readers.
const maxReaders = 16

const (
	commonOptions = "_mutex=no&_busy_timeout=20000&_stmt_cache_size=64"
	// secure_delete wipes processed mail, which holds passwords.
	backupWriterOptions = "_synchronous=FULL&_foreign_keys=on&_secure_delete=on&_cache_size=-24000"
	writerOptions       = "_journal_mode=WAL&" + backupWriterOptions
	readerOptions       = "_query_only=on&_cache_size=-2000"
	// readOnly keeps a connection from copying the write-ahead log into the file when it is the last to close.
	readOnly = "&mode=ro"
)

// connect opens the file with the options. It never creates it.
func connect(path, options string) (*sql.DB, error) {
	abs, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	dsn := url.URL{Scheme: "file", Path: abs, RawQuery: "mode=rw&" + commonOptions + "&" + options}
	return sql.Open(driverName, dsn.String())
}

// access says how carefully a Store treats its file.
type access struct {
	// backup keeps the file's journal mode. The header then goes on showing that no log belongs to it.
	backup bool
	// keepLog leaves the write-ahead log as it is at Close. It may belong to another database.
	keepLog bool
	// restoring says that the file is about to be restored, so that it may be behind what was acknowledged.
	restoring bool
}

// connectAll opens the readers, and returns the writer. On a full disk it does without SQLite's shared memory.
func (s *Store) connectAll() (*sql.Conn, error) {
	readers, writer := readerOptions, writerOptions
	if s.access.backup {
		writer = backupWriterOptions
	}
	if s.access.keepLog {
		readers += readOnly
	}
	c, err := s.connectWith(readers, writer)
	s.exclusive.Store(lacksSharedMemory(err))
	if s.exclusive.Load() {
		return s.connectWith(readerOptions+exclusively, writer+exclusively)
	}
	return c, err
}

func (s *Store) connectWith(readers, writer string) (c *sql.Conn, err error) {
	if s.writers, err = connect(s.path, writer); err != nil {
		return nil, err
	}
	if s.readers, err = connect(s.path, readers); err != nil {
		return nil, errors.Join(err, s.writers.Close())
	}
	s.readers.SetMaxOpenConns(maxReaders)
	s.readers.SetMaxIdleConns(maxReaders)
	if c, err = s.openWriter(); err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", s.path, err), s.disconnect())
	}
	// One reader is attached from the start, so that the writer is never the last connection to close.
	if _, err := s.readers.Exec("PRAGMA user_version"); err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", s.path, err), c.Close(), s.disconnect())
	}
	return c, nil
}

// disconnect closes the connections. The writer must have been closed.
func (s *Store) disconnect() error {
	if s.access.keepLog {
		return errors.Join(s.writers.Close(), s.readers.Close())
	}
	return errors.Join(s.readers.Close(), s.writers.Close())
}

func (s *Store) openWriter() (*sql.Conn, error) {
	c, err := s.writers.Conn(context.Background())
	if err != nil {
		return nil, err
	}
	v := &View{conn: c}
	if err := checkDurable(v, s.access.backup); err != nil {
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
func checkDurable(v *View, backup bool) error {
	var (
		synchronous int
		mode        string
	)
	if _, err := v.row("SELECT * FROM pragma_synchronous, pragma_journal_mode").scan(&synchronous, &mode); err != nil {
		return err
	}
	if synchronous != 2 || mode != "wal" && !backup {
		return fmt.Errorf("commits would not be durable: synchronous is %d and journal_mode is %s, not 2 and wal",
			synchronous, mode)
	}
	return nil
}

// withConn calls use with a new connection to a routebook database of any format. It does not migrate,
// and it leaves a write-ahead log as it finds it. If there is one, use can only read.
func withConn(ctx context.Context, path, options string, use func(*sql.Conn) error) error {
	if _, err := os.Stat(path); err != nil {
		return err
	}
	if err := CheckLog(path); err != nil {
		return err
	}
	careful := options
	if HasLog(path) {
		careful += readOnly
	}
	err := withConnOnce(ctx, path, careful, use)
	if lacksSharedMemory(err) {
		return withConnOnce(ctx, path, options+exclusively, use)
	}
	return err
}

func withConnOnce(ctx context.Context, path, options string, use func(*sql.Conn) error) (err error) {
	db, err := connect(path, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	c, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	defer c.Close()
	var id int
	if err := c.QueryRowContext(ctx, "PRAGMA application_id").Scan(&id); err != nil {
		return err
	}
	if id != applicationID {
		return errForeign
	}
	return use(c)
}
