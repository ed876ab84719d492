package hygiene

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"routebook/registry/internal/query"
	"routebook/registry/internal/wording"
	"routebook/registry/rpki"
	"routebook/schema"
	"routebook/schema/value"
)

// route is a route or route6 of any source.
type route struct {
	first   address
	bits    uint8
	reasons query.Reasons // why it is hidden
	source  uint16        // an index into routeCheck.sources
	origin  value.ASN
	mntBy   listID // only in the examined source
}

func (r route) prefix() netip.Prefix { return netip.PrefixFrom(r.first.unpack(), int(r.bits)) }

func compareRoutes(a, b route) int {
	if c := a.first.compare(b.first); c != 0 {
		return c
	}
	return cmp.Or(cmp.Compare(a.bits, b.bits), cmp.Compare(a.origin, b.origin), cmp.Compare(a.source, b.source))
}

// routeCheck holds the routes of all sources, and the address space and aut-nums to judge them by.
// "Own" is the examined source, and "other" is all the rest.
type routeCheck struct {
	lists   *nameLists
	sources []value.Source
	own     uint16 // an index into sources
	routes  []route

	ownSpace, otherSpace space
	holdsSpace           map[value.Family]bool // whether the own source has any, if only the root
	ownAutNums           map[value.ASN]listID
	otherAutNums         map[value.ASN]bool

	allLoaded bool        // only then does it mean anything that an object is nowhere
	roas      *rpki.Table // nil if there are none
}

func newRouteCheck(lists *nameLists) *routeCheck {
	return &routeCheck{
		lists:        lists,
		holdsSpace:   map[value.Family]bool{},
		ownAutNums:   map[value.ASN]listID{},
		otherAutNums: map[value.ASN]bool{},
	}
}

// startSource names the source of the objects that are added next.
func (c *routeCheck) startSource(source value.Source, isOwn bool) {
	if isOwn {
		c.own = uint16(len(c.sources))
	}
	c.sources = append(c.sources, source)
}

func (c *routeCheck) addOwn(o query.Object, parsed *schema.Object) {
	if o.Class.IsRoute() {
		c.addRoute(o, c.lists.mntBy(parsed))
	} else if span, isSpace := addressSpace(o.ID); isSpace {
		c.holdsSpace[o.Class.Family()] = true
		c.ownSpace.add(span, c.lists.holders(parsed))
	} else if asn, isAutNum := autNum(o.ID); isAutNum {
		c.ownAutNums[asn] = c.lists.holders(parsed)
	}
}

func (c *routeCheck) addOther(o query.Object) {
	if o.Class.IsRoute() {
		c.addRoute(o, 0)
	} else if span, isSpace := addressSpace(o.ID); isSpace {
		c.otherSpace.add(span, 0)
	} else if asn, isAutNum := autNum(o.ID); isAutNum {
		c.otherAutNums[asn] = true
	}
}

func addressSpace(id schema.ID) (value.Span, bool) {
	if id.Class != schema.Inetnum && id.Class != schema.Inet6num {
		return value.Span{}, false
	}
	return id.Span()
}

func autNum(id schema.ID) (value.ASN, bool) {
	if id.Class != schema.AutNum {
		return 0, false
	}
	return query.FirstASN(id)
}

func (c *routeCheck) addRoute(o query.Object, mntBy listID) {
	prefix, origin, ok := o.Route()
	if !ok || o.Reasons().Has(query.Suspended) {
		return
	}
	c.routes = append(c.routes, route{
		first:   pack(prefix.Addr()),
		bits:    uint8(prefix.Bits()),
		reasons: o.Reasons(),
		source:  uint16(len(c.sources) - 1),
		origin:  origin,
		mntBy:   mntBy,
	})
}

// prepare must be called after the last object is added.
func (c *routeCheck) prepare(allLoaded bool) {
	c.allLoaded = allLoaded
	slices.SortFunc(c.routes, compareRoutes)
	c.ownSpace.sort()
	c.otherSpace.sort()
}

// cover is the address space that one prefix lies in.
type cover struct {
	// own has the smallest range around the prefix, and the ranges that make it up, in the examined source.
	own       []block
	elsewhere bool
}

