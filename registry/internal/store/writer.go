package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/mattn/go-sqlite3"

	"routebook/schema/value"
)

// A group is closed at either bound, so that its first caller is not kept waiting.
const (
	maxGroup     = 128
	maxGroupTime = 20 * time.Millisecond
)

// ErrClosed is returned by a write after Close.
var ErrClosed = errors.New("the store is closed")

// ErrOutcomeUnknown is returned by a write whose commit may or may not be on disk.
// The store takes no more writes after it.
var ErrOutcomeUnknown = errors.New("the commit failed, and the change may or may not have been saved")

// Tx is one caller's part of a write transaction. It sees its own changes.
type Tx struct {
	*View
	index   Indexer
	sources map[value.Source]*openSource
	after   []func()

	acknowledged *acknowledged
}

// job is one call of Write.
type job struct {
	write func(*Tx) error
	after []func()
	err   error
	done  chan struct{}
}

// Write runs write, with no other write beside it, but perhaps on another caller's goroutine.
// If Write returns nil, the changes are on disk and the AfterCommit functions have run.
// If write returns an error or panics, nothing of it is kept. Any error but ErrOutcomeUnknown
// means that nothing was changed. ctx only bounds the wait for a turn.
func (s *Store) Write(ctx context.Context, write func(*Tx) error) error {
	j := &job{write: write, done: make(chan struct{})}
	select {
	case s.jobs <- j: // the caller who has the turn runs the job in its group
		<-j.done
		return j.err
	case c := <-s.turn: // nobody is writing, so this caller leads a new group
		if halt := s.commitGroup(c, j); halt != nil {
			s.stop(c, halt)
		} else {
			s.turn <- c
		}
		return j.err
	case <-s.stopped:
		return s.halt
	case <-ctx.Done():
		return ctx.Err()
	}
}

