package auth

import (
	"fmt"
	"slices"

	"routebook/schema"
)

// defaultRouteRefusal is the branch for a route that no one network can hold: that for a whole
// address family, or for the unspecified address. It is nil for any other object.
//
// A filter that is built with more specifics would accept every announcement from the
// origin of a default route. So no hierarchy setting lifts this rule.
func defaultRouteRefusal(id schema.ID) *Tree {
	prefix, _, isRoute := id.Route()
	var what string
	switch {
	case !isRoute:
		return nil
	case prefix.Bits() == 0:
		what = "a whole address family"
	case prefix.IsSingleIP() && prefix.Addr().IsUnspecified():
		what = "the unspecified address"
	default:
		return nil
	}
	return nobody(Space, fmt.Sprintf("%s is %s, so only the override can create or change its route", prefix, what))
}

// withoutDefaultRoutes drops the default routes, in place. One that was imported covers every
// prefix, so its maintainer would otherwise take the place of every address holder.
func withoutDefaultRoutes(routes []Holder) []Holder {
	return slices.DeleteFunc(routes, func(h Holder) bool { return defaultRouteRefusal(h.ID) != nil })
}
