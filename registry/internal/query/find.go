// Package query searches the stored objects and their history.
package query

import (
	"cmp"
	"errors"
	"slices"

	"routebook/registry/internal/store"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// QuickBytes is the size of the largest object that a quick search takes.
const QuickBytes = 512 << 10

// ErrNotQuick ends a quick search that has turned out to be long.
var ErrNotQuick = errors.New("the search is a scan")

// Relation is how the objects wanted stand to the addresses given. Its value is the flag's letter.
type Relation byte

const (
	Exact    Relation = 'x'
	parent   Relation = 'l'
	covering Relation = 'L'
	children Relation = 'm'
	inside   Relation = 'M'
)

// Finder searches one snapshot.
type Finder struct {
	View       *store.View
	Index      *sets.Index
	Sources    []value.Source
	Classes    []schema.Class // empty means all
	ShowHidden bool
	Quick      bool // it has no turn at scanning, so it may take no large object
	// step is called for each object that is looked at, and take for each that matches. An error from either ends the search.
	Step func() error
	Take func(value.Source, store.Object) error

	taken int
}

func (f *Finder) wants(class schema.Class) bool {
	return len(f.Classes) == 0 || slices.Contains(f.Classes, class)
}

func (f *Finder) sees(o store.Object) bool { return (!o.Hidden() || f.ShowHidden) && f.wants(o.Class) }

// offer takes the object if it matches and the client may see it.
func (f *Finder) offer(source value.Source, o store.Object, matches bool) error {
	if err := f.Step(); err != nil || !matches || !f.sees(o) {
		return err
	}
	if f.NeedsTurn(o.Size()) {
		return ErrNotQuick
	}
	f.taken++
	return f.Take(source, o)
}

// First finds the object in the first source that has it.
func (f *Finder) First(id schema.ID) error {
	for _, source := range f.Sources {
		o, found, err := f.View.Object(source, id)
		if err != nil {
			return err
		}
		if found && f.sees(o) {
			return f.offer(source, o, true)
		}
	}
	return nil
}

// NeedsTurn reports whether a text of this size must wait for a turn at scanning.
func (f *Finder) NeedsTurn(size int) bool { return f.Quick && size > QuickBytes }

func (f *Finder) Inverse(l schema.Lookup) error {
	if origin, err := value.LooseASN(string(l.Value)); err == nil && l.Attr == schema.AttrOrigin {
		for _, source := range f.Sources {
			if err := f.originated(source, origin); err != nil {
				return err
			}
		}
	}
	return f.each(func(source value.Source) store.Objects { return f.View.Lookup(source, l, 0) })
}

// originated offers an AS's routes, which the set index lists and the store does
// not. One that is created or deleted during the query may be left out.
func (f *Finder) originated(source value.Source, origin value.ASN) error {
	var ids []schema.ID
	for _, prefix := range f.Index.Routes(origin, value.AnyFamily, []value.Source{source}) {
		ids = append(ids, schema.RouteID(prefix, origin))
	}
	visible := len(ids)
	if f.ShowHidden {
		for id, err := range f.View.HiddenRoutes(source, origin) {
			if err = cmp.Or(err, f.Step()); err != nil {
				return err
			}
			ids = append(ids, id)
		}
	}
	for i, id := range ids {
		o, found, err := f.View.Object(source, id)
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
func (f *Finder) each(search func(value.Source) store.Objects) error {
	for _, source := range f.Sources {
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

// Text is the search for words that come without a flag.
func (f *Finder) Text(text string) error {
	if span, err := ParseAddresses(text); err == nil {
		return f.RelatedIn(ClassesOf(span), span, covering)
	}
	if span, err := value.ParseASNSpan(text); err == nil {
		return f.Related(schema.ASBlock, span, covering)
	}
	if err := f.key(text); err != nil {
		return err
	}
	if n, err := value.LooseASN(text); err == nil {
		return f.Related(schema.ASBlock, value.ASNSpan(n, n), covering)
	}
	name, err := schema.ParseLookup(schema.AttrName(schema.Person), text)
	if err == nil && f.taken == 0 && (f.wants(schema.Person) || f.wants(schema.Role)) {
		return f.each(func(source value.Source) store.Objects { return f.View.ContactsNamed(source, name.Value) })
	}
	return nil
}

// key finds the objects of any class whose key the text spells.
func (f *Finder) key(text string) error {
	var keys []schema.Key
	for _, id := range IDsOf(text) {
		if !slices.Contains(keys, id.Key) {
			keys = append(keys, id.Key)
		}
	}
	for _, source := range f.Sources {
		for _, key := range keys {
			objects, err := f.View.ObjectsByKey(source, key)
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

// IDsOf returns the text as a key of each class that it could belong to.
func IDsOf(text string) []schema.ID {
	var ids []schema.ID
	for _, class := range schema.Classes() {
		if id, err := schema.ParseID(class, text); err == nil {
			ids = append(ids, id)
		}
	}
	return ids
}

// ParseAddresses reads an address, a prefix or a range.
func ParseAddresses(text string) (value.Span, error) {
	if addr, err := value.ParseAddr(text); err == nil {
		return value.Span{First: addr, Last: addr}, nil
	}
	return value.LooseAddrSpan(text)
}

func ClassesOf(span value.Span) []schema.Class {
	if span.First.Is4() {
		return []schema.Class{schema.Inetnum, schema.Route}
	}
	return []schema.Class{schema.Inet6num, schema.Route6}
}

func RouteClass(span value.Span) schema.Class {
	if span.First.Is4() {
		return schema.Route
	}
	return schema.Route6
}

func (f *Finder) RelatedIn(classes []schema.Class, span value.Span, rel Relation) error {
	for _, class := range classes {
		if err := f.Related(class, span, rel); err != nil {
			return err
		}
	}
	return nil
}

// Related treats the sources as one hierarchy, and goes by address and origin, as IRRd does.
func (f *Finder) Related(class schema.Class, span value.Span, rel Relation) error {
	if !f.wants(class) {
		return nil
	}
	if rel == children || rel == inside {
		return f.beneath(class, span, rel)
	}
	around, err := f.View.CoveringIn(f.Sources, class, span)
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

func (f *Finder) beneath(class schema.Class, span value.Span, rel Relation) error {
	var outer value.Span
	for p, err := range f.View.Inside(f.Sources, class, span) {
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

// Versions returns nothing for an object that is hidden now.
func (f *Finder) Versions(source value.Source, id schema.ID) ([]store.Version, error) {
	if !f.wants(id.Class) {
		return nil, nil
	}
	if o, exists, err := f.View.Object(source, id); err != nil || exists && !f.sees(o) {
		return nil, err
	} else if f.NeedsTurn(o.Size()) {
		return nil, ErrNotQuick
	}
	return f.View.Versions(source, id)
}
