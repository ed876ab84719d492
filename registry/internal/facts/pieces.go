package facts

import (
	"slices"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/schema"
)

// Pieces returns the pieces of an aggregate in address order, apart from those that have store.NoSay.
// Any other object has none.
func (f *Source) Pieces(aggregate schema.ID) ([]auth.Holder, error) {
	found, err := f.view.Pieces(f.name, aggregate)
	var pieces []auth.Holder
	for _, piece := range found {
		if span, ok := piece.Span(); ok && !piece.Reasons.Has(store.NoSay) {
			pieces = append(pieces, auth.Holder{ID: piece.ID, Span: span})
		}
	}
	slices.SortStableFunc(pieces, func(a, b auth.Holder) int { return a.Span.Compare(b.Span) })
	return pieces, err
}

// AggregatesOf returns the aggregates that the object is a piece of.
func (f *Source) AggregatesOf(piece schema.ID) ([]schema.ID, error) {
	return f.view.AggregatesOf(f.name, piece)
}
