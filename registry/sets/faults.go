package sets

import (
	"context"
	"maps"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// Faults is what is wrong in one set's own attributes.
type Faults struct {
	Set schema.ID
	// Missing are the member sets that no selected source has.
	Missing []string
	// Ambiguous are the members without a scope that several selected sources have.
	Ambiguous []Ambiguity
	// Looping are the members that lead back to the set.
	Looping []string
	// UselessExclusions are the items of excl-members that neither the set nor any set beneath it lists.
	UselessExclusions []string
}

// Faults examines all sets of a source, which must be among the selected ones. It returns those that have
// faults, by name. They share one graph, so this costs far less than explaining each set.
func (x *Index) Faults(ctx context.Context, of value.Source, selected []value.Source) ([]Faults, error) {
	g, err := x.snapshot().graphOfAllSets(of, selected)
	if err != nil {
		return nil, err
	}
	isFollowed := g.notExcludedByLister()
	componentOf := g.components(isFollowed)
	listed := g.allMembers()

	var all []Faults
	first, end := g.edgesOf(rootNode)
	for _, edge := range g.edges[first:end] {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !edge.leadsToNode() {
			continue
		}
		f := g.memberFaults(edge.to, isFollowed, componentOf)
		f.UselessExclusions = g.uselessExclusions(edge.to, listed)
		if len(f.Missing)+len(f.Ambiguous)+len(f.Looping)+len(f.UselessExclusions) > 0 {
			all = append(all, f)
		}
	}
	return all, nil
}

// graphOfAllSets builds the graph beneath a made-up route-set that lists every set of the source, by name.
func (s snapshot) graphOfAllSets(of value.Source, selected []value.Source) (*graph, error) {
	var names []value.SetName
	if src := s[of]; src != nil {
		for _, class := range eitherClass {
			for name := range src.sets(class).all() {
				names = append(names, name.Value())
			}
		}
	}
	slices.Sort(names)

	root := &set{name: intern("RS-ALL"), isRouteSet: true}
	for _, name := range slices.Compact(names) {
		root.add(value.Member{Kind: value.MemberSet, Scope: of, Set: name}, true)
	}
	// The root has a source of its own, without a name, so no member can lead to it.
	home := &source{}
	home.routeSets.put(newEdit(), root.name, root)
	withRoot := maps.Clone(s)
	withRoot[home.name] = home
	options := Options{Sources: selected, RootSources: []value.Source{home.name}}
	return withRoot.graph(Ref{Name: root.name.Value()}, eitherClass, options)
}

// notExcludedByLister picks the edges that some query follows: none follows one that its own set excludes.
func (g *graph) notExcludedByLister() edgeFilter {
	closed := make([]bool, len(g.edges))
	for _, node := range g.nodes {
		excluded := node.excludedKeys()
		for i, m := range node.sets {
			closed[node.edgeAt(i)] = excluded[m.exclusionKey()]
		}
	}
	return func(e edgeID) bool { return !closed[e] }
}

func (g *graph) memberFaults(n nodeID, isFollowed edgeFilter, componentOf []componentID) Faults {
	node := &g.nodes[n]
	f := Faults{Set: schema.ID{Class: node.class(), Key: schema.Key(node.name.Value())}}
	for i, m := range node.sets {
		e := node.edgeAt(i)
		to := g.edges[e].to
		if !isFollowed(e) {
			continue
		}
		if to == missing {
			f.Missing = append(f.Missing, m.String())
			continue
		}
		if componentOf[to] == componentOf[n] {
			f.Looping = append(f.Looping, m.String())
		}
		if others := g.otherSourcesOf(to); m.scope == noScope && others != nil {
			f.Ambiguous = append(f.Ambiguous, Ambiguity{Used: g.ref(to), Others: others})
		}
	}
	return f
}

// otherSourcesOf returns the selected sources, apart from the node's own, that have a set of its name.
func (g *graph) otherSourcesOf(n nodeID) []value.Source {
	node := &g.nodes[n]
	var others []value.Source
	for _, src := range g.sources {
		if _, has := src.sets(node.class()).get(node.name); has && src != node.source {
			others = append(others, src.name)
		}
	}
	return others
}

// memberKeys are members, as exclusions match them.
type memberKeys struct {
	asns map[value.ASN]bool
	sets map[scopedName]bool
}

// allMembers returns what any set beneath the root lists.
func (g *graph) allMembers() memberKeys {
	all := memberKeys{asns: map[value.ASN]bool{}, sets: map[scopedName]bool{}}
	for _, node := range g.nodes[rootNode+1:] {
		for _, m := range node.asns {
			all.asns[m.asn] = true
		}
		for _, m := range node.sets {
			all.sets[m.exclusionKey()] = true
		}
	}
	return all
}

// uselessExclusions returns the node's exclusions that match no member at or beneath it.
func (g *graph) uselessExclusions(n nodeID, listedAnywhere memberKeys) []string {
	node := &g.nodes[n]
	if !node.hasExclusions() {
		return nil
	}
	wanted := memberKeys{asns: map[value.ASN]bool{}, sets: node.excludedKeys()}
	maps.DeleteFunc(wanted.sets, func(key scopedName, _ bool) bool { return !listedAnywhere.sets[key] })
	for _, asn := range node.exclASNs {
		if listedAnywhere.asns[asn] {
			wanted.asns[asn] = true
		}
	}
	found := g.findBeneath(n, wanted)

	var useless []string
	for _, asn := range node.exclASNs {
		if !found.asns[asn] {
			useless = append(useless, asn.String())
		}
	}
	for _, excluded := range node.exclSets {
		if !found.sets[excluded] && !found.sets[bareName(excluded.name)] {
			useless = append(useless, excluded.String())
		}
	}
	return useless
}

// findBeneath returns those of the wanted members that the node or a set beneath it lists.
func (g *graph) findBeneath(start nodeID, wanted memberKeys) memberKeys {
	found := memberKeys{asns: map[value.ASN]bool{}, sets: map[scopedName]bool{}}
	seen := make([]bool, len(g.nodes))
	seen[start] = true
	queue := []nodeID{start}
	for len(queue) > 0 && (len(found.asns) < len(wanted.asns) || len(found.sets) < len(wanted.sets)) {
		node := &g.nodes[queue[0]]
		queue = queue[1:]
		for _, m := range node.asns {
			if wanted.asns[m.asn] {
				found.asns[m.asn] = true
			}
		}
		for i, m := range node.sets {
			if key := m.exclusionKey(); wanted.sets[key] {
				found.sets[key] = true
			}
			if edge := g.edges[node.edgeAt(i)]; edge.leadsToNode() && !seen[edge.to] {
				seen[edge.to] = true
				queue = append(queue, edge.to)
			}
		}
	}
	return found
}
