package store

import (
	"encoding/json"

	"routebook/schema/value"
)

// StateKey names a small document of type T that is kept for each source.
type StateKey[T any] string

// Load returns the stored document, or the zero T if there is none.
func (k StateKey[T]) Load(v *View, source value.Source) (T, error) {
	var (
		doc  T
		text []byte
	)
	found, err := v.row("SELECT value FROM state WHERE source = ? AND name = ?", source, string(k)).scan(&text)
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
	return tx.exec("REPLACE INTO state VALUES (?, ?, ?)", source, string(k), string(text))
}
