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

// Lineage says whether the file is a backup, and when it was last restored.
// It belongs to no source, so it is kept under the empty source name.
type Lineage struct {
	// Copied is set in a backup, and cleared by a restore.
	Copied time.Time `json:"copied,omitzero"`
	// Restored is the time of the last restore.
	Restored time.Time `json:"restored,omitzero"`
}

const lineageKey StateKey[Lineage] = "lineage"

// Lineage returns the zero value for a database that has been neither copied nor restored.
func (v *View) Lineage() (Lineage, error) { return lineageKey.peek(v, "") }

// SetLineage replaces the Lineage.
func (tx *Tx) SetLineage(lineage Lineage) error { return lineageKey.Save(tx, "", lineage) }

// SideFiles are the suffixes of the files that SQLite keeps beside a database.
var SideFiles = []string{"-wal", "-shm", "-journal"}

// ErrStaleLog says that a backup was put where a database had left its write-ahead log.
var ErrStaleLog = errors.New(`a backup lies beside the write-ahead log of another database: run "routebook restore"`)

// HasLog reports whether a write-ahead log lies beside the file, and is not empty.
func HasLog(path string) bool {
	log, err := os.Stat(path + "-wal")
	return err == nil && log.Size() > 0
}

// CheckLog returns ErrStaleLog if SQLite would replay another database's log into the file.
func CheckLog(path string) error {
	if !HasLog(path) {
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	// Byte 18 of the header is 1 in a file that has never had a log of its own.
	var header [19]byte
	_, err = io.ReadFull(f, header[:])
	if err == nil && header[18] == 1 {
		return ErrStaleLog
	}
	return nil
}

// isDamage tells a file that is not what SQLite wrote from one that cannot be reached.
func isDamage(err error) bool {
	e, ok := errors.AsType[sqlite3.Error](err)
	return ok && (e.Code == sqlite3.ErrCorrupt || e.Code == sqlite3.ErrNotADB)
}

// Copy writes one snapshot of the database at from into the empty file at to,
// which then needs no other file. Unless it is a backup already, it is marked as
// one taken at the time given. The caller must sync it.
func Copy(ctx context.Context, from, to string, now time.Time) error {
	err := withConn(ctx, from, "", func(c *sql.Conn) error {
		_, err := c.ExecContext(ctx, "VACUUM INTO ?", to)
		return err
	})
	if err != nil {
		return err
	}
	return withConn(ctx, to, "", func(c *sql.Conn) error {
		v := &View{conn: c}
		lineage, err := v.Lineage()
		if err != nil || !lineage.Copied.IsZero() {
			return err
		}
		lineage.Copied = now
		var format int
		if _, err := v.row("PRAGMA user_version").scan(&format); err != nil {
			return err
		}
		if format > 1 {
			return (&Tx{View: v}).SetLineage(lineage)
		}
		// Format 1 has no checksums.
		text, err := json.Marshal(lineage)
		if err != nil {
			return err
		}
		return v.exec("REPLACE INTO state VALUES ('', ?, ?)", string(lineageKey), string(text))
	})
}

// PeekNumbers reads the Numbers of a database of any format, and changes nothing.
func PeekNumbers(ctx context.Context, path string) (n Numbers, err error) {
	err = withConn(ctx, path, readerOptions, func(c *sql.Conn) (err error) {
		v := &View{conn: c}
		n, err = v.Numbers()
		return err
	})
	return n, err
}

// SkipMailIDs leaves n IDs of each mail queue unused.
func (tx *Tx) SkipMailIDs(n int64) error {
	// SQLite has no counter yet for a queue that has never held a mail.
	return tx.exec(`INSERT INTO sqlite_sequence SELECT column1, 0 FROM (VALUES ('inbox'), ('outbox'))
		WHERE column1 NOT IN (SELECT name FROM sqlite_sequence);
		UPDATE sqlite_sequence SET seq = seq + ? WHERE name IN ('inbox', 'outbox')`, n)
}
