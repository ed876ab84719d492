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
	// Reasons says why the new version is hidden. A suspended object also stays suspended.
	Reasons Reasons
	// New spares a look-up that the caller has made. If the object exists after all, the write fails.
	New bool
	// NoHistory drops the version that is replaced. Mirrors set it: their history is upstream's.
	NoHistory bool
	At        time.Time
	// Message is the ID that the audit record of the change's message will have, or 0 if there is none.
	Message int64
	// Why is the reason that the sender gave for a deletion. It will be published.
	Why string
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
		if err != nil {
			return 0, err
		}
	}
	deleting := c.Object == nil
	if deleting && !exists {
		return 0, nil
	}
	source, err := tx.editSource(c.Source, c.At)
	if err != nil {
		return 0, err
	}

	next := Object{ID: c.ID, Row: old.Row, Reasons: c.Reasons | old.Reasons&Suspended, Changed: c.At}
	next.message = c.Message
	wasVisible := exists && !old.Hidden()
	if !deleting {
		next.text = c.Object.String()
		next.Serial, err = tx.publish(source, wasVisible, old, next)
	} else if wasVisible {
		next.Serial, err = tx.journal(source, true, old)
	}
	if err != nil {
		return 0, err
	}
	if exists && !c.NoHistory {
		if err := tx.addHistory(c, old, next); err != nil {
			return 0, err
		}
	}

	if exists {
		source.count(old, -1)
	}
	if deleting {
		return next.Serial, tx.remove(source.dataset, old)
	}
	source.count(next, +1)
	if exists {
		return next.Serial, tx.replace(source.dataset, old, next, tx.index(c.Object))
	}
	return next.Serial, tx.insert(source.dataset, next, tx.index(c.Object))
}

// SetReasons replaces the reasons why a stored object is hidden. If that hides or
// shows it, mirrors see a DEL or an ADD. Its history does not change.
func (tx *Tx) SetReasons(source value.Source, o Object, reasons Reasons, now time.Time) error {
	if o.Reasons == reasons {
		return nil
	}
	s, err := tx.editSource(source, now)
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
		serial, err := tx.journal(s, false, next)
		if err != nil {
			return 0, err
		}
		if wasVisible {
			return serial, tx.keepReplaced(s.Name, serial, old)
		}
		return serial, tx.keepOtherROA(s, serial, next.ID)
	case wasVisible:
		return tx.journal(s, true, old)
	default:
		return 0, nil
	}
}

// count adds the object to the source's totals if n is +1, and takes it out if n is -1.
func (s *openSource) count(o Object, n int64) {
	s.Objects += n
	if o.Hidden() {
		s.Hidden += n
	}
}

func (tx *Tx) insert(d Dataset, o Object, lookups []schema.Lookup) error {
	r, err := tx.change(`INSERT INTO objects (dataset, class, key, hidden, serial, changed, text, checksum, message)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`,
		int64(d), string(o.Class), string(o.Key), int64(o.Reasons), int64(o.Serial), o.Changed.Unix(),
		o.text, checksum(o.text), o.message)
	if err != nil {
		return err
	}
	for _, b := range blocksOf(o.ID) {
		if err := tx.exec("INSERT INTO blocks VALUES (?, ?, ?)", int64(d), b, r.lastID); err != nil {
			return err
		}
	}
	return tx.updateLookups(d, Row(r.lastID), nil, lookups)
}

func (tx *Tx) replace(d Dataset, old, next Object, lookups []schema.Lookup) error {
	parsed, err := old.Unmasked()
	if err != nil {
		return err
	}
	err = tx.exec(`UPDATE objects SET hidden = ?, serial = ?, changed = ?, text = ?, checksum = ?, message = ?
		WHERE id = ?`,
		int64(next.Reasons), next.Serial, next.Changed.Unix(), next.text, checksum(next.text), next.message, old.Row)
	if err != nil {
		return err
	}
	return tx.updateLookups(d, old.Row, tx.index(parsed), lookups)
}

func (tx *Tx) remove(d Dataset, old Object) error {
	parsed, err := old.Unmasked()
	if err != nil {
		return err
	}
	for _, b := range blocksOf(old.ID) {
		err := tx.exec("DELETE FROM blocks WHERE dataset = ? AND block = ? AND object = ?", d, b, old.Row)
		if err != nil {
			return err
		}
	}
	if err := tx.exec("DELETE FROM objects WHERE id = ?", old.Row); err != nil {
		return err
	}
	return tx.updateLookups(d, old.Row, tx.index(parsed), nil)
}

// updateLookups replaces an object's inverse keys. It writes only the difference,
// since a large set usually changes by one member.
func (tx *Tx) updateLookups(d Dataset, row Row, old, next []schema.Lookup) error {
	stale := make(map[schema.Lookup]bool, len(old))
	for _, l := range old {
		stale[l] = true
	}
	for _, l := range next {
		if stale[l] {
			delete(stale, l)
			continue
		}
		err := tx.exec("INSERT INTO lookups VALUES (?, ?, ?, ?)", int64(d), string(l.Value), string(l.Attr), int64(row))
		if err != nil {
			return err
		}
	}
	for l := range stale {
		err := tx.exec("DELETE FROM lookups WHERE dataset = ? AND value = ? AND attr = ? AND object = ?",
			d, l.Value, l.Attr, row)
		if err != nil {
			return err
		}
	}
	return nil
}
