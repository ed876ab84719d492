package auth

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// newRoute is a route or route6 that is being created.
type newRoute struct {
	Rules
	prefix netip.Prefix
	span   value.Span
	routes schema.Class
	nets   schema.Class
}

// route follows RFC 4012 section 5.1, for both families.
func (r Rules) route(id schema.ID, o *schema.Object, extended bool) (*Tree, error) {
	prefix, as, _ := id.Route()
	n := newRoute{Rules: r, prefix: prefix, span: value.PrefixSpan(prefix), routes: id.Class, nets: schema.Inetnum}
	if id.Class == schema.Route6 {
		n.nets = schema.Inet6num
	}
	origin, err := n.origin(as)
	if err != nil {
		return nil, err
	}
	space, err := n.space(extended)
	return all(origin, owner(id, o), space), err
}

func (n newRoute) origin(as value.ASN) (*Tree, error) {
	if n.Hierarchy == NoOrigin {
		return nil, nil
	}
	id := schema.ID{Class: schema.AutNum, Key: schema.Key(as.String())}
	o, err := n.Object(id)
	if o == nil {
		return n.missing(Origin, fmt.Sprintf("The aut-num %s does not exist", as)), err
	}
	return n.consent(Origin, id, o, false, nil), nil
}

func (n newRoute) space(extended bool) (*Tree, error) {
	var routes, nets []Holder
	var err error
	if n.Hierarchy != IfPresent {
		if routes, err = n.Covering(n.routes, n.span); err != nil {
			return nil, err
		}
	}
	if len(routes) == 0 || extended {
		if nets, err = n.Covering(n.nets, n.span); err != nil {
			return nil, err
		}
	}
	exact := func(h Holder) bool { return h.Span == n.span }
	switch {
	// The proposal keeps the normal rules wherever an exact match exists.
	case extended && !slices.ContainsFunc(routes, exact) && !slices.ContainsFunc(nets, exact):
		return n.pieces()
	case len(routes) > 0:
		longest := routes[len(routes)-1].Span
		return n.group(Any, Space, slices.DeleteFunc(routes, func(h Holder) bool { return h.Span != longest }), false)
	case len(nets) > 0:
		return n.group(Any, Space, nets[len(nets)-1:], false)
	default:
		return n.missing(Space, fmt.Sprintf("No %s or %s covers %s", n.routes, n.nets, n.prefix)), nil
	}
}

// group asks holders of one span. piece says that they are part of an extended creation.
func (n newRoute) group(op Op, p Party, holders []Holder, piece bool) (*Tree, error) {
	t := &Tree{Op: op}
	for _, h := range holders {
		o, err := n.Object(h.ID)
		if err != nil {
			return nil, err
		}
		if o == nil {
			return nil, fmt.Errorf("%s is indexed but not stored", h.ID)
		}
		var cover []netip.Prefix
		if piece {
			cover = h.Span.Prefixes()
		}
		t.Children = append(t.Children, n.consent("", h.ID, o, !piece && h.ID.Class == n.nets && h.Span != n.span, cover))
	}
	if len(t.Children) == 1 {
		t = t.Children[0]
	}
	t.Party = p
	return t, nil
}

// consent asks one object. The first attribute present decides: mnt-routes,
// mnt-lower where lower allows it, mnt-by. A mnt-routes list counts if it admits
// the new prefix, or all of cover.
func (n newRoute) consent(p Party, id schema.ID, o *schema.Object, lower bool, cover []netip.Prefix) *Tree {
	if !o.Has(schema.AttrMntRoutes) {
		attr := schema.AttrMntBy
		if lower && o.Has(schema.AttrMntLower) {
			attr = schema.AttrMntLower
		}
		return oneOf(p, id, attr, o.Names(attr))
	}
	var names []value.Name
	seen, why := map[value.Name]bool{}, "no list admits "+n.prefix.String()
	for a := range o.All(schema.AttrMntRoutes) {
		m, err := value.ParseMntRoutes(a.Value())
		if err != nil { // only an import can hold such a line; it admits nothing
			why = fmt.Sprintf("no readable list admits %s", n.prefix)
			continue
		}
		admitsCover := len(cover) > 0 && !slices.ContainsFunc(cover, func(c netip.Prefix) bool { return !m.Admits(c) })
		if !m.Admits(n.prefix) && !admitsCover {
			continue
		}
		for _, name := range m.Maintainers {
			if !seen[name] {
				seen[name] = true
				names = append(names, name)
			}
		}
	}
	t := oneOf(p, id, schema.AttrMntRoutes, names)
	if len(names) == 0 {
		t.Note = why
	}
	return t
}

// pieces follows the extended route creation proposal: the objects one level more
// specific must cover the prefix, and all must consent.
func (n newRoute) pieces() (*Tree, error) {
	holders, err := n.moreSpecific()
	if errors.Is(err, ErrTooManyPieces) {
		return nobody(Space, fmt.Sprintf("%s holds too many more specific objects for an extended creation", n.prefix)), nil
	} else if err != nil {
		return nil, err
	}
	t := &Tree{Op: All, Party: Space, Span: n.span}
	next := n.span.First // the first address not yet covered; invalid past the end of the space
	gapUntil := func(last netip.Addr) {
		if next.IsValid() && last.IsValid() && next.Compare(last) <= 0 {
			gap := value.Span{First: next, Last: last}
			t.Children = append(t.Children, &Tree{Op: Nobody, Span: gap, Note: fmt.Sprintf("%s is not covered by any more specific %s or %s", gap, n.routes, n.nets)})
		}
	}
	for len(holders) > 0 {
		span, same := holders[0].Span, 1
		for same < len(holders) && holders[same].Span == span {
			same++
		}
		gapUntil(span.First.Prev())
		// Two routes for one prefix are two objects, so both are needed.
		piece, err := n.group(All, "", holders[:same], true)
		if err != nil {
			return nil, err
		}
		piece.Span = span
		t.Children, holders = append(t.Children, piece), holders[same:]
		if next.IsValid() && next.Compare(span.Last) <= 0 {
			next = span.Last.Next()
		}
	}
	gapUntil(n.span.Last)
	return t, nil
}

// moreSpecific lists routes and nets in address order, without the nets that a route of the list covers.
func (n newRoute) moreSpecific() ([]Holder, error) {
	var routes []Holder
	nets, err := n.Children(n.nets, n.span)
	if err == nil && n.Hierarchy != IfPresent {
		routes, err = n.Children(n.routes, n.span)
	}
	if err != nil {
		return nil, err
	}
	holders := append(routes, nets...)
	slices.SortStableFunc(holders, func(a, b Holder) int { return a.Span.Compare(b.Span) })
	var route value.Span // routes of one level never nest, so only the latest can cover a net
	return slices.DeleteFunc(holders, func(h Holder) bool {
		if h.ID.Class == n.routes {
			route = h.Span
			return false
		}
		return route.IsValid() && route.Contains(h.Span)
	}), nil
}
