package sets

import (
	"slices"

	"routebook/schema/value"
)

// SetNames returns the distinct names of a source's as-sets and route-sets, sorted.
func (x *Index) SetNames(source value.Source) []value.SetName {
	var names []value.SetName
	for _, src := range x.snapshot().appendSources(nil, []value.Source{source}) {
		for name := range src.asSets.all() {
			names = append(names, name.Value())
		}
		for name := range src.routeSets.all() {
			names = append(names, name.Value())
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
