package store

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"routebook/schema"
)

// direct runs SQL on a file without the store.
func direct(t *testing.T, path string, use func(*sql.DB) error) {
	t.Helper()
	db, err := sql.Open(driverName, path)
	noError(t, err)
	noError(t, errors.Join(use(db), db.Close()))
}

func execute(statement string) func(*sql.DB) error {
	return func(db *sql.DB) error {
		_, err := db.Exec(statement)
		return err
	}
}

func TestOpenLeavesOtherFilesAlone(t *testing.T) {
	for want, prepare := range map[string]func(path string){
		"use a newer release": func(path string) {
			noError(t, Create(path))
			direct(t, path, execute(fmt.Sprint("PRAGMA user_version = ", len(migrations)+1)))
		},
		"not a routebook database":         func(path string) { direct(t, path, execute("CREATE TABLE other (x)")) },
		"this is not a routebook database": func(path string) { noError(t, os.WriteFile(path, nil, 0o600)) },
		"file is not a database": func(path string) {
			noError(t, os.WriteFile(path, bytes.Repeat([]byte("text\n"), 200), 0o600))
		},
		"there is no registry": func(string) {},
	} {
		path := filepath.Join(t.TempDir(), "test.db")
		prepare(path)
		before, errBefore := os.ReadFile(path)
		if _, err := Open(path, (*schema.Object).Lookups); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("Open ended with %v, want %q", err, want)
		}
		if after, err := os.ReadFile(path); !bytes.Equal(before, after) || (err == nil) != (errBefore == nil) {
			t.Errorf("%s: Open changed the file", want)
		}
	}
}

func TestCreateNeverOverwrites(t *testing.T) {
	f := newFixture(t)
	f.write(addSet("AS-A"))
	if err := Create(f.path); !errors.Is(err, fs.ErrExist) {
		t.Errorf("Create ended with %v", err)
	}
	wantKeys(t, f.journaled(), "AS-A")
}

func TestOpenInsistsOnDurableCommits(t *testing.T) {
	for options, durable := range map[string]bool{
		writerOptions:                            true,
		"_journal_mode=WAL&synchronous=FULL":     false, // misspelt
		"_journal_mode=MEMORY&_synchronous=FULL": false,
	} {
		s := &Store{path: filepath.Join(t.TempDir(), "test.db")}
		noError(t, Create(s.path))
		var err error
		s.writers, err = connect(s.path, options)
		noError(t, err)
		c, err := s.openWriter()
		if err == nil {
			noError(t, c.Close())
		}
		if durable && err != nil || !durable && !strings.Contains(fmt.Sprint(err), "would not be durable") {
			t.Errorf("%s: %v", options, err)
		}
		noError(t, s.writers.Close())
	}
}

func TestMigration(t *testing.T) {
	f := newFixture(t)
	f.write(addSet("AS-A"))
	addColumn := script("ALTER TABLE objects ADD COLUMN size INTEGER; UPDATE objects SET size = length(text)")
	state := func(db *sql.DB) (version, columns int) {
		row := db.QueryRow(`SELECT user_version, (SELECT count(*) FROM pragma_table_info('objects') WHERE name = 'size')
			FROM pragma_user_version`)
		noError(t, row.Scan(&version, &columns))
		return version - len(migrations), columns
	}
	f.reopen(func() {
		direct(t, f.path, func(db *sql.DB) error {
			failing := script("DELETE FROM journal; SELECT nonsense")
			err := migrate(db, slices.Concat(migrations, []migration{addColumn, failing}), nil, false)
			want := fmt.Sprint("migrate to format ", len(migrations)+2)
			steps, columns := state(db)
			if !strings.Contains(fmt.Sprint(err), want) || steps != 0 || columns != 0 {
				t.Errorf("a failed migration ended with %v, %d steps on and with %d new columns", err, steps, columns)
			}
			return nil
		})
	})
	wantKeys(t, f.journaled(), "AS-A")

	next := filepath.Join(t.TempDir(), "next.db")
	noError(t, os.WriteFile(next, nil, 0o600))
	noError(t, Copy(t.Context(), f.path, next, testTime))
	direct(t, next, func(db *sql.DB) error {
		for range 2 { // the second time there is nothing to do
			noError(t, migrate(db, slices.Concat(migrations, []migration{addColumn}), nil, false))
		}
		var key string
		err := db.QueryRow("SELECT key FROM objects WHERE size = length(text)").Scan(&key)
		if steps, columns := state(db); steps != 1 || columns != 1 || key != "AS-A" {
			t.Errorf("the migration went %d steps, added %d columns and filled them for %q", steps, columns, key)
		}
		return err
	})
}
