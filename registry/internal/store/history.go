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
	// Message is the ID of the audit record of the message that made the version. It is 0 for
	// a version that was imported, mirrored, or stored in format 1.
	Message int64
	// Reason is what the sender of a deletion gave as its reason.
	Reason string

	row     int64 // in objects if the version is current, and otherwise in history
	current bool
}

const insertHistory = `INSERT INTO history
	(source, class, key, deleted, serial, changed, text, checksum, reason, message)
	VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, `

// addHistory copies old into the history. If the change deletes the object, it also
// records the deletion, with the serial and the time of next.
func (tx *Tx) addHistory(c Change, old, next Object) error {
	text := old.Masked()
	err := tx.exec(insertHistory+"(SELECT message FROM objects WHERE id = ?))",
		c.Source, old.Class, old.Key, false, old.Serial, old.Changed.Unix(), text, checksum(text), "", old.Row)
	if err != nil || c.Object != nil {
		return err
	}
	return tx.exec(insertHistory+"?)", c.Source, old.Class, old.Key, true, next.Serial, next.Changed.Unix(),
		text, checksum(text, c.Why), c.Why, c.Message)
}

// Versions lists an object's versions, oldest first, with the current one if it exists.
func (v *View) Versions(source value.Source, id schema.ID) ([]Version, error) {
	var (
		ver         Version
		reasonWhole bool
	)
	verify := func() error {
		if !reasonWhole {
			return damaged("a deletion of %s", id)
		}
		return nil
	}
	q := v.row(`SELECT id, 0, deleted, serial, changed, message, reason,
				iif(reason = '', 1, checksum = checksum(text, reason))
			FROM history WHERE source = ?1 AND key = ?2 AND class = ?3
		UNION ALL SELECT id, 1, 0, serial, changed, message, '', 1 FROM objects
			WHERE dataset = `+datasetOf+` AND key = ?2 AND class = ?3
		ORDER BY 2, 1`, source, id.Key, id.Class)
	versions, err := collect(stream(q.verified(verify), &ver, &ver.row, &ver.current, &ver.Deleted, &ver.Serial,
		(*unixTime)(&ver.Changed), &ver.Message, &ver.Reason, &reasonWhole))
	for i := range versions {
		versions[i].Number = i + 1
	}
	return versions, err
}

// versionRow is the texts of a current or former version.
type versionRow struct {
	Object
	reason string
}

func (r *versionRow) verify() error {
	if checksum(r.text, r.reason) != r.checksum {
		return damaged("the stored %s", r.ID)
	}
	return nil
}

// VersionText returns the masked text of a version that this View listed. A
// deletion has the text that was deleted.
func (v *View) VersionText(ver Version) (string, error) {
	statement := "SELECT class, key, text, reason, checksum FROM history WHERE id = ?"
	if ver.current {
		statement = "SELECT class, key, text, '', checksum FROM objects WHERE id = ?"
	}
	var r versionRow
	q := v.row(statement, ver.row).verified(r.verify)
	if _, err := q.scan(&r.Class, &r.Key, &r.text, &r.reason, &r.checksum); err != nil {
		return "", err
	}
	return r.Masked(), nil
}

// LastDeletion returns the masked text of the object that was deleted last among those with the IDs.
func (v *View) LastDeletion(source value.Source, ids []schema.ID) (text string, found bool, err error) {
	var newest int64
	for _, id := range ids {
		var row int64
		candidate := versionRow{Object: Object{ID: id}}
		q := v.row(`SELECT id, text, reason, checksum FROM history
			WHERE source = ? AND key = ? AND class = ? AND deleted ORDER BY id DESC LIMIT 1`, source, id.Key, id.Class)
		_, err := q.verified(candidate.verify).scan(&row, &candidate.text, &candidate.reason, &candidate.checksum)
		if err != nil {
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
