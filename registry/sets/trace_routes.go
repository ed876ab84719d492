package sets

import (
	"cmp"
	"net/netip"
	"slices"
)

// includes reports whether the prefix is among the routes.
func (r *routes) includes(prefix netip.Prefix) bool {
	if prefix.Addr().Is4() {
		return r.v4.includes(pack4(prefix), cmp.Compare[prefix4])
	}
	return r.v6.includes(pack6(prefix), prefix6.compare)
}

func (l list[T]) includes(item T, compare func(a, b T) int) bool {
	if len(l) == 0 {
		return false
	}
	_, found := slices.BinarySearchFunc(l[l.runFor(item, compare)].items, item, compare)
	return found
}
