package auth

import (
	"fmt"
	"net/netip"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// newRoute is a route or route6 that is being created.
type newRoute struct {
	Rules
	prefix       netip.Prefix
	span         value.Span   // the addresses of prefix
	routeClass   schema.Class // route or route6
	inetnumClass schema.Class // inetnum or inet6num, of the same family
}

func (r Rules) newRoute(prefix netip.Prefix) newRoute {
	class := schema.Route6
	if prefix.Addr().Is4() {
		class = schema.Route
	}
	return newRoute{
		Rules:        r,
		prefix:       prefix,
		span:         value.PrefixSpan(prefix),
		routeClass:   class,
		inetnumClass: inetnumClassOf(class),
	}
}

// createRoute follows RFC 4012 section 5.1, for both address families. A new route needs
// the consent of three parties: its origin AS, its own maintainer, and the holder of its addresses.
func (r Rules) createRoute(id schema.ID, object *schema.Object, extended bool) (*Tree, error) {
	prefix, asn, _ := id.Route()
	route := r.newRoute(prefix)

	origin, err := route.originConsent(asn)
	if err != nil {
		return nil, err
	}
	addressSpace, err := route.addressSpaceConsent(extended)
	return all(origin, ownerConsent(id, object), addressSpace), err
}

// inetnumClassOf returns the class of the ranges that hold the routes of a class.
func inetnumClassOf(routeClass schema.Class) schema.Class {
	if routeClass == schema.Route6 {
		return schema.Inet6num
	}
	return schema.Inetnum
}

// originConsent asks the aut-num of the origin AS: its mnt-routes, or else its mnt-by.
func (n newRoute) originConsent(asn value.ASN) (*Tree, error) {
	if n.Hierarchy == NoOrigin {
		return nil, nil
	}
	id := schema.ID{Class: schema.AutNum, Key: schema.Key(asn.String())}
	autNum, err := n.Object(id)
	if autNum == nil {
		return n.missingParent(Origin, fmt.Sprintf("The aut-num %s does not exist", asn)), err
	}

	if autNum.Has(schema.AttrMntRoutes) {
		return n.mntRoutesConsent(Origin, id, autNum, nil), nil
	}
	return oneOf(Origin, id, schema.AttrMntBy, autNum.Names(schema.AttrMntBy)), nil
}

// addressSpaceConsent asks the holder of the addresses. That is any one of the routes with the
// longest prefix that covers the new one. If no route covers it, it is the smallest inetnum that does.
func (n newRoute) addressSpaceConsent(extended bool) (*Tree, error) {
	routes, err := n.coveringRoutes()
	if err != nil {
		return nil, err
	}
	if extended && !n.hasExactMatch(routes) {
		inetnums, err := n.Covering(n.inetnumClass, n.span)
		if err != nil {
			return nil, err
		}
		// The proposal for extended creation keeps the normal rules wherever an exact match exists.
		if !n.hasExactMatch(inetnums) {
			return n.extendedConsent(routes)
		}
	}

	branches, final, err := n.coveringRouteConsents(routes)
	if err != nil {
		return nil, err
	}
	if !final {
		branches, err = n.appendInetnumConsent(branches)
		if err != nil {
			return nil, err
		}
	}
	if len(branches) == 0 {
		return n.missingParent(Space, fmt.Sprintf("No %s or %s covers %s", n.routeClass, n.inetnumClass, n.prefix)), nil
	}
	return anyOf(Space, branches), nil
}

// coveringRoutes returns the routes around the new one that can be its parents, the largest first.
func (n newRoute) coveringRoutes() ([]Holder, error) {
	if !n.routesAreParents() {
		return nil, nil
	}
	routes, err := n.Covering(n.routeClass, n.span)
	return withoutDefaultRoutes(routes), err
}

// appendInetnumConsent adds the smallest inetnum around the new route, if there is one, to the branches of aggregates.
func (n newRoute) appendInetnumConsent(aggregates []*Tree) ([]*Tree, error) {
	inetnums, err := n.Covering(n.inetnumClass, n.span)
	if len(inetnums) == 0 || err != nil {
		return aggregates, err
	}
	branch, err := n.holderConsent(smallest(inetnums))
	if err != nil {
		return nil, err
	}
	if len(aggregates) > 0 {
		branch.Party = WithoutAggregate
	}
	return append(aggregates, branch), nil
}

// DecidingRoutes returns the consent of the routes that decide on a new route for the prefix
// in the place of any inet(6)num. It is nil if there are no such routes.
func (r Rules) DecidingRoutes(prefix netip.Prefix) (*Tree, error) {
	route := r.newRoute(prefix)
	routes, err := route.coveringRoutes()
	if err != nil {
		return nil, err
	}
	return route.decidingRoutes(routes)
}

func (n newRoute) decidingRoutes(covering []Holder) (*Tree, error) {
	branches, final, err := n.coveringRouteConsents(covering)
	if !final || err != nil {
		return nil, err
	}
	return anyOf(CoveringRoute, branches), nil
}

// routesAreParents reports whether existing routes have a say in new ones.
func (r Rules) routesAreParents() bool { return r.Hierarchy != IfPresent }

func (n newRoute) hasExactMatch(holders []Holder) bool {
	return slices.ContainsFunc(holders, func(h Holder) bool { return h.Span == n.span })
}

// mostSpecific returns the covering routes with the longest prefix, which end the list. They differ in origin.
func mostSpecific(routes []Holder) []Holder {
	longest := smallest(routes).Span
	first := slices.IndexFunc(routes, func(h Holder) bool { return h.Span == longest })
	return routes[first:]
}

// anyOf asks for any one of the branches on behalf of the party.
func anyOf(party Party, branches []*Tree) *Tree {
	consent := combine(Any, branches)
	consent.Party = party
	return consent
}

// holderConsent asks one object that covers the new route. The first of these attributes
// that it has decides: mnt-routes; mnt-lower, if it is a less specific inetnum; mnt-by.
func (n newRoute) holderConsent(holder Holder) (*Tree, error) {
	object, err := n.load(holder)
	if err != nil {
		return nil, err
	}
	isLessSpecificInetnum := holder.ID.Class == n.inetnumClass && holder.Span != n.span
	switch {
	case object.Has(schema.AttrMntRoutes):
		return n.mntRoutesConsent(noParty, holder.ID, object, nil), nil
	case object.Has(schema.AttrMntLower) && isLessSpecificInetnum:
		return oneOf(noParty, holder.ID, schema.AttrMntLower, object.Names(schema.AttrMntLower)), nil
	default:
		return oneOf(noParty, holder.ID, schema.AttrMntBy, object.Names(schema.AttrMntBy)), nil
	}
}

// load returns a holder's object, which must exist.
func (r Rules) load(holder Holder) (*schema.Object, error) {
	object, err := r.Object(holder.ID)
	if err != nil {
		return nil, err
	}
	if object == nil {
		return nil, fmt.Errorf("%s is indexed but not stored", holder.ID)
	}
	return object, nil
}

// mntRoutesConsent asks the maintainers of those mnt-routes lines whose list admits the new prefix.
//
// In an extended creation, piece holds the prefixes of the object itself, and a list that
// admits all of them counts too. Otherwise piece is nil.
func (n newRoute) mntRoutesConsent(party Party, id schema.ID, object *schema.Object, piece []netip.Prefix) *Tree {
	var names []value.Name
	seen := map[value.Name]bool{}
	anyUnreadable := false
	for attr := range object.All(schema.AttrMntRoutes) {
		line, err := value.LooseMntRoutes(attr.Value())
		if err != nil { // only an imported object can have such a line; it admits nothing
			anyUnreadable = true
			continue
		}
		if !line.Admits(n.prefix) && !admitsPiece(line, piece) {
			continue
		}
		for _, name := range line.Maintainers {
			if !seen[name] {
				seen[name] = true
				names = append(names, name)
			}
		}
	}

	consent := oneOf(party, id, schema.AttrMntRoutes, names)
	if len(names) == 0 {
		consent.Note = "no list admits " + n.prefix.String()
		if anyUnreadable {
			consent.Note = "no readable list admits " + n.prefix.String()
		}
	}
	return consent
}

// admitsPiece reports whether there is a piece, and the line admits each of its prefixes.
func admitsPiece(line value.MntRoutes, piece []netip.Prefix) bool {
	for _, prefix := range piece {
		if !line.Admits(prefix) {
			return false
		}
	}
	return len(piece) > 0
}
