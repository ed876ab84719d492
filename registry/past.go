package registry

import (
	"context"
	"errors"
	"maps"
	"net/netip"
	"slices"
	"time"

	"routebook/registry/internal/query"
	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// GoneError refuses a moment that the journals do not reach back to. Its Earliest field says how far they do.
type GoneError = query.GoneError

// Cause is a change that made a member or a prefix enter or leave a set.
type Cause = query.Cause

// ErrTooManyChanges refuses a moment since which more has changed than one query may undo.
var ErrTooManyChanges = query.ErrTooManyChanges

// ErrFuture refuses a time that has not come yet.
var ErrFuture = errors.New("that time has not come yet")

// Position says where each source stood in its journal. It can be kept as JSON.
type Position map[value.Source]store.Mark

// Moment is a point in the past. It is the Position, if that is not nil. Otherwise
// it is the end of the second that the Time is in. The zero Moment is the present.
type Moment struct {
	Time     time.Time
	Position Position
}

// SetQuery asks about one set. Pass its sources to RequireLoaded first.
type SetQuery struct {
	Root    sets.Ref
	Options sets.Options
	// Prefixes also asks for what the members of an as-set originate.
	Prefixes bool
}

// SetMembers is a set at one moment.
type SetMembers struct {
	sets.Expansion
	// Prefixes are those of an as-set, in the order of their addresses, if they were asked for.
	Prefixes []netip.Prefix
}

// SetChanges is how a set has changed since a moment.
type SetChanges struct {
	sets.Difference
	// Causes has, for each member and prefix that entered or left, the last change that moved it.
	// They are from all sources, whoever may read their journals, and the oldest is first.
	Causes []Cause
	// Incomplete says that the search for causes stopped at its bound. The Difference is whole all the same.
	Incomplete bool
	// Until is the present that the set was compared with. A query
	// since this position neither repeats a change nor misses one.
	Until Position
}

// SetAt returns a set as it was served at a moment. It needs Serving mode. It can fail
// with sets.ErrNoSet, a *sets.BudgetError, a *GoneError, ErrTooManyChanges or ErrFuture.
func (r *Registry) SetAt(ctx context.Context, q SetQuery, at Moment) (members SetMembers, err error) {
	index := r.Sets().Copy()
	if at.Position != nil || !at.Time.IsZero() {
		err = r.readPast(ctx, q, at, func(_ *query.Past, then *sets.Index) error {
			index = then
			return nil
		})
		if err != nil {
			return SetMembers{}, err
		}
	}

	members.Expansion, err = index.Resolve(q.Root, q.Options)
	if q.Prefixes && members.Class == schema.ASSet {
		members.Prefixes = index.PrefixesOf(members.ASNs, q.Options.Sources)
	}
	return members, err
}

// SetChanges compares a set at a moment with the present. It fails as SetAt does, but with
// sets.ErrNoSet only if the set exists at neither end. With that error too, Until is set.
func (r *Registry) SetChanges(ctx context.Context, q SetQuery, since Moment) (changes SetChanges, err error) {
	err = r.readPast(ctx, q, since, compareInto(ctx, q, &changes))
	return changes, err
}

// compareInto returns the reader that fills in how a set has changed.
func compareInto(ctx context.Context, q SetQuery, changes *SetChanges) pastReader {
	return func(past *query.Past, then *sets.Index) (err error) {
		changes.Until = maps.Clone(past.Marks)
		comparison := sets.Comparison{
			Before:   then,
			After:    past.Present,
			Root:     q.Root,
			Options:  q.Options,
			Prefixes: q.Prefixes,
		}
		changes.Difference, err = comparison.Difference()
		if err != nil {
			return err
		}
		tracer := comparison.Trace(changes.Difference)
		changes.Causes, err = past.Causes(ctx, tracer)
		changes.Incomplete = !tracer.Complete()
		return err
	}
}

// pastReader is given the set index as it was, and the Past that made it.
type pastReader func(past *query.Past, then *sets.Index) error

func (r *Registry) readPast(ctx context.Context, q SetQuery, at Moment, read pastReader) error {
	if at.Position == nil && at.Time.Unix() > r.Now().Unix() {
		return ErrFuture
	}
	for {
		committed := r.Journaled()
		present, marks := r.objects.Present()
		err := query.Read(ctx, r, func(snapshot query.Snapshot) error {
			return r.rewind(ctx, query.Past{Snapshot: snapshot, Present: present, Marks: marks}, q, at, read)
		})
		if !errors.Is(err, query.ErrImported) {
			return err
		}
		select {
		case <-committed: // the set index has taken the import
		case <-r.store.Stopped():
			return r.store.Err()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// rewind leaves the routes as they are if the answer does not depend on them.
func (r *Registry) rewind(ctx context.Context, blank query.Past, q SetQuery, at Moment, read pastReader) error {
	past := blank
	past.WithRoutes = q.Prefixes || q.Root.Name.Kind() != value.ASSet
	then, err := r.rewindTo(ctx, &past, q.Options, at)
	if err != nil {
		return err
	}

	// An import can bring a route-set that is named like an as-set.
	if !past.WithRoutes && (then.IsRouteSet(q.Root, q.Options) || past.Present.IsRouteSet(q.Root, q.Options)) {
		q.Prefixes = true
		return r.rewind(ctx, blank, q, at, read)
	}
	return read(&past, then)
}

func (r *Registry) rewindTo(ctx context.Context, past *query.Past, opt sets.Options, at Moment) (*sets.Index, error) {
	for _, source := range slices.Concat(opt.Sources, opt.RootSources) {
		// A source that is made from ROAs has only routes, and often a short past.
		matters := past.WithRoutes || !r.isFromROAs(source)
		if matters && !slices.Contains(past.Sources, source) {
			past.Sources = append(past.Sources, source)
		}
	}

	var err error
	switch {
	case at.Position != nil:
		err = past.ToMarks(at.Position)
	case !at.Time.IsZero():
		err = past.ToTime(at.Time, r.Now(), r.settings.JournalRetention)
	}
	if err != nil {
		return nil, err
	}
	return past.Rewind(ctx)
}
