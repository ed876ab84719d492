package store

import (
	"time"

	"routebook/schema/value"
)

// expireStep bounds the entries that one ExpireJournal deletes.
const expireStep = 2000

// ExpireJournal deletes some of the entries up to last that were made before the
// time, and reports whether there may be more. It stops at the first younger
// one, so that a clock that went back leaves no gap.
func (tx *Tx) ExpireJournal(source value.Source, last Serial, before time.Time) (more bool, err error) {
	last, err = tx.lastUnstaged(source, last)
	if err != nil {
		return false, err
	}
	var serial, changed, through, lastChanged, expired int64
	q := tx.row("SELECT serial, changed FROM journal WHERE source = ? AND serial <= ? ORDER BY serial LIMIT ?",
		source, last, expireStep)
	for err := range q.each(&serial, &changed) {
		if err != nil {
			return false, err
		}
		if changed >= before.Unix() {
			break
		}
		through = serial
		lastChanged = changed
		expired++
	}
	if expired == 0 {
		return false, nil
	}
	if err := tx.shortenPast(source, Serial(through), time.Unix(lastChanged, 0)); err != nil {
		return false, err
	}
	err = tx.exec("DELETE FROM journal WHERE source = ? AND serial <= ?", source, through)
	return expired == expireStep, err
}
