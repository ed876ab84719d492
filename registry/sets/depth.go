package sets

import "slices"

// Frozen returns an index that stays as x is now, so that several queries can see one state. It copies nothing.
func (x *Index) Frozen() *Index {
	frozen := &Index{}
	frozen.current.Store(x.current.Load())
	return frozen
}

// AppendToDepth is AppendMembers for the first levels of a set, of which the root is level 1. The sets that
// the last level names stay as names. Depth 0 means no limit, and depth 1 gives what AppendDirect does.
func (x *Index) AppendToDepth(dst []byte, root Ref, depth int, opt Options) ([]byte, error) {
	switch depth {
	case 0:
		return x.AppendMembers(dst, root, opt)
	case 1:
		return x.AppendDirect(dst, root, opt)
	}

	g, err := x.snapshot().graph(root, eitherClass, opt)
	if err != nil {
		return dst, err
	}
	levels := g.levels()
	for n, level := range levels {
		if level > depth {
			g.dropLeaves(nodeID(n))
		}
	}
	r, err := g.resolve()
	if err != nil {
		return dst, err
	}

	members := texts(r.ranges)
	if !r.root().isRouteSet {
		members = texts(r.asns)
	}
	for i, edge := range g.edges {
		e := edgeID(i)
		if levels[edge.from] == depth && edge.to != rootNode && r.isFollowed(e) {
			members = append(members, g.member(e).member().Unscoped().String())
		}
	}
	return appendWords(dst, members), nil
}

// levels returns, for each node, the number of sets on the shortest path from the root to it.
func (g *graph) levels() []int {
	levels := slices.Repeat([]int{none}, len(g.nodes))
	levels[rootNode] = 1
	// The edges are in breadth-first order, so the first that leads to a node is on a shortest path.
	for _, edge := range g.edges {
		if edge.leadsToNode() && levels[edge.to] == none {
			levels[edge.to] = levels[edge.from] + 1
		}
	}
	return levels
}

// dropLeaves takes the ASes and prefix ranges out of a node. The index's own set does not change.
func (g *graph) dropLeaves(n nodeID) {
	bare := *g.nodes[n].set
	bare.asns = nil
	bare.ranges = nil
	bare.joined = 0
	g.nodes[n].set = &bare
}
