package store

import (
	"context"
	"database/sql"
	"errors"
	"iter"
	"time"
)

// View reads one consistent state of the database. It serves one goroutine, and
// only until the function that it was given to returns.
type View struct {
	conn *sql.Conn
	// err is the first failure. SQLite may have rolled the transaction back by
	// itself, so no later statement may run: it would commit on its own.
	err  error
	rows int
	// unverified lets texts through whose checksum is wrong.
	unverified bool
}

// RowsRead counts the rows fetched so far, as a measure of work.
func (v *View) RowsRead() int { return v.rows }

// Err returns the failure that ended the View, if there was one.
func (v *View) Err() error { return v.err }

// fail records the View's first error, and returns the one given, which may be nil.
func (v *View) fail(err error) error {
	if v.err == nil {
		v.err = err
	}
	return err
}

// Statements run without a context: they are short, and a cancellable one costs a third more.

func (v *View) exec(query string, args ...any) error {
	_, err := v.change(query, args...)
	return err
}

// result is what a statement did.
type result struct{ rows, lastID int64 }

// change runs a statement, and returns how many rows it changed and the last row that it inserted.
func (v *View) change(query string, args ...any) (result, error) {
	if v.err != nil {
		return result{}, v.err
	}
	r, err := v.conn.ExecContext(context.Background(), query, args...)
	if err != nil {
		return result{}, v.fail(err)
	}
	rows, errRows := r.RowsAffected()
	id, errID := r.LastInsertId()
	return result{rows: rows, lastID: id}, v.fail(errors.Join(errRows, errID))
}

// query is a statement with its arguments, not yet run.
type query struct {
	v    *View
	text string
	args []any
	// verify, if set, is called after each row has been scanned. Its error ends the query.
	verify func() error
}

// verified returns the query with a test of each row's checksum.
func (q query) verified(verify func() error) query {
	if !q.v.unverified {
		q.verify = verify
	}
	return q
}

// row prepares a query. Call scan on it for one row, or each for all.
func (v *View) row(text string, args ...any) query { return query{v: v, text: text, args: args} }

// scan reads the first row, if there is one.
func (q query) scan(dest ...any) (found bool, err error) {
	for err := range q.each(dest...) {
		return err == nil, err
	}
	return false, nil
}

// each fills dest from every row in turn. An error is the last thing it yields.
func (q query) each(dest ...any) iter.Seq[error] {
	return func(yield func(error) bool) {
		err := q.run(dest, yield)
		switch {
		case errors.Is(err, ErrDamaged): // it fails this query alone, since the transaction is unharmed
			yield(err)
		case err != nil:
			yield(q.v.fail(err))
		}
	}
}

func (q query) run(dest []any, yield func(error) bool) error {
	if q.v.err != nil {
		return q.v.err
	}
	rows, err := q.v.conn.QueryContext(context.Background(), q.text, q.args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		q.v.rows++
		if err := rows.Scan(dest...); err != nil {
			return err
		}
		if q.verify != nil {
			if err := q.verify(); err != nil {
				return err
			}
		}
		if !yield(nil) {
			return nil
		}
	}
	return rows.Err()
}

// stream yields a copy of *item for each row, which dest must point into.
func stream[T any](q query, item *T, dest ...any) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for err := range q.each(dest...) {
			if !yield(*item, err) {
				return
			}
		}
	}
}

// collect gathers all items, or none if there is an error.
func collect[T any](items iter.Seq2[T, error]) ([]T, error) {
	var all []T
	for item, err := range items {
		if err != nil {
			return nil, err
		}
		all = append(all, item)
	}
	return all, nil
}

// unixTime scans a column of Unix seconds into a time.Time.
type unixTime time.Time

func (t *unixTime) Scan(column any) error {
	seconds, ok := column.(int64)
	if !ok {
		return errors.New("a time is not stored as a number")
	}
	*t = unixTime(time.Unix(seconds, 0).UTC())
	return nil
}
