package store

import (
	"encoding/json"
	"fmt"

	"routebook/schema/value"
)

// StateKey names a small document of type T that is kept for each source.
type StateKey[T any] string

// Load returns the stored document, or the zero T if there is none.
func (k StateKey[T]) Load(v *View, source value.Source) (doc T, err error) {
	var (
		text string
		sum  int64
	)
	verify := verifyText(&text, &sum, func() string { return fmt.Sprintf("the %s record of %s", string(k), source) })
	q := v.row("SELECT value, checksum FROM state WHERE source = ? AND name = ?", source, string(k))
	found, err := q.verified(verify).scan(&text, &sum)
	if found {
		err = json.Unmarshal([]byte(text), &doc)
	}
	return doc, err
}

// LoadIfSound is Load for a document that its owner can do without. It takes a damaged one for none.
func (k StateKey[T]) LoadIfSound(v *View, source value.Source) (doc T, err error) {
	const statement = "SELECT value FROM state WHERE source = ? AND name = ? AND checksum = checksum(value)"
	return k.decode(v.row(statement, source, string(k)))
}

// peek is Load for a database of any format. It verifies no checksum, since format 1 has none.
func (k StateKey[T]) peek(v *View, source value.Source) (doc T, err error) {
	return k.decode(v.row("SELECT value FROM state WHERE source = ? AND name = ?", source, string(k)))
}

// decode reads the document that the query finds, if it finds one.
func (StateKey[T]) decode(q query) (doc T, err error) {
	var text []byte
	found, err := q.scan(&text)
	if found {
		err = json.Unmarshal(text, &doc)
	}
	return doc, err
}

// Save replaces the stored document.
func (k StateKey[T]) Save(tx *Tx, source value.Source, doc T) error {
	text, err := json.Marshal(doc)
	if err != nil {
		return err
	}
	return tx.exec("REPLACE INTO state (source, name, value, checksum) VALUES (?, ?, ?, ?)",
		source, string(k), string(text), checksumOfColumns(text))
}
