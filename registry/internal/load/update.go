package load

import (
	"context"
	"errors"

	"routebook/registry/internal/objects"
	"routebook/registry/internal/store"
)

// updateTries is how often the differences are worked out, if the source keeps changing meanwhile.
// It can change when a route of a preferred source hides one of its own.
const updateTries = 3

// switchOver makes the loaded objects the source's data, with or without their differences in the journal.
func (l *Loader) switchOver(ctx context.Context, also func(*store.Tx) error) (result Loaded, err error) {
	var loadedBefore bool // at a first load there is no journal to go on with
	err = l.target.Store.Read(ctx, func(v *store.View) error {
		loadedBefore, err = v.HasLoaded(l.source.Name)
		return err
	})
	if err != nil {
		return Loaded{}, err
	}
	if !l.opts.Update || !loadedBefore {
		return l.replace(ctx, also)
	}
	for range updateTries {
		result, err = l.update(ctx, also)
		if !errors.Is(err, store.ErrJournalMoved) {
			break
		}
	}
	// Old objects that are damaged cannot be compared, and a reload is the way to be rid of them.
	cannotCompare := errors.Is(err, store.ErrJournalMoved) || errors.Is(err, store.ErrDamaged)
	if !cannotCompare || !l.opts.Replace {
		return result, err
	}
	l.target.Settings.Log.Warn("the differences could not be journaled, so the source's mirrors must reload",
		"source", l.source.Name, "error", err)
	return l.replace(ctx, also)
}

// update switches the source to the loaded objects, and journals their differences.
func (l *Loader) update(ctx context.Context, also func(*store.Tx) error) (result Loaded, err error) {
	name := l.source.Name
	staging, err := l.target.Objects.StageDifferences(ctx, name, l.loaded.Dataset)
	if err != nil {
		return Loaded{}, err
	}
	err = l.target.Objects.Write(ctx, func(tx *objects.Tx) error {
		serial, err := tx.ActivateStaged(name, l.loaded, staging, l.target.Settings.Now())
		if err != nil {
			return err
		}
		result = Loaded{Serial: int64(serial), Updated: true, Changes: staging.Entries()}
		return l.finish(tx.Tx, also)
	})
	return result, err
}
