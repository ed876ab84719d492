package objects

import (
	"context"
	"fmt"

	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// Purge deletes the objects, history, journal and state of a source that is not
// configured, and returns how many objects it had.
func (w *Writer) Purge(ctx context.Context, name value.Source) (objects int64, err error) {
	err = w.db.Write(ctx, func(tx *store.Tx) error {
		source, err := tx.Source(name)
		if err != nil {
			return err
		}
		if source.Epoch == "" {
			return fmt.Errorf("the database has never held a source called %s", name)
		}
		objects = source.Objects
		return tx.Purge(source, w.settings.Now())
	})
	if err != nil {
		return 0, err
	}
	return objects, w.Sweep(ctx)
}

// Sweep frees the space of the objects that a load has replaced or abandoned, or that were purged.
func (w *Writer) Sweep(ctx context.Context) error { return w.db.WriteInSteps(ctx, (*store.Tx).Sweep) }
