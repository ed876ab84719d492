package store

import (
	"iter"
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

// AuditRecord is what is kept of one submission. It holds no secret.
type AuditRecord struct {
	ID          int64
	At          time.Time
	Channel     string
	Client      string
	Keywords    string
	Credentials string
	Outcome     string
	Objects     string // one result line for each
	Reasons     string // for each line of Objects, the reason for a deletion; empty if there is no deletion
	Changes     string // a JSON list of ChangedObject; empty if nothing was changed, and in a record from format 1
}

// ChangedObject is what a revert must know of an object that a message changed, beyond its history.
type ChangedObject struct {
	Source value.Source `json:"source"`
	Class  schema.Class `json:"class"`
	Key    schema.Key   `json:"key"`
	// Created says that the object did not exist before the message.
	Created bool `json:"created,omitempty"`
	// Suspension says that the message suspended or reactivated this maintainer.
	Suspension bool `json:"suspension,omitempty"`
	// KeptAuth has, for each auth line from before the message, its place among the auth lines after
	// it, or -1 if it was removed. The history cannot tell, since all hashes look the same in it.
	KeptAuth []int `json:"kept_auth,omitempty"`
	// PieceLinks are those that were forgotten when the message deleted the object.
	PieceLinks []PieceLink `json:"piece_links,omitempty"`
}

// ID returns the object's class and key.
func (o ChangedObject) ID() schema.ID { return schema.ID{Class: o.Class, Key: o.Key} }

// auditTexts are the columns that a record's checksum covers.
const auditTexts = "channel, client, keywords, credentials, outcome, objects, reasons, changes"

func (r AuditRecord) checksum() int64 {
	return checksum(r.Channel, r.Client, r.Keywords, r.Credentials, r.Outcome, r.Objects, r.Reasons, r.Changes)
}

// NextAuditID returns the ID that Audit would give to a record now.
func (tx *Tx) NextAuditID() (id int64, err error) {
	_, err = tx.row("SELECT coalesce(max(id), 0) + 1 FROM audit").scan(&id)
	return id, err
}

// Audit appends a record and returns its ID, which is the next one unless the record has its own.
func (tx *Tx) Audit(r AuditRecord) (int64, error) {
	added, err := tx.change(`INSERT INTO audit (id, at, `+auditTexts+`, checksum)
		VALUES (nullif(?, 0), ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
		r.ID, r.At.Unix(), r.Channel, r.Client, r.Keywords, r.Credentials, r.Outcome, r.Objects,
		r.Reasons, r.Changes, r.checksum())
	tx.acknowledge(Numbers{Audit: added.lastID})
	return added.lastID, err
}

// AuditRecords yields the records whose IDs are below the one given, the newest first.
func (v *View) AuditRecords(below int64) iter.Seq2[AuditRecord, error] {
	var (
		r   AuditRecord
		sum int64
	)
	verify := func() error {
		if r.checksum() != sum {
			return damaged("audit record %d", r.ID)
		}
		return nil
	}
	q := v.row("SELECT id, at, "+auditTexts+", checksum FROM audit WHERE id < ? ORDER BY id DESC", below)
	return stream(q.verified(verify), &r, &r.ID, (*unixTime)(&r.At),
		&r.Channel, &r.Client, &r.Keywords, &r.Credentials, &r.Outcome, &r.Objects, &r.Reasons, &r.Changes, &sum)
}

// ExpireAudit deletes some of the records from before the time, and reports whether
// it found any. The newest record always stays, so that its ID is not used again.
func (tx *Tx) ExpireAudit(before time.Time) (more bool, err error) {
	r, err := tx.change(`DELETE FROM audit
		WHERE id IN (SELECT id FROM (SELECT id, at FROM audit ORDER BY id LIMIT 1000) WHERE at < ?)
		AND id < (SELECT max(id) FROM audit)`, before.Unix())
	return r.rows > 0, err
}
