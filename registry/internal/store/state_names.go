package store

import "routebook/schema/value"

// StateNames returns the names of a source's documents that start with the prefix, sorted.
func (v *View) StateNames(source value.Source, prefix string) (names []string, err error) {
	var name string
	q := v.row("SELECT name FROM state WHERE source = ?1 AND substr(name, 1, length(?2)) = ?2 ORDER BY name",
		source, prefix)
	for err := range q.each(&name) {
		if err != nil {
			return nil, err
		}
		names = append(names, name)
	}
	return names, nil
}

// DeleteState removes a document, if there is one.
func (tx *Tx) DeleteState(source value.Source, name string) error {
	return tx.exec("DELETE FROM state WHERE source = ? AND name = ?", source, name)
}
