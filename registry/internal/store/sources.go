package store

import (
	"crypto/rand"
	"fmt"
	"time"

	"routebook/schema/value"
)

// Serial numbers the changes of one source, without gaps. 0 means none.
type Serial int64

// Epoch names an unbroken run of a source's journal.
type Epoch string

// Source is the state of one source.
type Source struct {
	Name    value.Source
	Epoch   Epoch
	Serial  Serial
	Objects int64 // hidden ones included
	Hidden  int64
	Changed time.Time

	dataset Dataset
}

// datasetOf is SQL for the live dataset of the source that a statement's first argument names.
const datasetOf = "(SELECT dataset FROM sources WHERE name = ?1)"

func (v *View) sources(where string, args ...any) ([]Source, error) {
	var s Source
	q := v.row("SELECT name, dataset, epoch, serial, objects, hidden, changed FROM sources "+where, args...)
	return collect(stream(q, &s,
		&s.Name, &s.dataset, &s.Epoch, &s.Serial, &s.Objects, &s.Hidden, (*unixTime)(&s.Changed)))
}

// Sources lists the stored sources by name, configured or not.
func (v *View) Sources() ([]Source, error) { return v.sources("ORDER BY name") }

// Source returns the state of a source. One that was never written is empty and has no Epoch.
func (v *View) Source(name value.Source) (Source, error) {
	found, err := v.sources("WHERE name = ?", name)
	if len(found) == 0 {
		return Source{Name: name}, err
	}
	return found[0], nil
}

// openSource is a source's row while a Tx changes it, so that a thousand changes write it once.
type openSource struct {
	Source
	dirty bool
}

// Source is View.Source with the transaction's own changes.
func (tx *Tx) Source(name value.Source) (Source, error) {
	if s, ok := tx.sources[name]; ok {
		return s.Source, nil
	}
	return tx.View.Source(name)
}

// EnsureSource creates the source, empty and at serial 0, unless it exists.
func (tx *Tx) EnsureSource(name value.Source, now time.Time) error {
	s, err := tx.Source(name)
	if err != nil {
		return err
	}
	if s.Epoch != "" {
		return nil
	}
	d, err := tx.change("INSERT INTO datasets (state) VALUES ('live')")
	if err != nil {
		return err
	}
	if err := tx.beginPast(name, 0, now); err != nil {
		return err
	}
	return tx.exec("INSERT INTO sources VALUES (?, ?, ?, 0, 0, 0, ?)", name, d.lastID, rand.Text(), now.Unix())
}

// editSource returns the source's row, to be changed in place.
func (tx *Tx) editSource(name value.Source, now time.Time) (*openSource, error) {
	s, ok := tx.sources[name]
	if !ok {
		stored, err := tx.View.Source(name)
		if err != nil {
			return nil, err
		}
		if stored.Epoch == "" {
			return nil, fmt.Errorf("the source %s is not in the database", name)
		}
		s = &openSource{Source: stored}
		tx.sources[name] = s
	}
	s.dirty = true
	s.Changed = now
	return s, nil
}

// flushSources writes the rows that were changed through editSource.
func (tx *Tx) flushSources() error {
	for _, s := range tx.sources {
		if !s.dirty {
			continue
		}
		s.dirty = false
		err := tx.exec(`UPDATE sources SET dataset = ?, epoch = ?, serial = ?, objects = ?, hidden = ?, changed = ?
			WHERE name = ?`, s.dataset, s.Epoch, s.Serial, s.Objects, s.Hidden, s.Changed.Unix(), s.Name)
		if err != nil {
			return err
		}
		tx.acknowledge(Numbers{Serials: map[value.Source]Serial{s.Name: s.Serial}})
	}
	return nil
}
