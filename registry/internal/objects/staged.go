package objects

import (
	"context"
	"time"

	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// StageDifferences journals, in bounded steps, how a loaded dataset differs from the source. Nobody sees
// the entries until ActivateStaged. Both return store.ErrJournalMoved if the source changes meanwhile.
func (w *Writer) StageDifferences(
	ctx context.Context, name value.Source, loaded store.Dataset,
) (staging *store.Staging, err error) {
	err = w.db.WriteInSteps(ctx, func(tx *store.Tx) (more bool, err error) {
		source, err := tx.Source(name)
		if err != nil {
			return false, err
		}
		staging = store.NewStaging(source, loaded)
		return tx.DropStaged(name) // those of an earlier attempt
	})
	for more := true; more && err == nil; {
		more, err = w.stagePage(ctx, staging)
	}
	return staging, err
}

// stagePage compares away from the writer, and takes the writer's turn only for what differs.
func (w *Writer) stagePage(ctx context.Context, staging *store.Staging) (more bool, err error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	var page store.Differences
	err = w.db.Read(ctx, func(v *store.View) (err error) {
		page, err = v.NextDifferences(staging)
		return err
	})
	if err != nil || page.Empty() {
		return page.More, err
	}
	return page.More, w.db.Write(ctx, func(tx *store.Tx) error { return tx.Stage(staging, page, w.settings.Now()) })
}

// ActivateStaged makes the loaded objects the source's data, lets its journal go on with
// their differences, and returns its new serial.
func (tx *Tx) ActivateStaged(
	source value.Source, loaded Loaded, staging *store.Staging, now time.Time,
) (store.Serial, error) {
	tx.reloaded = append(tx.reloaded, reloadedSource{name: source, index: loaded.Index})
	return tx.Tx.ActivateStaged(staging, loaded.Totals, now)
}
