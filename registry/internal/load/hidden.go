package load

import (
	"context"

	"routebook/registry/internal/hide"
	"routebook/registry/internal/store"
)

func (l *Loader) currentFilter() hide.Filter { return l.target.Walker.Criteria().Filter(l.source.Name) }

// chooseFilter takes the filter that decides which of the loaded objects are hidden.
func (l *Loader) chooseFilter(ctx context.Context) error {
	// Only a server keeps its ROAs fresh, and its first download may not have ended.
	if filter := l.currentFilter(); filter.LacksROAs() || filter.UsesROAs() && !l.serving() {
		_ = l.target.ROAs.Refresh(ctx) // it logs a failure, and the load goes on with the ROAs in force
	}
	return l.target.Store.Read(ctx, func(v *store.View) (err error) {
		l.filter, err = l.currentFilter().WithOutranking(ctx, v)
		if err != nil {
			return err
		}
		return l.readHiddenBefore(v)
	})
}

// readHiddenBefore reads the reasons that the loaded objects take over from those that they replace.
func (l *Loader) readHiddenBefore(v *store.View) error {
	var kept store.Reasons
	if l.source.Authoritative {
		kept |= store.Suspended
	}
	if l.filter.LacksROAs() {
		kept |= store.RPKIInvalid
	}
	if kept == 0 {
		return nil
	}
	old, err := v.LiveDataset(l.source.Name)
	if err != nil {
		return err
	}
	l.hiddenBefore, err = v.HiddenIDs(old, kept)
	return err
}

// catchUpWithROAs makes the loaded objects agree with the ROAs, and
// with the routes of preferred sources, that came while the load ran.
func (l *Loader) catchUpWithROAs(ctx context.Context) error {
	var outdated []hide.Outdated
	err := l.target.Store.Read(ctx, func(v *store.View) error {
		filter, err := l.currentFilter().WithOutranking(ctx, v)
		if err != nil || filter.Same(l.filter) {
			return err
		}
		l.filter = filter
		outdated, err = filter.Outdated(ctx, v, l.loaded.Dataset)
		return err
	})
	if err != nil || len(outdated) == 0 {
		return err
	}

	return l.target.Store.WriteInSteps(ctx, func(tx *store.Tx) (more bool, err error) {
		step := outdated[:min(len(outdated), hide.MaxStepWork)]
		outdated = outdated[len(step):]
		for _, o := range step {
			if err := l.correctReasons(tx, o); err != nil {
				return false, err
			}
		}
		return len(outdated) > 0, nil
	})
}

// correctReasons gives a loaded object the reasons that it should have.
func (l *Loader) correctReasons(tx *store.Tx, outdated hide.Outdated) error {
	stored, err := tx.SetLoadedReasons(l.loaded.Dataset, outdated.ID, outdated.Wanted)
	if err != nil {
		return err
	}
	switch {
	case outdated.Stored == 0:
		l.loaded.Totals.Hidden++
		if l.serving() {
			l.loaded.Index.Remove(outdated.ID)
		}
	case outdated.Wanted == 0:
		l.loaded.Totals.Hidden--
		o, err := stored.Unmasked()
		if err != nil {
			return err
		}
		if l.serving() {
			l.loaded.Index.Add(outdated.ID, o)
		}
	}
	return nil
}
