package store

import (
	"crypto/rand"
	"fmt"
	"iter"
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

// Entry is one change in a source's journal.
type Entry struct {
	schema.ID
	Serial  Serial
	Deleted bool
	Text    string // masked; for a deletion, the text that was deleted
}

// journal appends an ADD or a DEL of the object, under the source's next serial.
func (tx *Tx) journal(s *openSource, deleted bool, o Object) (Serial, error) {
	s.Serial++
	text := o.Masked()
	for {
		r, err := tx.change(`INSERT INTO journal (source, serial, deleted, class, key, changed, text, checksum)
			VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (source, serial) DO NOTHING`,
			string(s.Name), int64(s.Serial), deleted, string(o.Class), string(o.Key), s.Changed.Unix(),
			text, checksum(text))
		if err != nil || r.rows > 0 {
			return s.Serial, err
		}
		if err := tx.displaceStaged(s.Name, s.Serial); err != nil {
			return 0, err
		}
	}
}

// Journal yields the entries from first to last that are still kept, in order.
// last must not pass the source's serial: staged entries may follow that.
func (v *View) Journal(source value.Source, first, last Serial) iter.Seq2[Entry, error] {
	var (
		e   Entry
		sum int64
	)
	verify := verifyText(&e.Text, &sum, func() string {
		return fmt.Sprintf("serial %d in the journal of %s", e.Serial, source)
	})
	q := v.row(`SELECT serial, deleted, class, key, text, checksum FROM journal
		WHERE source = ? AND serial BETWEEN ? AND ? ORDER BY serial`, source, first, last)
	return stream(q.verified(verify), &e,
		(*int64)(&e.Serial), &e.Deleted, (*string)(&e.Class), (*string)(&e.Key), &e.Text, &sum)
}

// OldestSerial returns the first serial that the journal can give: one past the newest if it is empty.
func (v *View) OldestSerial(s Source) (Serial, error) {
	oldest := s.Serial + 1
	_, err := v.row("SELECT serial FROM journal WHERE source = ? ORDER BY serial LIMIT 1", s.Name).scan(&oldest)
	return oldest, err
}

// BreakJournal empties a source's journal, moves its serial forward to the one
// given and starts a new epoch, so that every mirror has to reload.
func (tx *Tx) BreakJournal(source value.Source, serial Serial, now time.Time) error {
	s, err := tx.editSource(source, now)
	if err != nil {
		return err
	}
	if serial < s.Serial {
		return fmt.Errorf("the serial of %s cannot go back from %d to %d", source, s.Serial, serial)
	}
	s.Serial = serial
	s.Epoch = Epoch(rand.Text())
	if err := tx.beginPast(source, serial, now); err != nil {
		return err
	}
	return tx.exec("DELETE FROM journal WHERE source = ?", source)
}
