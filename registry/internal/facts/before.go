package facts

import (
	"net/netip"
	"slices"

	"routebook/auth"
	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// Before gives the facts of a source as IRRd sees them: as they were stored before the
// message, and with hidden objects among the parents, unless they are suspended. It is an auth.Facts.
type Before struct {
	// Source has a cache of its own, which keeps the old version of each object that the message changes.
	*Source
	now *Source

	changed map[schema.ID]bool
	// changedHolders has the changed routes and ranges, which the store may no longer find, under their prefixes.
	changedHolders map[netip.Prefix][]auth.Holder
}

// Before returns the source as it stood at the first call, which must come before the message's first write.
func (f *Source) Before() *Before {
	if f.before == nil {
		past := *f
		past.objects = map[schema.ID]*cached{}
		past.maintainers = map[value.Name]*Maintainer{}
		past.assumed = nil
		f.before = &Before{
			Source:         &past,
			now:            f,
			changed:        map[schema.ID]bool{},
			changedHolders: map[netip.Prefix][]auth.Holder{},
		}
	}
	return f.before
}

// keep takes what was read of an object that has now been written. The rules read each object
// before it is written, so old is never nil. Only the first version counts.
func (b *Before) keep(id schema.ID, old *cached) {
	if b.changed[id] {
		return
	}
	b.changed[id] = true
	b.objects[id] = old
	wasActive := old.exists && !old.row.Reasons.Has(store.Suspended)
	if span, isHolder := id.Span(); isHolder && wasActive {
		for _, prefix := range span.Prefixes() {
			b.changedHolders[prefix] = append(b.changedHolders[prefix], auth.Holder{ID: id, Span: span})
		}
	}
}

// Covering returns the objects of the class that held all of the span, the largest first.
func (b *Before) Covering(class schema.Class, span value.Span) ([]auth.Holder, error) {
	holders, err := b.CoveringUnlessSuspended(class, span)
	if err != nil {
		return nil, err
	}
	holders = slices.DeleteFunc(holders, func(h auth.Holder) bool { return b.changed[h.ID] })
	holders = append(holders, b.changedCovering(class, span)...)
	slices.SortFunc(holders, func(x, y auth.Holder) int { return x.Span.Compare(y.Span) })
	return holders, nil
}

// changedCovering is Covering among the objects that the message has changed or deleted.
func (b *Before) changedCovering(class schema.Class, span value.Span) []auth.Holder {
	var holders []auth.Holder
	inner := span.Prefixes()[0]
	for bits := range inner.Bits() + 1 {
		candidates := b.changedHolders[netip.PrefixFrom(inner.Addr(), bits).Masked()]
		b.Charge(len(candidates))
		for _, h := range candidates {
			if h.ID.Class == class && h.Span.Contains(span) {
				holders = append(holders, h)
			}
		}
	}
	return holders
}

// Citing returns a stored object whose binding reference names id, though nothing of that name is stored.
// It reads the present state, so that a message may delete the citing object first.
func (b *Before) Citing(id schema.ID) (citing schema.ID, found bool, err error) {
	return b.now.citing(id, func(r store.Referrer) bool { return BindsUnderIRRd(r.Attr) })
}

// BindsUnderIRRd reports whether, under the IRRd hierarchy, what the attribute names must exist. IRRd does
// not check auth. We do, since whoever creates a missing key-cert controls the maintainers that cite it.
func BindsUnderIRRd(attr schema.AttrName) bool {
	binding := []schema.AttrName{schema.AttrMntBy, schema.AttrAdminC, schema.AttrTechC, "zone-c", schema.AttrAuth}
	return slices.Contains(binding, attr)
}
