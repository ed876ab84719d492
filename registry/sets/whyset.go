package sets

import (
	"fmt"
	"slices"
	"unique"
)

// reasonForSet tells whether a path leads from the root to a set. A name without a scope
// means the first selected source's set, as it does everywhere.
func (r *resolution) reasonForSet(subject Ref) (Reason, error) {
	wanted := scopedName{scope: unique.Make(subject.Source), name: intern(subject.Name)}
	found, src := findSet(r.sources, eitherClass, wanted)
	if found == nil {
		return Reason{Verdict: VerdictAbsent, Path: []Step{}, Text: "No selected source has that set."}, nil
	}
	id := setID{source: src.name, setKey: found.key()}

	var mentions []edgeID // those nearest the root come first
	for e, edge := range r.edges {
		if edge.leadsToNode() && r.nodes[edge.to].id() == id {
			mentions = append(mentions, edgeID(e))
		}
	}
	if len(mentions) == 0 {
		return Reason{Verdict: VerdictAbsent, Path: []Step{}, Text: r.namesakeSentence(id)}, nil
	}

	s := newSearch(r.graph)
	if err := s.run([]asGroup{{}}); err != nil {
		return Reason{}, err
	}
	for _, e := range mentions {
		for visit := range s.visitsTo(r.edges[e].from, 0) {
			if !s.visits[visit].rulesInside.has(s.rules.ofEdge[e]) {
				return Reason{Verdict: VerdictMember, Path: r.steps(append(s.pathTo(visit), e))}, nil
			}
		}
	}

	path := r.shortestPathTo(r.edges[mentions[0]].from, r.shortestPaths(everyEdge))
	path = append(path, mentions[0])
	reason := Reason{Verdict: VerdictExcluded, Path: r.steps(path)}
	r.indexExcluders().markExcludedSet(&reason, path)
	return reason, nil
}

// namesakeSentence names another source's set of the same name, if the expansion reaches one.
func (r *resolution) namesakeSentence(id setID) string {
	for n, node := range r.nodes {
		if node.name == id.name && node.id() != id && r.isReached(nodeID(n)) {
			return fmt.Sprintf("The set meant is %s; the expansion does reach %s.", id.ref(), node.id().ref())
		}
	}
	return ""
}

// shortestPathTo returns the edges from the root to a node. via is from shortestPaths.
func (g *graph) shortestPathTo(target nodeID, via []edgeID) []edgeID {
	var path []edgeID
	for n := target; n != rootNode; n = g.edges[via[n]].from {
		path = append(path, via[n])
	}
	slices.Reverse(path)
	return path
}

func (g *graph) steps(path []edgeID) []Step {
	var steps []Step
	for _, e := range path {
		steps = append(steps, Step{Set: g.ref(g.edges[e].from), Member: g.member(e).member().String()})
	}
	return steps
}
