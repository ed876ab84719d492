package store

import (
	"errors"
	"fmt"
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

// A load can differ from the source by millions of objects, which is too much for one transaction. So its
// differences are staged: written to the journal in steps, under serials that the source has not reached.
// Nobody reads past the source's serial. One small commit then moves the serial and switches the dataset.
// Until that commit, staged entries mean nothing, and an ordinary change may take their place.

// hasStaged is set while a source's journal may have entries past its serial.
const hasStaged StateKey[bool] = "staged-journal"

// ErrJournalMoved says that the source has changed since the staging began, so that it must begin again.
var ErrJournalMoved = errors.New("the source changed while its differences were being journaled")

// Staging is the progress of journaling the differences between a source and a loaded dataset.
type Staging struct {
	source Source // as it was at the start
	loaded Dataset

	compared schema.ID // the last object that has been compared
	last     Serial    // the last serial that has been staged
}

// NewStaging starts to compare a source with a dataset. Call DropStaged first, until nothing is left.
func NewStaging(source Source, loaded Dataset) *Staging {
	return &Staging{source: source, loaded: loaded, last: source.Serial}
}

// Entries returns how many entries have been staged.
func (s *Staging) Entries() int64 { return int64(s.last - s.source.Serial) }

// Stage writes the differences that NextDifferences has found.
func (tx *Tx) Stage(s *Staging, page Differences, now time.Time) error {
	if err := tx.requireUnmoved(s); err != nil {
		return err
	}
	if err := hasStaged.Save(tx, s.source.Name, true); err != nil {
		return err
	}
	// This is not the source's row, so its serial stays.
	ahead := &openSource{Source: Source{Name: s.source.Name, Serial: s.last, Changed: now}}
	for _, d := range page.entries {
		serial, err := tx.journal(ahead, d.deleted, d.object)
		if err == nil && d.replaced != nil {
			err = tx.keepReplaced(ahead.Name, serial, *d.replaced)
		}
		if err != nil {
			return err
		}
	}
	s.last = ahead.Serial

	for _, o := range page.unchanged {
		err := tx.exec("UPDATE objects SET serial = ?, changed = ? WHERE id = ?", o.Serial, o.Changed.Unix(), o.Row)
		if err != nil {
			return err
		}
	}
	return nil
}

func (tx *Tx) requireUnmoved(s *Staging) error {
	now, err := tx.Source(s.source.Name)
	if err == nil && now.Serial != s.source.Serial {
		return ErrJournalMoved
	}
	return err
}

// ActivateStaged makes the dataset the source's data, and the staged entries part of its journal.
func (tx *Tx) ActivateStaged(s *Staging, t Totals, now time.Time) (Serial, error) {
	if err := tx.requireUnmoved(s); err != nil {
		return 0, err
	}
	name := s.source.Name
	source, err := tx.switchDataset(name, s.loaded, t, now)
	if err != nil {
		return 0, err
	}
	source.Serial = s.last
	if err := tx.noteReload(name, Reload{First: s.source.Serial + 1, Last: s.last, Activated: now}); err != nil {
		return 0, err
	}
	if err := tx.forgetStaged(name); err != nil {
		return 0, err
	}
	// Like an upstream's changes, these have passed no rules and left no history. Check must know that.
	if err := mirroredUntil.Save(tx, name, s.last); err != nil {
		return 0, err
	}
	return s.last, tx.flushSources()
}

// DropStaged deletes a bounded part of a source's staged entries, and reports whether there may be more.
func (tx *Tx) DropStaged(name value.Source) (more bool, err error) {
	staged, err := hasStaged.Load(tx.View, name)
	if err != nil || !staged {
		return false, err
	}
	source, err := tx.Source(name)
	if err != nil {
		return false, err
	}
	// The highest go first, so that OldestSerial never meets a gap.
	deleted, err := tx.change(`DELETE FROM journal WHERE id IN
		(SELECT id FROM journal WHERE source = ? AND serial > ? ORDER BY serial DESC LIMIT ?)`,
		name, source.Serial, expireStep)
	if err != nil || deleted.rows > 0 {
		return true, err
	}
	return false, tx.forgetStaged(name)
}

func (tx *Tx) forgetStaged(name value.Source) error {
	return tx.exec("DELETE FROM state WHERE source = ? AND name = ?", name, string(hasStaged))
}

// sweepStaged is DropStaged for the loads that were abandoned. It waits until no load is running.
func (tx *Tx) sweepStaged() (more bool, err error) {
	var name value.Source
	found, err := tx.row(`SELECT source FROM state WHERE name = ?
		AND NOT EXISTS (SELECT 1 FROM datasets WHERE state = 'loading') LIMIT 1`, string(hasStaged)).scan(&name)
	if !found {
		return false, err
	}
	_, err = tx.DropStaged(name)
	return true, err
}

// displaceStaged deletes the entry that holds a serial which an ordinary change needs.
func (tx *Tx) displaceStaged(name value.Source, serial Serial) error {
	staged, err := hasStaged.Load(tx.View, name)
	if err != nil {
		return err
	}
	if !staged {
		return fmt.Errorf(`the journal of %s already has serial %d: run "routebook check"`, name, serial)
	}
	return tx.exec("DELETE FROM journal WHERE source = ? AND serial = ?", name, serial)
}

// lastUnstaged returns the serial, or the source's own if that is lower and staged entries may follow it.
func (v *View) lastUnstaged(name value.Source, serial Serial) (Serial, error) {
	staged, err := hasStaged.Load(v, name)
	if err != nil || !staged {
		return serial, err
	}
	source, err := v.Source(name)
	return min(serial, source.Serial), err
}
