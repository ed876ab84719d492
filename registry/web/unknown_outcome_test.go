package web

import (
	"database/sql"
	"sync/atomic"
	"testing"

	"github.com/mattn/go-sqlite3"

	"routebook/testdata/regtest"
)

// failCommits returns a switch that makes commits fail, on connections opened during the test.
// SQLite asks the hook only about a statement that it has not cached, so each commit clears that cache.
func failCommits(t *testing.T) *atomic.Bool {
	db := must(sql.Open("routebook-sqlite3", ":memory:"))
	defer db.Close()
	var failing atomic.Bool
	authorize := func(_ int, statement, _, _ string) int {
		if statement == "COMMIT" && failing.Load() {
			return sqlite3.SQLITE_DENY
		}
		return sqlite3.SQLITE_OK
	}
	driver := db.Driver().(*sqlite3.SQLiteDriver)
	storeHook := driver.ConnectHook
	driver.ConnectHook = func(c *sqlite3.SQLiteConn) error {
		c.RegisterCommitHook(func() int {
			c.RegisterAuthorizer(authorize)
			return 0
		})
		return storeHook(c)
	}
	t.Cleanup(func() { driver.ConnectHook = storeHook })
	return &failing
}

func TestACommitOfUnknownOutcomeIsNotCalledUnprocessed(t *testing.T) {
	failing := failCommits(t)
	f := newFixture(t)
	failing.Store(true)
	text := object("as-set: AS1:AS-X") + "password: " + regtest.Password("A-MNT") + "\n"

	f.post(text, "action=submit").
		want(500, "The outcome is unknown", "Query the objects before you send it again").
		lacks("not processed", "Nothing was")
	// The store has stopped, so the next message is surely not applied.
	f.post(text, "action=submit").want(500, "not processed")
}
