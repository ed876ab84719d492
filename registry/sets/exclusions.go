package sets

import "routebook/schema/value"

// setRules are the exclusions of sets that match some edge of a graph. A rule
// is the number of one setMember.key.
type setRules struct {
	ofEdge []int32   // the rule that closes each edge, or none
	ofNode [][]int32 // the rules that each set puts in force
	usedAt []place   // for each rule, a cover of the sets whose edges it closes
	places []place
}

func (g *graph) setRules() setRules {
	r := setRules{ofEdge: filled(len(g.edges), none), ofNode: make([][]int32, len(g.nodes))}
	excluders := map[scopedName][]int32{}
	for n, node := range g.nodes {
		for key := range node.excludedKeys() {
			excluders[key] = append(excluders[key], int32(n))
		}
	}
	if len(excluders) == 0 {
		return r
	}
	r.places = g.places()
	rules := map[scopedName]int32{}
	for e, edge := range g.edges {
		key := g.member(int32(e)).key()
		if len(excluders[key]) == 0 {
			continue
		}
		rule, ok := rules[key]
		if !ok {
			rule = int32(len(rules))
			rules[key], r.usedAt = rule, append(r.usedAt, r.places[edge.from])
			for _, n := range excluders[key] {
				r.ofNode[n] = append(r.ofNode[n], rule)
			}
		}
		r.ofEdge[e], r.usedAt[rule] = rule, r.usedAt[rule].cover(r.places[edge.from])
	}
	return r
}

// inForce is the rules that a path has gathered; nil is none. Exclusions add up
// down a branch and never cross to another (draft-bensley-rpsl-exclude-members section 3.3).
type inForce struct {
	rules  table[int32, uint64] // a bitmap, by word
	before *inForce
	added  []int32
	size   int
	usedAt place // a cover of all the rules
}

func (f *inForce) count() int {
	if f == nil {
		return 0
	}
	return f.size
}

func (f *inForce) has(rule int32) bool {
	if f == nil || rule == none {
		return false
	}
	word, _ := f.rules.get(rule / 64)
	return word&(1<<(rule%64)) != 0
}

// enter returns the rules in force inside a set.
func (r *setRules) enter(f *inForce, n int32) *inForce {
	var added []int32
	for _, rule := range r.ofNode[n] {
		if !f.has(rule) && r.places[n].mayReach(r.usedAt[rule]) {
			added = append(added, rule)
		}
	}
	if added == nil {
		return f
	}
	next, e := &inForce{before: f, added: added, size: f.count() + len(added), usedAt: r.usedAt[added[0]]}, newEdit()
	if f != nil {
		next.rules, next.usedAt = f.rules, f.usedAt
	}
	for _, rule := range added {
		word, _ := next.rules.get(rule / 64)
		next.rules.put(e, rule/64, word|1<<(rule%64))
		next.usedAt = next.usedAt.cover(r.usedAt[rule])
	}
	return next
}

// within reports whether b has every rule of a that can still matter beneath
// node n, and how many steps it took to tell.
func (r *setRules) within(a, b *inForce, n int32) (ok bool, steps int) {
	for shared := b; a != nil && a != shared && r.places[n].mayReach(a.usedAt); {
		// What both inherit needs no checking, if it is near enough to be worth finding.
		if extra := shared.count() - a.size; 0 < extra && extra < a.size {
			shared = shared.before
			steps++
			continue
		}
		for _, rule := range a.added {
			steps++
			if r.places[n].mayReach(r.usedAt[rule]) && !b.has(rule) {
				return false, steps
			}
		}
		a = a.before
	}
	return true, steps
}

// asGroup is the AS numbers that the same sets exclude: a path is open to all of them or to none.
type asGroup struct {
	excluders []int32
	listings  []listing
}

// listing is one set's mention of an AS.
type listing struct {
	node int32
	asMember
}

// asGroups returns the groups of the excluded ASes that some set lists, and the
// group of each such AS.
func (g *graph) asGroups() ([]asGroup, map[value.ASN]int) {
	// A chain is a list of excluders. ASes with the same excluders get the same chain.
	type chain struct{ before, node int32 }
	chains, chainOf := []chain{{}}, map[value.ASN]int32{}
	for n, node := range g.nodes {
		longer := map[int32]int32{}
		for _, asn := range node.exclASNs {
			before := chainOf[asn]
			if longer[before] == 0 {
				longer[before], chains = int32(len(chains)), append(chains, chain{before, int32(n)})
			}
			chainOf[asn] = longer[before]
		}
	}
	if len(chainOf) == 0 {
		return nil, nil
	}
	var groups []asGroup
	groupOfChain, groupOf := filled(len(chains), -1), map[value.ASN]int{}
	for n, node := range g.nodes {
		for _, m := range node.asns {
			c := chainOf[m.asn]
			if c == 0 {
				continue
			}
			if groupOfChain[c] < 0 {
				var group asGroup
				for link := c; link != 0; link = chains[link].before {
					group.excluders = append(group.excluders, chains[link].node)
				}
				groupOfChain[c], groups = len(groups), append(groups, group)
			}
			i := groupOfChain[c]
			groupOf[m.asn], groups[i].listings = i, append(groups[i].listings, listing{int32(n), m})
		}
	}
	return groups, groupOf
}
