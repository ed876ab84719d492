package query

import (
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// serialsPerStep is how much of a journal is searched between two calls of Step.
const serialsPerStep = 50_000

// JournalEntry is one change to an object, as mirrors are told of it. Its text is masked.
type JournalEntry = store.DatedEntry

// Journal calls found with each entry that the source's journal still has for any of the objects, oldest
// first. The journal has no index of keys, so this reads all of it: ask for many objects at once.
func (f *Finder) Journal(source value.Source, ids []schema.ID, found func(JournalEntry) error) error {
	view := f.Snapshot.view
	state, err := view.Source(source)
	if err != nil {
		return err
	}
	oldest, err := view.OldestSerial(state)
	if err != nil {
		return err
	}

	wanted := setOf(ids)
	keys := make([]schema.Key, len(ids))
	for i, id := range ids {
		keys[i] = id.Key
	}
	for first := oldest; first <= state.Serial; first += serialsPerStep {
		if err := f.Step(); err != nil {
			return err
		}
		// Entries past the source's serial are staged by a reload that may never be committed.
		last := min(first+serialsPerStep-1, state.Serial)
		for entry, err := range view.JournalOfKeys(source, keys, first, last) {
			if err == nil && wanted[entry.ID] {
				err = found(entry)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
