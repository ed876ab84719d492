package store

import (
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

// migration takes the format from one version to the next.
type migration func(*sql.Tx) error

// migrations[n] leads to format n+1. One that has been released never changes.
var migrations = []migration{script(firstFormat)}

func script(text string) migration {
	return func(tx *sql.Tx) error {
		_, err := tx.Exec(text)
		return err
	}
}

func newerFormatError(format, known int) error {
	return fmt.Errorf("the database has format %d, and this routebook knows formats up to %d: use a newer release",
		format, known)
}

// migrate runs the missing steps in one transaction, so a failure leaves the old format whole.
// fresh says that the database has just been created, and so is not yet marked as ours.
func migrate(db *sql.DB, steps []migration, fresh bool) (err error) {
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = tx.Rollback() // the first error is the one to report
		}
	}()
	var id, version int
	err = tx.QueryRow("SELECT * FROM pragma_application_id, pragma_user_version").Scan(&id, &version)
	if err != nil {
		return err
	}
	switch {
	case id != applicationID && !fresh:
		return errForeign
	case version > len(steps):
		return newerFormatError(version, len(steps))
	case version == len(steps):
		return tx.Rollback()
	}
	for ; version < len(steps); version++ {
		if err := steps[version](tx); err != nil {
			return fmt.Errorf("migrate to format %d: %w", version+1, err)
		}
	}
	mark := fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d", applicationID, version)
	if _, err := tx.Exec(mark); err != nil {
		return err
	}
	return tx.Commit()
}
