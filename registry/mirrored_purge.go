package registry

import (
	"context"
	"errors"
	"fmt"

	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// Purge deletes the objects, history, journal and state of a source that is no longer
// configured, and returns how many objects it had. Its serial stays, so that it never goes back.
func (r *Registry) Purge(ctx context.Context, name value.Source) (objects int64, err error) {
	if _, configured := r.Source(string(name)); configured {
		return 0, fmt.Errorf("the source %s is configured: remove its [[source]] section first", name)
	}
	if r.lock == nil {
		return 0, errors.New("a purge needs the registry to itself")
	}
	err = r.store.Write(ctx, func(tx *store.Tx) error {
		s, err := tx.Source(name)
		if err != nil {
			return err
		}
		if s.Epoch == "" {
			return fmt.Errorf("the database has never held a source called %s", name)
		}
		objects = s.Objects
		return tx.Purge(s, r.Now())
	})
	if err != nil {
		return 0, err
	}
	return objects, r.sweep(ctx)
}
