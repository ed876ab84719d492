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
	autNums   table[value.ASN, struct{}]

	// listersOf holds, for each name of a member set, the sets that list it.
	listersOf table[scopedName, table[setKey, struct{}]]
	// budgetSpenders holds the sets that exclude sets or have range operators. Only those cause further visits.
	budgetSpenders table[setKey, struct{}]

	// claimsBySet holds, for each set, the objects whose member-of names it, with their mnt-by.
	claimsBySet table[setName, table[claimant, []maintainer]]
	// setsByClaimant holds each object's member-of, so that a change can find the claims to take back.
	setsByClaimant table[claimant, []setName]
	// declaredSets holds the sets that each AS names in its member-of-as-set object.
	declaredSets table[value.ASN, []setName]
}

// routes is the prefixes that one AS originates in one source.
type routes struct {
	owner editID
	v4    list[prefix4]
	v6    list[prefix6]
}

// claimant is an object that claims, with member-of, to belong to a set. It is
// a route, or an aut-num if it has no prefix.
type claimant struct {
	prefix netip.Prefix
	asn    value.ASN
}

func (c claimant) isRoute() bool { return c.prefix.IsValid() }

func (c claimant) compare(other claimant) int {
	return cmp.Or(c.prefix.Compare(other.prefix), cmp.Compare(c.asn, other.asn))
}

// sets returns the table of the as-sets, or that of the route-sets.
func (s *source) sets(class schema.Class) *table[setName, *set] {
	if class == schema.ASSet {
		return &s.asSets
	}
	return &s.routeSets
}

// change records the new state of an object. o is nil if the object is absent,
// and may also be nil for a route or aut-num that is present. An ID that does not parse is ignored.
func (s *source) change(edit editID, id schema.ID, o *schema.Object, present bool) {
	switch id.Class {
	case schema.ASSet, schema.RouteSet:
		key := setKeyOf(id)
		var next *set
		if present {
			next = parseSet(id.Class, key.name, o)
		}
		s.changeSet(edit, key, next)
	case schema.Route, schema.Route6:
		if prefix, origin, ok := id.Route(); ok {
			s.changeRoute(edit, prefix, origin, present)
			s.changeClaims(edit, claimant{prefix: prefix, asn: origin}, o)
		}
	case schema.AutNum:
		if asn, err := value.LooseASN(string(id.Key)); err == nil {
			setPresence(&s.autNums, edit, asn, present)
			s.changeClaims(edit, claimant{asn: asn}, o)
		}
	case schema.MemberOfASSet:
		asn, err := value.LooseASN(string(id.Key))
		if err != nil {
			return
		}
		if present {
			s.declaredSets.put(edit, asn, setNames(o.InUsualSpelling(), schema.AttrName(schema.MemberOfASSet)))
		} else {
			s.declaredSets.remove(edit, asn)
		}
	default: // the other classes play no part in sets
	}
}

// changeSet replaces a set, or removes it if next is nil.
func (s *source) changeSet(edit editID, key setKey, next *set) {
	sets := s.sets(key.class())
	old, _ := sets.get(key.name)
	s.changeMentions(edit, key, old, next)

	spendsBudget := next != nil && (len(next.exclSets) > 0 || next.hasOperators())
	setPresence(&s.budgetSpenders, edit, key, spendsBudget)

	if next == nil {
		sets.remove(edit, key.name)
	} else {
		sets.put(edit, key.name, next)
	}
}

func (s *source) changeRoute(edit editID, prefix netip.Prefix, origin value.ASN, present bool) {
	r := s.writableRoutes(edit, origin)
	if prefix.Addr().Is4() {
		r.v4 = r.v4.with(edit, pack4(prefix), present, cmp.Compare[prefix4])
	} else {
		r.v6 = r.v6.with(edit, pack6(prefix), present, prefix6.compare)
	}
	if len(r.v4)+len(r.v6) == 0 {
		s.routes.remove(edit, origin)
	}
}

// writableRoutes returns the routes of an AS, copied first unless the edit already owns them.
func (s *source) writableRoutes(edit editID, origin value.ASN) *routes {
	old, found := s.routes.get(origin)
	if found && old.owner == edit {
		return old
	}
	owned := &routes{owner: edit}
	if found {
		owned.v4 = slices.Clone(old.v4)
		owned.v6 = slices.Clone(old.v6)
	}
	s.routes.put(edit, origin, owned)
	return owned
}

// changeClaims replaces an object's claims by those in its member-of. o may be nil.
func (s *source) changeClaims(edit editID, who claimant, o *schema.Object) {
	oldNames, _ := s.setsByClaimant.get(who)
	for _, name := range oldNames {
		removeInner(&s.claimsBySet, edit, name, who)
	}
	if o == nil || !o.Has(schema.AttrMemberOf) {
		s.setsByClaimant.remove(edit, who)
		return
	}

	names := setNames(o, schema.AttrMemberOf)
	mntBy := maintainers(o, schema.AttrMntBy)
	s.setsByClaimant.put(edit, who, names)
	for _, name := range names {
		putInner(&s.claimsBySet, edit, name, who, mntBy)
	}
}

// withJoined returns the set with its members by reference added (RFC 2622
// sections 5.1 and 5.2). Maintainers' names mean nothing in another source, so
// only objects of the set's own source can join.
func (s *source) withJoined(listed *set) *set {
	if len(listed.mbrsByRef) == 0 {
		return listed
	}
	claims, _ := s.claimsBySet.get(listed.name)
	var joined []claimant
	for who, mntBy := range claims.all() {
		if listed.admits(who, mntBy) {
			joined = append(joined, who)
		}
	}
	slices.SortFunc(joined, claimant.compare)

	// Other queries share the listed set. Clipping makes append copy its slices.
	whole := *listed
	whole.asns = slices.Clip(whole.asns)
	whole.ranges = slices.Clip(whole.ranges)
	whole.joined = len(joined)
	for _, who := range joined {
		if listed.isRouteSet {
			whole.ranges = append(whole.ranges, value.Exactly(who.prefix))
		} else {
			whole.asns = append(whole.asns, asMember{asn: who.asn})
		}
	}
	return &whole
}

// joins reports whether an object of this source is a member of one of its sets by reference.
func (s *source) joins(who claimant, set *set) bool {
	if len(set.mbrsByRef) == 0 {
		return false
	}
	claims, _ := s.claimsBySet.get(set.name)
	mntBy, claimed := claims.get(who)
	return claimed && set.admits(who, mntBy)
}

var anyMaintainer = unique.Make[value.Name]("ANY")

// admits reports whether the set's mbrs-by-ref accepts a claim. A route-set takes
// only routes, and an as-set only aut-nums.
func (s *set) admits(who claimant, mntBy []maintainer) bool {
	if who.isRoute() != s.isRouteSet {
		return false
	}
	if s.mbrsByRef[anyMaintainer] {
		return true
	}
	return slices.ContainsFunc(mntBy, func(m maintainer) bool { return s.mbrsByRef[m] })
}
