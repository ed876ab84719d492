package registry

import (
	"context"
	"slices"

	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// Verdict is what Check found: no Faults means that the database is sound.
type Verdict = store.Verdict

// Check verifies one snapshot of the database: the file, and the objects, indexes,
// references, journal and history against each other. It works in every mode.
// An error means that the check could not be finished.
func (r *Registry) Check(ctx context.Context) (Verdict, error) {
	return r.store.Check(ctx, r.cfg.authoritative)
}

func (c Config) authoritative(name value.Source) bool {
	return slices.ContainsFunc(c.Sources, func(s Source) bool { return s.Name == name && s.Authoritative })
}
