package query

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// FilterNames returns, in order and each once, everything in the sources that a filter can be built for:
// the as-sets, the route-sets, and as an aut-num each AS that has one or originates a route.
// Hidden objects count too, since another server may show them.
func (s Snapshot) FilterNames(ctx context.Context, sources []value.Source) ([]schema.ID, error) {
	names := map[schema.ID]bool{}
	for _, source := range sources {
		for id, err := range s.view.FilterIDs(source) {
			if err == nil {
				err = ctx.Err()
			}
			if err != nil {
				return nil, err
			}
			if _, origin, isRoute := id.Route(); isRoute {
				id = schema.ID{Class: schema.AutNum, Key: schema.Key(origin.String())}
			}
			if !id.Class.IsRoute() {
				names[id] = true
			}
		}
	}
	return slices.SortedFunc(maps.Keys(names), func(a, b schema.ID) int {
		return cmp.Or(cmp.Compare(a.Class, b.Class), cmp.Compare(a.Key, b.Key))
	}), nil
}
