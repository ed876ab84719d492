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
	pruned []value.ASN         // sorted
	ranges []value.PrefixRange // of a route-set; sorted

	search  *search             // nil if every path is open
	reached []bool              // by node; nil if every path is open
	refused []listing           // the listings in reached sets that every path excludes
	origins map[origin]struct{} // of a route-set
}

// origin is an AS whose routes are in a route-set, under one operator.
type origin struct {
	asn value.ASN
	op  operator
}

func (s snapshot) resolve(root Ref, classes []schema.Class, opt Options) (*resolution, error) {
	g, err := s.graph(root, classes, opt)
	if err != nil {
		return nil, err
	}
	return g.resolve()
}

func (g *graph) resolve() (*resolution, error) {
	r := &resolution{graph: g}
	listed := 0
	for _, n := range g.nodes {
		listed += len(n.asns)
	}
	r.asns = make([]value.ASN, 0, listed)
	if g.restricted || g.nodes[0].ofRoutes {
		if err := r.followPaths(); err != nil {
			return nil, err
		}
	} else {
		for _, n := range g.nodes {
			for _, m := range n.asns {
				r.asns = append(r.asns, m.asn)
			}
		}
	}
	r.asns = sortDistinct(r.asns)
	if g.verify {
		r.asns = slices.DeleteFunc(r.asns, func(asn value.ASN) bool {
			pruned := g.prunes(asn)
			if pruned {
				r.pruned = append(r.pruned, asn)
			}
			return pruned
		})
	}
	return r, nil
}

func (r *resolution) crossed(e int32) bool { return r.search == nil || r.search.crossed[e] }

func (r *resolution) isReached(n int32) bool { return r.reached == nil || r.reached[n] }

// followPaths takes a member if some path reaches it with no set on that path excluding it.
func (r *resolution) followPaths() error {
	r.search, r.reached = newSearch(r.graph), make([]bool, len(r.nodes))
	if r.nodes[0].ofRoutes {
		r.origins = map[origin]struct{}{}
	}
	groups, groupOf := r.asGroups()
	// The very first lane is for everything that nobody excludes by number.
	first := true
	for batch := range slices.Chunk(slices.Insert(groups, 0, asGroup{}), lanes) {
		if err := r.search.run(batch); err != nil {
			return err
		}
		if first {
			if err := r.takeUnexcluded(groupOf); err != nil {
				return err
			}
			first = false
		}
		for lane, group := range batch {
			for _, l := range group.listings {
				ops := r.operatorsAt(l.node, lane)
				if len(ops) == 0 && r.reached[l.node] {
					r.refused = append(r.refused, l)
				}
				if err := r.takeAS(l.asMember, ops); err != nil {
					return err
				}
			}
		}
	}
	return r.takeRoutes()
}

// operatorsAt returns the distinct operators under which a lane has reached a node.
func (r *resolution) operatorsAt(n int32, lane int) []operator {
	var ops []operator
	seen := map[operator]bool{}
	for _, op := range r.search.visitsTo(n, lane) {
		if !seen[op] {
			seen[op], ops = true, append(ops, op)
		}
	}
	return ops
}

func (r *resolution) takeUnexcluded(groupOf map[value.ASN]int) error {
	for n, node := range r.nodes {
		ops := r.operatorsAt(int32(n), 0)
		if r.reached[n] = len(ops) > 0; !r.reached[n] {
			continue
		}
		for _, m := range node.asns {
			if _, excluded := groupOf[m.asn]; !excluded {
				if err := r.takeAS(m, ops); err != nil {
					return err
				}
			}
		}
		if err := r.search.spend(rangeCost * len(node.ranges) * (len(ops) - 1)); err != nil {
			return err
		}
		for _, op := range ops {
			for _, m := range node.ranges {
				r.takeRange(op, m)
			}
		}
	}
	return nil
}

func (r *resolution) takeAS(m asMember, ops []operator) error {
	if len(ops) == 0 {
		return nil
	}
	r.asns = append(r.asns, m.asn)
	if err := r.search.spend(rangeCost * (len(ops) - 1)); err != nil || r.origins == nil {
		return err
	}
	for _, op := range ops {
		r.origins[origin{m.asn, op.around(m.op)}] = struct{}{}
	}
	return nil
}

func (r *resolution) takeRange(op operator, listed value.PrefixRange) {
	if left, ok := op.apply(listed); ok {
		r.ranges = append(roomFor(r.ranges, 1), left)
	}
}

// takeRoutes turns the ASes of a route-set into their routes (RFC 2622 section 5.3).
func (r *resolution) takeRoutes() error {
	opsOf := map[value.ASN][]operator{}
	for o := range r.origins {
		opsOf[o.asn] = append(opsOf[o.asn], o.op)
	}
	for asn, ops := range opsOf {
		prefixes := routesOf(r.sources, []value.ASN{asn}, value.AnyFamily).unpack()
		if err := r.search.spend(rangeCost * len(prefixes) * (len(ops) - 1)); err != nil {
			return err
		}
		for _, op := range ops {
			for _, p := range prefixes {
				r.takeRange(op, value.Exactly(p))
			}
		}
	}
	slices.SortFunc(r.ranges, func(a, b value.PrefixRange) int {
		if a.Prefix != b.Prefix {
			return a.Prefix.Compare(b.Prefix)
		}
		return cmp.Or(cmp.Compare(a.Min, b.Min), cmp.Compare(a.Max, b.Max))
	})
	r.ranges = slices.Compact(r.ranges)
	return nil
}
