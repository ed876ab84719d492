package rules

import (
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// IsResource reports whether the objects of the class stand for addresses or AS numbers that somebody holds.
func IsResource(class schema.Class) bool {
	return class == schema.Inetnum || class == schema.Inet6num || class == schema.ASBlock || class == schema.AutNum
}

// ChangesHands reports whether a resource is created, deleted or given other maintainers. Either version may be nil.
func ChangesHands(stored, next *schema.Object) bool {
	if stored == nil || next == nil {
		return stored != next
	}
	return !slices.Equal(sortedMaintainers(stored), sortedMaintainers(next))
}

func sortedMaintainers(o *schema.Object) []value.Name {
	return slices.Compact(slices.Sorted(slices.Values(o.Names(schema.AttrMntBy))))
}

// newHolders returns the maintainers that a change adds to a stored resource.
func newHolders(p *Plan) []value.Name {
	if p.Action != Modify || !IsResource(p.ID.Class) {
		return nil
	}
	before := sortedMaintainers(p.Stored)
	return slices.DeleteFunc(sortedMaintainers(p.Next), func(name value.Name) bool {
		_, kept := slices.BinarySearch(before, name)
		return kept
	})
}
