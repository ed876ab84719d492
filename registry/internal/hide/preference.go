package hide

import (
	"context"
	"iter"
	"net/netip"

	"routebook/registry/internal/config"
	"routebook/registry/internal/objects"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// A route is outranked while a source with a higher preference has a route that overlaps it, in either
// direction and of any origin. That route may itself be hidden, unless it is suspended. So only the
// coming and going of routes matters, and hiding one route never leads to hiding or showing another.

// maxSettled bounds the routes of lower sources that one transaction looks at. A walk does the rest.
const maxSettled = 2000

// rank returns the sources with a higher and with a lower preference. A source without one has neither.
func rank(source config.Source, all []config.Source) (higher, lower []value.Source) {
	for _, other := range all {
		switch {
		case source.RoutePreference <= 0 || other.RoutePreference <= 0:
		case other.RoutePreference > source.RoutePreference:
			higher = append(higher, other.Name)
		case other.RoutePreference < source.RoutePreference:
			lower = append(lower, other.Name)
		}
	}
	return higher, lower
}

// Outranks reports whether the source's routes can hide those of another.
func (c *Criteria) Outranks(source value.Source) bool { return len(c.filters[source].lower) > 0 }

// RouteFinder finds the stored routes of any source. Both store.View and facts.Source do.
type RouteFinder interface {
	OverlappingRoutes(value.Source, netip.Prefix) iter.Seq2[store.Marked, error]
}

// SourcedRoute is a route and the source that holds it.
type SourcedRoute struct {
	Source value.Source
	ID     schema.ID
}

// OutrankedBy returns one of the routes that outrank the route with the ID, which need not be stored.
func (f Filter) OutrankedBy(stored RouteFinder, id schema.ID) (by SourcedRoute, found bool, err error) {
	if len(f.higher) == 0 {
		return SourcedRoute{}, false, nil
	}
	prefix, _, isRoute := id.Route()
	if !isRoute {
		return SourcedRoute{}, false, nil
	}
	for _, source := range f.higher {
		other, found, err := firstActive(stored.OverlappingRoutes(source, prefix))
		if found || err != nil {
			return SourcedRoute{Source: source, ID: other}, found, err
		}
	}
	return SourcedRoute{}, false, nil
}

// firstActive returns the first of the routes that is not suspended. Its loop puts its
// results on the heap, so it stands apart from OutrankedBy, which every update calls.
func firstActive(routes iter.Seq2[store.Marked, error]) (id schema.ID, found bool, err error) {
	for r, err := range routes {
		if err != nil || !r.Reasons.Has(store.Suspended) {
			return r.ID, err == nil, err
		}
	}
	return schema.ID{}, false, nil
}

// WithOutranking returns a Filter that knows the routes of the higher sources as the view has them.
// It reads them all, which pays only when a whole source is to be judged.
func (f Filter) WithOutranking(ctx context.Context, v *store.View) (Filter, error) {
	if len(f.higher) == 0 {
		return f, nil
	}
	var spans []value.Span
	for _, source := range f.higher {
		dataset, err := v.LiveDataset(source)
		if err != nil {
			return Filter{}, err
		}
		suspended, err := v.HiddenIDs(dataset, store.Suspended)
		if err != nil {
			return Filter{}, err
		}
		for o, err := range v.RoutesAndAutNums(dataset) {
			if err == nil {
				err = ctx.Err()
			}
			if err != nil {
				return Filter{}, err
			}
			if prefix, _, isRoute := o.Route(); isRoute && suspended[o.ID] == 0 {
				spans = append(spans, value.PrefixSpan(prefix))
			}
		}
	}
	f.outranking = newSpanSet(spans)
	return f, nil
}

// preferenceReason returns Outranked or nothing. Until WithOutranking, a route keeps what it had before.
func (f Filter) preferenceReason(r route, before store.Reasons) store.Reasons {
	switch {
	case len(f.higher) == 0:
		return 0
	case f.outranking == nil:
		return before & store.Outranked
	case f.outranking.overlaps(value.PrefixSpan(r.prefix)):
		return store.Outranked
	default:
		return 0
	}
}

// Settle hides and shows the routes of lower sources, after the transaction has created or deleted
// the given routes. If too many are touched, it leaves the rest to a walk that follows the commit.
func (c *Criteria) Settle(tx *objects.Tx, moves []objects.RouteMove) error {
	room := maxSettled
	leftToWalk := map[value.Source]bool{}
	for _, move := range moves {
		for _, source := range c.filters[move.Source].lower {
			if leftToWalk[source] {
				continue
			}
			routes, err := routesOverlapping(tx.View, source, move.ID, room+1)
			if err != nil {
				return err
			}
			if len(routes) > room {
				leftToWalk[source] = true
				err = c.requestWalk(tx.Tx, source)
			} else {
				room -= len(routes)
				err = c.editor(tx, source).settle(routes, move.Created)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// routesOverlapping returns up to most of a source's routes that overlap the one with the ID.
func routesOverlapping(v *store.View, source value.Source, id schema.ID, most int) ([]store.Marked, error) {
	prefix, _, _ := id.Route()
	var routes []store.Marked
	for r, err := range v.OverlappingRoutes(source, prefix) {
		if err != nil {
			return nil, err
		}
		routes = append(routes, r)
		if len(routes) == most {
			break
		}
	}
	return routes, nil
}

// settle judges the routes that may have changed: a creation can only outrank, and a deletion only free.
func (e editor) settle(routes []store.Marked, created bool) error {
	for _, r := range routes {
		if r.Reasons.Has(store.Outranked) == created {
			continue
		}
		if _, _, err := e.rejudge(r.ID); err != nil {
			return err
		}
	}
	return nil
}
