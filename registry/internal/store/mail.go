package store

import (
	"database/sql"
	"encoding/json"
	"time"
)

// MailID identifies a message within the inbox or the outbox. IDs are never used twice.
type MailID int64

// Queue names one of the two mail queues. In both tables, the column due is the time of the next try
// in Unix milliseconds. It is 0 for a new mail, 1 for one that the operator has released, and NULL
// for one that is left to the operator.
type Queue string

// The queues. Each is also the name of its table.
const (
	Inbox  Queue = "inbox"
	Outbox Queue = "outbox"
)

// Incoming is a mail that waits to be processed.
type Incoming struct {
	ID MailID
	// Sender is that of the envelope, and empty in a bounce. Author is the address in From.
	Sender, Author string
	Attempts       int
	Raw            []byte
	// Damaged says that it no longer matches its checksum.
	Damaged bool
}

func (m Incoming) checksum() int64 {
	return checksumOfColumns([]byte(m.Sender), []byte(m.Author), m.Raw)
}

// Letter is a plain-text mail to one recipient.
type Letter struct {
	To      string
	Subject string
	// Reply says that it answers a mail, whose Message-ID is InReplyTo if it had one.
	Reply     bool
	InReplyTo string
	Body      string
}

func (l Letter) checksum() int64 { return checksum(l.To, l.Subject, l.InReplyTo, l.Body) }

// Outgoing is a Letter that waits to be delivered.
type Outgoing struct {
	Letter
	ID       MailID
	Queued   time.Time
	Attempts int
	// Fresh says that it has been neither postponed nor released by the operator.
	Fresh bool
	// Damaged says that it no longer matches its checksum.
	Damaged bool
}

// Setback records why a mail stays in its queue, and when it is tried again.
type Setback struct {
	ID       MailID
	Attempts int
	// Due is the time of the next try. Zero leaves the mail to the operator.
	Due    time.Time
	Reason string
}

// QueuedMail describes a mail in either queue, without its text.
type QueuedMail struct {
	Setback
	Queued time.Time
	// Address is the author of an incoming mail, or the recipient of an outgoing one.
	Address string
	// Subject is known only for an outgoing mail.
	Subject string
}

// InboxLoad returns how much the inbox holds.
func (v *View) InboxLoad() (messages int, bytes int64, err error) {
	_, err = v.row("SELECT messages, bytes FROM inbox_load").scan(&messages, &bytes)
	return messages, bytes, err
}

// Receive adds a message to the inbox.
func (tx *Tx) Receive(m Incoming, now time.Time) (MailID, error) {
	r, err := tx.change(`INSERT INTO inbox (queued, sender, author, raw, checksum)
		VALUES (?, ?, ?, coalesce(?, x''), ?)`,
		now.Unix(), m.Sender, m.Author, m.Raw, m.checksum())
	tx.acknowledge(Numbers{Inbox: MailID(r.lastID)})
	return MailID(r.lastID), err
}

// mayStart is SQL for whether the mail m may start at the time ?1, given the busy authors ?2. It may not while
// an earlier mail of its author is due, or has failed and will be tried again. One that waits because of
// wrong guesses holds up nothing: anyone can forge such a mail, and so could block an author for ever.
const mayStart = `m.author NOT IN (SELECT value FROM json_each(?2)) AND NOT EXISTS (
	SELECT 1 FROM inbox earlier INDEXED BY inbox_by_author WHERE earlier.author = m.author AND earlier.id < m.id
	AND (earlier.due <= ?1 OR earlier.due IS NOT NULL AND earlier.attempts > 0))`

// NextIncoming returns the mail whose turn it is, passing over the busy authors.
func (v *View) NextIncoming(now time.Time, busy []string) (m Incoming, found bool, err error) {
	authors, err := json.Marshal(append([]string{}, busy...))
	if err != nil {
		return m, false, err
	}
	// Take the older of two: the first new mail, and the first postponed one that is due.
	const statement = `SELECT id, sender, author, attempts, raw, checksum FROM inbox WHERE id = (SELECT min(id) FROM (
		SELECT * FROM (SELECT id FROM inbox m WHERE due = 0 AND ` + mayStart + ` ORDER BY id LIMIT 1)
		UNION ALL
		SELECT * FROM (SELECT id FROM inbox m WHERE due BETWEEN 1 AND ?1 AND ` + mayStart + `
			ORDER BY due, id LIMIT 1)))`
	var sum int64
	q := v.row(statement, now.UnixMilli(), string(authors))
	found, err = q.scan(&m.ID, &m.Sender, &m.Author, &m.Attempts, &m.Raw, &sum)
	m.Damaged = m.checksum() != sum
	return m, found, err
}

