package sets

// ruleID numbers a rule. A rule is an exclusion key that some set of a graph
// excludes and some edge of it has. Once a path has passed such a set, the rule
// is in force on that path, and closes those edges to it.
type ruleID int32

// ruleIndex holds the rules of a graph.
type ruleIndex struct {
	ofEdge []ruleID   // for each edge, the rule that closes it, or none
	ofNode [][]ruleID // for each node, the rules that it puts in force

	// A rule cannot matter to a path that can no longer reach an edge that it
	// closes. Ignoring such rules lets the search drop many more paths.
	positions []position // for each node, its position
	appliesAt []position // for each rule, the merged positions of the nodes whose edges it closes
}

func (g *graph) indexRules() ruleIndex {
	index := ruleIndex{
		ofEdge: allNone[ruleID](len(g.edges)),
		ofNode: make([][]ruleID, len(g.nodes)),
	}
	excluders := map[scopedName][]nodeID{}
	for n, node := range g.nodes {
		for key := range node.excludedKeys() {
			excluders[key] = append(excluders[key], nodeID(n))
		}
	}
	if len(excluders) == 0 {
		return index
	}

	index.positions = g.positions()
	ruleOf := map[scopedName]ruleID{}
	for e, edge := range g.edges {
		key := g.member(edgeID(e)).exclusionKey()
		if len(excluders[key]) == 0 {
			continue
		}
		from := index.positions[edge.from]
		rule, known := ruleOf[key]
		if !known {
			rule = ruleID(len(ruleOf))
			ruleOf[key] = rule
			index.appliesAt = append(index.appliesAt, from)
			for _, n := range excluders[key] {
				index.ofNode[n] = append(index.ofNode[n], rule)
			}
		}
		index.ofEdge[e] = rule
		index.appliesAt[rule] = index.appliesAt[rule].merge(from)
	}
	return index
}

// mayApplyBeneath is false if the rule closes no edge at or beneath the node.
func (x *ruleIndex) mayApplyBeneath(rule ruleID, n nodeID) bool {
	return x.positions[n].mayReach(x.appliesAt[rule])
}

// ruleSet is the rules in force on a path; nil is the empty one. Exclusions add up
// down a branch and never cross to another (draft-bensley-rpsl-exclude-members
// section 3.3). So a ruleSet is its parent plus some rules, and never changes.
type ruleSet struct {
	parent *ruleSet
	added  []ruleID // the rules that parent lacks

	// These describe all the rules, the parent's too.
	bitmap    table[ruleID, uint64] // rule r is bit r%64 of the word with the key r/64
	size      int
	appliesAt position // ruleIndex.appliesAt, merged
}

func (s *ruleSet) count() int {
	if s == nil {
		return 0
	}
	return s.size
}

func (s *ruleSet) has(rule ruleID) bool {
	if s == nil || rule == none {
		return false
	}
	word, _ := s.bitmap.get(rule / 64)
	return word&(1<<(rule%64)) != 0
}

// inside returns the rules in force inside a set, given those in force above it.
func (x *ruleIndex) inside(n nodeID, above *ruleSet) *ruleSet {
	var added []ruleID
	for _, rule := range x.ofNode[n] {
		if !above.has(rule) && x.mayApplyBeneath(rule, n) {
			added = append(added, rule)
		}
	}
	if added == nil {
		return above
	}

	next := &ruleSet{parent: above, added: added, size: above.count() + len(added)}
	if above == nil {
		next.appliesAt = x.appliesAt[added[0]]
	} else {
		next.appliesAt = above.appliesAt
		next.bitmap = above.bitmap
	}
	edit := newEdit()
	for _, rule := range added {
		word, _ := next.bitmap.get(rule / 64)
		next.bitmap.put(edit, rule/64, word|1<<(rule%64))
		next.appliesAt = next.appliesAt.merge(x.appliesAt[rule])
	}
	return next
}

// isSubset reports whether super has every rule of sub that may apply beneath
// node n, and how many steps it took to tell.
func (x *ruleIndex) isSubset(sub, super *ruleSet, n nodeID) (ok bool, steps int) {
	// Check sub from its newest rules to its oldest, and stop early at an ancestor
	// that it shares with super, or when none of the remaining rules can apply.
	ancestor := super
	for sub != nil && sub != ancestor && x.positions[n].mayReach(sub.appliesAt) {
		// An ancestor that is larger than sub cannot be the shared one. Go up from
		// it, unless that would take longer than checking all of sub.
		extra := ancestor.count() - sub.size
		if 0 < extra && extra < sub.size {
			ancestor = ancestor.parent
			steps++
			continue
		}
		for _, rule := range sub.added {
			steps++
			if x.mayApplyBeneath(rule, n) && !super.has(rule) {
				return false, steps
			}
		}
		sub = sub.parent
	}
	return true, steps
}
