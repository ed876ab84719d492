package store

import (
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

// Digest is a SHA-256 value.
type Digest = [32]byte

// Spent reports whether a signature has been used.
func (v *View) Spent(token Digest) (bool, error) {
	return v.row("SELECT spent FROM spent_signatures WHERE token = ?", token[:]).scan(new(int64))
}

// Spend marks a signature as used.
func (tx *Tx) Spend(token Digest, now time.Time) error {
	return tx.exec("INSERT INTO spent_signatures VALUES (?, ?)", token[:], now.Unix())
}

// Request is a creation that waits for more maintainers to approve it.
type Request struct {
	schema.ID
	Digest   Digest
	Source   value.Source
	Extended bool
	Opener   value.Name
	Expires  time.Time
	Text     string // masked
}

// Approval is one maintainer's consent to a Request.
type Approval struct {
	Maintainer value.Name
	Credential Digest
	Expires    time.Time
}

// digestColumn scans a BLOB into a Digest.
type digestColumn Digest

func (d *digestColumn) Scan(column any) error {
	b, _ := column.([]byte) // the tables are STRICT, so it can be nothing else
	copy(d[:], b)
	return nil
}

func (v *View) requests(where string, args ...any) ([]Request, error) {
	var (
		r   Request
		sum int64
	)
	verify := verifyText(&r.Text, &sum, func() string { return "the request for " + r.ID.String() })
	q := v.row(`SELECT digest, source, class, key, extended, opener, expires, text, checksum
		FROM requests WHERE expires > ? `+where, args...)
	return collect(stream(q.verified(verify), &r, (*digestColumn)(&r.Digest), &r.Source, &r.Class, &r.Key,
		&r.Extended, &r.Opener, (*unixTime)(&r.Expires), &r.Text, &sum))
}

// Requests returns up to most unexpired requests, the newest first.
func (v *View) Requests(now time.Time, most int) ([]Request, error) {
	return v.requests("ORDER BY expires DESC LIMIT ?", now.Unix(), most)
}

// RequestsFor returns the unexpired requests to create the object, whatever their text.
func (v *View) RequestsFor(source value.Source, id schema.ID, now time.Time) ([]Request, error) {
	return v.requests("AND source = ? AND key = ? AND class = ?", now.Unix(), source, id.Key, id.Class)
}

// CountRequests returns how many unexpired requests a maintainer has opened.
func (v *View) CountRequests(source value.Source, opener value.Name, now time.Time) (n int, err error) {
	_, err = v.row("SELECT count(*) FROM requests WHERE source = ? AND opener = ? AND expires > ?",
		source, opener, now.Unix()).scan(&n)
	return n, err
}

// Approvals returns the unexpired approvals of a request.
func (v *View) Approvals(request Digest, now time.Time) ([]Approval, error) {
	var a Approval
	q := v.row("SELECT mntner, credential, expires FROM approvals WHERE digest = ? AND expires > ?",
		request[:], now.Unix())
	return collect(stream(q, &a, &a.Maintainer, (*digestColumn)(&a.Credential), (*unixTime)(&a.Expires)))
}

// SaveRequest stores a request, or renews it, and adds or renews approvals.
func (tx *Tx) SaveRequest(r Request, approvals []Approval) error {
	err := tx.exec(`INSERT INTO requests (digest, source, class, key, extended, opener, expires, text, checksum)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT DO UPDATE SET opener = excluded.opener, expires = excluded.expires`,
		r.Digest[:], r.Source, r.Class, r.Key, r.Extended, r.Opener, r.Expires.Unix(), r.Text, checksum(r.Text))
	if err != nil {
		return err
	}
	for _, a := range approvals {
		err := tx.exec("REPLACE INTO approvals VALUES (?, ?, ?, ?)",
			r.Digest[:], a.Maintainer, a.Credential[:], a.Expires.Unix())
		if err != nil {
			return err
		}
	}
	return nil
}

// DropRequests removes every request to create the object, with its approvals.
func (tx *Tx) DropRequests(source value.Source, id schema.ID) error {
	return tx.exec("DELETE FROM requests WHERE source = ? AND key = ? AND class = ?",
		string(source), string(id.Key), string(id.Class))
}

// ExpireRequests removes the requests whose time is up.
func (tx *Tx) ExpireRequests(now time.Time) error {
	return tx.exec("DELETE FROM requests WHERE expires <= ?", now.Unix())
}
