package store

import "routebook/schema/value"

// HasLoaded reports whether a source that takes no submissions has ever been filled, even with no objects.
// Its serial cannot tell, since a restore and a purge raise the serial of a source that holds nothing.
func (v *View) HasLoaded(name value.Source) (bool, error) {
	// Every load of such a source saves a position.
	const statement = "SELECT 1 FROM state WHERE source = ? AND name = ?"
	hasPosition, err := v.row(statement, name, string(MirrorPosition)).scan(new(int))
	if err != nil || hasPosition {
		return hasPosition, err
	}

	// A source that used to take submissions has none, but has objects or a journal.
	source, err := v.Source(name)
	if err != nil {
		return false, err
	}
	oldest, err := v.OldestSerial(source)
	return source.Objects > 0 || oldest <= source.Serial, err
}
