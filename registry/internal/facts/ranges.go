package facts

import (
	"errors"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// maxPieces bounds the objects of one class that an extended creation may join.
const maxPieces = 4096

// Covering returns the shown objects of the class that hold all of the span.
func (f *Source) Covering(class schema.Class, span value.Span) ([]auth.Holder, error) {
	found, err := f.view.Covering(f.name, class, span)
	return f.holders(found), err
}

// Children returns the shown objects of the class that lie directly inside the span.
func (f *Source) Children(class schema.Class, span value.Span) ([]auth.Holder, error) {
	found, err := f.view.Children(f.name, class, span, maxPieces)
	if errors.Is(err, store.ErrTooMany) {
		return nil, auth.ErrTooManyPieces
	}
	return f.holders(found), err
}

// holders leaves out hidden objects: a route that RPKI contradicts has no say over its addresses.
func (f *Source) holders(found []store.Placed) []auth.Holder {
	var holders []auth.Holder
	for _, p := range found {
		f.remember(p.ID, p.Object, true)
		if !p.Hidden() {
			holders = append(holders, auth.Holder{ID: p.ID, Span: p.Span})
		}
	}
	return holders
}

// Straddling returns the objects of the class that lie partly inside the span and partly outside it.
func (f *Source) Straddling(class schema.Class, span value.Span) ([]store.Placed, error) {
	return f.view.Straddling(f.name, class, span)
}
