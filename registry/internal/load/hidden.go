package load

import (
	"context"

	"routebook/registry/internal/hide"
	"routebook/registry/internal/store"
	"routebook/schema"
)

func (l *Loader) currentFilter() hide.Filter { return l.target.Walker.Criteria().Filter(l.source.Name) }

// chooseFilter takes the filter that decides which of the loaded objects are hidden.
func (l *Loader) chooseFilter(ctx context.Context) error {
	// Only a server keeps its ROAs fresh, and its first download may not have ended.
	if filter := l.currentFilter(); filter.LacksROAs() || filter.UsesROAs() && !l.serving() {
		_ = l.target.ROAs.Refresh(ctx) // it logs a failure, and the load goes on with the ROAs in force
	}
	l.filter = l.currentFilter()
	if !l.filter.LacksROAs() {
		return nil
	}
	return l.target.Store.Read(ctx, func(v *store.View) error {
		old, err := v.LiveDataset(l.source.Name)
		if err != nil {
			return err
		}
		l.hiddenBefore, err = v.HiddenIDs(old)
		return err
	})
}

// catchUpWithROAs makes the loaded routes agree with ROAs that came while the load ran.
func (l *Loader) catchUpWithROAs(ctx context.Context) error {
	filter := l.currentFilter()
	if filter.Same(l.filter) {
		return nil
	}
	var outdated []schema.ID
	err := l.target.Store.Read(ctx, func(v *store.View) (err error) {
		outdated, err = filter.Outdated(ctx, v, l.loaded.Dataset)
		return err
	})
	if err != nil {
		return err
	}
	l.filter = filter
	l.hiddenBefore = nil

	return l.target.Store.WriteInSteps(ctx, func(tx *store.Tx) (more bool, err error) {
		step := outdated[:min(len(outdated), hide.MaxStepWork)]
		outdated = outdated[len(step):]
		for _, id := range step {
			if err := l.hideOrShow(tx, id); err != nil {
				return false, err
			}
		}
		return len(outdated) > 0, nil
	})
}

// hideOrShow hides a loaded route that is shown, or shows one that is hidden.
func (l *Loader) hideOrShow(tx *store.Tx, id schema.ID) error {
	route, err := tx.SetLoadedReasons(l.loaded.Dataset, id, l.filter.Reasons(id, 0))
	if err != nil {
		return err
	}
	if route.Hidden() {
		l.loaded.Totals.Hidden++
		if l.serving() {
			l.loaded.Index.Remove(id)
		}
		return nil
	}
	l.loaded.Totals.Hidden--
	o, err := route.Unmasked()
	if err == nil && l.serving() {
		l.loaded.Index.Add(id, o)
	}
	return err
}
