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

const insertHistory = `INSERT INTO history (source, class, key, deleted, serial, changed, text)
	VALUES (?, ?, ?, ?, ?, ?, ?)`

// addHistory copies old into the history. If the object is being deleted, it also
// records the deletion, with the serial and the time of next.
func (tx *Tx) addHistory(source value.Source, old Object, deleted bool, next Object) error {
	text := old.Masked()
	err := tx.exec(insertHistory, source, old.Class, old.Key, false, old.Serial, old.Changed.Unix(), text)
	if err != nil || !deleted {
		return err
	}
	return tx.exec(insertHistory, source, old.Class, old.Key, true, next.Serial, next.Changed.Unix(), text)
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
	statement := "SELECT text FROM history WHERE id = ?"
	if ver.current {
		statement = "SELECT text FROM objects WHERE id = ?"
	}
	var text string
	_, err := v.row(statement, ver.row).scan(&text)
	return schema.Mask(text), err
}

// LastDeletion returns the masked text of the object that was deleted last among those with the IDs.
func (v *View) LastDeletion(source value.Source, ids []schema.ID) (text string, found bool, err error) {
	var newest int64
	for _, id := range ids {
		var (
			row       int64
			candidate string
		)
		_, err := v.row(`SELECT id, text FROM history WHERE source = ? AND key = ? AND class = ? AND deleted
			ORDER BY id DESC LIMIT 1`, source, id.Key, id.Class).scan(&row, &candidate)
		if err != nil {
			return "", false, err
		}
		if row > newest {
			newest = row
			text = candidate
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
