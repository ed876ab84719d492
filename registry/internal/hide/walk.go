package hide

import (
	"context"
	"fmt"
	"math"
	"slices"

	"golang.org/x/sync/semaphore"

	"routebook/registry/internal/config"
	"routebook/registry/internal/objects"
	"routebook/registry/internal/store"
	"routebook/schema/value"
)

// MaxStepWork bounds one transaction of a walk, in rows, so that submissions get their turn.
const MaxStepWork = 500

// maxBeforeServing bounds the objects of a source that scope and preference
// hide or show before a server answers. A larger change is made while it serves.
const maxBeforeServing = 5000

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

// Exclusively activates a load while the criteria cannot change and no walk runs. It then hides and shows the
// routes that route preference concerns. If that fails, the load still stands, and housekeeping walks again.
func (w *Walker) Exclusively(ctx context.Context, activate func() error) error {
	if err := w.inTurn(ctx, activate); err != nil {
		return err
	}
	if !slices.ContainsFunc(w.settings.SourceNames(), w.criteria.Outranks) {
		return nil
	}
	if err := w.Walk(ctx); err != nil && ctx.Err() == nil {
		w.settings.Log.Error("route preference could not be applied after a load", "error", err)
	}
	return nil
}

func (w *Walker) inTurn(ctx context.Context, f func() error) error {
	if err := w.turn.Acquire(ctx, 1); err != nil {
		return err
	}
	defer w.turn.Release(1)
	return f()
}

// Wanted yields a token when a commit has left work for Walk.
func (w *Walker) Wanted() <-chan struct{} { return w.criteria.walkWanted }

// Walk gives the objects of every source the reasons that they should have, and tells
// maintainers of the routes that RPKI hides. It costs little if nothing has changed.
func (w *Walker) Walk(ctx context.Context) error {
	if err := w.FinishSuspensions(ctx); err != nil {
		return err
	}
	return w.walk(ctx, math.MaxInt)
}

// WalkBeforeServing is Walk, but leaves unfinished suspensions and a large change of scope or preference for later.
func (w *Walker) WalkBeforeServing(ctx context.Context) error { return w.walk(ctx, maxBeforeServing) }

func (w *Walker) walk(ctx context.Context, most int) error {
	return w.inTurn(ctx, func() error {
		for _, source := range w.settings.SourceNames() {
			if err := w.walkSource(ctx, source, most); err != nil {
				return fmt.Errorf("hide and show the objects of %s: %w", source, err)
			}
		}
		return w.postNotices(ctx)
	})
}

// sourceWalk is a walk through one source.
type sourceWalk struct {
	criteria *Criteria
	source   value.Source
	filter   Filter

	markFound mark // what the source had when the walk began
	markAfter mark // what it is to get at the end

	outdated      []Outdated // the objects that are still to be looked at
	hidden, shown int
}

// walkSource walks one source. If more than most of its objects are outdated, it attends only to RPKI.
func (w *Walker) walkSource(ctx context.Context, source value.Source, most int) error {
	walk := &sourceWalk{criteria: w.criteria, source: source, filter: w.criteria.Filter(source)}
	var needed bool
	err := w.db.Read(ctx, func(v *store.View) (err error) {
		needed, err = walk.plan(ctx, v)
		return err
	})
	if err != nil || !needed {
		return err
	}
	if len(walk.outdated) > most {
		walk.keepOnlyRPKI()
	}
	if len(walk.outdated) > maxBeforeServing {
		w.settings.Log.Info("hiding and showing objects", "source", source, "objects", len(walk.outdated))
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
		w.settings.Log.Info("objects hidden and shown", "source", source, "hidden", walk.hidden, "shown", walk.shown)
	}
	return nil
}

// plan reports whether the source needs a walk, and lists its outdated objects if it does.
func (s *sourceWalk) plan(ctx context.Context, v *store.View) (needed bool, err error) {
	if s.markFound, err = filteredWith.Load(v, s.source); err != nil {
		return false, err
	}
	if s.markAfter, err = s.filter.mark(v, s.source); err != nil {
		return false, err
	}
	if s.markFound == s.markAfter {
		if agrees, err := s.filter.agreesWithROAs(v, s.source); agrees || err != nil {
			return false, err
		}
	} else if s.filter, err = s.filter.WithOutranking(ctx, v); err != nil {
		return false, err
	}

	dataset, err := v.LiveDataset(s.source)
	if err != nil {
		return false, err
	}
	s.outdated, err = s.filter.Outdated(ctx, v, dataset)
	return true, err
}

// keepOnlyRPKI leaves the objects that RPKI does not concern to the next walk.
func (s *sourceWalk) keepOnlyRPKI() {
	s.outdated = slices.DeleteFunc(s.outdated, func(o Outdated) bool {
		return !(o.Stored ^ o.Wanted).Has(store.RPKIInvalid)
	})
	s.markAfter = s.markFound
}

// step hides or shows as many of the outdated objects as one transaction may.
func (s *sourceWalk) step(tx *objects.Tx) error {
	e := s.criteria.editor(tx, s.source)
	for len(s.outdated) > 0 && e.facts.Charged() < MaxStepWork {
		before, after, err := e.rejudge(s.outdated[0].ID)
		if err != nil {
			return err
		}
		s.count(before, after)
		s.outdated = s.outdated[1:]
		e.facts.Charge(1)
	}
	if len(s.outdated) > 0 {
		return nil
	}
	return s.finish(tx.Tx)
}

func (s *sourceWalk) count(before, after store.Reasons) {
	switch {
	case before == 0 && after != 0:
		s.hidden++
	case before != 0 && after == 0:
		s.shown++
	}
}

// finish records what the source now agrees with, unless another walk was requested meanwhile.
func (s *sourceWalk) finish(tx *store.Tx) error {
	if err := validatedWith.Save(tx, s.source, s.filter.roas.Digest()); err != nil {
		return err
	}
	stored, err := filteredWith.Load(tx.View, s.source)
	if err != nil || stored != s.markFound || stored == s.markAfter {
		return err
	}
	return filteredWith.Save(tx, s.source, s.markAfter)
}
