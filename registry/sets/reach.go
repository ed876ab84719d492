package sets

import "slices"

// componentID numbers a strongly connected component: a group of sets that all
// contain each other, or a single set that is in no loop.
type componentID int32

// position allows a quick test of whether one node may lead to another. Along any
// path the component's number never rises, and the depth never falls.
type position struct {
	component componentID
	depth     int32 // of the longest path from the root's component to this one
}

// mayReach is false if no path leads from p to q. If it is true, there may or may not be one.
func (p position) mayReach(q position) bool {
	return q.component <= p.component && q.depth >= p.depth
}

// merge returns a position that may be reached from wherever p or q may.
func (p position) merge(q position) position {
	return position{component: min(p.component, q.component), depth: max(p.depth, q.depth)}
}

// positions returns the position of each node.
func (g *graph) positions() []position {
	componentOf := g.components(everyEdge)
	nodesIn := make([][]nodeID, len(g.nodes))
	for n, component := range componentOf {
		if component != none {
			nodesIn[component] = append(nodesIn[component], nodeID(n))
		}
	}

	// Go from the highest number down, so that a component's depth is final before it is used.
	positions := make([]position, len(g.nodes))
	depthOf := make([]int32, len(g.nodes))
	for i, nodes := range slices.Backward(nodesIn) {
		component := componentID(i)
		for _, n := range nodes {
			positions[n] = position{component: component, depth: depthOf[component]}
			first, end := g.edgesOf(n)
			for _, edge := range g.edges[first:end] {
				if !edge.leadsToNode() {
					continue
				}
				if below := componentOf[edge.to]; below != component {
					depthOf[below] = max(depthOf[below], depthOf[component]+1)
				}
			}
		}
	}
	return positions
}

// components returns the component of each node, numbered so that no edge leads
// to a higher number. A node that the root does not lead to gets none.
func (g *graph) components(use edgeFilter) []componentID {
	t := tarjan{
		graph:       g,
		componentOf: allNone[componentID](len(g.nodes)),
		lowLink:     allNone[int32](len(g.nodes)),
	}
	t.enter(rootNode)
	for len(t.calls) > 0 {
		call := &t.calls[len(t.calls)-1]
		if _, end := g.edgesOf(call.node); call.nextEdge == end {
			t.leave()
			continue
		}
		edge := g.edges[call.nextEdge]
		switch {
		case !edge.leadsToNode() || !use(call.nextEdge) || t.componentOf[edge.to] != none:
			call.nextEdge++
		case t.lowLink[edge.to] == none:
			t.enter(edge.to) // and look at this edge again afterwards
		default:
			t.lowLink[call.node] = min(t.lowLink[call.node], t.lowLink[edge.to])
			call.nextEdge++
		}
	}
	return t.componentOf
}

// tarjan is the state of Tarjan's algorithm for strongly connected components.
// It keeps a call stack of its own, because sets nest to any depth.
type tarjan struct {
	*graph
	componentOf []componentID
	// lowLink is, for each node, the lowest order of an unassigned node that it is
	// known to lead to. It is none until the node is entered.
	lowLink       []int32
	calls         []tarjanCall
	unassigned    []nodeID // the entered nodes that have no component yet, oldest first
	nextOrder     int32
	nextComponent componentID
}

type tarjanCall struct {
	node     nodeID
	nextEdge edgeID
	order    int32 // how many nodes were entered before this one
}

func (t *tarjan) enter(n nodeID) {
	t.calls = append(t.calls, tarjanCall{node: n, nextEdge: t.nodes[n].firstEdge, order: t.nextOrder})
	t.unassigned = append(t.unassigned, n)
	t.lowLink[n] = t.nextOrder
	t.nextOrder++
}

// leave ends the newest call. If its node leads back to no earlier one, that node
// and the unassigned nodes after it make a component.
func (t *tarjan) leave() {
	call := t.calls[len(t.calls)-1]
	t.calls = t.calls[:len(t.calls)-1]
	if t.lowLink[call.node] != call.order {
		return
	}
	for t.componentOf[call.node] == none {
		last := len(t.unassigned) - 1
		t.componentOf[t.unassigned[last]] = t.nextComponent
		t.unassigned = t.unassigned[:last]
	}
	t.nextComponent++
}
