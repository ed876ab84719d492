package sets

import (
	"fmt"
	"slices"
	"unique"

	"routebook/schema"
	"routebook/schema/value"
)

// graph is every set that one query could reach if nothing were excluded,
// numbered in breadth-first order.
type graph struct {
	selection
	verify bool // whether member-of-as-set objects are checked

	nodes []node
	edges []edge
	// needsSearch is false if every member of every node is in the result.
	needsSearch bool
}

// selection is the sources of one query.
type selection struct {
	sources []*source // in order of precedence
	// unchecked are the sources that do not check who holds an AS.
	unchecked []value.Source
}

func (s snapshot) selection(opt Options) selection {
	return selection{sources: s.appendSources(nil, opt.Sources), unchecked: opt.Unchecked}
}

type (
	nodeID int32 // an index into graph.nodes
	edgeID int32 // an index into graph.edges
)

// none stands for no node, edge, visit, rule or component.
const none = -1

const (
	rootNode nodeID = 0
	missing  nodeID = -2 // in edge.to: no selected source has the set
	skipped  nodeID = -3 // in edge.to: the query does not expand the set
)

// node is a set, with its members by reference, and the source that it is in.
type node struct {
	*set
	source    *source
	firstEdge edgeID // its edges follow in the order of set.sets
}

// edgeAt returns the edge of the member n.sets[i].
func (n *node) edgeAt(i int) edgeID { return n.firstEdge + edgeID(i) }

// edge is one set's mention of another.
type edge struct {
	from nodeID
	to   nodeID // a node, or missing or skipped
}

func (e edge) leadsToNode() bool { return e.to >= 0 }

// The classes in which a name is looked for, in IRRd's order.
var (
	eitherClass = []schema.Class{schema.ASSet, schema.RouteSet}
	asSetsOnly  = []schema.Class{schema.ASSet}
)

// fewSources is the capacity of a list of sources that stays on the stack. A longer list is allocated.
const fewSources = 8

// findSet returns the set that a name means and its source, or nil. A scope does
// not cascade (draft-ietf-grow-rpsl-registry-scoped-members section 2.3), so it
// does not matter which set mentions the name.
func findSet(sources []*source, classes []schema.Class, wanted scopedName) (*set, *source) {
	for _, class := range classes {
		for _, src := range sources {
			if wanted.scope != noScope && wanted.scope.Value() != src.name {
				continue
			}
			if s, ok := src.sets(class).get(wanted.name); ok {
				return s, src
			}
		}
	}
	return nil, nil
}

// findRoot returns the set that a query names and its source, or ErrNoSet.
func (s snapshot) findRoot(root Ref, classes []schema.Class, opt Options) (*set, *source, error) {
	names := opt.RootSources
	if len(names) == 0 {
		names = opt.Sources
	}
	sources := s.appendSources(make([]*source, 0, fewSources), names)
	wanted := scopedName{scope: unique.Make(root.Source), name: intern(root.Name)}
	found, src := findSet(sources, classes, wanted)
	if found == nil {
		return nil, nil, fmt.Errorf("%s: %w", root, ErrNoSet)
	}
	return found, src, nil
}

// graph builds the graph beneath a root, which must be of one of the classes.
func (s snapshot) graph(root Ref, classes []schema.Class, opt Options) (*graph, error) {
	rootSet, src, err := s.findRoot(root, classes, opt)
	if err != nil {
		return nil, err
	}
	return s.graphBeneath(rootSet, src, opt), nil
}

// graphBeneath builds the graph beneath a set of a source.
func (s snapshot) graphBeneath(rootSet *set, src *source, opt Options) *graph {
	g := &graph{selection: s.selection(opt), verify: opt.Verify && !rootSet.isRouteSet}
	numbers := numbering{graph: g, others: map[*set]nodeID{}}
	numbers.nodeOfSet(rootSet, src) // adds rootNode

	skip := map[setName]bool{}
	for _, name := range opt.Skip {
		skip[intern(name)] = true
	}

	// g.nodes is also the queue: numbers appends each set when it first sees it.
	for n := rootNode; int(n) < len(g.nodes); n++ {
		parent := g.nodes[n].source.withJoined(g.nodes[n].set)
		g.nodes[n].set = parent
		g.nodes[n].firstEdge = edgeID(len(g.edges))
		if parent.hasExclusions() {
			g.needsSearch = true
		}

		g.edges = roomFor(g.edges, len(parent.sets))
		for _, m := range parent.sets {
			var to nodeID
			switch {
			case len(skip) > 0 && skip[m.name]:
				to = skipped
			case parent.isRouteSet || m.scope != noScope:
				to = numbers.nodeOfSet(findSet(g.sources, parent.memberClasses(), m.scopedName))
			default:
				to = numbers.nodeOfBareName(m.name)
			}
			g.edges = append(g.edges, edge{from: n, to: to})
		}
	}
	return g
}

// memberClasses returns the classes that the set's member sets may have.
func (s *set) memberClasses() []schema.Class {
	if s.isRouteSet {
		return eitherClass
	}
	return asSetsOnly
}

func (g *graph) root() *node { return &g.nodes[rootNode] }

// edgesOf returns a node's edges, as a half-open range.
func (g *graph) edgesOf(n nodeID) (first, end edgeID) {
	node := &g.nodes[n]
	return node.firstEdge, node.edgeAt(len(node.sets))
}

// member returns the member that an edge stands for.
func (g *graph) member(e edgeID) *setMember {
	from := &g.nodes[g.edges[e].from]
	return &from.sets[e-from.firstEdge]
}

func (g *graph) ref(n nodeID) Ref {
	return Ref{Source: g.nodes[n].source.name, Name: g.nodes[n].name.Value()}
}

func (g *graph) refs(nodes []nodeID) []Ref {
	refs := make([]Ref, len(nodes))
	for i, n := range nodes {
		refs[i] = g.ref(n)
	}
	return refs
}

// roomFor makes room for n more items. It doubles, where append would copy a large slice many times.
func roomFor[T any](s []T, n int) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	return slices.Grow(s, max(n, len(s)))
}

// allNone returns a slice of n IDs, each of them none.
func allNone[ID ~int32](n int) []ID { return slices.Repeat([]ID{none}, n) }
