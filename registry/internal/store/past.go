package store

import (
	"fmt"
	"iter"
	"strings"
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

// The past of sets is worked out by undoing journal entries. A DEL has the text that it deleted.
// For an ADD, the table "replaced" has the version before it, so a creation writes nothing more.

// keepReplaced records that the ADD with the serial took the place of a published version.
func (tx *Tx) keepReplaced(source value.Source, serial Serial, old Object) error {
	var text string
	switch old.Class {
	case schema.ASSet, schema.RouteSet, schema.MemberOfASSet:
		text = old.Masked()
	case schema.Route, schema.Route6, schema.AutNum:
		if strings.Contains(old.text, "member-of:") {
			text = old.Masked()
		}
	default: // the other classes play no part in sets
		return nil
	}
	return tx.exec("INSERT INTO replaced SELECT id, ?, ? FROM journal WHERE source = ? AND serial = ?",
		text, checksum(text), string(source), int64(serial))
}

// keepOtherROA records that a new ROA's route was there before, if a ROA of another maximum length gave it.
// Sets know a route only by its prefix and origin. It does nothing for any other object.
func (tx *Tx) keepOtherROA(s *openSource, serial Serial, id schema.ID) error {
	route, _, isROA := id.ROA()
	if !isROA {
		return nil
	}
	// The keys of a route's ROAs go on with "/", and "0" is the next character.
	q := tx.row("SELECT id FROM objects WHERE dataset = ?1 AND key > ?2 || '/' AND key < ?2 || '0'",
		s.dataset, route.Key)
	found, err := q.scan(new(int64))
	if !found {
		return err
	}
	return tx.keepReplaced(s.Name, serial, Object{ID: id})
}

// Step is a journal entry for an object that plays a part in sets, with what it takes to undo it.
type Step struct {
	schema.ID
	Serial Serial
	// Order rises with each entry that is written, whatever its source.
	Order int64
	// Written is when the entry was written. That of a reload took effect later: see EffectiveTime.
	Written time.Time
	// Existed says that the object was published before the entry.
	Existed bool
	// HasText says that sets depended on more of it than its key. TextBefore gives that text.
	HasText bool

	deleted bool
}

// Steps yields the entries after one serial and up to another, oldest first.
func (v *View) Steps(source value.Source, after, last Serial, withRoutes bool) iter.Seq2[Step, error] {
	var s Step
	q := v.row(`SELECT j.class, j.key, j.serial, j.id, j.changed, j.deleted, j.deleted OR r.entry IS NOT NULL,
			iif(j.deleted,
				j.class NOT IN ('route', 'route6', 'aut-num') OR instr(j.text, 'member-of:') > 0,
				coalesce(octet_length(r.text) > 0, 0))
		FROM journal j LEFT JOIN replaced r ON r.entry = j.id
		WHERE j.source = ? AND j.serial > ? AND j.serial <= ?
		AND (j.class IN ('as-set', 'route-set', 'member-of-as-set', 'aut-num') OR ? AND j.class IN ('route', 'route6'))
		ORDER BY j.serial`, source, after, last, withRoutes)
	return stream(q, &s, (*string)(&s.Class), (*string)(&s.Key), (*int64)(&s.Serial), &s.Order,
		(*unixTime)(&s.Written), &s.deleted, &s.Existed, &s.HasText)
}

// TextBefore returns the masked text that the object had before a step which this View listed.
func (v *View) TextBefore(s Step) (text string, err error) {
	statement := "SELECT text, checksum FROM replaced WHERE entry = ?"
	if s.deleted {
		statement = "SELECT text, checksum FROM journal WHERE id = ?"
	}
	var sum int64
	verify := verifyText(&text, &sum, func() string {
		return fmt.Sprintf("the version of %s before serial %d", s.ID, s.Serial)
	})
	_, err = v.row(statement, s.Order).verified(verify).scan(&text, &sum)
	return text, err
}
