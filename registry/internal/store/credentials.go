package store

import "time"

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
