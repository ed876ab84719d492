package query

import (
	"errors"
	"slices"

	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// ErrTooLarge ends a search that would hand over a text larger than the Finder's MaxTextBytes.
var ErrTooLarge = errors.New("an object is too large for this search")

// Finder runs searches in one snapshot. It keeps no results, but hands each object to Found.
type Finder struct {
	Snapshot Snapshot
	// Sources are searched in this order.
	Sources []value.Source
	// Classes, if not empty, are the only classes that are found.
	Classes []schema.Class
	// Despite includes the objects that are hidden for none but these reasons.
	Despite Reasons
	// MaxTextBytes, if not zero, is the size of the largest text that a search may hand over.
	MaxTextBytes int

	// Step is called for each object that a search looks at, so that the
	// caller can limit the work. It must be set. Its error ends the search.
	Step func() error
	// Found is called for each object that matches. Its error ends the search.
	Found func(Object) error

	matches int // how often Found has been called
}

func (f *Finder) wantsClass(class schema.Class) bool {
	return len(f.Classes) == 0 || slices.Contains(f.Classes, class)
}

// wants reports whether the object passes the Finder's filters.
func (f *Finder) wants(stored store.Object) bool {
	if stored.Reasons.Has(^f.Despite) {
		return false
	}
	return f.wantsClass(stored.Class)
}

func (f *Finder) checkSize(size int) error {
	if f.MaxTextBytes > 0 && size > f.MaxTextBytes {
		return ErrTooLarge
	}
	return nil
}

// visit counts a step for the object, and hands it to Found if it matches and passes the filters.
func (f *Finder) visit(source value.Source, stored store.Object, matches bool) error {
	if err := f.Step(); err != nil {
		return err
	}
	if !matches || !f.wants(stored) {
		return nil
	}
	if err := f.checkSize(stored.Size()); err != nil {
		return err
	}
	f.matches++
	return f.Found(newObject(source, stored))
}

// visitEachSource visits what the search yields for each source in turn.
func (f *Finder) visitEachSource(search func(value.Source) store.Objects) error {
	for _, source := range f.Sources {
		for stored, err := range search(source) {
			if err != nil {
				return err
			}
			if err := f.visit(source, stored, true); err != nil {
				return err
			}
		}
	}
	return nil
}

// First finds the object with the ID in the first source that has it.
func (f *Finder) First(id schema.ID) error {
	for _, source := range f.Sources {
		stored, found, err := f.Snapshot.view.Object(source, id)
		if err != nil {
			return err
		}
		if found && f.wants(stored) {
			return f.visit(source, stored, true)
		}
	}
	return nil
}

// Inverse finds the objects that have a value in an attribute, such as all that one maintainer maintains.
func (f *Finder) Inverse(lookup schema.Lookup) error {
	if lookup == anyMaintainer {
		return f.setsOpenToAll()
	}
	origin, err := value.LooseASN(string(lookup.Value))
	if err == nil && lookup.Attr == schema.AttrOrigin {
		for _, source := range f.Sources {
			if err := f.routesOf(source, origin); err != nil {
				return err
			}
		}
	}
	return f.visitEachSource(func(source value.Source) store.Objects {
		return f.Snapshot.view.Lookup(source, lookup, 0)
	})
}

// routesOf finds the routes of an origin. The store has no index of them, so it asks the set index.
// That index is not part of the snapshot: a route that is created or deleted meanwhile may be left out.
func (f *Finder) routesOf(source value.Source, origin value.ASN) error {
	var ids []schema.ID
	for _, prefix := range f.Snapshot.index.Routes(origin, value.AnyFamily, []value.Source{source}) {
		ids = append(ids, schema.RouteID(prefix, origin))
	}
	shownCount := len(ids)

	// The set index lacks the hidden routes.
	if f.Despite != 0 {
		for id, err := range f.Snapshot.view.HiddenRoutes(source, origin) {
			if err != nil {
				return err
			}
			if err := f.Step(); err != nil {
				return err
			}
			ids = append(ids, id)
		}
	}

	for i, id := range ids {
		stored, found, err := f.Snapshot.view.Object(source, id)
		if err != nil {
			return err
		}
		// A route that was hidden or shown meanwhile can be in both lists. It counts where the snapshot has it.
		listedAsHidden := i >= shownCount
		if !found && !listedAsHidden {
			if err := f.roasOf(source, id); err != nil {
				return err
			}
		}
		matches := found && stored.Hidden() == listedAsHidden
		if err := f.visit(source, stored, matches); err != nil {
			return err
		}
	}
	return nil
}

// roasOf finds the shown objects that were made from the ROAs of a route. Their keys follow the route's own.
func (f *Finder) roasOf(source value.Source, route schema.ID) error {
	for stored, err := range f.Snapshot.view.Objects(source, route) {
		if err != nil {
			return err
		}
		if madeFor, _, _ := stored.ROA(); madeFor != route {
			break
		}
		if err := f.visit(source, stored, !stored.Hidden()); err != nil {
			return err
		}
	}
	return nil
}

// Text finds objects by free text. An address, a prefix, a range or an AS number finds what covers it. A key
// in any spelling finds its objects. A text that is none of these finds the contacts whose names contain it.
func (f *Finder) Text(text string) error {
	if span, err := ParseAddresses(text); err == nil {
		return f.Related(span, Covering, AddressClasses(span)...)
	}
	if span, err := value.ParseASNSpan(text); err == nil {
		return f.Related(span, Covering, schema.ASBlock)
	}

	matchesBefore := f.matches
	if err := f.byKey(text); err != nil {
		return err
	}
	if asn, err := value.LooseASN(text); err == nil {
		return f.Related(value.ASNSpan(asn, asn), Covering, schema.ASBlock)
	}
	if f.matches > matchesBefore {
		return nil
	}
	return f.contactsNamed(text)
}

// byKey finds the objects of any class whose key the text spells.
func (f *Finder) byKey(text string) error {
	var keys []schema.Key
	for _, id := range possibleIDs(text) {
		if !slices.Contains(keys, id.Key) {
			keys = append(keys, id.Key)
		}
	}
	for _, source := range f.Sources {
		for _, key := range keys {
			objects, err := f.Snapshot.view.ObjectsByKey(source, key)
			if err != nil {
				return err
			}
			for _, stored := range objects {
				id, _ := schema.ParseID(stored.Class, text) // after an error, the ID matches no object
				if err := f.visit(source, stored, id == stored.ID); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// contactsNamed finds the persons and roles whose names contain the text.
func (f *Finder) contactsNamed(text string) error {
	name, err := schema.ParseLookup(schema.AttrName(schema.Person), text)
	isName := err == nil
	wantsContacts := f.wantsClass(schema.Person) || f.wantsClass(schema.Role)
	if !isName || !wantsContacts {
		return nil
	}
	return f.visitEachSource(func(source value.Source) store.Objects {
		return f.Snapshot.view.ContactsNamed(source, name.Value)
	})
}

// possibleIDs returns the text as a key of each class that it could belong to.
func possibleIDs(text string) []schema.ID {
	var ids []schema.ID
	for _, class := range schema.Classes() {
		if id, err := schema.ParseID(class, text); err == nil {
			ids = append(ids, id)
		}
	}
	return ids
}
