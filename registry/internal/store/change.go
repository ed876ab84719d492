package store

import (
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

// Change creates, replaces or deletes one object.
type Change struct {
	Source value.Source
	ID     schema.ID
	Object *schema.Object // nil deletes
	// Reasons says why the new version is hidden.
	Reasons Reasons
	// New spares a look-up that the caller has made. If the object exists after all, the write fails.
	New bool
	// NoHistory drops the version that is replaced. Mirrors set it: their history is upstream's.
	NoHistory bool
	At        time.Time
}

// Apply stores the change with its indexes, history and journal entry. It returns
// the serial, or 0 if mirrors see nothing of the change. Deleting what is absent does nothing.
func (tx *Tx) Apply(c Change) (Serial, error) {
	var (
		old    Object
		exists bool
		err    error
	)
	if !c.New {
		old, exists, err = tx.Object(c.Source, c.ID)
	}
	if err != nil || !exists && c.Object == nil {
		return 0, err
	}
	s, err := tx.edit(c.Source, c.At)
	if err != nil {
		return 0, err
	}
	next := Object{ID: c.ID, Row: old.Row, Reasons: c.Reasons, Changed: c.At}
	switch {
	case c.Object != nil:
		next.text = c.Object.String()
		next.Serial, err = tx.publish(s, exists && !old.Hidden(), old, next)
	case !old.Hidden():
		next.Serial, err = tx.journal(s, true, old)
	}
	if err == nil && exists && !c.NoHistory {
		err = tx.remember(c.Source, old, c.Object == nil, next)
	}
	if err != nil {
		return 0, err
	}
	if exists {
		s.count(old, -1)
	}
	if c.Object == nil {
		return next.Serial, tx.remove(s.dataset, old)
	}
	s.count(next, +1)
	if exists {
		return next.Serial, tx.replace(s.dataset, old, next, tx.index(c.Object))
	}
	return next.Serial, tx.insert(s.dataset, next, tx.index(c.Object))
}

// SetReasons replaces the reasons why a stored object is hidden. If that hides or
// shows it, mirrors see a DEL or an ADD. Its history does not change.
func (tx *Tx) SetReasons(source value.Source, o Object, reasons Reasons, now time.Time) error {
	if o.Reasons == reasons {
		return nil
	}
	s, err := tx.edit(source, now)
	if err != nil {
		return err
	}
	next := o
	next.Reasons = reasons
	s.count(o, -1)
	s.count(next, +1)
	if _, err := tx.publish(s, !o.Hidden(), o, next); err != nil {
		return err
	}
	return tx.exec("UPDATE objects SET hidden = ? WHERE id = ?", int64(reasons), o.Row)
}

// publish journals what mirrors need to get from old to next.
func (tx *Tx) publish(s *openSource, wasVisible bool, old, next Object) (Serial, error) {
	switch {
	case !next.Hidden():
		return tx.journal(s, false, next)
	case wasVisible:
		return tx.journal(s, true, old)
	default:
		return 0, nil
	}
}

func (s *openSource) count(o Object, n int64) {
	s.Objects += n
	if o.Hidden() {
		s.Hidden += n
	}
}

func (tx *Tx) insert(d Dataset, o Object, lookups []schema.Lookup) error {
	r, err := tx.change("INSERT INTO objects (dataset, class, key, hidden, serial, changed, text) VALUES (?, ?, ?, ?, ?, ?, ?)",
		int64(d), string(o.Class), string(o.Key), int64(o.Reasons), int64(o.Serial), o.Changed.Unix(), o.text)
	if err != nil {
		return err
	}
	for _, b := range blocksOf(o.ID) {
		if err := tx.exec("INSERT INTO blocks VALUES (?, ?, ?)", int64(d), b, r.lastID); err != nil {
			return err
		}
	}
	return tx.relink(d, Row(r.lastID), nil, lookups)
}

func (tx *Tx) replace(d Dataset, old, next Object, lookups []schema.Lookup) error {
	parsed, err := old.Unmasked()
	if err != nil {
		return err
	}
	err = tx.exec("UPDATE objects SET hidden = ?, serial = ?, changed = ?, text = ? WHERE id = ?",
		int64(next.Reasons), next.Serial, next.Changed.Unix(), next.text, old.Row)
	if err != nil {
		return err
	}
	return tx.relink(d, old.Row, tx.index(parsed), lookups)
}

func (tx *Tx) remove(d Dataset, old Object) error {
	parsed, err := old.Unmasked()
	if err != nil {
		return err
	}
	for _, b := range blocksOf(old.ID) {
		if err := tx.exec("DELETE FROM blocks WHERE dataset = ? AND block = ? AND object = ?", d, b, old.Row); err != nil {
			return err
		}
	}
	if err := tx.exec("DELETE FROM objects WHERE id = ?", old.Row); err != nil {
		return err
	}
	return tx.relink(d, old.Row, tx.index(parsed), nil)
}

// relink writes only the difference, since a large set usually changes by one member.
func (tx *Tx) relink(d Dataset, row Row, old, next []schema.Lookup) error {
	stale := make(map[schema.Lookup]bool, len(old))
	for _, l := range old {
		stale[l] = true
	}
	for _, l := range next {
		if stale[l] {
			delete(stale, l)
		} else if err := tx.exec("INSERT INTO lookups VALUES (?, ?, ?, ?)", int64(d), string(l.Value), string(l.Attr), int64(row)); err != nil {
			return err
		}
	}
	for l := range stale {
		if err := tx.exec("DELETE FROM lookups WHERE dataset = ? AND value = ? AND attr = ? AND object = ?", d, l.Value, l.Attr, row); err != nil {
			return err
		}
	}
	return nil
}
