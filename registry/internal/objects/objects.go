// Package objects is the only way to change the objects that are served. It keeps them,
// their journal and the set index in step, and applies no rules.
package objects

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"routebook/registry/internal/config"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// Hider decides which objects are hidden.
type Hider interface {
	// ReasonsFor returns the reasons to hide the object that a change stores.
	ReasonsFor(*store.View, store.Change) (store.Reasons, error)
	// Outranks reports whether the routes of a source can hide those of others.
	Outranks(value.Source) bool
	// Settle hides and shows those others, at the end of a transaction that has created or deleted such routes.
	Settle(*Tx, []RouteMove) error
}

// RouteMove is the creation or the deletion of a route.
type RouteMove struct {
	Source  value.Source
	ID      schema.ID
	Created bool
}

// Writer changes the objects of one database. It is safe for concurrent use.
type Writer struct {
	settings *config.Settings
	db       *store.Store
	hider    Hider

	index     *sets.Index // nil until BuildIndex; only the store's writer changes it
	journaled store.Signal
	holds     journalHolds

	unloaded atomic.Pointer[[]value.Source] // replaced whole
	present  atomic.Pointer[present]
}

// NewWriter returns a Writer that asks the hider about every object that it stores.
func NewWriter(settings *config.Settings, db *store.Store, hider Hider) *Writer {
	return &Writer{settings: settings, db: db, hider: hider}
}

// BuildIndex reads the set index from the store. From then on it follows every commit.
// It must be called before the Writer is shared.
func (w *Writer) BuildIndex(ctx context.Context) error {
	w.index = sets.NewIndex()
	return w.db.Read(ctx, func(v *store.View) error {
		marks := Marks{}
		for _, source := range w.settings.SourceNames() {
			if err := addMark(marks, source, v.Source); err != nil {
				return err
			}
			builder, err := readSetInputs(v, source)
			if err != nil {
				return err
			}
			w.index.Replace(source, builder)
		}
		w.advancePresent(marks)
		return w.readUnloaded(v)
	})
}

func readSetInputs(v *store.View, source value.Source) (*sets.Builder, error) {
	builder := sets.NewBuilder()
	for input, err := range v.SetInputs(source) {
		var o *schema.Object
		if err == nil && input.Text != "" {
			o, err = schema.Parse(input.Text)
		}
		if err != nil {
			return nil, fmt.Errorf("index %s of %s: %w", input.ID, source, err)
		}
		builder.Add(input.ID, o)
	}
	return builder, nil
}

// Index returns the set index, or nil if it has not been built.
func (w *Writer) Index() *sets.Index { return w.index }

// Journaled returns a channel that is closed at the next commit that changes an object.
func (w *Writer) Journaled() <-chan struct{} { return w.journaled.Wait() }

// Write is store.Store.Write for whatever changes objects. Queries see all of its changes at once, before it returns.
func (w *Writer) Write(ctx context.Context, write func(*Tx) error) error {
	return w.db.Write(ctx, func(storeTx *store.Tx) error {
		tx := &Tx{Tx: storeTx, writer: w}
		if err := write(tx); err != nil {
			return err
		}
		if len(tx.moves) > 0 {
			if err := w.hider.Settle(tx, tx.moves); err != nil {
				return err
			}
		}
		if !tx.changed() {
			return nil
		}
		tx.AfterCommit(tx.show)
		return tx.noteMarks()
	})
}

// Tx is a store.Tx whose methods that change objects also note what the set index must do after the commit.
type Tx struct {
	*store.Tx
	writer *Writer

	changes  []sets.Change
	reloaded []reloadedSource
	moves    []RouteMove // only in the sources that outrank others
	marks    Marks       // set when the write has ended
}

type reloadedSource struct {
	name  value.Source
	index *sets.Builder
}

func (tx *Tx) changed() bool { return len(tx.changes) > 0 || len(tx.reloaded) > 0 }

// show lets queries and mirrors see what has been committed.
func (tx *Tx) show() {
	if index := tx.writer.index; index != nil {
		for _, source := range tx.reloaded {
			index.Replace(source.name, source.index)
			tx.writer.markLoaded(source.name)
		}
		if len(tx.changes) > 0 {
			index.Apply(tx.changes)
		}
		tx.writer.advancePresent(tx.marks)
	}
	tx.writer.journaled.Raise()
}

// Apply stores a change. It sets c.Reasons itself, so that no way in can publish an object that must be hidden.
func (tx *Tx) Apply(c store.Change) (serial store.Serial, err error) {
	c.Reasons, err = tx.writer.hider.ReasonsFor(tx.View, c)
	if err != nil {
		return 0, err
	}
	if err := tx.noteMove(c); err != nil {
		return 0, err
	}
	if c.Object == nil {
		if err := tx.ForgetPieces(c.Source, c.ID); err != nil {
			return 0, err
		}
	}
	serial, err = tx.Tx.Apply(c)
	change := sets.Change{Source: c.Source, ID: c.ID}
	if c.Reasons == 0 && serial != 0 { // an object that stays suspended gets no serial
		change.Object = c.Object
	}
	tx.changes = append(tx.changes, change)
	return serial, err
}

// noteMove remembers a change that is about to create or delete a route that outranks others.
func (tx *Tx) noteMove(c store.Change) error {
	if !c.ID.Class.IsRoute() || !tx.writer.hider.Outranks(c.Source) {
		return nil
	}
	exists, err := tx.Has(c.Source, c.ID)
	if willExist := c.Object != nil; willExist != exists {
		tx.moves = append(tx.moves, RouteMove{Source: c.Source, ID: c.ID, Created: willExist})
	}
	return err
}

// SetReasons gives a stored object other reasons to be hidden. With none, it is shown.
func (tx *Tx) SetReasons(source value.Source, o store.Object, reasons store.Reasons, now time.Time) (err error) {
	change := sets.Change{Source: source, ID: o.ID}
	if reasons == 0 {
		change.Object, err = o.Unmasked()
		if err != nil {
			return err
		}
	}
	tx.changes = append(tx.changes, change)
	return tx.Tx.SetReasons(source, o, reasons, now)
}

// Loaded is a complete new generation of a source's objects.
type Loaded struct {
	Dataset store.Dataset
	Totals  store.Totals
	// Index holds its shown objects. It is nil if the Writer has no set index.
	Index *sets.Builder
}

// Activate makes the loaded objects the source's data, and breaks its journal at the serial.
func (tx *Tx) Activate(source value.Source, loaded Loaded, serial store.Serial, now time.Time) error {
	tx.reloaded = append(tx.reloaded, reloadedSource{name: source, index: loaded.Index})
	return tx.Tx.Activate(source, loaded.Dataset, loaded.Totals, serial, now)
}

// Try runs f, and undoes what it wrote if it returns an error. The set index never hears of that.
func (tx *Tx) Try(f func() error) error {
	changes, reloaded, moves := len(tx.changes), len(tx.reloaded), len(tx.moves)
	err := tx.Tx.Try(f)
	if err != nil {
		tx.changes = tx.changes[:changes]
		tx.reloaded = tx.reloaded[:reloaded]
		tx.moves = tx.moves[:moves]
	}
	return err
}
