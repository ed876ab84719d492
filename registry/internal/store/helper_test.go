package store

import (
	"path/filepath"
	"testing"
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

const testSource value.Source = "TEST"

var testTime = time.Date(2026, time.January, 5, 9, 30, 0, 0, time.UTC)

// failer is what *testing.T and *rapid.T have in common.
type failer interface {
	Helper()
	Fatal(...any)
}

func noError(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fixture is an open store with the source TEST.
type fixture struct {
	*Store
	t *testing.T
}

func newFixture(t *testing.T) *fixture {
	t.Helper()
	f := &fixture{t: t}
	path := filepath.Join(t.TempDir(), "test.db")
	noError(t, Create(path))
	f.open(path)
	t.Cleanup(func() { noError(t, f.Close()) })
	f.write(func(tx *Tx) error { return tx.EnsureSource(testSource, testTime) })
	return f
}

func (f *fixture) open(path string) {
	f.t.Helper()
	s, err := Open(path, (*schema.Object).Lookups)
	noError(f.t, err)
	f.Store = s
}

// reopen calls between while the store is closed.
func (f *fixture) reopen(between func()) {
	f.t.Helper()
	noError(f.t, f.Close())
	between()
	f.open(f.path)
}

func (f *fixture) write(write func(*Tx) error) {
	f.t.Helper()
	noError(f.t, f.Write(f.t.Context(), write))
}

func (f *fixture) read(read func(*View) error) {
	f.t.Helper()
	noError(f.t, f.Read(f.t.Context(), read))
}

// changeOf returns the change that stores the text, with its source added.
func changeOf(text string) Change {
	o, err := schema.Parse(text + "\nsource: TEST\n")
	if err != nil {
		panic(err)
	}
	id, err := schema.Lenient(o)
	if err != nil {
		panic(err)
	}
	return Change{Source: testSource, ID: id, Object: o, At: testTime}
}

func deletionOf(text string) Change {
	c := changeOf(text)
	c.Object = nil
	return c
}

func applyAll(tx *Tx, changes ...Change) error {
	for _, c := range changes {
		if _, err := tx.Apply(c); err != nil {
			return err
		}
	}
	return nil
}

func (f *fixture) apply(changes ...Change) {
	f.t.Helper()
	f.write(func(tx *Tx) error { return applyAll(tx, changes...) })
}

func (f *fixture) check() Verdict {
	f.t.Helper()
	verdict, err := f.Check(f.t.Context(), func(value.Source) bool { return true })
	noError(f.t, err)
	return verdict
}

// journaled returns the keys in the journal, once Check has found that they run from serial 1 without a gap.
func (f *fixture) journaled() (keys []schema.Key) {
	f.t.Helper()
	if v := f.check(); v.Faults > 0 {
		f.t.Fatalf("check: %+v", v.Findings)
	}
	f.read(func(v *View) error {
		entries, err := collect(v.Journal(testSource, 0, 1<<40))
		for i, e := range entries {
			keys = append(keys, e.Key)
			if e.Serial != Serial(i+1) {
				f.t.Fatalf("entry %d has the serial %d", i+1, e.Serial)
			}
		}
		return err
	})
	return keys
}
