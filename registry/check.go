package registry

import (
	"context"

	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// Verdict is what Check found: no Faults means that the database is sound.
type Verdict = store.Verdict

// Check verifies one snapshot of the database: the file, and the objects, indexes,
// references, journal and history against each other. It works in every mode.
// An error means that the check could not be finished.
func (r *Registry) Check(ctx context.Context) (Verdict, error) {
	return r.store.Check(ctx, r.cfg.submitted)
}

// submitted reports whether all changes to the source went through our rules. A
// mirror that was made authoritative holds some that did not.
func (c Config) submitted(v *store.View, name value.Source) (bool, error) {
	for _, s := range c.Sources {
		if s.Name == name && s.Authoritative {
			upstream, err := store.MirrorPosition.Load(v, name)
			return upstream.Upstream == "", err
		}
	}
	return false, nil
}