// findings checks the routes, one prefix at a time.
func (c *routeCheck) findings(yield func(Finding) bool) {
	ownSweep := sweep{ahead: c.ownSpace}
	otherSweep := sweep{ahead: c.otherSpace}
	for rest := c.routes; len(rest) > 0; {
		samePrefix := firstPrefix(rest)
		rest = rest[len(samePrefix):]
		if !slices.ContainsFunc(samePrefix, c.isOwn) {
			continue
		}

		first := samePrefix[0].first
		last := pack(value.PrefixSpan(samePrefix[0].prefix()).Last)
		cover := cover{own: c.ownSpace.pieces(first, last)}
		if around, found := ownSweep.around(first, last); found {
			cover.own = append(cover.own, around)
		}
		_, cover.elsewhere = otherSweep.around(first, last)
		cover.elsewhere = cover.elsewhere || c.otherSpace.pieces(first, last) != nil

		for _, r := range samePrefix {
			if c.isOwn(r) && !c.check(r, cover, samePrefix, yield) {
				return
			}
		}
	}
}

func (c *routeCheck) isOwn(r route) bool { return r.source == c.own }

// firstPrefix returns the leading routes that have one prefix.
func firstPrefix(routes []route) []route {
	n := 1
	for n < len(routes) && routes[n].first == routes[0].first && routes[n].bits == routes[0].bits {
		n++
	}
	return routes[:n]
}

// check yields the findings on one route, and reports whether the caller wants more.
func (c *routeCheck) check(r route, cover cover, samePrefix []route, yield func(Finding) bool) bool {
	checks := [...]struct {
		kind Kind
		text string // empty if nothing is wrong
	}{
		{NoAutNum, c.lacksAutNum(r)},
		{NoAddressSpace, c.lacksAddressSpace(r, cover)},
		{ForeignRoute, c.whyForeign(r, cover)},
		{RPKIInvalid, c.whyInvalid(r)},
		{ConflictingOrigin, c.conflicts(r, samePrefix)},
	}
	for _, check := range checks {
		if check.text == "" {
			continue
		}
		id := schema.RouteID(r.prefix(), r.origin)
		if !yield(newFinding(check.kind, id, c.lists.names(r.mntBy), "%s", check.text)) {
			return false
		}
	}
	return true
}

func (c *routeCheck) lacksAutNum(r route) string {
	if _, isOwn := c.ownAutNums[r.origin]; isOwn || c.otherAutNums[r.origin] || !c.allLoaded {
		return ""
	}
	return fmt.Sprintf("No source has an aut-num for its origin %s.", r.origin)
}

func (c *routeCheck) lacksAddressSpace(r route, cover cover) string {
	isCovered := len(cover.own) > 0 || cover.elsewhere
	if isCovered || !c.allLoaded || !c.holdsSpace[value.FamilyOf(r.first.unpack())] {
		return ""
	}
	return fmt.Sprintf("No source has address space that covers %s.", r.prefix())
}

// whyForeign says nothing if either side is known only in another source, whose maintainers are not ours.
func (c *routeCheck) whyForeign(r route, cover cover) string {
	originHolders, hasOrigin := c.ownAutNums[r.origin]
	originMayBeElsewhere := !hasOrigin && c.otherAutNums[r.origin]
	if len(cover.own) == 0 || originMayBeElsewhere || !c.allLoaded {
		return ""
	}
	sharesWith := func(b block) bool { return c.lists.overlap(r.mntBy, b.holders) }
	if slices.ContainsFunc(cover.own, sharesWith) || (hasOrigin && c.lists.overlap(r.mntBy, originHolders)) {
		return ""
	}
	holder := cover.own[0]
	span := value.Span{First: holder.first.unpack(), Last: holder.last.unpack()}
	return fmt.Sprintf("It shares no maintainer with its address space %s or its origin %s.", span, r.origin)
}

func (c *routeCheck) whyInvalid(r route) string {
	if c.roas == nil {
		if r.reasons.Has(query.RPKIInvalid) {
			return "Earlier ROAs made it invalid, so it is hidden."
		}
		return ""
	}
	if c.roas.State(r.prefix(), r.origin) != rpki.Invalid {
		return ""
	}
	closest := c.roas.Validate(r.prefix(), r.origin).ROAs[0]
	return fmt.Sprintf("No ROA allows it, and the ROA %s covers it.", closest)
}

// conflicts names the routes for the same prefix that have another origin. Hidden ones are in no filter.
func (c *routeCheck) conflicts(r route, samePrefix []route) string {
	if r.reasons != 0 {
		return ""
	}
	var others []string
	for _, other := range samePrefix {
		if other.origin == r.origin || other.reasons != 0 {
			continue
		}
		if len(others) > wording.MaxListed {
			break
		}
		others = append(others, fmt.Sprintf("%s in %s", other.origin, c.sources[other.source]))
	}
	if others == nil {
		return ""
	}
	return fmt.Sprintf("Its prefix also has a route from %s.", listed(others))
}
