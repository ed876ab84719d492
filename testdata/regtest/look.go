package regtest

import (
	"database/sql"
	"path/filepath"

	"routebook/schema"
	"routebook/schema/value"
)

// The functions in this file read the database file as an operator would, beside the registry.

// query returns one T for each row. fields returns pointers to the fields that take the columns.
func query[T any](f *Fixture, statement string, fields func(*T) []any, args ...any) (all []T) {
	f.t.Helper()
	db, err := sql.Open("sqlite3", filepath.Join(f.Config.Dir, "routebook.db"))
	f.must(err)
	defer db.Close()
	rows, err := db.Query(statement, args...)
	f.must(err)
	defer rows.Close()
	for rows.Next() {
		var item T
		f.must(rows.Scan(fields(&item)...))
		all = append(all, item)
	}
	f.must(rows.Err())
	return all
}

// Entry is a journal entry.
type Entry struct {
	schema.ID
	Serial  int64
	Deleted bool
	Text    string
}

// Journal returns a source's whole journal.
func (f *Fixture) Journal(source value.Source) []Entry {
	f.t.Helper()
	return query(f, "SELECT serial, deleted, class, key, text FROM journal WHERE source = ? ORDER BY serial",
		func(e *Entry) []any { return []any{&e.Serial, &e.Deleted, &e.Class, &e.Key, &e.Text} }, source)
}

// Object returns an object's masked text, or "" if it is not stored.
func (f *Fixture) Object(source value.Source, id schema.ID) string {
	f.t.Helper()
	const statement = "SELECT text FROM objects JOIN sources USING (dataset) WHERE name = ? AND class = ? AND key = ?"
	texts := query(f, statement, func(text *string) []any { return []any{text} }, source, id.Class, id.Key)
	if len(texts) == 0 {
		return ""
	}
	return schema.Mask(texts[0])
}

// Letter is a mail in the outbox.
type Letter struct{ To, Subject, Body string }

// Letters returns the mail that waits for delivery, oldest first.
func (f *Fixture) Letters() []Letter {
	f.t.Helper()
	return query(f, "SELECT recipient, subject, body FROM outbox ORDER BY id",
		func(l *Letter) []any { return []any{&l.To, &l.Subject, &l.Body} })
}
