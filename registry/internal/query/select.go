package query

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// Size returns the length of the stored text in bytes.
func (o Object) Size() int { return o.stored.Size() }

// Parsed returns the object's attributes, with its hashes masked.
func (o Object) Parsed() (*schema.Object, error) {
	parsed, err := schema.Parse(o.Text())
	if err != nil {
		return nil, fmt.Errorf("the stored %s is damaged: %w", o.ID, err)
	}
	return parsed, nil
}

// Select finds each object that meets the criteria once. It searches by the criterion
// that is likely to find least, and holds what that finds against the others.
func (f *Finder) Select(c Criteria) error {
	type sourcedID struct {
		source value.Source
		id     schema.ID
	}
	m := newMatcher(c)
	wantsParent := slices.ContainsFunc(c.Addresses, AddressCriterion.wantsParent)
	seen := map[sourcedID]bool{}
	var lessSpecific []Object

	search := *f
	search.Found = func(object Object) error {
		key := sourcedID{source: object.Source, id: object.ID}
		matches, err := m.matches(object)
		if err != nil || !matches || seen[key] {
			return err
		}
		seen[key] = true
		if wantsParent {
			lessSpecific = append(lessSpecific, object)
			return nil
		}
		return f.Found(object)
	}
	if err := search.candidates(m); err != nil {
		return err
	}

	for _, object := range smallest(lessSpecific) {
		if err := f.Found(object); err != nil {
			return err
		}
	}
	return nil
}

// candidates finds at least the objects that match, and some of them perhaps twice.
func (f *Finder) candidates(m matcher) error {
	narrow := slices.IndexFunc(m.Addresses, AddressCriterion.findsFew)
	switch {
	case m.Text != nil:
		return f.Text(strings.TrimSpace(*m.Text))
	case m.Keys != nil:
		return f.Each(m.ids...)
	case narrow >= 0:
		return f.byAddress(m.Addresses[narrow])
	case m.ASNs != nil:
		return f.byASN(m.ASNs)
	case len(m.Lookups) > 0:
		return f.byLookup(m.Lookups[0])
	case len(m.Addresses) > 0:
		return f.byAddress(m.Addresses[0])
	case m.OnlyHidden:
		return f.visitEachSource(f.Snapshot.view.HiddenObjects)
	default:
		return f.visitEachSource(func(source value.Source) store.Objects {
			return f.Snapshot.view.Objects(source, schema.ID{})
		})
	}
}

// Each finds the objects with the IDs, in every source that has them.
func (f *Finder) Each(ids ...schema.ID) error {
	for _, source := range f.Sources {
		for _, id := range ids {
			if !f.wantsClass(id.Class) {
				continue
			}
			stored, found, err := f.Snapshot.view.Object(source, id)
			if err != nil {
				return err
			}
			if err := f.visit(source, stored, found); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *Finder) byAddress(c AddressCriterion) error {
	for _, relation := range c.Relations {
		if relation == Parent {
			relation = Covering // the nearest range may fail another criterion
		}
		if err := f.Related(c.Span, relation, AddressClasses(c.Span)...); err != nil {
			return err
		}
	}
	return nil
}

func (f *Finder) byASN(asns []value.ASN) error {
	for _, asn := range asns {
		if err := f.Each(schema.ID{Class: schema.AutNum, Key: schema.Key(asn.String())}); err != nil {
			return err
		}
		if err := f.Related(value.ASNSpan(asn, asn), Covering, schema.ASBlock); err != nil {
			return err
		}
		if err := f.byLookup([]schema.Lookup{{Attr: schema.AttrOrigin, Value: schema.Key(asn.String())}}); err != nil {
			return err
		}
	}
	return nil
}

func (f *Finder) byLookup(lookups []schema.Lookup) error {
	for _, lookup := range lookups {
		if err := f.Step(); err != nil { // a long list may find nothing, and still take time
			return err
		}
		if err := f.Inverse(lookup); err != nil {
			return err
		}
	}
	return nil
}

// smallest returns those of the routes and ranges that hold the fewest addresses.
func smallest(objects []Object) []Object {
	var (
		kept  []Object
		least *big.Int
	)
	for _, object := range objects {
		span, _ := object.Span()
		size := new(big.Int).SetBytes(span.Last.AsSlice())
		size.Sub(size, new(big.Int).SetBytes(span.First.AsSlice()))
		if least == nil || size.Cmp(least) < 0 {
			least = size
			kept = nil
		}
		if size.Cmp(least) == 0 {
			kept = append(kept, object)
		}
	}
	return kept
}
