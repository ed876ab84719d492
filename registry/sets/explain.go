package sets

import (
	"maps"
	"slices"

	"routebook/schema/value"
)

// Explain resolves a set and tells how.
func (x *Index) Explain(root Ref, opt Options) (*Explanation, error) {
	r, err := x.snapshot().resolve(root, eitherClass, opt)
	if err != nil {
		return nil, err
	}
	component := r.components(r.crossed)
	ex := &Explanation{
		Set: r.ref(0), Class: r.nodes[0].class(), Sources: append([]value.Source{}, opt.Sources...), Verified: r.verify,
		Tree: r.tree(component), Ambiguous: r.ambiguities(root.Source == "" && len(opt.RootSources) == 0),
		Missing: r.missingSets(), Unreadable: []Unreadable{}, Loops: r.loops(component),
		Excluded: r.exclusions(), Pruned: make([]Pruning, len(r.pruned)),
	}
	ex.Counts = Counts{ASNs: len(r.asns), Sets: len(ex.Tree)}
	for _, n := range ex.Tree {
		ex.Counts.Depth = max(ex.Counts.Depth, n.Depth)
	}
	if r.nodes[0].ofRoutes {
		ex.Members = texts(r.ranges)
		for _, m := range r.ranges {
			if m.Prefix.Addr().Is4() {
				ex.Counts.IPv4++
			}
		}
		ex.Counts.IPv6 = len(r.ranges) - ex.Counts.IPv4
	} else {
		p := routesOf(r.sources, r.asns, value.AnyFamily)
		ex.Members, ex.Counts.IPv4, ex.Counts.IPv6 = texts(r.asns), len(p.v4), len(p.v6)
	}
	for n, node := range r.nodes {
		if r.isReached(int32(n)) {
			for _, text := range node.unreadable {
				ex.Unreadable = append(ex.Unreadable, Unreadable{Text: text, In: r.ref(int32(n))})
			}
		}
	}
	for i, asn := range r.pruned {
		ex.Pruned[i] = r.pruning(asn)
	}
	return ex, nil
}

func (r *resolution) tree(component []int32) []Node {
	via, place, depth := r.shortestPaths(r.crossed), make([]int, len(r.nodes)), make([]int, len(r.nodes))
	var outline []int32
	for stack := []int32{0}; len(stack) > 0; {
		n := stack[len(stack)-1]
		place[n], outline, stack = len(outline), append(outline, n), stack[:len(stack)-1]
		first, end := r.edgesOf(n)
		for e := end - 1; e >= first; e-- {
			if to := r.edges[e].to; to >= 0 && via[to] == e {
				depth[to], stack = depth[n]+1, append(stack, to)
			}
		}
	}
	tree := make([]Node, len(outline))
	for i, n := range outline {
		s := r.nodes[n]
		tree[i] = Node{Ref: r.ref(n), Depth: depth[n], ASNs: len(s.asns), Prefixes: len(s.ranges), Joined: s.joined, Links: make([]Link, len(s.sets))}
		for j, m := range s.sets {
			e := s.firstEdge + int32(j)
			link, to := Link{Member: m.member().String(), Node: -1}, r.edges[e].to
			switch {
			case !r.crossed(e):
				link.State = LinkExcluded
			case to == missing:
				link.State = LinkMissing
			case to == skipped:
				link.State = LinkSkipped
			case via[to] == e:
				link.State, link.Node = LinkExpanded, place[to]
			case component[to] == component[n]:
				link.State, link.Node = LinkLoop, place[to]
			default:
				link.State, link.Node = LinkRepeated, place[to]
			}
			tree[i].Links[j] = link
		}
	}
	return tree
}

func (r *resolution) ambiguities(rootUnscoped bool) []Ambiguity {
	unscoped := make([]bool, len(r.nodes))
	unscoped[0] = rootUnscoped
	for e, edge := range r.edges {
		if edge.to >= 0 && r.crossed(int32(e)) && r.member(int32(e)).scope == noScope {
			unscoped[edge.to] = true
		}
	}
	found := []Ambiguity{}
	for n, node := range r.nodes {
		var others []value.Source
		for _, src := range r.sources {
			if !unscoped[n] || src == node.source {
				continue
			}
			if _, ok := src.sets(node.class()).get(node.name); ok {
				others = append(others, src.name)
			}
		}
		if others != nil {
			found = append(found, Ambiguity{Used: r.ref(int32(n)), Others: others})
		}
	}
	return found
}

func (r *resolution) missingSets() []Missing {
	in := map[string][]int32{}
	for e, edge := range r.edges {
		if edge.to == missing && r.crossed(int32(e)) {
			name := r.member(int32(e)).String()
			in[name] = append(in[name], edge.from)
		}
	}
	found := []Missing{}
	for _, name := range slices.Sorted(maps.Keys(in)) {
		found = append(found, Missing{Member: name, In: r.refs(slices.Compact(in[name]))})
	}
	return found
}

func (r *resolution) loops(component []int32) []Loop {
	inside := func(e int32) bool {
		edge := r.edges[e]
		return edge.to >= 0 && r.crossed(e) && component[edge.from] == component[edge.to]
	}
	incoming, loops, loopOf := r.incoming(inside), []Loop{}, map[int32]int{}
	for n := range int32(len(r.nodes)) {
		if len(incoming[n]) == 0 {
			continue
		}
		i, ok := loopOf[component[n]]
		if !ok {
			e, _ := r.edgesOf(n)
			for !inside(e) {
				e++
			}
			i = len(loops)
			loopOf[component[n]], loops = i, append(loops, Loop{Path: r.loop(e, r.waysBack(incoming, n))})
		}
		loops[i].Sets = append(loops[i].Sets, r.ref(n))
	}
	return loops
}

func (g *graph) pruning(asn value.ASN) Pruning {
	p := Pruning{Member: asn.String(), Declared: []value.SetName{}}
	for _, src := range g.sources {
		if names, ok := src.consents.get(asn); ok {
			p.Sources = append(p.Sources, src.name)
			for _, name := range names {
				p.Declared = append(p.Declared, name.Value())
			}
		}
	}
	slices.Sort(p.Declared)
	p.Declared = slices.Compact(p.Declared)
	return p
}
