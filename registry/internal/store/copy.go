package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"io"
	"os"
	"time"

	"github.com/mattn/go-sqlite3"
)

// Lineage says how the file came to be. It is kept under the empty source name.
type Lineage struct {
	// Copied is set in a backup, and cleared by a restore.
	Copied time.Time `json:"copied,omitzero"`
	// Restored is the time of the last restore.
	Restored time.Time `json:"restored,omitzero"`
}

const lineageKey StateKey[Lineage] = "lineage"

// Lineage returns the zero value for a database that has been neither copied nor restored.
func (v *View) Lineage() (Lineage, error) { return lineageKey.Load(v, "") }

// SetLineage replaces the Lineage.
func (tx *Tx) SetLineage(l Lineage) error { return lineageKey.Save(tx, "", l) }

// SideFiles are the suffixes of the files that SQLite keeps beside a database.
var SideFiles = []string{"-wal", "-shm", "-journal"}

// ErrStaleLog says that a backup was put where a database had left its write-ahead log.
var ErrStaleLog = errors.New(`a backup lies beside the write-ahead log of another database: run "routebook restore"`)

// CheckLog returns ErrStaleLog if SQLite would replay another database's log into the file.
func CheckLog(path string) error {
	if log, err := os.Stat(path + "-wal"); err != nil || log.Size() == 0 {
		return nil //nolint:nilerr // opening the database reports what matters
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	// Byte 18 of the header is 1 in a file that has never had a log of its own.
	var header [19]byte
	if _, err := io.ReadFull(f, header[:]); err == nil && header[18] == 1 {
		return ErrStaleLog
	}
	return nil
}

// isDamage tells a file that is not what SQLite wrote from one that cannot be reached.
func isDamage(err error) bool {
	e, ok := errors.AsType[sqlite3.Error](err)
	return ok && (e.Code == sqlite3.ErrCorrupt || e.Code == sqlite3.ErrNotADB)
}

// visit gives use a connection of its own to a file of any format, which it does not migrate.
func visit(ctx context.Context, path, options string, use func(*sql.Conn) error) (err error) {
	if _, err := os.Stat(path); err != nil {
		return err
	}
	if err := CheckLog(path); err != nil {
		return err
	}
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
	} else if id != applicationID {
		return errForeign
	}
	return use(c)
}

// Copy writes one snapshot of the database at from into the empty file at to,
// which then needs no other file. Unless it is a backup already, it is marked as
// one taken at the time given. The caller must sync it.
func Copy(ctx context.Context, from, to string, now time.Time) error {
	err := visit(ctx, from, "", func(c *sql.Conn) error {
		_, err := c.ExecContext(ctx, "VACUUM INTO ?", to)
		return err
	})
	if err != nil {
		return err
	}
	return visit(ctx, to, "", func(c *sql.Conn) error {
		v := &View{conn: c}
		l, err := v.Lineage()
		if err != nil || !l.Copied.IsZero() {
			return err
		}
		l.Copied = now
		text, err := json.Marshal(l)
		if err != nil {
			return err
		}
		return v.exec("REPLACE INTO state VALUES ('', ?, ?)", string(lineageKey), string(text))
	})
}

// Numbers are the counters whose values the outside world has seen.
type Numbers struct {
	Sources []Source
	Audit   int64
}

// Numbers returns the highest ones used.
func (v *View) Numbers() (n Numbers, err error) {
	if n.Sources, err = v.Sources(); err == nil {
		_, err = v.row("SELECT coalesce(max(id), 0) FROM audit").scan(&n.Audit)
	}
	return n, err
}

// PeekNumbers reads the Numbers of a database that is about to be replaced.
func PeekNumbers(ctx context.Context, path string) (n Numbers, err error) {
	err = visit(ctx, path, readerOptions, func(c *sql.Conn) (err error) {
		n, err = (&View{conn: c}).Numbers()
		return err
	})
	return n, err
}

// SkipMailIDs leaves n IDs of each mail queue unused.
func (tx *Tx) SkipMailIDs(n int64) error {
	return tx.exec(`INSERT INTO sqlite_sequence SELECT column1, 0 FROM (VALUES ('inbox'), ('outbox')) WHERE column1 NOT IN (SELECT name FROM sqlite_sequence);
		UPDATE sqlite_sequence SET seq = seq + ? WHERE name IN ('inbox', 'outbox')`, n)
}
