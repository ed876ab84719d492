package sets

import (
	"cmp"
	"net/netip"
	"slices"
	"unique"

	"routebook/schema"
	"routebook/schema/value"
)

// source is what the index knows of one registry. It refers to no other source,
// so a reload is a swap of one pointer.
type source struct {
	name      value.Source
	asSets    table[setName, *set]
	routeSets table[setName, *set]
	routes    table[value.ASN, *routes]
	// claims and claimed are the two directions of member-of.
	claims  table[setName, table[claimant, []maintainer]]
	claimed table[claimant, []setName]
	// consents holds the member-of-as-set objects.
	consents table[value.ASN, []setName]
}

// routes is the prefixes that one AS originates in one source.
type routes struct {
	owner edit
	v4    list[prefix4]
	v6    list[prefix6]
}

// claimant is an object with member-of: a route, or without a prefix an aut-num.
type claimant struct {
	prefix netip.Prefix
	asn    value.ASN
}

// change records the new state of an object. o is nil if the object is absent,
// and may be for a route that is present. An ID that does not parse names nothing.
func (s *source) change(e edit, id schema.ID, o *schema.Object, present bool) {
	switch id.Class {
	case schema.ASSet, schema.RouteSet:
		sets, name := s.sets(id.Class), intern(value.SetName(id.Key))
		if present {
			sets.put(e, name, parseSet(id.Class, name, o))
		} else {
			sets.remove(e, name)
		}
	case schema.Route, schema.Route6:
		if prefix, origin, ok := id.Route(); ok {
			s.changeRoute(e, prefix, origin, present)
			s.changeClaims(e, claimant{prefix, origin}, o)
		}
	case schema.AutNum:
		if asn, err := value.LooseASN(string(id.Key)); err == nil {
			s.changeClaims(e, claimant{asn: asn}, o)
		}
	case schema.MemberOfASSet:
		if asn, err := value.LooseASN(string(id.Key)); err == nil && present {
			s.consents.put(e, asn, setNames(o, schema.AttrName(schema.MemberOfASSet)))
		} else if err == nil {
			s.consents.remove(e, asn)
		}
	default:
	}
}

func (s *source) sets(class schema.Class) *table[setName, *set] {
	if class == schema.ASSet {
		return &s.asSets
	}
	return &s.routeSets
}

func (s *source) changeRoute(e edit, prefix netip.Prefix, origin value.ASN, present bool) {
	r, _ := s.routes.get(origin)
	if r == nil || r.owner != e {
		own := &routes{owner: e}
		if r != nil {
			own.v4, own.v6 = slices.Clone(r.v4), slices.Clone(r.v6)
		}
		r = own
		s.routes.put(e, origin, r)
	}
	if prefix.Addr().Is4() {
		r.v4 = r.v4.with(e, pack4(prefix), present, cmp.Compare[prefix4])
	} else {
		r.v6 = r.v6.with(e, pack6(prefix), present, prefix6.compare)
	}
	if len(r.v4)+len(r.v6) == 0 {
		s.routes.remove(e, origin)
	}
}

func (s *source) changeClaims(e edit, who claimant, o *schema.Object) {
	old, _ := s.claimed.get(who)
	for _, name := range old {
		claims, _ := s.claims.get(name)
		if claims.remove(e, who); claims.empty() {
			s.claims.remove(e, name)
		} else {
			s.claims.put(e, name, claims)
		}
	}
	if o == nil || !o.Has(schema.AttrMemberOf) {
		s.claimed.remove(e, who)
		return
	}
	names, owners := setNames(o, schema.AttrMemberOf), maintainers(o, schema.AttrMntBy)
	s.claimed.put(e, who, names)
	for _, name := range names {
		claims, _ := s.claims.get(name)
		claims.put(e, who, owners)
		s.claims.put(e, name, claims)
	}
}

// withJoined returns the set with its members by reference added (RFC 2622
// sections 5.1 and 5.2). Maintainers' names mean nothing in another source, so
// only objects of the set's own source can join.
func (s *source) withJoined(listed *set) *set {
	if len(listed.admits) == 0 {
		return listed
	}
	claims, _ := s.claims.get(listed.name)
	admits := func(m maintainer) bool { return listed.admits[m] }
	var joined []claimant
	for who, owners := range claims.all() {
		if who.prefix.IsValid() == listed.ofRoutes && (admits(anyMaintainer) || slices.ContainsFunc(owners, admits)) {
			joined = append(joined, who)
		}
	}
	slices.SortFunc(joined, func(a, b claimant) int { return cmp.Or(a.prefix.Compare(b.prefix), cmp.Compare(a.asn, b.asn)) })
	all := *listed
	all.asns, all.ranges, all.joined = slices.Clip(all.asns), slices.Clip(all.ranges), len(joined)
	for _, who := range joined {
		if listed.ofRoutes {
			all.ranges = append(all.ranges, value.Exactly(who.prefix))
		} else {
			all.asns = append(all.asns, asMember{asn: who.asn})
		}
	}
	return &all
}

var anyMaintainer = unique.Make[value.Name]("ANY")
