package hide

import (
	"net/netip"
	"slices"

	"routebook/schema/value"
)

// spanSet is a set of addresses, or of AS numbers. It never changes.
type spanSet struct {
	spans []value.Span // in order, and none overlaps another
}

// newSpanSet takes the list over.
func newSpanSet(spans []value.Span) *spanSet {
	slices.SortFunc(spans, func(a, b value.Span) int { return a.First.Compare(b.First) })
	merged := spans[:0]
	for _, span := range spans {
		last := len(merged) - 1
		switch {
		case last < 0 || merged[last].Last.Less(span.First):
			merged = append(merged, span)
		case merged[last].Last.Less(span.Last):
			merged[last].Last = span.Last
		}
	}
	return &spanSet{spans: merged}
}

// overlaps reports whether any part of the span is in the set.
func (s *spanSet) overlaps(span value.Span) bool {
	compareEnd := func(held value.Span, first netip.Addr) int { return held.Last.Compare(first) }
	i, _ := slices.BinarySearchFunc(s.spans, span.First, compareEnd)
	return i < len(s.spans) && !span.Last.Less(s.spans[i].First)
}

// equal also takes nil sets.
func (s *spanSet) equal(other *spanSet) bool {
	if s == nil || other == nil {
		return s == other
	}
	return slices.Equal(s.spans, other.spans)
}
