package hide

import (
	"context"
	"fmt"

	"golang.org/x/sync/semaphore"

	"routebook/registry/internal/config"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/objects"
	"routebook/registry/internal/store"
	"routebook/registry/rpki"
	"routebook/schema"
	"routebook/schema/value"
)

// MaxStepWork bounds one transaction of a walk, in rows, so that submissions get their turn.
const MaxStepWork = 500

// validatedWith names the ROAs that all routes of a source agree with. It is
// emptied when other ROAs come into force, and set when their walk ends, so an
// interrupted walk is made again.
const validatedWith store.StateKey[rpki.Digest] = "rpki"

// PostFunc queues letters for delivery, in the transaction.
type PostFunc func(*store.Tx, []store.Letter) error

// Walker changes the Criteria, and walks through the stored objects to make them agree. It is safe for concurrent use.
type Walker struct {
	settings *config.Settings
	criteria *Criteria
	db       *store.Store
	objects  *objects.Writer
	post     PostFunc

	// turn is held to change the criteria, to walk, and to activate a load.
	turn *semaphore.Weighted
}

// NewWalker returns a Walker that tells maintainers of hidden routes through post.
func NewWalker(criteria *Criteria, db *store.Store, writer *objects.Writer, post PostFunc) *Walker {
	return &Walker{
		settings: criteria.settings,
		criteria: criteria,
		db:       db,
		objects:  writer,
		post:     post,
		turn:     semaphore.NewWeighted(1),
	}
}

// Criteria returns those that the Walker changes.
func (w *Walker) Criteria() *Criteria { return w.criteria }

// Exclusively runs f while the criteria cannot change and no walk runs.
func (w *Walker) Exclusively(ctx context.Context, f func() error) error {
	if err := w.turn.Acquire(ctx, 1); err != nil {
		return err
	}
	defer w.turn.Release(1)
	return f()
}

// UseROAs puts a table in force. Whatever was checked against the old one is
// committed by the time it returns, so a walk that starts then misses nothing.
func (w *Walker) UseROAs(ctx context.Context, table *rpki.Table) error {
	return w.Exclusively(ctx, func() error {
		return w.db.Write(ctx, func(tx *store.Tx) error {
			tx.AfterCommit(func() { w.criteria.roas.Store(table) })
			return w.markUnvalidated(tx, table)
		})
	})
}

// markUnvalidated empties validatedWith for each source whose routes may not agree with the table.
func (w *Walker) markUnvalidated(tx *store.Tx, table *rpki.Table) error {
	for _, source := range w.settings.SourceNames() {
		digest, err := validatedWith.Load(tx.View, source)
		if err != nil {
			return err
		}
		stillTrue := digest == table.Digest() && w.criteria.Filter(source).validates
		if digest == "" || stillTrue {
			continue
		}
		if err := validatedWith.Save(tx, source, ""); err != nil {
			return err
		}
	}
	return nil
}

// Walk makes the routes of every source agree with the ROAs in force, and tells their maintainers.
func (w *Walker) Walk(ctx context.Context) error {
	return w.Exclusively(ctx, func() error {
		for _, source := range w.settings.Sources {
			if err := w.walkSource(ctx, source); err != nil {
				return fmt.Errorf("validate the routes of %s: %w", source.Name, err)
			}
		}
		return w.postNotices(ctx)
	})
}

// sourceWalk is a walk through one source.
type sourceWalk struct {
	settings *config.Settings
	source   config.Source
	filter   Filter

	outdated      []schema.ID // the routes that are still to be looked at
	hidden, shown int
}

func (w *Walker) walkSource(ctx context.Context, source config.Source) error {
	walk := &sourceWalk{settings: w.settings, source: source, filter: w.criteria.Filter(source.Name)}
	var upToDate bool
	err := w.db.Read(ctx, func(v *store.View) (err error) {
		upToDate, err = walk.filter.upToDate(v, source.Name)
		if upToDate || err != nil {
			return err
		}
		dataset, err := v.LiveDataset(source.Name)
		if err != nil {
			return err
		}
		walk.outdated, err = walk.filter.Outdated(ctx, v, dataset)
		return err
	})
	if err != nil || upToDate {
		return err
	}

	// There is always a last step, which records that the walk is over.
	for done := false; !done; done = len(walk.outdated) == 0 {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := w.objects.Write(ctx, walk.step); err != nil {
			return err
		}
	}
	if walk.hidden > 0 || walk.shown > 0 {
		w.settings.Log.Info("routes validated", "source", source.Name, "hidden", walk.hidden, "shown", walk.shown)
	}
	return nil
}

// upToDate reports whether a walk of the source would change nothing.
func (f Filter) upToDate(v *store.View, source value.Source) (bool, error) {
	if !f.validates {
		s, err := v.Source(source)
		return s.Hidden == 0, err
	}
	digest, err := validatedWith.Load(v, source)
	return f.LacksROAs() || digest == f.roas.Digest(), err
}

// step hides or shows as many of the outdated routes as one transaction may.
func (s *sourceWalk) step(tx *objects.Tx) error {
	f := facts.New(tx.View).Of(s.source.Name)
	for len(s.outdated) > 0 && f.Charged() < MaxStepWork {
		if err := s.update(tx, f, s.outdated[0]); err != nil {
			return err
		}
		s.outdated = s.outdated[1:]
		f.Charge(1)
	}
	if len(s.outdated) > 0 {
		return nil
	}
	return validatedWith.Save(tx.Tx, s.source.Name, s.filter.roas.Digest())
}

// update reads the route afresh, since it may have been changed or deleted after it was listed.
func (s *sourceWalk) update(tx *objects.Tx, f *facts.Source, id schema.ID) error {
	route, exists, err := f.Row(id)
	if err != nil || !exists {
		return err
	}
	reasons := s.filter.Reasons(id, route.Reasons)
	if reasons == route.Reasons {
		return nil
	}
	if reasons == 0 {
		s.shown++
	} else {
		s.hidden++
	}
	if s.source.Authoritative {
		if err := updateNotices(tx.Tx, f, s.filter, route, reasons); err != nil {
			return err
		}
	}
	return tx.SetReasons(s.source.Name, route, reasons, s.settings.Now())
}
