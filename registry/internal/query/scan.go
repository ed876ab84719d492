package query

import (
	"iter"

	"routebook/registry/internal/config"
	"routebook/registry/internal/lockout"
	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// Scan yields every object of a source, hidden ones too, in no particular order. It needs no set index.
func (s Snapshot) Scan(source value.Source) iter.Seq2[Object, error] {
	return objectsOf(source, s.view.Scan(source))
}

// ScanResources is Scan for the routes, the address space, the aut-nums, the as-sets and the route-sets.
func (s Snapshot) ScanResources(source value.Source) iter.Seq2[Object, error] {
	return objectsOf(source, s.view.ScanResources(source))
}

func objectsOf(source value.Source, stored store.Objects) iter.Seq2[Object, error] {
	return func(yield func(Object, error) bool) {
		for o, err := range stored {
			if !yield(newObject(source, o), err) {
				return
			}
		}
	}
}

// HasLoaded reports whether a source that takes no submissions has ever been filled.
func (s Snapshot) HasLoaded(source value.Source) (bool, error) { return s.view.HasLoaded(source) }

// Credentials tells which auth lines of a mntner can work, without giving its hashes away.
func (o Object) Credentials(settings *config.Settings) (lockout.Maintainer, error) {
	unmasked, err := o.stored.Unmasked()
	if err != nil {
		return lockout.Maintainer{}, err
	}
	return lockout.ReadMaintainer(unmasked, settings), nil
}