// WriteInSteps runs step in one write after another, until it reports that nothing
// is left. Other writes get their turn in between.
func (s *Store) WriteInSteps(ctx context.Context, step func(*Tx) (more bool, err error)) error {
	for more := true; more; {
		if err := ctx.Err(); err != nil {
			return err
		}
		err := s.Write(ctx, func(tx *Tx) (err error) {
			more, err = step(tx)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Stopped is closed once the store takes no more writes. Err says why.
func (s *Store) Stopped() <-chan struct{} { return s.stopped }

// Err returns nil while the store takes writes.
func (s *Store) Err() error {
	select {
	case <-s.stopped:
		return s.halt
	default:
		return nil
	}
}

// stop ends all writing. The caller has the turn, and keeps it.
func (s *Store) stop(c *sql.Conn, why error) {
	_ = c.Close() // it only goes back to the pool, which Close closes
	s.halt = why
	close(s.stopped)
}

// commitGroup runs first, and the jobs that arrive meanwhile, under one fsync. Each job gets
// its own outcome. commitGroup returns an error only if the store must take no more writes.
func (s *Store) commitGroup(c *sql.Conn, first *job) (halt error) {
	v := &View{conn: c}
	start := time.Now()

	// The first job needs no savepoint, which would copy every page that it changes.
	first.err = v.exec("BEGIN IMMEDIATE")
	if first.err == nil {
		first.err = s.runJob(v, first)
	}
	if first.err != nil {
		rollBack(c)
		return nil //nolint:nilerr // the job has failed, not the store
	}

	group := []*job{first}
	for v.err == nil && len(group) < maxGroup && time.Since(start) < maxGroupTime {
		j, waiting := s.waitingJob()
		if !waiting {
			break
		}
		j.err = s.runLaterJob(v, j)
		group = append(group, j)
	}

	if v.err != nil {
		rollBack(c)
		failGroup(group, v.err, false)
		return nil //nolint:nilerr // the group has failed, not the store
	}
	if err := v.exec("COMMIT"); err != nil {
		rollBack(c)
		unknown := !surelyNotWritten(err)
		failGroup(group, err, unknown)
		if unknown {
			// The serials may or may not be on disk. Using them again could fork the mirrors.
			return fmt.Errorf("a commit failed, and what is on disk is unknown; restart to recover: %w", err)
		}
		return nil
	}
	return s.finishGroup(group)
}

// waitingJob takes a job that waits, if there is one. It never blocks.
func (s *Store) waitingJob() (*job, bool) {
	select {
	case j := <-s.jobs:
		return j, true
	default:
		return nil, false
	}
}

// failGroup releases the callers of a group whose transaction has failed.
func failGroup(group []*job, cause error, outcomeUnknown bool) {
	for _, j := range group {
		if outcomeUnknown && j.err == nil { // a job that failed was undone before the commit
			j.err = fmt.Errorf("%w: %w", ErrOutcomeUnknown, cause)
		} else {
			j.err = fmt.Errorf("write to the database: %w", cause)
		}
		close(j.done)
	}
}

// finishGroup runs the AfterCommit functions of a committed group, and releases its callers.
// It returns an error if one of those functions panicked.
func (s *Store) finishGroup(group []*job) (halt error) {
	for _, j := range group {
		if err := j.runAfter(); err != nil {
			halt = fmt.Errorf("memory no longer follows the database; restart to recover: %w", err)
		}
	}
	s.acknowledged.save()
	for _, j := range group {
		close(j.done)
	}
	return halt
}

func rollBack(c *sql.Conn) {
	_, _ = c.ExecContext(context.Background(), "ROLLBACK") // fails if SQLite has already rolled back
}

// runJob runs a job's write. After an error, the caller must undo what it wrote.
func (s *Store) runJob(v *View, j *job) error {
	tx := &Tx{View: v, index: s.index, sources: map[value.Source]*openSource{}, acknowledged: &s.acknowledged}
	err := catchPanic(func() error { return j.write(tx) })
	if err == nil {
		err = tx.flushSources()
	}
	if v.err != nil {
		return v.err // the write may have overlooked it
	}
	if err != nil {
		return err
	}
	j.after = tx.after
	return nil
}

// runLaterJob runs a job that shares its transaction with earlier ones, and undoes that
// job alone if it fails. It leaves an error in the View only if the whole group is lost.
func (s *Store) runLaterJob(v *View, j *job) error {
	// The name differs from Try's, since a job that fails may leave those savepoints open.
	if err := v.exec("SAVEPOINT job"); err != nil {
		return err
	}
	err := s.runJob(v, j)
	if err == nil {
		return v.exec("RELEASE job")
	}
	// Only here, between jobs, may the error be cleared. Within a job, callers rely on it staying.
	if v.err != nil && inTransaction(v.conn) {
		v.err = nil
	}
	_ = v.exec("ROLLBACK TO job") // a failure stays in the View, and fails the group
	_ = v.exec("RELEASE job")
	return err
}

// inTransaction reports whether the transaction is still open. After some errors SQLite rolls it back by itself.
func inTransaction(c *sql.Conn) bool {
	open := false
	err := c.Raw(func(driverConn any) error {
		sqlite, ok := driverConn.(*sqlite3.SQLiteConn)
		open = ok && !sqlite.AutoCommit()
		return nil
	})
	return err == nil && open
}

func (j *job) runAfter() error {
	return catchPanic(func() error {
		for _, f := range j.after {
			f()
		}
		return nil
	})
}

// surelyNotWritten tells a commit record that never reached the log, as on a
// full disk, from one whose fsync failed.
func surelyNotWritten(err error) bool {
	e, ok := errors.AsType[sqlite3.Error](err)
	if !ok {
		return false
	}
	return e.Code == sqlite3.ErrFull || e.Code == sqlite3.ErrConstraint || e.ExtendedCode == sqlite3.ErrIoErrWrite
}

// catchPanic runs f, and returns a panic as an error.
func catchPanic(f func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()
	return f()
}

// AfterCommit has f run once the changes so far are on
// disk, in commit order and before Write returns.
func (tx *Tx) AfterCommit(f func()) { tx.after = append(tx.after, f) }

// Try runs f, and undoes what it wrote if it returns an error.
func (tx *Tx) Try(f func() error) error {
	if err := tx.flushSources(); err != nil {
		return err
	}
	if err := tx.exec("SAVEPOINT try"); err != nil {
		return err
	}
	kept := len(tx.after)
	err := f()
	if err == nil {
		err = tx.flushSources()
	} else {
		clear(tx.sources)
		tx.after = tx.after[:kept]
		_ = tx.exec("ROLLBACK TO try") // a failure stays in the View, and RELEASE returns it
	}
	if releaseErr := tx.exec("RELEASE try"); releaseErr != nil {
		return releaseErr
	}
	return err
}
