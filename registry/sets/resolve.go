package sets

import (
	"cmp"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// resolution is what a graph yields once its exclusions and operators are applied.
type resolution struct {
	*graph
	asns   []value.ASN         // sorted
	pruned []value.ASN         // what verification took out of asns; sorted
	ranges []value.PrefixRange // of a route-set; sorted

	// The rest is nil if the graph needed no search.
	search           *search
	reached          []bool              // for each node, whether some path gets there
	excludedListings []listing           // the ASes in reached sets that every path excludes
	origins          map[origin]struct{} // only of a route-set
}

// origin is an AS whose routes are in a route-set, under one operator.
type origin struct {
	asn value.ASN
	op  operator
}

// resolve expands a root, which must be of one of the classes.
func (s snapshot) resolve(root Ref, classes []schema.Class, opt Options) (*resolution, error) {
	g, err := s.graph(root, classes, opt)
	if err != nil {
		return nil, err
	}
	return g.resolve()
}

func (g *graph) resolve() (*resolution, error) {
	listed := 0
	for _, node := range g.nodes {
		listed += len(node.asns)
	}
	r := &resolution{graph: g, asns: make([]value.ASN, 0, listed)}

	if g.needsSearch || g.root().isRouteSet {
		if err := r.addBySearch(); err != nil {
			return nil, err
		}
	} else {
		r.addEveryAS()
	}
	r.asns = sortDistinct(r.asns)

	if g.root().isRouteSet {
		if err := r.addRoutes(); err != nil {
			return nil, err
		}
		slices.SortFunc(r.ranges, compareRanges)
		r.ranges = slices.Compact(r.ranges)
	}
	if g.verify {
		r.prune()
	}
	return r, nil
}

// isFollowed reports whether some path takes the edge.
func (r *resolution) isFollowed(e edgeID) bool { return r.search == nil || r.search.followed[e] }

// isReached reports whether some path gets to the node.
func (r *resolution) isReached(n nodeID) bool { return r.reached == nil || r.reached[n] }

func (r *resolution) addEveryAS() {
	for _, node := range r.nodes {
		for _, m := range node.asns {
			r.asns = append(r.asns, m.asn)
		}
	}
}

// addBySearch adds each member that some path reaches with no set on that path excluding it.
func (r *resolution) addBySearch() error {
	r.search = newSearch(r.graph)
	r.reached = make([]bool, len(r.nodes))
	if r.root().isRouteSet {
		r.origins = map[origin]struct{}{}
	}

	// Put first a group that no set excludes. Its lane, lane 0 of the first run,
	// shows which sets are reached at all.
	groups, groupOf := r.asGroups()
	groups = slices.Insert(groups, 0, asGroup{})

	firstRun := true
	for batch := range slices.Chunk(groups, lanesPerRun) {
		if err := r.search.run(batch); err != nil {
			return err
		}
		if firstRun {
			if err := r.addUngrouped(groupOf); err != nil {
				return err
			}
			firstRun = false
		}
		for lane, group := range batch {
			if err := r.addGroup(group, lane); err != nil {
				return err
			}
		}
	}
	return nil
}

// addUngrouped marks the nodes that lane 0 has reached, and adds those of their
// members that are in no group: the prefix ranges, and the ASes that no set excludes.
func (r *resolution) addUngrouped(groupOf map[value.ASN]int) error {
	for n, node := range r.nodes {
		ops := r.search.operatorsAt(nodeID(n), 0)
		if len(ops) == 0 {
			continue
		}
		r.reached[n] = true

		for _, m := range node.asns {
			if _, grouped := groupOf[m.asn]; grouped {
				continue
			}
			if err := r.addAS(m, ops); err != nil {
				return err
			}
		}

		if err := r.search.spendOnCopies(len(node.ranges), ops); err != nil {
			return err
		}
		for _, op := range ops {
			for _, listed := range node.ranges {
				r.addRange(listed, op)
			}
		}
	}
	return nil
}

// addGroup adds the ASes of a group from the sets that its lane has reached.
func (r *resolution) addGroup(group asGroup, lane int) error {
	for _, listed := range group.listings {
		ops := r.search.operatorsAt(listed.node, lane)
		if len(ops) == 0 {
			if r.reached[listed.node] {
				r.excludedListings = append(r.excludedListings, listed)
			}
			continue
		}
		if err := r.addAS(listed.asMember, ops); err != nil {
			return err
		}
	}
	return nil
}

// addAS adds an AS whose set was reached under each of the operators, of which there is at least one.
func (r *resolution) addAS(m asMember, ops []operator) error {
	r.asns = append(r.asns, m.asn)
	if err := r.search.spendOnCopies(1, ops); err != nil {
		return err
	}
	if r.root().isRouteSet {
		for _, op := range ops {
			r.origins[origin{asn: m.asn, op: op.around(m.op)}] = struct{}{}
		}
	}
	return nil
}

// addRange adds what the operator leaves of a range.
func (r *resolution) addRange(listed value.PrefixRange, op operator) {
	if left, ok := op.apply(listed); ok {
		r.ranges = append(roomFor(r.ranges, 1), left)
	}
}

// addRoutes adds to a route-set the routes of its ASes (RFC 2622 section 5.3).
func (r *resolution) addRoutes() error {
	opsOf := map[value.ASN][]operator{}
	for o := range r.origins {
		opsOf[o.asn] = append(opsOf[o.asn], o.op)
	}
	for asn, ops := range opsOf {
		prefixes := routesOf(r.sources, []value.ASN{asn}, value.AnyFamily).unpack()
		if err := r.search.spendOnCopies(len(prefixes), ops); err != nil {
			return err
		}
		for _, op := range ops {
			for _, p := range prefixes {
				r.addRange(value.Exactly(p), op)
			}
		}
	}
	return nil
}

func compareRanges(a, b value.PrefixRange) int {
	if a.Prefix != b.Prefix {
		return a.Prefix.Compare(b.Prefix)
	}
	return cmp.Or(cmp.Compare(a.Min, b.Min), cmp.Compare(a.Max, b.Max))
}

// prune moves the ASes that fail verification from r.asns to r.pruned.
func (r *resolution) prune() {
	kept := r.asns[:0]
	for _, asn := range r.asns {
		if r.prunes(asn) {
			r.pruned = append(r.pruned, asn)
		} else {
			kept = append(kept, asn)
		}
	}
	r.asns = kept
}
