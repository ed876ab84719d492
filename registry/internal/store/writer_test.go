package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/mattn/go-sqlite3"

	"routebook/schema"
)

var errRefused = errors.New("refused")

func addSet(name string) func(*Tx) error {
	return func(tx *Tx) error { return applyAll(tx, changeOf("as-set: "+name)) }
}

func wantKeys(t *testing.T, got []schema.Key, want ...schema.Key) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("the journal has %q, want %q", got, want)
	}
}

// group runs the writes in one transaction, in order.
// It needs a synctest bubble, where the group's time never runs out.
func (f *fixture) group(writes ...func(*Tx) error) []error {
	errs := make([]error, len(writes))
	release := make(chan struct{})
	var wg sync.WaitGroup
	for i, write := range writes {
		wg.Go(func() {
			errs[i] = f.Write(f.t.Context(), func(tx *Tx) error {
				<-release
				return write(tx)
			})
		})
		synctest.Wait()
	}
	close(release)
	wg.Wait()
	return errs
}

func (f *fixture) driver(tx *Tx, use func(*sqlite3.SQLiteConn)) error {
	return tx.conn.Raw(func(c any) error {
		use(c.(*sqlite3.SQLiteConn))
		return nil
	})
}

func TestWaitingWritesShareACommit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t)
		commits := 0
		count := func() int {
			commits++
			return 0
		}
		f.write(func(tx *Tx) error {
			return f.driver(tx, func(c *sqlite3.SQLiteConn) { c.RegisterCommitHook(count) })
		})
		commits = 0
		var writes []func(*Tx) error
		var order []schema.Key
		for i := range maxGroup + 1 {
			name := fmt.Sprint("AS-", i)
			writes = append(writes, func(tx *Tx) error {
				tx.AfterCommit(func() {
					err := f.Read(t.Context(), func(v *View) error {
						o, _, err := v.Object(testSource, changeOf("as-set: "+name).ID)
						order = append(order, o.Key)
						return err
					})
					if err != nil {
						t.Error(err)
					}
				})
				return addSet(name)(tx)
			})
		}
		noError(t, errors.Join(f.group(writes...)...))
		if commits != 2 || len(order) != len(writes) {
			t.Errorf("%d of %d writes took %d commits, want 2", len(order), len(writes), commits)
		}
		wantKeys(t, f.journaled(), order...) // AfterCommit ran in order, and readers saw the change by then
	})
}

func TestAWriteFailsAlone(t *testing.T) {
	failures := map[string]func() error{
		"refused": func() error { return errRefused },
		"boom":    func() error { panic("boom") },
	}
	for name, fail := range failures {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				f := newFixture(t)
				failing := func(tx *Tx) error {
					tx.AfterCommit(func() { t.Error("AfterCommit ran for a write that failed") })
					if err := addSet("AS-B")(tx); err != nil {
						return err
					}
					for _, err := range tx.Objects(testSource, schema.ID{}) {
						return errors.Join(err, fail()) // in the middle of a statement
					}
					return nil
				}
				// The first write of a group is undone in another way than the later ones.
				for i, err := range f.group(failing, addSet("AS-A"), failing, addSet("AS-C")) {
					if failed := strings.Contains(fmt.Sprint(err), name); failed != (i%2 == 0) {
						t.Errorf("write %d ended with %v", i, err)
					}
				}
				wantKeys(t, f.journaled(), "AS-A", "AS-C")
			})
		})
	}
}

func TestAnSQLErrorFailsOnlyItsOwnWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t)
		duplicate := changeOf("as-set: AS-A")
		duplicate.New = true
		failing := func(tx *Tx) error {
			tx.AfterCommit(func() { t.Error("AfterCommit ran for a write that failed") })
			if err := addSet("AS-B")(tx); err != nil {
				return err
			}
			// The write overlooks the error, and leaves a savepoint of its own open.
			_ = tx.Try(func() error { return applyAll(tx, duplicate) })
			if addSet("AS-C")(tx) == nil {
				t.Error("a statement ran after the error")
			}
			return nil
		}

		errs := f.group(addSet("AS-A"), failing, addSet("AS-D"), failing)
		noError(t, errors.Join(errs[0], errs[2]))
		for _, err := range []error{errs[1], errs[3]} {
			if e, ok := errors.AsType[sqlite3.Error](err); !ok || e.Code != sqlite3.ErrConstraint {
				t.Errorf("the failing write ended with %v", err)
			}
		}
		wantKeys(t, f.journaled(), "AS-A", "AS-D")
	})
}

func TestALostTransactionFailsItsGroup(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t)
		losing := func(tx *Tx) error {
			return tx.exec("INSERT OR ROLLBACK INTO objects SELECT * FROM objects")
		}
		errs := f.group(addSet("AS-A"), losing, addSet("AS-B"))
		if errs[0] == nil || errs[1] == nil || errs[2] != nil {
			t.Errorf("the writes ended with %v", errs)
		}
		wantKeys(t, f.journaled(), "AS-B")
	})
}

