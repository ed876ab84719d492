package sets

import (
	"cmp"
	"errors"
	"net/netip"

	"routebook/schema"
	"routebook/schema/value"
)

// Copy returns an index with the present state, in constant time. A change to either leaves the other as it is.
func (x *Index) Copy() *Index {
	copied := &Index{}
	copied.current.Store(x.current.Load())
	return copied
}

// PrefixesOf returns the distinct prefixes that the ASes originate in the sources, in the order of their addresses.
func (x *Index) PrefixesOf(asns []value.ASN, sources []value.Source) []netip.Prefix {
	return routesOf(x.snapshot().appendSources(nil, sources), asns, value.AnyFamily).unpack()
}

// IsRouteSet reports whether a query for the root would find a route-set.
func (x *Index) IsRouteSet(root Ref, opt Options) bool {
	found, _, err := x.snapshot().findRoot(root, eitherClass, opt)
	return err == nil && found.isRouteSet
}

// Moved is how one sorted list differs between an earlier state and a later one.
type Moved[T any] struct {
	Added, Removed []T
	// Before and After are the lengths of the whole list.
	Before, After int
}

// Count returns how many items entered or left.
func (m Moved[T]) Count() int { return len(m.Added) + len(m.Removed) }

// Difference is how a set differs between two states. Where the set does not exist, it counts as empty.
type Difference struct {
	// Set and Class are those in the later state, or in the earlier one if the set has gone.
	Set   Ref
	Class schema.Class
	// ExistedBefore and ExistsAfter are not both false.
	ExistedBefore, ExistsAfter bool

	// ASNs are the members of an as-set, and Ranges those of a route-set.
	ASNs   Moved[value.ASN]
	Ranges Moved[value.PrefixRange]
	// Prefixes are what the members of an as-set originate, if they were asked for.
	Prefixes Moved[netip.Prefix]
}

// Comparison asks how a set differs between two states of an index. Neither may change while it is in use.
type Comparison struct {
	Before, After *Index
	Root          Ref
	Options       Options
	// Prefixes asks for Difference.Prefixes.
	Prefixes bool
}

// Difference compares the set. It fails with ErrNoSet if neither state has it, or with a *BudgetError.
func (c Comparison) Difference() (Difference, error) {
	before, err := c.Before.snapshot().contentsOf(c.Root, c.Options)
	if err != nil {
		return Difference{}, err
	}
	after, err := c.After.snapshot().contentsOf(c.Root, c.Options)
	if err != nil {
		return Difference{}, err
	}
	named := cmp.Or(after.graph, before.graph)
	if named == nil {
		_, _, err := c.After.snapshot().findRoot(c.Root, eitherClass, c.Options)
		return Difference{}, err
	}

	d := Difference{
		Set:           named.ref(rootNode),
		Class:         named.root().class(),
		ExistedBefore: before.graph != nil,
		ExistsAfter:   after.graph != nil,
		ASNs:          movedBetween(before.asns, after.asns, cmp.Compare[value.ASN]),
		Ranges:        movedBetween(before.ranges, after.ranges, compareRanges),
	}
	if c.Prefixes {
		prefixesBefore := c.Before.PrefixesOf(before.asns, c.Options.Sources)
		prefixesAfter := c.After.PrefixesOf(after.asns, c.Options.Sources)
		d.Prefixes = movedBetween(prefixesBefore, prefixesAfter, netip.Prefix.Compare)
	}
	return d, nil
}

// contents is the members of a set. It is all empty if there is no such set.
type contents struct {
	graph  *graph
	asns   []value.ASN         // only of an as-set; sorted
	ranges []value.PrefixRange // only of a route-set; sorted
}

// contentsOf expands a set that need not exist. It fails only with a *BudgetError.
func (s snapshot) contentsOf(root Ref, opt Options) (contents, error) {
	r, err := s.resolve(root, eitherClass, opt)
	switch {
	case errors.Is(err, ErrNoSet):
		return contents{}, nil
	case err != nil:
		return contents{}, err
	case r.root().isRouteSet:
		return contents{graph: r.graph, ranges: r.ranges}, nil
	default:
		return contents{graph: r.graph, asns: r.asns}, nil
	}
}

// movedBetween compares two sorted lists without repeats.
func movedBetween[T any](before, after []T, compare func(a, b T) int) Moved[T] {
	m := Moved[T]{Before: len(before), After: len(after)}
	for len(before) > 0 && len(after) > 0 {
		switch order := compare(before[0], after[0]); {
		case order < 0:
			m.Removed = append(m.Removed, before[0])
			before = before[1:]
		case order > 0:
			m.Added = append(m.Added, after[0])
			after = after[1:]
		default:
			before = before[1:]
			after = after[1:]
		}
	}
	m.Removed = append(m.Removed, before...)
	m.Added = append(m.Added, after...)
	return m
}
