package whois

import (
	"cmp"
	"slices"

	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// relation is how the objects wanted stand to the addresses given. Its value is the flag's letter.
type relation byte

const (
	exact    relation = 'x'
	parent   relation = 'l'
	covering relation = 'L'
	children relation = 'm'
	inside   relation = 'M'
)

// finder searches one snapshot.
type finder struct {
	view       *store.View
	index      *sets.Index
	sources    []value.Source
	classes    []schema.Class // empty means all
	showHidden bool
	quick      bool // it has no turn at scanning, so it may take no large object
	// step is called for each object that is looked at, and take for each that matches. An error from either ends the search.
	step func() error
	take func(value.Source, store.Object) error

	taken int
}

func (f *finder) wants(class schema.Class) bool {
	return len(f.classes) == 0 || slices.Contains(f.classes, class)
}

func (f *finder) sees(o store.Object) bool { return (!o.Hidden() || f.showHidden) && f.wants(o.Class) }

// offer takes the object if it matches and the client may see it.
func (f *finder) offer(source value.Source, o store.Object, matches bool) error {
	if err := f.step(); err != nil || !matches || !f.sees(o) {
		return err
	}
	if f.needsTurn(o.Size()) {
		return errNotQuick
	}
	f.taken++
	return f.take(source, o)
}

// first finds the object in the first source that has it.
func (f *finder) first(id schema.ID) error {
	for _, source := range f.sources {
		o, found, err := f.view.Object(source, id)
		if err != nil {
			return err
		}
		if found && f.sees(o) {
			return f.offer(source, o, true)
		}
	}
	return nil
}

// needsTurn reports whether a text of this size must wait for a turn at scanning.
func (f *finder) needsTurn(size int) bool { return f.quick && size > quickBytes }

func (f *finder) inverse(l schema.Lookup) error {
	if origin, err := value.LooseASN(string(l.Value)); err == nil && l.Attr == schema.AttrOrigin {
		for _, source := range f.sources {
			if err := f.originated(source, origin); err != nil {
				return err
			}
		}
	}
	return f.each(func(source value.Source) store.Objects { return f.view.Lookup(source, l, 0) })
}

// originated offers an AS's routes, which the set index lists and the store does
// not. One that is created or deleted during the query may be left out.
func (f *finder) originated(source value.Source, origin value.ASN) error {
	var ids []schema.ID
	for _, prefix := range f.index.Routes(origin, value.AnyFamily, []value.Source{source}) {
		ids = append(ids, schema.RouteID(prefix, origin))
	}
	visible := len(ids)
	if f.showHidden {
		for id, err := range f.view.HiddenRoutes(source, origin) {
			if err = cmp.Or(err, f.step()); err != nil {
				return err
			}
			ids = append(ids, id)
		}
	}
	for i, id := range ids {
		o, found, err := f.view.Object(source, id)
		if err == nil {
			err = f.offer(source, o, found && o.Hidden() == (i >= visible))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// each offers what the search finds in each source in turn.
func (f *finder) each(search func(value.Source) store.Objects) error {
	for _, source := range f.sources {
		for o, err := range search(source) {
			if err == nil {
				err = f.offer(source, o, true)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// text is the search for words that come without a flag.
func (f *finder) text(text string) error {
	if span, err := parseAddresses(text); err == nil {
		return f.relatedIn(classesOf(span), span, covering)
	}
	if span, err := value.ParseASNSpan(text); err == nil {
		return f.related(schema.ASBlock, span, covering)
	}
	if err := f.key(text); err != nil {
		return err
	}
	if n, err := value.LooseASN(text); err == nil {
		return f.related(schema.ASBlock, value.ASNSpan(n, n), covering)
	}
	name, err := schema.ParseLookup(schema.AttrName(schema.Person), text)
	if err == nil && f.taken == 0 && (f.wants(schema.Person) || f.wants(schema.Role)) {
		return f.each(func(source value.Source) store.Objects { return f.view.ContactsNamed(source, name.Value) })
	}
	return nil
}

// key finds the objects of any class whose key the text spells.
func (f *finder) key(text string) error {
	var keys []schema.Key
	for _, id := range idsOf(text) {
		if !slices.Contains(keys, id.Key) {
			keys = append(keys, id.Key)
		}
	}
	for _, source := range f.sources {
		for _, key := range keys {
			objects, err := f.view.ObjectsByKey(source, key)
			if err != nil {
				return err
			}
			for _, o := range objects {
				id, _ := schema.ParseID(o.Class, text) // a failure matches nothing
				if err := f.offer(source, o, id == o.ID); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// idsOf returns the text as a key of each class that it could belong to.
func idsOf(text string) []schema.ID {
	var ids []schema.ID
	for _, class := range schema.Classes() {
		if id, err := schema.ParseID(class, text); err == nil {
			ids = append(ids, id)
		}
	}
	return ids
}

// parseAddresses reads an address, a prefix or a range.
func parseAddresses(text string) (value.Span, error) {
	if addr, err := value.ParseAddr(text); err == nil {
		return value.Span{First: addr, Last: addr}, nil
	}
	return value.LooseAddrSpan(text)
}

func classesOf(span value.Span) []schema.Class {
	if span.First.Is4() {
		return []schema.Class{schema.Inetnum, schema.Route}
	}
	return []schema.Class{schema.Inet6num, schema.Route6}
}

func routeClass(span value.Span) schema.Class {
	if span.First.Is4() {
		return schema.Route
	}
	return schema.Route6
}

func (f *finder) relatedIn(classes []schema.Class, span value.Span, rel relation) error {
	for _, class := range classes {
		if err := f.related(class, span, rel); err != nil {
			return err
		}
	}
	return nil
}

// related treats the sources as one hierarchy, and goes by address and origin, as IRRd does.
func (f *finder) related(class schema.Class, span value.Span, rel relation) error {
	if !f.wants(class) {
		return nil
	}
	if rel == children || rel == inside {
		return f.beneath(class, span, rel)
	}
	around, err := f.view.CoveringIn(f.sources, class, span)
	if err != nil {
		return err
	}
	only := span
	if rel == parent {
		only = value.Span{}
		for _, p := range around {
			if p.Span != span && f.sees(p.Object) {
				only = p.Span
			}
		}
	}
	for _, p := range around {
		if err := f.offer(p.Source, p.Object, rel == covering || p.Span == only); err != nil {
			return err
		}
	}
	return nil
}

func (f *finder) beneath(class schema.Class, span value.Span, rel relation) error {
	var outer value.Span
	for p, err := range f.view.Inside(f.sources, class, span) {
		if err != nil {
			return err
		}
		nested := outer.IsValid() && outer != p.Span && outer.Contains(p.Span)
		if !nested && f.sees(p.Object) {
			outer = p.Span
		}
		if err := f.offer(p.Source, p.Object, rel == inside || !nested); err != nil {
			return err
		}
	}
	return nil
}
