package sets

import (
	"maps"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// Explain resolves a set, and tells how the result came about.
func (x *Index) Explain(root Ref, opt Options) (*Explanation, error) {
	r, err := x.snapshot().resolve(root, eitherClass, opt)
	if err != nil {
		return nil, err
	}
	componentOf := r.components(r.isFollowed)
	rootIsBareName := root.Source == "" && len(opt.RootSources) == 0
	ex := &Explanation{
		Set:        r.ref(rootNode),
		Class:      r.root().class(),
		Sources:    append([]value.Source{}, opt.Sources...),
		Verified:   r.verify,
		Tree:       r.tree(componentOf),
		Ambiguous:  r.ambiguities(rootIsBareName),
		Missing:    r.missingSets(),
		Unreadable: r.unreadableItems(),
		Loops:      r.loops(componentOf),
		Excluded:   r.exclusions(),
		Pruned:     make([]Pruning, len(r.pruned)),
	}
	ex.UnusedExclusions = r.unusedExclusions(r.root().exclASNs, r.root().exclSets)
	ex.Counts = r.counts(ex.Tree)
	if r.root().isRouteSet {
		ex.Members = texts(r.ranges)
	} else {
		ex.Members = texts(r.asns)
	}
	for i, asn := range r.pruned {
		ex.Pruned[i] = r.pruning(asn)
	}
	verified := r.verifiedASNs()
	ex.SetAside = r.setAsideFor(verified)
	ex.Disagreements = r.disagreementsOn(verified)
	return ex, nil
}

func (r *resolution) counts(tree []Node) Counts {
	counts := Counts{ASNs: len(r.asns), Sets: len(tree)}
	for _, n := range tree {
		counts.Depth = max(counts.Depth, n.Depth)
	}
	if !r.root().isRouteSet {
		originated := routesOf(r.sources, r.asns, value.AnyFamily)
		counts.IPv4 = len(originated.v4)
		counts.IPv6 = len(originated.v6)
		return counts
	}
	for _, m := range r.ranges {
		if m.Prefix.Addr().Is4() {
			counts.IPv4++
		} else {
			counts.IPv6++
		}
	}
	return counts
}

// outline puts each reached set beneath the parent that is nearest to the root.
type outline struct {
	order []nodeID // depth first, as Explanation.Tree lists them
	// The rest is by node.
	via   []edgeID // the edge from its parent
	index []int    // its index in order
	depth []int
}

func (r *resolution) outline() outline {
	o := outline{
		via:   r.shortestPaths(r.isFollowed),
		index: make([]int, len(r.nodes)),
		depth: make([]int, len(r.nodes)),
	}
	stack := []nodeID{rootNode}
	for len(stack) > 0 {
		n := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		o.index[n] = len(o.order)
		o.order = append(o.order, n)

		// Push the children last to first, so that the first is taken next.
		first, end := r.edgesOf(n)
		for e := end - 1; e >= first; e-- {
			edge := r.edges[e]
			if edge.leadsToNode() && o.via[edge.to] == e {
				o.depth[edge.to] = o.depth[n] + 1
				stack = append(stack, edge.to)
			}
		}
	}
	return o
}

func (r *resolution) tree(componentOf []componentID) []Node {
	outline := r.outline()
	tree := make([]Node, len(outline.order))
	for i, n := range outline.order {
		node := &r.nodes[n]
		links := make([]Link, len(node.sets))
		for j := range links {
			links[j] = r.link(node.edgeAt(j), &outline, componentOf)
		}
		tree[i] = Node{
			Ref:      r.ref(n),
			Depth:    outline.depth[n],
			ASNs:     len(node.asns),
			Prefixes: len(node.ranges),
			Joined:   node.joined,
			Links:    links,
		}
	}
	return tree
}

// link tells what became of an edge.
func (r *resolution) link(e edgeID, outline *outline, componentOf []componentID) Link {
	edge := r.edges[e]
	member := r.member(e).member().String()
	switch {
	case !r.isFollowed(e):
		return Link{Member: member, State: LinkExcluded, Node: -1}
	case edge.to == missing:
		return Link{Member: member, State: LinkMissing, Node: -1}
	case edge.to == skipped:
		return Link{Member: member, State: LinkSkipped, Node: -1}
	case outline.via[edge.to] == e:
		return Link{Member: member, State: LinkExpanded, Node: outline.index[edge.to]}
	case componentOf[edge.to] == componentOf[edge.from]:
		return Link{Member: member, State: LinkLoop, Node: outline.index[edge.to]}
	default:
		return Link{Member: member, State: LinkRepeated, Node: outline.index[edge.to]}
	}
}

// ambiguities returns the sets that were found by a bare name which other selected sources have too.
func (r *resolution) ambiguities(rootIsBareName bool) []Ambiguity {
	foundByBareName := make([]bool, len(r.nodes))
	foundByBareName[rootNode] = rootIsBareName
	for e, edge := range r.edges {
		if edge.leadsToNode() && r.isFollowed(edgeID(e)) && r.member(edgeID(e)).scope == noScope {
			foundByBareName[edge.to] = true
		}
	}

	found := []Ambiguity{}
	for n, node := range r.nodes {
		if !foundByBareName[n] {
			continue
		}
		meaning := meaningOf(r.sources, []schema.Class{node.class()}, node.name)
		if meaning != nil && len(meaning.Others) > 0 {
			found = append(found, *meaning)
		}
	}
	return found
}

func (r *resolution) missingSets() []Missing {
	listersOf := map[string][]nodeID{}
	for e, edge := range r.edges {
		if edge.to == missing && r.isFollowed(edgeID(e)) {
			name := r.member(edgeID(e)).String()
			listersOf[name] = append(listersOf[name], edge.from)
		}
	}
	found := []Missing{}
	for _, name := range slices.Sorted(maps.Keys(listersOf)) {
		listers := slices.Compact(listersOf[name])
		found = append(found, Missing{Member: name, In: r.refs(listers)})
	}
	return found
}

func (r *resolution) unreadableItems() []Unreadable {
	found := []Unreadable{}
	for n, node := range r.nodes {
		if !r.isReached(nodeID(n)) {
			continue
		}
		for _, text := range node.unreadable {
			found = append(found, Unreadable{Text: text, In: r.ref(nodeID(n))})
		}
	}
	return found
}

// loops returns one Loop for each component that has an edge within it.
func (r *resolution) loops(componentOf []componentID) []Loop {
	staysInComponent := func(e edgeID) bool {
		edge := r.edges[e]
		return edge.leadsToNode() && r.isFollowed(e) && componentOf[edge.from] == componentOf[edge.to]
	}
	incoming := r.incoming(staysInComponent)

	loops := []Loop{}
	loopOf := map[componentID]int{}
	for n := range nodeID(len(r.nodes)) {
		if len(incoming[n]) == 0 {
			continue // it is in no loop
		}
		i, known := loopOf[componentOf[n]]
		if !known {
			start := r.nodes[n].firstEdge
			for !staysInComponent(start) {
				start++
			}
			i = len(loops)
			loopOf[componentOf[n]] = i
			loops = append(loops, Loop{Path: r.loopFrom(start, r.pathsTo(n, incoming))})
		}
		loops[i].Sets = append(loops[i].Sets, r.ref(n))
	}
	return loops
}
