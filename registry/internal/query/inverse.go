package query

import (
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// anyMaintainer finds the sets that every object may join. ANY names no object, so the store has no index of it.
var anyMaintainer = schema.Lookup{Attr: schema.AttrMbrsByRef, Value: "ANY"}

// ReadsAllKeys reports whether the search for a lookup takes long even if it finds little.
func ReadsAllKeys(lookup schema.Lookup) bool { return lookup == anyMaintainer }

// setsOpenToAll finds the sets that say "mbrs-by-ref: ANY".
func (f *Finder) setsOpenToAll() error {
	for _, source := range f.Sources {
		for stored, err := range f.Snapshot.view.SetsWithMbrsByRef(source) {
			if err != nil {
				return err
			}
			set, err := schema.Parse(stored.Masked())
			if err != nil {
				return err
			}
			matches := slices.Contains(lookupsOf(set), anyMaintainer)
			if err := f.visit(source, stored, matches); err != nil {
				return err
			}
		}
	}
	return nil
}

// InverseAny finds what [Finder.Inverse] finds for any of the lookups, and each object once.
// It remembers no objects, since there may be millions, but leaves out those that match an earlier lookup.
func (f *Finder) InverseAny(lookups []schema.Lookup) error {
	for i, lookup := range lookups {
		search := *f
		if i > 0 {
			search.Found = f.foundUnlessAny(lookups[:i])
		}
		if err := search.Inverse(lookup); err != nil {
			return err
		}
	}
	return nil
}

// foundUnlessAny returns a function that passes on to Found the objects that match none of the lookups.
func (f *Finder) foundUnlessAny(lookups []schema.Lookup) func(Object) error {
	return func(object Object) error {
		parsed, err := schema.Parse(object.Text())
		if err != nil {
			return err
		}
		for _, own := range lookupsOf(parsed) {
			if slices.Contains(lookups, own) {
				return nil
			}
		}
		return f.Found(object)
	}
}

// lookupsOf returns all the lookups by which [Finder.Inverse] finds the object.
func lookupsOf(object *schema.Object) []schema.Lookup {
	lookups := object.Lookups()
	for _, item := range object.Items(anyMaintainer.Attr) {
		if value.Upper(item) == string(anyMaintainer.Value) {
			return append(lookups, anyMaintainer)
		}
	}
	return lookups
}
