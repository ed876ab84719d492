package sets

import (
	"net/netip"
	"slices"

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
}

// Resolve returns the recursive members of a set. Like every query for a set, it
// fails only with ErrNoSet or a *BudgetError.
func (x *Index) Resolve(root Ref, opt Options) (Expansion, error) {
	r, err := x.snapshot().resolve(root, eitherClass, opt)
	if err != nil {
		return Expansion{}, err
	}
	return Expansion{Set: r.ref(0), Class: r.nodes[0].class(), ASNs: r.asns, Ranges: r.ranges, Pruned: r.pruned}, nil
}

// AppendMembers appends the answer to "!i...,1": the ASes of an as-set or the
// prefix ranges of a route-set, in string order. Like the other Append methods
// it puts one space between items, and appends nothing if there are none or if it fails.
func (x *Index) AppendMembers(dst []byte, root Ref, opt Options) ([]byte, error) {
	r, err := x.snapshot().resolve(root, eitherClass, opt)
	if err != nil {
		return dst, err
	}
	return r.appendTo(dst), nil
}

func (r *resolution) appendTo(dst []byte) []byte {
	if r.nodes[0].ofRoutes {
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
	return routesOf(x.snapshot().pick(make([]*source, 0, 8), sources), []value.ASN{origin}, family)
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
	return routesOf(r.sources, r.asns, family), nil
}

func (s *set) direct() []string {
	members := make([]string, 0, len(s.asns)+len(s.sets)+len(s.ranges))
	add := func(m value.Member) { members = append(members, m.String()) }
	for _, m := range s.asns {
		if !s.excludesAS(m.asn) {
			add(m.member())
		}
	}
	excluded := s.excludedKeys()
	for _, m := range s.sets {
		if !excluded[m.key()] && (m.name != s.name || m.op.Kind != value.OpNone) {
			add(m.member().Unscoped())
		}
	}
	for _, m := range s.ranges {
		add(rangeMember(m))
	}
	return members
}

// AppendDirect appends the answer to a plain "!i", in string order: a set's own members
// and its members by reference, less those that it excludes itself. Sets come without their
// scope, as older clients expect. Verify and Skip have no effect: this set may not be the client's root.
func (x *Index) AppendDirect(dst []byte, root Ref, opt Options) ([]byte, error) {
	s, src, err := x.snapshot().findRoot(root, eitherClass, opt)
	if err != nil {
		return dst, err
	}
	return appendWords(dst, src.withJoined(s).direct()), nil
}

// AppendForBGPQ4 appends the answer to a plain "!i" from a client that recurses
// by itself and knows nothing of src-members, excl-members or verification.
//
// It is AppendMembers for a route-set, with Verify, or with RootSources.
// Otherwise the member sets that this set's own src-members or excl-members
// touch are replaced by their ASes, and the others stay as names.
func (x *Index) AppendForBGPQ4(dst []byte, root Ref, opt Options) ([]byte, error) {
	snap := x.snapshot()
	top, src, err := snap.findRoot(root, eitherClass, opt)
	if err != nil {
		return dst, err
	}
	whole := top.ofRoutes || opt.Verify || len(opt.RootSources) > 0
	if !whole && top.isPlain() {
		// Spare the walk, which the client's recursion would repeat for every set.
		return appendWords(dst, src.withJoined(top).direct()), nil
	}
	g, err := snap.graph(root, eitherClass, opt)
	if err != nil {
		return dst, err
	}
	var names []string
	if !whole {
		names = g.leaveToClient()
	}
	r, err := g.resolve()
	if err != nil {
		return dst, err
	}
	if len(names) == 0 {
		return r.appendTo(dst), nil
	}
	return appendWords(dst, append(names, texts(r.asns)...)), nil
}

// isPlain reports whether the set means the same to a client that knows only (mp-)members.
func (s *set) isPlain() bool {
	return len(s.exclASNs)+len(s.exclSets) == 0 && !slices.ContainsFunc(s.sets, s.needsScope)
}

// needsScope reports whether the bare name of a member might mean another set, or nothing, to a client.
func (s *set) needsScope(m setMember) bool { return m.scope != noScope || m.name == s.name }

// leaveToClient takes the root's untouched member sets out of the graph, and returns their names.
func (g *graph) leaveToClient() []string {
	root := g.nodes[0]
	excluded := root.excludedKeys()
	var listers []int32
	for n, node := range g.nodes {
		if slices.ContainsFunc(node.asns, func(m asMember) bool { return root.excludesAS(m.asn) }) ||
			slices.ContainsFunc(node.sets, func(m setMember) bool { return excluded[m.key()] }) {
			listers = append(listers, int32(n))
		}
	}
	// A loop back through the root adds nothing that the root's own answer lacks.
	touched := make([]bool, len(g.nodes))
	g.climb(g.incoming(everyEdge), listers, func(n, _ int32) bool {
		touched[n] = true
		return n != 0
	})
	var names []string
	for e, m := range root.sets {
		if to := g.edges[e].to; !root.needsScope(m) && !excluded[m.key()] && (to < 0 || !touched[to]) {
			names, g.edges[e].to = append(names, string(m.name.Value())), skipped
		}
	}
	g.restricted = true
	return names
}
