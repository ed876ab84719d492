package registry

import (
	"context"
	"fmt"

	"routebook/registry/internal/store"
	"routebook/registry/rpki"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// maxFlipWork bounds one transaction of a walk, in rows, so that submissions get their turn.
const maxFlipWork = 500

// validatedWith names the ROAs that all routes of a source agree with. It is
// emptied as other ROAs come into force and set when their walk ends, so an
// interrupted walk is made again.
const validatedWith store.StateKey[rpki.Digest] = "rpki"

// adopt puts a table in force. Whatever was checked against the old one is
// committed by the time it returns, so a walk that starts then misses nothing.
func (r *Registry) adopt(ctx context.Context, table *rpki.Table) error {
	if err := r.roas.walking.Acquire(ctx, 1); err != nil {
		return err
	}
	defer r.roas.walking.Release(1)
	return r.store.Write(ctx, func(tx *store.Tx) error {
		for _, s := range r.cfg.Sources {
			digest, err := validatedWith.Load(tx.View, s.Name)
			if err == nil && digest != "" && (digest != table.Digest() || !r.validates(s.Name)) {
				err = validatedWith.Save(tx, s.Name, "")
			}
			if err != nil {
				return err
			}
		}
		tx.AfterCommit(func() { r.roas.table.Store(table) })
		return nil
	})
}

// settleRoutes makes the routes of every source agree with the ROAs in force, and tells their maintainers.
func (r *Registry) settleRoutes(ctx context.Context) error {
	if err := r.roas.walking.Acquire(ctx, 1); err != nil {
		return err
	}
	defer r.roas.walking.Release(1)
	for _, s := range r.cfg.Sources {
		if err := r.walk(ctx, s); err != nil {
			return fmt.Errorf("validate the routes of %s: %w", s.Name, err)
		}
	}
	return r.postHiddenNotices(ctx)
}

func (r *Registry) walk(ctx context.Context, source Source) error {
	filter := r.filterOf(source.Name)
	var (
		wrong   []schema.ID
		settled bool
	)
	err := r.store.Read(ctx, func(v *store.View) (err error) {
		if settled, err = filter.settled(v, source.Name); settled || err != nil {
			return err
		}
		d, err := v.LiveDataset(source.Name)
		if err == nil {
			wrong, err = filter.disagreeing(ctx, v, d)
		}
		return err
	})
	if err != nil || settled {
		return err
	}
	var total flips
	for done := false; !done; {
		if err := ctx.Err(); err != nil {
			return err
		}
		err := r.write(ctx, func(t *txn) (err error) {
			wrong, err = r.flip(t, source, filter, wrong, &total)
			if done = len(wrong) == 0; err != nil || !done {
				return err
			}
			return validatedWith.Save(t.Tx, source.Name, filter.table.Digest())
		})
		if err != nil {
			return err
		}
	}
	if total != (flips{}) {
		r.cfg.Log.Info("routes validated", "source", source.Name, "hidden", total.hidden, "shown", total.shown)
	}
	return nil
}

// settled reports whether a walk of the source would change nothing.
func (f routeFilter) settled(v *store.View, source value.Source) (bool, error) {
	if !f.on {
		s, err := v.Source(source)
		return s.Hidden == 0, err
	}
	digest, err := validatedWith.Load(v, source)
	return f.blind() || digest == f.table.Digest(), err
}

// disagreeing lists the routes that are hidden and should not be, or the reverse.
func (f routeFilter) disagreeing(ctx context.Context, v *store.View, d store.Dataset) (wrong []schema.ID, err error) {
	hidden, err := v.HiddenIDs(d)
	if err != nil {
		return nil, err
	}
	for id, err := range v.RouteIDs(d) {
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return nil, err
		}
		if was := hidden[id]; f.reasons(id, was) != was {
			wrong = append(wrong, id)
		}
	}
	return wrong, nil
}

type flips struct{ hidden, shown int }

// flip hides or shows some of the routes, and returns the rest. It looks at each
// afresh: since the snapshot it may have been changed or deleted.
func (r *Registry) flip(t *txn, source Source, filter routeFilter, ids []schema.ID, total *flips) (rest []schema.ID, err error) {
	f, now := newSourceFacts(t.View).of(source.Name), r.Now()
	for ; len(ids) > 0 && f.weight < maxFlipWork; ids = ids[1:] {
		f.weight++
		k, err := f.lookUp(ids[0])
		if err != nil {
			return nil, err
		}
		route := k.row
		reasons := filter.reasons(route.ID, route.Reasons)
		if !k.exists || reasons == route.Reasons {
			continue
		}
		change := sets.Change{Source: source.Name, ID: route.ID}
		if route.Hidden() {
			total.shown++
			if change.Object, err = route.Unmasked(); err == nil && source.Authoritative {
				err = t.DropHiddenNotices(route.Row)
			}
		} else if total.hidden++; source.Authoritative {
			err = noteHidden(t.Tx, f, route, filter.table)
		}
		if err == nil {
			err = t.SetReasons(source.Name, route, reasons, now)
		}
		if err != nil {
			return nil, err
		}
		t.changes = append(t.changes, change)
	}
	return ids, nil
}

// loadFilter is the routeFilter that a load began with.
type loadFilter struct {
	routeFilter
	hidden map[schema.ID]store.Reasons // in the data being replaced; read only if the filter is blind
}

func (r *Registry) newLoadFilter(ctx context.Context, source value.Source) (f loadFilter, err error) {
	// Only a server keeps its ROAs fresh, and its first download may not have ended.
	if f.routeFilter = r.filterOf(source); f.blind() || f.on && r.index == nil {
		_ = r.RefreshROAs(ctx) // it logs a failure, and the ROAs in force must do
	}
	if f.routeFilter = r.filterOf(source); f.blind() {
		err = r.store.Read(ctx, func(v *store.View) error {
			d, err := v.LiveDataset(source)
			if err == nil {
				f.hidden, err = v.HiddenIDs(d)
			}
			return err
		})
	}
	return f, err
}

// revalidate catches a load up with ROAs that came while it ran. The caller holds
// roaState.walking, so that no newer ones come before the load is active.
func (l *Loader) revalidate(ctx context.Context) error {
	filter := l.r.filterOf(l.source.Name)
	if filter.table.Digest() == l.filter.table.Digest() {
		return nil
	}
	var wrong []schema.ID
	err := l.r.store.Read(ctx, func(v *store.View) (err error) {
		wrong, err = filter.disagreeing(ctx, v, l.dataset)
		return err
	})
	if err != nil {
		return err
	}
	l.filter = loadFilter{routeFilter: filter}
	return l.r.store.WriteInSteps(ctx, func(tx *store.Tx) (more bool, err error) {
		for n := 0; n < maxFlipWork && len(wrong) > 0 && err == nil; n, wrong = n+1, wrong[1:] {
			err = l.flip(tx, wrong[0])
		}
		return len(wrong) > 0, err
	})
}

func (l *Loader) flip(tx *store.Tx, id schema.ID) error {
	route, err := tx.SetLoadedReasons(l.dataset, id, l.filter.reasons(id, 0))
	if err != nil {
		return err
	}
	if route.Hidden() {
		if l.totals.Hidden++; l.builder != nil {
			l.builder.Remove(id)
		}
		return nil
	}
	l.totals.Hidden--
	o, err := route.Unmasked()
	if err == nil && l.builder != nil {
		l.builder.Add(id, o)
	}
	return err
}
