package store

import (
	"slices"
	"strings"
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

// Dataset identifies one generation of a source's objects.
type Dataset int64

// Record is an object made ready for Load, which is work that need not hold up the writer.
type Record struct {
	object  Object
	lookups []schema.Lookup
	blocks  [][]byte
}

// Prepare makes a Record. It may be called from any goroutine.
func (s *Store) Prepare(id schema.ID, o *schema.Object, reasons Reasons) Record {
	return Record{object: Object{ID: id, Reasons: reasons, text: o.String()}, lookups: s.index(o), blocks: blocksOf(id)}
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
	var base Row
	if _, err := tx.row("SELECT coalesce(max(id), 0) + 1 FROM objects").scan(&base); err != nil {
		return nil, err
	}
	objects := tx.bulk("INSERT OR IGNORE INTO objects (dataset, changed, serial, id, class, key, hidden, text)", "(?1, ?2, 0, ?, ?, ?, ?, ?)", int64(d), now.Unix())
	for i, r := range records {
		objects.add(int64(base)+int64(i), string(r.object.Class), string(r.object.Key), int64(r.object.Reasons), r.object.text)
	}
	if err := objects.flush(); err != nil {
		return nil, err
	}
	// OR FAIL spares SQLite a journal for each statement; any failure undoes the whole write.
	lookups := tx.bulk("INSERT OR FAIL INTO lookups", "(?1, ?, ?, ?)", int64(d))
	blocks := tx.bulk("INSERT OR FAIL INTO blocks", "(?1, ?, ?)", int64(d))
	for i, r := range records {
		row := int64(base) + int64(i)
		if objects.written < int64(len(records)) {
			if inserted, _ := tx.row("SELECT id FROM objects WHERE id = ?", row).scan(new(int64)); !inserted { // a failure sticks
				repeats = append(repeats, i)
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
	if err := blocks.flush(); err != nil {
		return nil, err
	}
	for _, i := range repeats {
		if err := tx.reload(d, records[i], now); err != nil {
			return nil, err
		}
	}
	return repeats, nil
}

func (tx *Tx) reload(d Dataset, r Record, now time.Time) error {
	old, _, err := first(tx.objects(selectObjects+"objects o WHERE dataset = ? AND key = ? AND class = ?", d, r.object.Key, r.object.Class))
	if err != nil {
		return err
	}
	r.object.Changed = now
	return tx.replace(d, old, r.object, r.lookups)
}

// bulkRows is how many rows one statement inserts. Crossing into C costs more than a row does.
const bulkRows = 64

// bulk gathers rows into multi-row statements. Its errors stick to the Tx, and flush returns them.
type bulk struct {
	tx          *Tx
	head, tuple string
	full        string
	args        []any
	shared      int // arguments common to all rows
	rows        int
	written     int64
}

func (tx *Tx) bulk(head, tuple string, shared ...any) *bulk {
	b := &bulk{tx: tx, head: head, tuple: tuple, args: slices.Clone(shared), shared: len(shared)}
	b.full = b.statement(bulkRows)
	return b
}

func (b *bulk) statement(rows int) string {
	return b.head + " VALUES " + strings.Repeat(b.tuple+", ", rows-1) + b.tuple
}

func (b *bulk) add(row ...any) {
	b.args = append(b.args, row...)
	if b.rows++; b.rows == bulkRows {
		b.run(b.full)
	}
}

func (b *bulk) run(statement string) {
	r, _ := b.tx.change(statement, b.args...)
	b.args, b.rows, b.written = b.args[:b.shared], 0, b.written+r.rows
}

func (b *bulk) flush() error {
	if b.rows > 0 {
		b.run(b.statement(b.rows))
	}
	return b.tx.err
}

// Totals counts the objects of a dataset.
type Totals struct{ Objects, Hidden int64 }

// Activate makes the dataset the source's data, and breaks its journal at the serial.
func (tx *Tx) Activate(source value.Source, d Dataset, t Totals, serial Serial, now time.Time) error {
	s, err := tx.edit(source, now)
	if err != nil {
		return err
	}
	if err := tx.exec("UPDATE datasets SET state = iif(id = ?1, 'live', 'dead') WHERE id IN (?1, ?2)", d, s.dataset); err != nil {
		return err
	}
	s.dataset, s.Objects, s.Hidden = d, t.Objects, t.Hidden
	if err := tx.BreakJournal(source, serial, now); err != nil {
		return err
	}
	return tx.flushSources() // later statements find the dataset through the row
}

// Abandon leaves an unfinished dataset to Sweep.
func (tx *Tx) Abandon(d Dataset) error {
	return tx.exec("UPDATE datasets SET state = 'dead' WHERE id = ? AND state = 'loading'", d)
}

// AbandonAll leaves all unfinished datasets to Sweep. No load may be running in any process.
func (tx *Tx) AbandonAll() error {
	return tx.exec("UPDATE datasets SET state = 'dead' WHERE state = 'loading'")
}

// Sweep deletes a bounded part of the dead datasets, and reports whether there was any.
func (tx *Tx) Sweep() (more bool, err error) {
	var d Dataset
	if found, err := tx.row("SELECT id FROM datasets WHERE state = 'dead' LIMIT 1").scan(&d); !found {
		return false, err
	}
	for _, statement := range []string{
		"DELETE FROM lookups WHERE dataset = ?1 AND (value, attr, object) IN (SELECT value, attr, object FROM lookups WHERE dataset = ?1 LIMIT 8000)",
		"DELETE FROM blocks WHERE dataset = ?1 AND (block, object) IN (SELECT block, object FROM blocks WHERE dataset = ?1 LIMIT 8000)",
		"DELETE FROM objects WHERE id IN (SELECT id FROM objects WHERE dataset = ? LIMIT 2000)",
		"DELETE FROM datasets WHERE id = ?",
	} {
		if r, err := tx.change(statement, d); err != nil || r.rows > 0 {
			return true, err
		}
	}
	return true, nil
}
