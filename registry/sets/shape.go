package sets

import "slices"

// An edgeFilter picks the edges that a look at the graph's shape may use.
type edgeFilter func(e int32) bool

func everyEdge(int32) bool { return true }

// components numbers the strongly connected components beneath the root, so
// that no edge leads to a higher number. Nodes out of reach get none. It is
// Tarjan's algorithm with a stack of its own, as sets nest to any depth.
func (g *graph) components(use edgeFilter) []int32 {
	type frame struct{ node, next, order int32 }
	component, low := filled(len(g.nodes), none), filled(len(g.nodes), none)
	var (
		calls         []frame
		open          []int32
		visits, count int32
	)
	enter := func(n int32) {
		calls, open, low[n] = append(calls, frame{n, g.nodes[n].firstEdge, visits}), append(open, n), visits
		visits++
	}
	for enter(0); len(calls) > 0; {
		f := &calls[len(calls)-1]
		if _, end := g.edgesOf(f.node); f.next < end {
			switch to := g.edges[f.next].to; {
			case to < 0 || !use(f.next) || component[to] != none:
				f.next++
			case low[to] == none:
				enter(to) // and look at this edge again afterwards
			default:
				low[f.node] = min(low[f.node], low[to])
				f.next++
			}
			continue
		}
		if low[f.node] == f.order {
			for component[f.node] == none {
				component[open[len(open)-1]], open = count, open[:len(open)-1]
			}
			count++
		}
		calls = calls[:len(calls)-1]
	}
	return component
}

// place is a cheap test of reach: no path raises the component or lowers the depth.
type place struct{ component, depth int32 }

func (p place) mayReach(q place) bool { return q.component <= p.component && q.depth >= p.depth }

// cover returns a place that may be reached from wherever p or q may.
func (p place) cover(q place) place {
	return place{min(p.component, q.component), max(p.depth, q.depth)}
}

func (g *graph) places() []place {
	component := g.components(everyEdge)
	members := make([][]int32, len(g.nodes))
	for n, c := range component {
		if c != none {
			members[c] = append(members[c], int32(n))
		}
	}
	places, depth := make([]place, len(g.nodes)), make([]int32, len(g.nodes))
	for c, nodes := range slices.Backward(members) {
		for _, n := range nodes {
			places[n] = place{int32(c), depth[c]}
			for e, end := g.edgesOf(n); e < end; e++ {
				if to := g.edges[e].to; to >= 0 && component[to] != int32(c) {
					depth[component[to]] = max(depth[component[to]], depth[c]+1)
				}
			}
		}
	}
	return places
}

// incoming returns the edges that lead to each node.
func (g *graph) incoming(use edgeFilter) [][]int32 {
	in := make([][]int32, len(g.nodes))
	for e, edge := range g.edges {
		if edge.to >= 0 && use(int32(e)) {
			in[edge.to] = append(in[edge.to], int32(e))
		}
	}
	return in
}

// climb visits the starting nodes and those above them, nearest first and once
// each, with the edge that leads back down. It goes no higher where visit says no.
func (g *graph) climb(incoming [][]int32, start []int32, visit func(n, down int32) bool) {
	var queue []int32
	seen := map[int32]bool{}
	reach := func(n, down int32) {
		if !seen[n] {
			seen[n] = true
			if visit(n, down) {
				queue = append(queue, n)
			}
		}
	}
	for _, n := range start {
		reach(n, none)
	}
	for i := 0; i < len(queue); i++ {
		for _, e := range incoming[queue[i]] {
			reach(g.edges[e].from, e)
		}
	}
}

// shortestPaths returns the last edge of a shortest path from the root to each node, or none.
func (g *graph) shortestPaths(use edgeFilter) []int32 {
	via := filled(len(g.nodes), none)
	for queue := []int32{0}; len(queue) > 0; queue = queue[1:] {
		for e, end := g.edgesOf(queue[0]); e < end; e++ {
			if to := g.edges[e].to; to > 0 && via[to] == none && use(e) {
				via[to], queue = e, append(queue, to)
			}
		}
	}
	return via
}

// waysBack returns, for each node with a path to n, the first edge of a shortest one.
func (g *graph) waysBack(incoming [][]int32, n int32) map[int32]int32 {
	ways := map[int32]int32{}
	g.climb(incoming, []int32{n}, func(above, down int32) bool {
		ways[above] = down
		return true
	})
	return ways
}

// loop returns the sets on the loop that starts with an edge and returns by ways. The first is also the last.
func (g *graph) loop(e int32, ways map[int32]int32) []Ref {
	path := []Ref{g.ref(g.edges[e].from)}
	for ; e != none; e = ways[g.edges[e].to] {
		path = append(path, g.ref(g.edges[e].to))
	}
	return path
}
