package store

import (
	"cmp"
	"encoding/hex"
	"slices"
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

// Request is a creation that waits for more maintainers to approve it.
type Request struct {
	schema.ID
	Digest   Digest
	Source   value.Source
	Extended bool
	Opener   value.Name
	Expires  time.Time
	Text     string // masked
	// Group is shared by requests that wait together. Removing one of them removes all. It is zero for any other.
	Group Digest
}

// InGroup reports whether the request waits together with others.
func (r Request) InGroup() bool { return r.Group != Digest{} }

// GroupName tells groups apart in public. It is empty for a request that waits alone.
func (r Request) GroupName() string {
	if !r.InGroup() {
		return ""
	}
	return hex.EncodeToString(r.Group[:8])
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
	b, _ := column.([]byte) // the tables are STRICT, so it can be nothing else but NULL
	clear(d[:])
	copy(d[:], b)
	return nil
}

func (v *View) requests(where string, args ...any) ([]Request, error) {
	var (
		r   Request
		sum int64
	)
	verify := verifyText(&r.Text, &sum, func() string { return "the request for " + r.String() })
	q := v.row(`SELECT digest, source, class, key, extended, opener, expires, text, together, checksum
		FROM requests WHERE expires > ? `+where, args...)
	return collect(stream(q.verified(verify), &r, (*digestColumn)(&r.Digest), &r.Source, &r.Class, &r.Key,
		&r.Extended, &r.Opener, (*unixTime)(&r.Expires), &r.Text, (*digestColumn)(&r.Group), &sum))
}

// Requests returns up to most unexpired requests, the newest first.
func (v *View) Requests(now time.Time, most int) ([]Request, error) {
	return v.requests("ORDER BY expires DESC LIMIT ?", now.Unix(), most)
}

// RequestsFor returns the unexpired requests to create the object, whatever their text.
func (v *View) RequestsFor(source value.Source, id schema.ID, now time.Time) ([]Request, error) {
	return v.requests("AND source = ? AND key = ? AND class = ?", now.Unix(), source, id.Key, id.Class)
}

// RequestsWith returns the request itself and all that wait together with it, by class and key.
func (v *View) RequestsWith(r Request, now time.Time) ([]Request, error) {
	if !r.InGroup() {
		return []Request{r}, nil
	}
	group, err := v.requests("AND together = ?", now.Unix(), r.Group[:])
	slices.SortFunc(group, func(a, b Request) int { return cmp.Compare(a.String(), b.String()) })
	return group, err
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

// Decliners returns the maintainers who have declined a request, and have not approved it since.
func (v *View) Decliners(request Digest) ([]value.Name, error) {
	var name value.Name
	return collect(stream(v.row("SELECT mntner FROM declines WHERE digest = ?", request[:]), &name, &name))
}

// SaveRequest stores a request, or renews it, and adds or renews approvals. An approval takes back a decline.
func (tx *Tx) SaveRequest(r Request, approvals []Approval) error {
	err := tx.exec(`INSERT INTO requests
		(digest, source, class, key, extended, opener, expires, text, together, checksum)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, nullif(?, zeroblob(32)), ?)
		ON CONFLICT DO UPDATE SET opener = excluded.opener, expires = excluded.expires`,
		r.Digest[:], r.Source, r.Class, r.Key, r.Extended, r.Opener, r.Expires.Unix(), r.Text, r.Group[:],
		checksum(r.Text))
	if err != nil {
		return err
	}
	for _, a := range approvals {
		err := tx.exec("REPLACE INTO approvals VALUES (?, ?, ?, ?)",
			r.Digest[:], a.Maintainer, a.Credential[:], a.Expires.Unix())
		if err != nil {
			return err
		}
		err = tx.exec("DELETE FROM declines WHERE digest = ? AND mntner = ?", r.Digest[:], a.Maintainer)
		if err != nil {
			return err
		}
	}
	return nil
}

// DeclineRequest records that the maintainer will not approve the request, and removes its approvals.
func (tx *Tx) DeclineRequest(request Digest, maintainer value.Name) error {
	if err := tx.exec("DELETE FROM approvals WHERE digest = ? AND mntner = ?", request[:], maintainer); err != nil {
		return err
	}
	return tx.exec("REPLACE INTO declines VALUES (?, ?)", request[:], maintainer)
}

// DropRequest removes one request, if it is stored, with its approvals.
func (tx *Tx) DropRequest(request Digest) error {
	return tx.exec("DELETE FROM requests WHERE digest = ?", request[:])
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
