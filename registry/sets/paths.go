package sets

// An edgeFilter picks the edges that a walk over the graph may use.
type edgeFilter func(e edgeID) bool

func everyEdge(edgeID) bool { return true }

// incoming returns the edges that lead to each node.
func (g *graph) incoming(use edgeFilter) [][]edgeID {
	incoming := make([][]edgeID, len(g.nodes))
	for e, edge := range g.edges {
		if edge.leadsToNode() && use(edgeID(e)) {
			incoming[edge.to] = append(incoming[edge.to], edgeID(e))
		}
	}
	return incoming
}

// walkUp calls visit for the starting nodes and those above them, nearest first
// and once each. down is the edge that leads back down, or none for a starting
// node. The walk goes no higher from a node for which visit returns false.
func (g *graph) walkUp(incoming [][]edgeID, start []nodeID, visit func(n nodeID, down edgeID) bool) {
	var queue []nodeID
	seen := map[nodeID]bool{}
	reach := func(n nodeID, down edgeID) {
		if seen[n] {
			return
		}
		seen[n] = true
		if visit(n, down) {
			queue = append(queue, n)
		}
	}
	for _, n := range start {
		reach(n, none)
	}
	for i := 0; i < len(queue); i++ { // reach appends to the queue
		for _, e := range incoming[queue[i]] {
			reach(g.edges[e].from, e)
		}
	}
}

// shortestPaths returns, for each node, the last edge of a shortest path from the root to it, or none.
func (g *graph) shortestPaths(use edgeFilter) []edgeID {
	via := allNone[edgeID](len(g.nodes))
	queue := []nodeID{rootNode}
	for len(queue) > 0 {
		first, end := g.edgesOf(queue[0])
		queue = queue[1:]
		for e := first; e < end; e++ {
			edge := g.edges[e]
			isNew := edge.leadsToNode() && edge.to != rootNode && via[edge.to] == none
			if isNew && use(e) {
				via[edge.to] = e
				queue = append(queue, edge.to)
			}
		}
	}
	return via
}

// pathsTo returns, for each node with a path to the target, the first edge of a
// shortest one. For the target itself that is none.
func (g *graph) pathsTo(target nodeID, incoming [][]edgeID) map[nodeID]edgeID {
	nextEdge := map[nodeID]edgeID{}
	g.walkUp(incoming, []nodeID{target}, func(n nodeID, down edgeID) bool {
		nextEdge[n] = down
		return true
	})
	return nextEdge
}

// loopFrom returns the sets on a loop that starts with an edge. The first is also
// the last. pathsBack is the result of pathsTo for the node that the edge leaves.
func (g *graph) loopFrom(start edgeID, pathsBack map[nodeID]edgeID) []Ref {
	loop := []Ref{g.ref(g.edges[start].from)}
	for e := start; e != none; e = pathsBack[g.edges[e].to] {
		loop = append(loop, g.ref(g.edges[e].to))
	}
	return loop
}
