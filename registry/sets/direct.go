package sets

import (
	"slices"

	"routebook/schema/value"
)

// AppendDirect appends the answer to a plain "!i", in string order: a set's own members
// and its members by reference, less those that it excludes itself. Sets come without their
// scope, as older clients expect. Verify and Skip have no effect: this set may not be the client's root.
func (x *Index) AppendDirect(dst []byte, root Ref, opt Options) ([]byte, error) {
	s, src, err := x.snapshot().findRoot(root, eitherClass, opt)
	if err != nil {
		return dst, err
	}
	return appendWords(dst, src.withJoined(s).directMembers()), nil
}

// directMembers returns the text of the members, less those that the set itself excludes.
func (s *set) directMembers() []string {
	members := make([]string, 0, len(s.asns)+len(s.sets)+len(s.ranges))
	for _, m := range s.asns {
		if !s.excludesAS(m.asn) {
			members = append(members, m.member().String())
		}
	}
	excluded := s.excludedKeys()
	for _, m := range s.sets {
		namesItself := m.name == s.name && m.op.Kind == value.OpNone
		if !excluded[m.exclusionKey()] && !namesItself {
			members = append(members, m.member().Unscoped().String())
		}
	}
	for _, m := range s.ranges {
		members = append(members, rangeMember(m).String())
	}
	return members
}

// AppendForBGPQ4 appends the answer to a plain "!i" from a client that recurses
// by itself and knows nothing of src-members, excl-members or verification.
//
// It is AppendMembers for a route-set, with Verify, or with RootSources.
// Otherwise the member sets that this set's own src-members or excl-members
// touch are replaced by their ASes, and the others stay as names.
func (x *Index) AppendForBGPQ4(dst []byte, root Ref, opt Options) ([]byte, error) {
	snap := x.snapshot()
	rootSet, src, err := snap.findRoot(root, eitherClass, opt)
	if err != nil {
		return dst, err
	}
	expandAll := rootSet.isRouteSet || opt.Verify || len(opt.RootSources) > 0
	if !expandAll && rootSet.isPlain() {
		// Build no graph: the client's recursion would have us build one for every set.
		return appendWords(dst, src.withJoined(rootSet).directMembers()), nil
	}

	g, err := snap.graph(root, eitherClass, opt)
	if err != nil {
		return dst, err
	}
	var names []string
	if !expandAll {
		names = g.leaveToClient()
	}
	r, err := g.resolve()
	if err != nil {
		return dst, err
	}
	r.reportPruned(opt)
	if len(names) == 0 {
		return r.appendTo(dst), nil
	}
	return appendWords(dst, append(names, texts(r.asns)...)), nil
}

// isPlain reports whether the set means the same to a client that knows only (mp-)members.
func (s *set) isPlain() bool {
	return !s.hasExclusions() && !slices.ContainsFunc(s.sets, s.needsScope)
}

// needsScope reports whether the bare name of a member might mean another set, or nothing, to a client.
func (s *set) needsScope(m setMember) bool { return m.scope != noScope || m.name == s.name }

// leaveToClient finds the root's member sets that the client can safely expand
// by itself. It cuts the edges to them, and returns their names.
func (g *graph) leaveToClient() []string {
	root := g.root()
	excluded := root.excludedKeys()
	affected := g.affectedByRootExclusions(excluded)

	var names []string
	for i, m := range root.sets {
		edge := &g.edges[root.edgeAt(i)]
		if root.needsScope(m) || excluded[m.exclusionKey()] {
			continue
		}
		if edge.leadsToNode() && affected[edge.to] {
			continue
		}
		names = append(names, string(m.name.Value()))
		edge.to = skipped
	}
	g.needsSearch = true // some nodes may now be out of reach
	return names
}

// affectedByRootExclusions marks each node that lists something the root
// excludes, and each node above such a one. excluded is the root's excludedKeys.
func (g *graph) affectedByRootExclusions(excluded map[scopedName]bool) []bool {
	isExcludedAS := func(m asMember) bool { return g.root().excludesAS(m.asn) }
	isExcludedSet := func(m setMember) bool { return excluded[m.exclusionKey()] }
	var listers []nodeID
	for n, node := range g.nodes {
		if slices.ContainsFunc(node.asns, isExcludedAS) || slices.ContainsFunc(node.sets, isExcludedSet) {
			listers = append(listers, nodeID(n))
		}
	}

	affected := make([]bool, len(g.nodes))
	g.walkUp(g.incoming(everyEdge), listers, func(n nodeID, _ edgeID) bool {
		affected[n] = true
		// Stop at the root. A loop back through it adds nothing that the root's own answer lacks.
		return n != rootNode
	})
	return affected
}
