package registry

import (
	"context"

	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema/value"
)

// HiddenCount is the number of a source's objects that are hidden for one reason, and perhaps for others too.
type HiddenCount struct {
	// Reason is "rpki", "scope", "preference" or "suspension".
	Reason string
	// Text completes the sentence "They are hidden, because they are".
	Text    string
	Objects int64
}

// CountHidden returns a count for every reason. It reads the index of the source's hidden objects.
func (r *Registry) CountHidden(ctx context.Context, source value.Source) ([]HiddenCount, error) {
	var counts store.HiddenCounts
	err := r.store.Read(ctx, func(v *store.View) (err error) {
		counts, err = v.CountHidden(source)
		return err
	})
	if err != nil {
		return nil, err
	}
	var list []HiddenCount
	for _, reason := range store.AllReasons {
		list = append(list, HiddenCount{Reason: reason.Name, Text: reason.Text, Objects: counts.Of(reason.Bits)})
	}
	return list, nil
}

// leaveOutHidden turns the changes that store a hidden object into deletions, as the set index will see them.
func (r *Registry) leaveOutHidden(ctx context.Context, changes []sets.Change) error {
	if !r.criteria.HidesAcceptedObjects() {
		return nil
	}
	return r.store.Read(ctx, func(v *store.View) error {
		for i, c := range changes {
			reasons, err := r.criteria.ReasonsFor(v, store.Change{Source: c.Source, ID: c.ID, Object: c.Object})
			if err != nil {
				return err
			}
			if reasons != 0 {
				changes[i].Object = nil
			}
		}
		return nil
	})
}

// finishHiding makes the walks that a change of settings, a large change or an interruption has left.
func (r *Registry) finishHiding(ctx context.Context) error {
	if r.mode == Beside {
		return nil
	}
	return r.walker.Walk(ctx)
}

// UsesScope reports whether there is a scope filter, and it applies to the source.
func (r *Registry) UsesScope(source Source) bool {
	scope := r.settings.Scope
	return !source.IgnoreScope && len(scope.Prefixes)+len(scope.ASNs) > 0
}