// NewestIncoming returns the highest ID in the inbox, or 0.
func (v *View) NewestIncoming() (id MailID, err error) {
	_, err = v.row("SELECT coalesce(max(id), 0) FROM inbox").scan(&id)
	return id, err
}

// CountAttempt notes that the processing of a message is about to begin.
func (tx *Tx) CountAttempt(id MailID) error {
	return tx.exec("UPDATE inbox SET attempts = attempts + 1 WHERE id = ?", id)
}

// Consume removes a message from the inbox. It reports false if that was done before.
func (tx *Tx) Consume(id MailID) (bool, error) { return tx.RemoveMail(Inbox, id) }

// Post queues a letter for delivery.
func (tx *Tx) Post(l Letter, now time.Time) error {
	return tx.exec(`INSERT INTO outbox (queued, recipient, subject, reply, in_reply_to, body, checksum)
		VALUES (?, ?, ?, ?, ?, ?, ?)`,
		now.Unix(), l.To, l.Subject, l.Reply, l.InReplyTo, l.Body, l.checksum())
}

// DueLetters returns the next letters to deliver, and stops once they reach either bound.
func (v *View) DueLetters(now time.Time, most, mostBytes int) (letters []Outgoing, err error) {
	var (
		l   Outgoing
		sum int64
	)
	q := v.row(`SELECT id, queued, attempts, due = 0, recipient, subject, reply, in_reply_to, body, checksum
		FROM outbox WHERE due <= ? ORDER BY due, id LIMIT ?`, now.UnixMilli(), most)
	rows := q.each(&l.ID, (*unixTime)(&l.Queued), &l.Attempts, &l.Fresh,
		&l.To, &l.Subject, &l.Reply, &l.InReplyTo, &l.Body, &sum)
	for err := range rows {
		if err != nil {
			return nil, err
		}
		l.Damaged = l.checksum() != sum
		letters = append(letters, l)
		mostBytes -= len(l.Body)
		if mostBytes <= 0 {
			break
		}
	}
	return letters, nil
}

// RemoveMail reports whether the mail was still queued.
func (tx *Tx) RemoveMail(q Queue, id MailID) (bool, error) {
	r, err := tx.change("DELETE FROM "+string(q)+" WHERE id = ?", id)
	return r.rows == 1, err
}

// Postpone records a setback. Callers round waits to seconds, which must not reorder mail.
// So if an older mail is due up to a second later, this one becomes due at that time too.
func (tx *Tx) Postpone(q Queue, s Setback) error {
	table := string(q)
	due := sql.NullInt64{Int64: s.Due.UnixMilli(), Valid: !s.Due.IsZero()}
	return tx.exec(`UPDATE `+table+` SET attempts = ?2, error = ?4, due = coalesce(
		(SELECT due FROM `+table+` WHERE due BETWEEN ?3 AND ?3 + 1000 AND +id < ?1 ORDER BY due DESC LIMIT 1), ?3)
		WHERE id = ?1`, s.ID, s.Attempts, due, s.Reason)
}

// Release makes a mail due at once, with its attempts forgotten. It reports whether the mail is queued.
func (tx *Tx) Release(q Queue, id MailID) (bool, error) {
	r, err := tx.change("UPDATE "+string(q)+" SET attempts = 0, error = '', due = 1 WHERE id = ?", id)
	return r.rows == 1, err
}

// ListMail returns up to most mails with IDs above after, in order.
func (v *View) ListMail(q Queue, after MailID, most int) (mails []QueuedMail, err error) {
	var (
		m   QueuedMail
		due sql.NullInt64
	)
	columns := "recipient, subject"
	if q == Inbox {
		columns = "author, ''"
	}
	rows := v.row("SELECT id, queued, attempts, due, error, "+columns+" FROM "+string(q)+
		" WHERE id > ? ORDER BY id LIMIT ?", after, most)
	for err := range rows.each(&m.ID, (*unixTime)(&m.Queued), &m.Attempts, &due, &m.Reason, &m.Address, &m.Subject) {
		if err != nil {
			return nil, err
		}
		m.Due = time.Time{}
		if due.Valid {
			m.Due = time.UnixMilli(due.Int64).UTC()
		}
		mails = append(mails, m)
	}
	return mails, nil
}

// CountMail returns how many mails wait in a queue, and how many are left to the operator.
func (v *View) CountMail(q Queue) (waiting, failed int, err error) {
	_, err = v.row("SELECT count(due), count(*) - count(due) FROM "+string(q)).scan(&waiting, &failed)
	return waiting, failed, err
}
