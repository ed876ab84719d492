package store

import (
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

// Version is one state in the life of an object.
type Version struct {
	Number  int // from 1, counting through deletions
	Deleted bool
	Serial  Serial // 0 for an imported version
	Changed time.Time

	row     int64 // in objects if the version is current, and otherwise in history
	current bool
}

const insertHistory = `INSERT INTO history (source, class, key, deleted, serial, changed, text, checksum)
	VALUES (?, ?, ?, ?, ?, ?, ?, ?)`

// addHistory copies old into the history. If the object is being deleted, it also
// records the deletion, with the serial and the time of next.
func (tx *Tx) addHistory(source value.Source, old Object, deleted bool, next Object) error {
	text := old.Masked()
	sum := checksum(text)
	err := tx.exec(insertHistory, source, old.Class, old.Key, false, old.Serial, old.Changed.Unix(), text, sum)
	if err != nil || !deleted {
		return err
	}
	return tx.exec(insertHistory, source, old.Class, old.Key, true, next.Serial, next.Changed.Unix(), text, sum)
}

// Versions lists an object's versions, oldest first, with the current one if it exists.
func (v *View) Versions(source value.Source, id schema.ID) ([]Version, error) {
	var ver Version
	q := v.row(`SELECT id, 0, deleted, serial, changed FROM history WHERE source = ?1 AND key = ?2 AND class = ?3
		UNION ALL SELECT id, 1, 0, serial, changed FROM objects
			WHERE dataset = `+datasetOf+` AND key = ?2 AND class = ?3
		ORDER BY 2, 1`, source, id.Key, id.Class)
	versions, err := collect(stream(q, &ver,
		&ver.row, &ver.current, &ver.Deleted, &ver.Serial, (*unixTime)(&ver.Changed)))
	for i := range versions {
		versions[i].Number = i + 1
	}
	return versions, err
}

// VersionText returns the masked text of a version that this View listed. A
// deletion has the text that was deleted.
func (v *View) VersionText(ver Version) (string, error) {
	statement := "SELECT class, key, text, checksum FROM history WHERE id = ?"
	if ver.current {
		statement = "SELECT class, key, text, checksum FROM objects WHERE id = ?"
	}
	var o Object
	if _, err := v.row(statement, ver.row).verified(o.verify).scan(&o.Class, &o.Key, &o.text, &o.checksum); err != nil {
		return "", err
	}
	return o.Masked(), nil
}

// LastDeletion returns the masked text of the object that was deleted last among those with the IDs.
func (v *View) LastDeletion(source value.Source, ids []schema.ID) (text string, found bool, err error) {
	var newest int64
	for _, id := range ids {
		var row int64
		candidate := Object{ID: id}
		q := v.row(`SELECT id, text, checksum FROM history WHERE source = ? AND key = ? AND class = ? AND deleted
			ORDER BY id DESC LIMIT 1`, source, id.Key, id.Class)
		if _, err := q.verified(candidate.verify).scan(&row, &candidate.text, &candidate.checksum); err != nil {
			return "", false, err
		}
		if row > newest {
			newest = row
			text = candidate.text
		}
	}
	return text, newest > 0, nil
}

// KeyUsed reports whether any object has the key, once had it, or names it.
func (v *View) KeyUsed(source value.Source, key schema.Key) (bool, error) {
	return v.row(`SELECT 1 FROM objects WHERE dataset = `+datasetOf+` AND key = ?2
		UNION ALL SELECT 1 FROM history WHERE source = ?1 AND key = ?2
		UNION ALL SELECT 1 FROM lookups WHERE dataset = `+datasetOf+` AND value = ?2`, source, key).scan(new(int64))
}
