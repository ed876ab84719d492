package store

import (
	"iter"
	"time"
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
}

func (r AuditRecord) checksum() int64 {
	return checksum(r.Channel, r.Client, r.Keywords, r.Credentials, r.Outcome, r.Objects)
}

// Audit appends a record and returns its ID, which is the next one unless the record has its own.
func (tx *Tx) Audit(r AuditRecord) (int64, error) {
	added, err := tx.change(`INSERT INTO audit
		(id, at, channel, client, keywords, credentials, outcome, objects, checksum)
		VALUES (nullif(?, 0), ?, ?, ?, ?, ?, ?, ?, ?)`,
		r.ID, r.At.Unix(), r.Channel, r.Client, r.Keywords, r.Credentials, r.Outcome, r.Objects, r.checksum())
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
	q := v.row(`SELECT id, at, channel, client, keywords, credentials, outcome, objects, checksum
		FROM audit WHERE id < ? ORDER BY id DESC`, below)
	return stream(q.verified(verify), &r, &r.ID, (*unixTime)(&r.At),
		&r.Channel, &r.Client, &r.Keywords, &r.Credentials, &r.Outcome, &r.Objects, &sum)
}

// ExpireAudit deletes some of the records from before the time, and reports whether
// it found any. The newest record always stays, so that its ID is not used again.
func (tx *Tx) ExpireAudit(before time.Time) (more bool, err error) {
	r, err := tx.change(`DELETE FROM audit
		WHERE id IN (SELECT id FROM (SELECT id, at FROM audit ORDER BY id LIMIT 1000) WHERE at < ?)
		AND id < (SELECT max(id) FROM audit)`, before.Unix())
	return r.rows > 0, err
}
