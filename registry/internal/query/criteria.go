package query

import (
	"slices"
	"strings"

	"routebook/schema"
	"routebook/schema/value"
)

// Criteria are the conditions of [Finder.Select]. An object must meet all of them, and meets a list
// if it matches any item. So a nil list is no condition, and an empty one matches nothing.
type Criteria struct {
	// Text is free text, as [Finder.Text] takes it.
	Text *string
	// Keys are primary keys, in any spelling.
	Keys []string
	// ASNs match the origin of a route, an aut-num, and the first number of an as-block.
	ASNs []value.ASN
	// Lookups has one list for each attribute that is searched.
	Lookups [][]schema.Lookup
	// Addresses match routes and address space. Their relation may not be Children.
	Addresses []AddressCriterion
	// OnlyHidden leaves out the objects that are shown.
	OnlyHidden bool
	// Accept, if not nil, has the last word on each object.
	Accept func(Object) bool
}

// AddressCriterion matches the objects that have any of the relations to the span.
type AddressCriterion struct {
	Span      value.Span
	Relations []Relation
}

// holdsFor takes any less specific range for a Parent. Select keeps the smallest of them.
func (c AddressCriterion) holdsFor(id schema.ID) bool {
	span, hasSpan := id.Span()
	if !hasSpan || !slices.Contains(AddressClasses(c.Span), id.Class) {
		return false
	}
	return slices.ContainsFunc(c.Relations, func(relation Relation) bool {
		switch relation {
		case Exact:
			return span == c.Span
		case Covering:
			return span.Contains(c.Span)
		case Parent:
			return span.Contains(c.Span) && span != c.Span
		default:
			return c.Span.Contains(span) && span != c.Span
		}
	})
}

func (c AddressCriterion) wantsParent() bool { return slices.Contains(c.Relations, Parent) }

// findsFew reports whether the criterion leaves out the more specific ranges, of which there may be millions.
func (c AddressCriterion) findsFew() bool { return !slices.Contains(c.Relations, Inside) }

// matcher holds objects against Criteria. It has their lists as sets, since a list may be long.
type matcher struct {
	Criteria
	ids     []schema.ID // all that Keys may mean
	hasID   map[schema.ID]bool
	hasASN  map[value.ASN]bool
	lookups []map[schema.Lookup]bool
}

func newMatcher(c Criteria) matcher {
	m := matcher{Criteria: c, hasASN: setOf(c.ASNs)}
	for _, key := range c.Keys {
		m.ids = append(m.ids, possibleIDs(key)...)
	}
	m.hasID = setOf(m.ids)
	for _, list := range c.Lookups {
		m.lookups = append(m.lookups, setOf(list))
	}
	return m
}

func setOf[T comparable](items []T) map[T]bool {
	set := make(map[T]bool, len(items))
	for _, item := range items {
		set[item] = true
	}
	return set
}

// matches checks everything but Text, which only a search can decide.
func (m matcher) matches(object Object) (bool, error) {
	if m.Keys != nil && !m.hasID[object.ID] {
		return false, nil
	}
	if m.ASNs != nil {
		if asn, ok := FirstASN(object.ID); !ok || !m.hasASN[asn] {
			return false, nil
		}
	}
	for _, criterion := range m.Addresses {
		if !criterion.holdsFor(object.ID) {
			return false, nil
		}
	}
	if m.OnlyHidden && !object.stored.Hidden() {
		return false, nil
	}
	if m.Accept != nil && !m.Accept(object) {
		return false, nil
	}
	return m.matchesLookups(object)
}

func (m matcher) matchesLookups(object Object) (bool, error) {
	if len(m.lookups) == 0 {
		return true, nil
	}
	parsed, err := object.Parsed()
	if err != nil {
		return false, err
	}
	own := lookupsOf(parsed)
	for _, wanted := range m.lookups {
		if !slices.ContainsFunc(own, func(lookup schema.Lookup) bool { return wanted[lookup] }) {
			return false, nil
		}
	}
	return true, nil
}

// FirstASN returns the origin of a route, the number of an aut-num, or the first number of an as-block.
func FirstASN(id schema.ID) (value.ASN, bool) {
	if id.Class == schema.AutNum || id.Class == schema.ASBlock {
		first, _, _ := strings.Cut(string(id.Key), " ")
		asn, err := value.LooseASN(first)
		return asn, err == nil
	}
	_, origin, isRoute := id.Route()
	return origin, isRoute
}
