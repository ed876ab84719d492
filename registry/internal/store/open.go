package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"routebook/registry/internal/durable"
)

// ErrOldBackup is returned for a write to a backup that has an older format.
var ErrOldBackup = errors.New(`the database is a backup in an older format: run "routebook restore" first`)

// Open opens an existing database and brings its format up to date, even that of a backup.
// The caller must hold the lock of LockDir, so that no server is using the older format.
func Open(path string, index Indexer) (*Store, error) { return openMigrated(path, index, access{}) }

// OpenToRestore is Open for a database whose Check must not mind that acknowledged changes are gone.
func OpenToRestore(path string, index Indexer) (*Store, error) {
	return openMigrated(path, index, access{restoring: true})
}

func openMigrated(path string, index Indexer, how access) (*Store, error) {
	info, err := inspect(context.Background(), path)
	if err != nil {
		return nil, err
	}
	if info.outdated {
		if err := upgrade(path, index); err != nil {
			return nil, fmt.Errorf("open %s: %w", path, err)
		}
	}
	return open(path, index, how)
}

// OpenLocked takes the lock of LockDir, and only then opens the database and brings its format
// up to date. It refuses to migrate a backup, and to open a database that has lost
// acknowledged changes. The caller closes the lock after the Store.
func OpenLocked(ctx context.Context, path string, index Indexer) (*Store, *os.File, error) {
	info, err := inspect(ctx, path)
	if err != nil {
		return nil, nil, err
	}
	if info.backup && info.outdated {
		return nil, nil, ErrOldBackup
	}
	lock, err := LockDir(filepath.Dir(path))
	if err != nil {
		return nil, nil, err
	}
	var s *Store
	if info.backup {
		s, err = open(path, index, access{backup: true})
	} else {
		s, err = openLive(ctx, path, index)
	}
	if err != nil {
		return nil, nil, errors.Join(err, lock.Close())
	}
	return s, lock, nil
}

// openLive is Open for a database that must hold every change that was acknowledged, now and at its next start.
func openLive(ctx context.Context, path string, index Indexer) (*Store, error) {
	acknowledged, err := ReadAcknowledged(path)
	if err != nil {
		return nil, err
	}
	reached, err := PeekNumbers(ctx, path)
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	if err := reached.requireReached(acknowledged); err != nil {
		return nil, err
	}

	s, err := Open(path, index)
	if err != nil {
		return nil, err
	}
	if err := s.acknowledged.keepBeside(path, acknowledged); err != nil && !IsDiskFull(err) {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// OpenBeside opens a database for a command that may run beside a server, and so holds no lock.
// It takes the lock just to migrate, and fails if another process has it. It never migrates a backup.
func OpenBeside(ctx context.Context, path string, index Indexer) (*Store, error) {
	info, err := inspect(ctx, path)
	if err != nil {
		return nil, err
	}
	if !info.outdated {
		return open(path, index, access{backup: info.backup, keepLog: HasLog(path)})
	}
	if info.backup {
		return openTempCopy(ctx, path, index)
	}

	dir := filepath.Dir(path)
	lock, err := LockDir(dir)
	if err != nil {
		return nil, fmt.Errorf("the database must be migrated to this release's format, but %w", err)
	}
	defer lock.Close()
	// If root has just made the lock file, the server must still be able to open it.
	if err := durable.GiveToOwner(dir, lock.Name()); err != nil {
		return nil, err
	}
	return Open(path, index)
}

// openTempCopy migrates and opens a private copy of a backup, so that the backup stays readable by
// the release that made it. The Store refuses writes, since they would be lost with the copy.
func openTempCopy(ctx context.Context, backup string, index Indexer) (s *Store, err error) {
	dir, err := durable.NewTempDir(os.TempDir(), ".routebook-copy-")
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, dir.Remove())
		}
	}()

	path := filepath.Join(dir.Path, filepath.Base(backup))
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		return nil, err
	}
	// Copy needs no time, because a backup keeps the one that it has.
	if err := Copy(ctx, backup, path, time.Time{}); err != nil {
		return nil, fmt.Errorf("copy %s to %s: %w", backup, dir.Path, err)
	}
	if s, err = Open(path, index); err != nil {
		return nil, err
	}
	s.tempDir = dir
	s.stop(<-s.turn, ErrOldBackup)
	return s, nil
}

func upgrade(path string, index Indexer) error {
	db, err := connect(path, writerOptions)
	if err != nil {
		return err
	}
	return errors.Join(migrate(db, migrations, index, false), db.Close())
}

// formatInfo says whether a database needs a migration.
type formatInfo struct {
	outdated bool // it has an older format
	backup   bool // it is a backup
}

// inspect reads a database's format and changes nothing. It fails for a file that this release cannot open.
func inspect(ctx context.Context, path string) (formatInfo, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(path + acknowledgedSuffix); err == nil {
			return formatInfo{}, fmt.Errorf(`the database %s is gone: bring a copy in with "routebook restore"`, path)
		}
		// An unmounted volume must not turn into an empty registry.
		return formatInfo{}, fmt.Errorf("there is no registry at %s: create one with \"routebook init\"", path)
	}
	var info formatInfo
	// The writer's options would switch somebody else's file to WAL.
	err := withConn(ctx, path, readerOptions, func(c *sql.Conn) (err error) {
		v := &View{conn: c}
		var format int
		if _, err := v.row("PRAGMA user_version").scan(&format); err != nil {
			return err
		}
		if format > len(migrations) {
			return newerFormatError(format, len(migrations))
		}
		lineage, err := v.Lineage()
		info = formatInfo{outdated: format < len(migrations), backup: !lineage.Copied.IsZero()}
		// A database in the current format is opened even if its tables are damaged, so that Check can say so.
		if !info.outdated {
			return nil
		}
		return err
	})
	if err != nil {
		return formatInfo{}, fmt.Errorf("open %s: %w", path, err)
	}
	return info, nil
}