func TestTryNests(t *testing.T) {
	f := newFixture(t)
	var ran []string
	f.write(func(tx *Tx) error {
		add := func(name string) error {
			tx.AfterCommit(func() { ran = append(ran, name) })
			return addSet(name)(tx)
		}
		undone := func(steps func() error) error {
			err := tx.Try(func() error { return errors.Join(steps(), errRefused) })
			if err.Error() != errRefused.Error() {
				return err
			}
			return nil
		}
		return errors.Join(
			add("AS-A"),
			undone(func() error { return errors.Join(add("AS-B"), tx.Try(func() error { return add("AS-C") })) }),
			tx.Try(func() error { return errors.Join(add("AS-D"), undone(func() error { return add("AS-E") })) }),
			add("AS-F"))
	})
	wantKeys(t, f.journaled(), "AS-A", "AS-D", "AS-F")
	if got := strings.Join(ran, " "); got != "AS-A AS-D AS-F" {
		t.Errorf("AfterCommit ran for %s", got)
	}
}

func TestAFullDatabaseRecovers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t)
		f.write(addSet("AS-A"))
		f.write(func(tx *Tx) error { return tx.exec("PRAGMA max_page_count = 1") }) // as many as it has
		errs := f.group(addSet("AS-B"), func(tx *Tx) error {
			_ = applyAll(tx, changeOf("as-set: AS-BIG\nremarks: "+strings.Repeat("x", 100_000)))
			_ = addSet("AS-C")(tx) // a caller that overlooks the failure must not commit on its own
			return nil
		})
		for i, err := range errs {
			if e, ok := errors.AsType[sqlite3.Error](err); !ok || e.Code != sqlite3.ErrFull {
				t.Errorf("write %d ended with %v", i, err)
			}
		}
		f.write(func(tx *Tx) error { return tx.exec("PRAGMA max_page_count = 100000") })
		f.write(addSet("AS-D"))
		wantKeys(t, f.journaled(), "AS-A", "AS-D")
	})
}

func TestARefusedCommitFailsItsGroup(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t)
		veto := 1
		errs := f.group(addSet("AS-A"), func(tx *Tx) error {
			tx.AfterCommit(func() { t.Error("AfterCommit ran without a commit") })
			return f.driver(tx, func(c *sqlite3.SQLiteConn) { c.RegisterCommitHook(func() int { return veto }) })
		})
		if errs[0] == nil || errs[1] == nil || errors.Is(errs[0], ErrOutcomeUnknown) {
			t.Errorf("the writes ended with %v", errs)
		}
		veto = 0
		f.write(addSet("AS-B"))
		wantKeys(t, f.journaled(), "AS-B")
	})
}

// denyCommit makes COMMIT fail for a reason that the store does not know to be harmless.
func denyCommit(tx *Tx) error {
	return tx.conn.Raw(func(c any) error {
		c.(*sqlite3.SQLiteConn).RegisterAuthorizer(func(_ int, arg, _, _ string) int {
			if arg == "COMMIT" {
				return sqlite3.SQLITE_DENY
			}
			return sqlite3.SQLITE_OK
		})
		return nil
	})
}

func TestAnUnknownStateStopsTheWriter(t *testing.T) {
	for name, write := range map[string]func(*Tx) error{
		"a commit failed": denyCommit,
		"memory no longer follows": func(tx *Tx) error {
			tx.AfterCommit(func() { panic("boom") })
			return nil
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			f.write(addSet("AS-A"))
			_ = f.Write(t.Context(), write)
			<-f.Stopped()
			err := f.Write(t.Context(), addSet("AS-B"))
			if !strings.Contains(fmt.Sprint(err), name) || !errors.Is(err, f.Err()) {
				t.Errorf("the next write ended with %v", err)
			}
			f.reopen(func() {})
			f.write(addSet("AS-C"))
			wantKeys(t, f.journaled(), "AS-A", "AS-C")
		})
	}
}

func TestOnlyWritesInAFailedCommitHaveAnUnknownOutcome(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t)
		refuse := func(*Tx) error { return errRefused }
		errs := f.group(addSet("AS-A"), refuse, denyCommit)
		errs = append(errs, f.Write(t.Context(), addSet("AS-B")))
		for i, unknown := range []bool{true, false, true, false} {
			if errs[i] == nil || errors.Is(errs[i], ErrOutcomeUnknown) != unknown {
				t.Errorf("write %d ended with %v", i, errs[i])
			}
		}
	})
}

func TestAWaitingWriteCanBeGivenUp(t *testing.T) {
	f := newFixture(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	f.write(func(*Tx) error {
		if err := f.Write(ctx, addSet("AS-A")); !errors.Is(err, context.Canceled) {
			t.Errorf("the write ended with %v", err)
		}
		return nil
	})
	f.reopen(func() {
		if err := f.Write(t.Context(), addSet("AS-B")); !errors.Is(err, ErrClosed) {
			t.Errorf("a write after Close ended with %v", err)
		}
	})
	wantKeys(t, f.journaled())
}

func TestAReaderKeepsItsSnapshotAndCannotWrite(t *testing.T) {
	f := newFixture(t)
	f.read(func(v *View) error {
		before, errBefore := v.Source(testSource)
		f.write(addSet("AS-A"))
		after, errAfter := v.Source(testSource)
		if before != after {
			t.Errorf("the snapshot moved from %+v to %+v", before, after)
		}
		return errors.Join(errBefore, errAfter)
	})
	if err := f.Read(t.Context(), func(v *View) error { return v.exec("DELETE FROM journal") }); err == nil {
		t.Error("a reader wrote")
	}
	wantKeys(t, f.journaled(), "AS-A")
}
