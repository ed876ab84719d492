package store

import (
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

// Dataset identifies one complete set of a source's objects. A load fills a new dataset, and then
// makes it the live one in a single step. The one that it replaces is dead, and Sweep deletes it.
type Dataset int64

// Record is an object with its index entries, ready for Load. Prepare computes
// them beforehand, so that this work does not hold up the writer.
type Record struct {
	object  Object
	lookups []schema.Lookup
	blocks  [][]byte
}

// Prepare makes a Record. It may be called from any goroutine.
func (s *Store) Prepare(id schema.ID, o *schema.Object, reasons Reasons) Record {
	return Record{
		object:  Object{ID: id, Reasons: reasons, text: o.String()},
		lookups: s.index(o),
		blocks:  blocksOf(id),
	}
}

// Weight estimates the work of loading the record, in rows.
func (r Record) Weight() int { return 1 + len(r.lookups) + len(r.blocks) + len(r.object.text)/512 }

// NewDataset starts a dataset that no reader sees until Activate.
func (tx *Tx) NewDataset() (Dataset, error) {
	r, err := tx.change("INSERT INTO datasets (state) VALUES ('loading')")
	return Dataset(r.lastID), err
}

// Load adds records to a dataset from NewDataset. A record replaces an earlier
// one with its ID; Load returns the indexes of those that did.
func (tx *Tx) Load(d Dataset, records []Record, now time.Time) (repeats []int, err error) {
	// Record i gets the row firstRow+i, so that its index entries can be written without asking for it.
	var firstRow int64
	if _, err := tx.row("SELECT coalesce(max(id), 0) + 1 FROM objects").scan(&firstRow); err != nil {
		return nil, err
	}
	objects := tx.bulk(
		"INSERT OR IGNORE INTO objects (dataset, changed, serial, id, class, key, hidden, text, checksum)",
		"(?1, ?2, 0, ?, ?, ?, ?, ?, ?)", int64(d), now.Unix())
	for i, r := range records {
		o := r.object
		objects.add(firstRow+int64(i), string(o.Class), string(o.Key), int64(o.Reasons), o.text, checksum(o.text))
	}
	if err := objects.flush(); err != nil {
		return nil, err
	}

	someIgnored := objects.written < int64(len(records))
	if repeats, err = tx.loadIndexes(d, records, firstRow, someIgnored); err != nil {
		return nil, err
	}
	for _, i := range repeats {
		if err := tx.replaceLoaded(d, records[i], now); err != nil {
			return nil, err
		}
	}
	return repeats, nil
}

// loadIndexes writes the index entries of the records that Load has inserted. It returns
// the positions of the others, which SQLite ignored because their ID was taken.
func (tx *Tx) loadIndexes(d Dataset, records []Record, firstRow int64, someIgnored bool) (ignored []int, err error) {
	// OR FAIL spares SQLite a journal for each statement; any failure undoes the whole write.
	lookups := tx.bulk("INSERT OR FAIL INTO lookups", "(?1, ?, ?, ?)", int64(d))
	blocks := tx.bulk("INSERT OR FAIL INTO blocks", "(?1, ?, ?)", int64(d))
	for i, r := range records {
		row := firstRow + int64(i)
		if someIgnored {
			inserted, err := tx.row("SELECT id FROM objects WHERE id = ?", row).scan(new(int64))
			if err != nil {
				return nil, err
			}
			if !inserted {
				ignored = append(ignored, i)
				continue
			}
		}
		for _, l := range r.lookups {
			lookups.add(string(l.Value), string(l.Attr), row)
		}
		for _, b := range r.blocks {
			blocks.add(b, row)
		}
	}
	if err := lookups.flush(); err != nil {
		return nil, err
	}
	return ignored, blocks.flush()
}

// replaceLoaded puts a record in the place of the earlier one with its ID.
func (tx *Tx) replaceLoaded(d Dataset, r Record, now time.Time) error {
	old, err := tx.objectIn(d, r.object.ID)
	if err != nil {
		return err
	}
	r.object.Changed = now
	return tx.replace(d, old, r.object, r.lookups)
}

// Totals counts the objects of a dataset.
type Totals struct{ Objects, Hidden int64 }

// Activate makes the dataset the source's data, and breaks its journal at the serial.
func (tx *Tx) Activate(source value.Source, d Dataset, t Totals, serial Serial, now time.Time) error {
	if _, err := tx.switchDataset(source, d, t, now); err != nil {
		return err
	}
	if err := tx.BreakJournal(source, serial, now); err != nil {
		return err
	}
	return tx.flushSources() // later statements find the dataset through the row
}

// switchDataset makes the dataset the live one, and returns the source's row. The caller must flush that.
func (tx *Tx) switchDataset(source value.Source, d Dataset, t Totals, now time.Time) (*openSource, error) {
	s, err := tx.editSource(source, now)
	if err != nil {
		return nil, err
	}
	err = tx.exec("UPDATE datasets SET state = iif(id = ?1, 'live', 'dead') WHERE id IN (?1, ?2)", d, s.dataset)
	if err != nil {
		return nil, err
	}
	s.dataset = d
	s.Objects = t.Objects
	s.Hidden = t.Hidden
	return s, tx.carryPiecesOver(source, d)
}

// Abandon leaves an unfinished dataset to Sweep.
func (tx *Tx) Abandon(d Dataset) error {
	return tx.exec("UPDATE datasets SET state = 'dead' WHERE id = ? AND state = 'loading'", d)
}

// AbandonAll leaves all unfinished datasets to Sweep. No load may be running in any process.
func (tx *Tx) AbandonAll() error {
	return tx.exec("UPDATE datasets SET state = 'dead' WHERE state = 'loading'")
}

// sweepSteps delete a dead dataset, a bounded part at a time. Each is repeated until it finds nothing.
var sweepSteps = []string{
	`DELETE FROM lookups WHERE dataset = ?1
		AND (value, attr, object) IN (SELECT value, attr, object FROM lookups WHERE dataset = ?1 LIMIT 8000)`,
	`DELETE FROM blocks WHERE dataset = ?1
		AND (block, object) IN (SELECT block, object FROM blocks WHERE dataset = ?1 LIMIT 8000)`,
	"DELETE FROM objects WHERE id IN (SELECT id FROM objects WHERE dataset = ? LIMIT 2000)",
	"DELETE FROM datasets WHERE id = ?",
}

// Sweep deletes a bounded part of the dead datasets and their staged entries, and reports whether there was any.
func (tx *Tx) Sweep() (more bool, err error) {
	var d Dataset
	found, err := tx.row("SELECT id FROM datasets WHERE state = 'dead' LIMIT 1").scan(&d)
	if err != nil {
		return false, err
	}
	if !found {
		return tx.sweepStaged()
	}
	for _, statement := range sweepSteps {
		deleted, err := tx.change(statement, d)
		if err != nil || deleted.rows > 0 {
			return true, err
		}
	}
	return true, nil
}
