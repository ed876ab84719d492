package store

import (
	"time"

	"routebook/schema/value"
)

// Mark names one state of a source.
type Mark struct {
	Epoch  Epoch  `json:"epoch"`
	Serial Serial `json:"serial"`
}

// Horizon is the oldest state of a source that undoing its journal can reach.
type Horizon struct {
	Serial Serial
	Since  time.Time // when the source came to have that state
}

// Horizon returns the source's horizon. If none is recorded, it is the present.
func (v *View) Horizon(s Source) (Horizon, error) {
	h := Horizon{Serial: s.Serial, Since: s.Changed}
	q := v.row("SELECT serial, since FROM horizons WHERE source = ?", s.Name)
	_, err := q.scan(&h.Serial, (*unixTime)(&h.Since))
	return h, err
}

// beginPast records that nothing is known of the source before this serial and time.
func (tx *Tx) beginPast(source value.Source, serial Serial, now time.Time) error {
	if err := tx.exec("DELETE FROM reloads WHERE source = ?", source); err != nil {
		return err
	}
	return tx.exec("REPLACE INTO horizons VALUES (?, ?, ?)", source, serial, now.Unix())
}

// shortenPast records that the entries up to a serial have expired. written is the time of the last one.
func (tx *Tx) shortenPast(source value.Source, through Serial, written time.Time) error {
	since, err := tx.EffectiveTime(source, through, written)
	if err != nil {
		return err
	}
	err = tx.exec("UPDATE horizons SET serial = ?2, since = ?3 WHERE source = ?1 AND serial < ?2",
		source, through, since.Unix())
	if err != nil {
		return err
	}
	return tx.exec("DELETE FROM reloads WHERE source = ? AND last_serial <= ?", source, through)
}

// Reload is a run of journal entries that took effect together.
type Reload struct {
	First, Last Serial
	Activated   time.Time
}

func (tx *Tx) noteReload(source value.Source, r Reload) error {
	if r.Last < r.First { // it changed nothing
		return nil
	}
	return tx.exec("INSERT INTO reloads VALUES (?, ?, ?, ?)", source, r.First, r.Last, r.Activated.Unix())
}

// ReloadWith returns the reload that the serial is part of, if there is one.
func (v *View) ReloadWith(source value.Source, serial Serial) (r Reload, found bool, err error) {
	q := v.row(`SELECT first_serial, last_serial, activated FROM reloads
		WHERE source = ? AND last_serial >= ? ORDER BY last_serial LIMIT 1`, source, serial)
	found, err = q.scan(&r.First, &r.Last, (*unixTime)(&r.Activated))
	return r, found && r.First <= serial, err
}

// EffectiveTime returns when queries first saw the entry that was written at the given time.
func (v *View) EffectiveTime(source value.Source, serial Serial, written time.Time) (time.Time, error) {
	reload, found, err := v.ReloadWith(source, serial)
	if found {
		return reload.Activated, err
	}
	return written, err
}

// LastWrittenBy returns the highest serial, after one and up to another, whose entry was
// written by the time. It also returns that entry's Step.Order. Both are 0 if there is none.
func (v *View) LastWrittenBy(
	source value.Source, after, last Serial, at time.Time,
) (serial Serial, order int64, err error) {
	q := v.row(`SELECT serial, id FROM journal
		WHERE source = ? AND serial > ? AND serial <= ? AND changed <= ? ORDER BY serial DESC LIMIT 1`,
		source, after, last, at.Unix())
	_, err = q.scan(&serial, &order)
	return serial, order, err
}

// LastWrittenBefore is LastWrittenBy for the entries that came before the one with a Step.Order.
func (v *View) LastWrittenBefore(source value.Source, after, last Serial, order int64) (serial Serial, err error) {
	q := v.row(`SELECT serial FROM journal
		WHERE source = ? AND serial > ? AND serial <= ? AND +id < ? ORDER BY serial DESC LIMIT 1`,
		source, after, last, order)
	_, err = q.scan(&serial)
	return serial, err
}
