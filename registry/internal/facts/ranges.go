package facts

import (
	"errors"
	"iter"
	"net/netip"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// maxPieces bounds the objects of one class that an extended creation may join.
const maxPieces = 4096

// Covering returns the objects of the class that hold all of the span, apart from those that have store.NoSay.
func (f *Source) Covering(class schema.Class, span value.Span) ([]auth.Holder, error) {
	found, err := f.view.Covering(f.name, class, span)
	return f.holders(found, store.NoSay), err
}

// CoveringUnlessSuspended is Covering with the RPKI-invalid routes too.
func (f *Source) CoveringUnlessSuspended(class schema.Class, span value.Span) ([]auth.Holder, error) {
	found, err := f.view.Covering(f.name, class, span)
	return f.holders(found, store.Suspended), err
}

// AllCovering is Covering with every hidden object too.
func (f *Source) AllCovering(class schema.Class, span value.Span) ([]auth.Holder, error) {
	found, err := f.view.Covering(f.name, class, span)
	return f.holders(found, 0), err
}

// Children returns the objects of the class that lie directly inside the span, apart from those that have store.NoSay.
func (f *Source) Children(class schema.Class, span value.Span) ([]auth.Holder, error) {
	found, err := f.view.Children(f.name, class, span, maxPieces)
	if errors.Is(err, store.ErrTooMany) {
		return nil, auth.ErrTooManyPieces
	}
	return f.holders(found, store.NoSay), err
}

// holders leaves out the objects that are hidden for one of the reasons.
func (f *Source) holders(found []store.Placed, without store.Reasons) []auth.Holder {
	var holders []auth.Holder
	for _, p := range found {
		f.remember(p.ID, p.Object, true)
		if !p.Reasons.Has(without) {
			holders = append(holders, auth.Holder{ID: p.ID, Span: p.Span, Aggregate: p.Aggregate})
		}
	}
	return holders
}

// Straddling returns the objects of the class that lie partly inside the span and partly outside it.
func (f *Source) Straddling(class schema.Class, span value.Span) ([]store.Placed, error) {
	return f.view.Straddling(f.name, class, span)
}

// OverlappingRoutes yields the routes of any source that overlap the prefix.
func (f *Source) OverlappingRoutes(source value.Source, prefix netip.Prefix) iter.Seq2[store.Marked, error] {
	return f.view.OverlappingRoutes(source, prefix)
}
