package store

import "time"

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

// Audit appends a record and returns its ID.
func (tx *Tx) Audit(r AuditRecord) (int64, error) {
	added, err := tx.change("INSERT INTO audit (at, channel, client, keywords, credentials, outcome, objects) VALUES (?, ?, ?, ?, ?, ?, ?)",
		r.At.Unix(), r.Channel, r.Client, r.Keywords, r.Credentials, r.Outcome, r.Objects)
	return added.lastID, err
}
