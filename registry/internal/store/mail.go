package store

import "time"

// MailID identifies a message in the inbox or the outbox. IDs are never used twice.
type MailID int64

// Letter is a plain-text mail to one recipient.
type Letter struct {
	To        string
	Subject   string
	InReplyTo string
	Body      string
}

// Post queues a letter for delivery.
func (tx *Tx) Post(l Letter, now time.Time) error {
	return tx.exec("INSERT INTO outbox (queued, due, recipient, subject, in_reply_to, body) VALUES (?1, ?1, ?, ?, ?, ?)",
		now.Unix(), l.To, l.Subject, l.InReplyTo, l.Body)
}

// Consume removes a message from the inbox. It reports false if that was done before.
func (tx *Tx) Consume(id MailID) (bool, error) {
	r, err := tx.change("DELETE FROM inbox WHERE id = ?", id)
	return r.rows == 1, err
}
