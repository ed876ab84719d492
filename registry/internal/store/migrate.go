package store

import (
	"context"
	"database/sql"
	_ "embed" // the migrations
	"errors"
	"fmt"
)

// applicationID marks the file as ours: "RtBk".
const applicationID = 0x5274426b

var errForeign = errors.New("this is not a routebook database")

//go:embed migrations/001.sql
var firstFormat string

// migration takes the format from one version to the next, or is one step of doing so.
// It should use plain SQL: the methods of Tx expect the newest format.
type migration func(*Tx) error

// migrations[n] leads to format n+1. One that has been released never changes.
var migrations = []migration{script(firstFormat), secondFormat}

func script(text string) migration {
	return func(tx *Tx) error { return tx.exec(text) }
}

// inOrder makes one migration of several steps.
func inOrder(steps ...migration) migration {
	return func(tx *Tx) error {
		for _, step := range steps {
			if err := step(tx); err != nil {
				return err
			}
		}
		return nil
	}
}

func newerFormatError(format, known int) error {
	return fmt.Errorf("the database has format %d, and this routebook knows formats up to %d: use a newer release",
		format, known)
}

// migrate runs the missing steps in one transaction, so a failure leaves the old format whole.
// fresh says that the database has just been created, and so is not yet marked as ours.
func migrate(db *sql.DB, steps []migration, index Indexer, fresh bool) error {
	conn, err := db.Conn(context.Background())
	if err != nil {
		return err
	}
	defer conn.Close()
	tx := &Tx{View: &View{conn: conn}, index: index}
	if err := tx.exec("BEGIN"); err != nil {
		return err
	}
	defer rollBack(conn) // does nothing after the commit

	var id, version int
	if _, err := tx.row("SELECT * FROM pragma_application_id, pragma_user_version").scan(&id, &version); err != nil {
		return err
	}
	switch {
	case id != applicationID && !fresh:
		return errForeign
	case version > len(steps):
		return newerFormatError(version, len(steps))
	case version == len(steps):
		return nil
	}
	for ; version < len(steps); version++ {
		if err := steps[version](tx); err != nil {
			return fmt.Errorf("migrate to format %d: %w", version+1, err)
		}
	}
	return tx.exec(fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d; COMMIT", applicationID, version))
}
