package registry

import (
	"context"

	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// SavePublished stores a document that says what has been published of a source,
// for the packages beneath this one. It works in every mode.
func SavePublished[T any](ctx context.Context, r *Registry, key store.StateKey[T], source value.Source, doc T) error {
	return r.store.Write(ctx, func(tx *store.Tx) error { return key.Save(tx, source, doc) })
}
