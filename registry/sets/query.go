package sets

import (
	"net/netip"

	"routebook/schema"
	"routebook/schema/value"
)

// Expansion is the recursive members of a set.
type Expansion struct {
	Set   Ref
	Class schema.Class
	// ASNs are the members of an as-set, or the ASes whose routes a route-set takes in. They ascend.
	ASNs []value.ASN
	// Ranges are the members of a route-set, in the order of their addresses.
	Ranges []value.PrefixRange
	// Pruned are the ASes that verification took out.
	Pruned []value.ASN
	// Unreadable is the text that was left out of the sets that were reached.
	Unreadable []Unreadable
}

// Resolve returns the recursive members of a set. Like every query for a set, it
// fails only with ErrNoSet or a *BudgetError.
func (x *Index) Resolve(root Ref, opt Options) (Expansion, error) {
	r, err := x.snapshot().resolve(root, eitherClass, opt)
	if err != nil {
		return Expansion{}, err
	}
	return Expansion{
		Set:        r.ref(rootNode),
		Class:      r.root().class(),
		ASNs:       r.asns,
		Ranges:     r.ranges,
		Pruned:     r.pruned,
		Unreadable: r.unreadableItems(),
	}, nil
}

// AppendMembers appends the answer to "!i...,1": the ASes of an as-set or the
// prefix ranges of a route-set, in string order. Like the other Append methods
// it puts one space between items, and appends nothing if there are none or if it fails.
func (x *Index) AppendMembers(dst []byte, root Ref, opt Options) ([]byte, error) {
	r, err := x.snapshot().resolve(root, eitherClass, opt)
	if err != nil {
		return dst, err
	}
	r.reportPruned(opt)
	return r.appendTo(dst), nil
}

func (r *resolution) appendTo(dst []byte) []byte {
	if r.root().isRouteSet {
		return appendWords(dst, texts(r.ranges))
	}
	return appendASNs(dst, r.asns)
}

// Routes returns the distinct prefixes that an AS originates in the sources, in the order of their addresses.
func (x *Index) Routes(origin value.ASN, family value.Family, sources []value.Source) []netip.Prefix {
	return x.routes(origin, family, sources).unpack()
}

// AppendRoutes appends Routes as the answer to "!g" or "!6".
func (x *Index) AppendRoutes(dst []byte, origin value.ASN, family value.Family, sources []value.Source) []byte {
	return x.routes(origin, family, sources).appendTo(dst)
}

func (x *Index) routes(origin value.ASN, family value.Family, sources []value.Source) prefixes {
	selected := x.snapshot().appendSources(make([]*source, 0, fewSources), sources)
	return routesOf(selected, []value.ASN{origin}, family)
}

// AppendPrefixes appends the answer to "!a": the distinct prefixes that the ASes of an
// as-set originate, in the order of their addresses. A route-set gives ErrNoSet, as in IRRd.
func (x *Index) AppendPrefixes(dst []byte, root Ref, family value.Family, opt Options) ([]byte, error) {
	p, err := x.prefixes(root, family, opt)
	return p.appendTo(dst), err
}

func (x *Index) prefixes(root Ref, family value.Family, opt Options) (prefixes, error) {
	r, err := x.snapshot().resolve(root, asSetsOnly, opt)
	if err != nil {
		return prefixes{}, err
	}
	r.reportPruned(opt)
	return routesOf(r.sources, r.asns, family), nil
}
