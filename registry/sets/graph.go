package sets

import (
	"fmt"
	"slices"
	"unique"

	"routebook/schema"
	"routebook/schema/value"
)

// graph is every set that one query could reach if nothing were excluded,
// numbered in breadth-first order. The root is node 0.
type graph struct {
	sources []*source
	verify  bool
	nodes   []node
	edges   []edge
	// restricted is false if every member of every node is in the result.
	restricted bool
}

type node struct {
	*set
	source    *source
	firstEdge int32 // its edges follow in the order of set.sets
}

// edge is one set's mention of another.
type edge struct {
	from int32
	to   int32 // a node, or missing or skipped
}

const (
	none    int32 = -1
	missing int32 = -2
	skipped int32 = -3
)

// The classes in which a name is looked for, in IRRd's order.
var (
	eitherClass = []schema.Class{schema.ASSet, schema.RouteSet}
	asSetsOnly  = eitherClass[:1]
)

// find returns the set that a name means. A scope does not cascade
// (draft-ietf-grow-rpsl-registry-scoped-members section 2.3), so the set that
// mentions the name has no say in this.
func find(sources []*source, classes []schema.Class, n scopedName) (*set, *source) {
	for _, class := range classes {
		for _, src := range sources {
			if n.scope != noScope && n.scope.Value() != src.name {
				continue
			}
			if s, ok := src.sets(class).get(n.name); ok {
				return s, src
			}
		}
	}
	return nil, nil
}

func (s snapshot) findRoot(root Ref, classes []schema.Class, opt Options) (*set, *source, error) {
	names := opt.RootSources
	if len(names) == 0 {
		names = opt.Sources
	}
	found, src := find(s.pick(make([]*source, 0, 8), names), classes, scopedName{unique.Make(root.Source), intern(root.Name)})
	if found == nil {
		return nil, nil, fmt.Errorf("%s: %w", root, ErrNoSet)
	}
	return found, src, nil
}

func (s snapshot) graph(root Ref, classes []schema.Class, opt Options) (*graph, error) {
	top, src, err := s.findRoot(root, classes, opt)
	if err != nil {
		return nil, err
	}
	g := &graph{sources: s.pick(nil, opt.Sources), verify: opt.Verify && !top.ofRoutes}
	numbers := numbering{graph: g, others: map[*set]int32{}}
	numbers.ofSet(top, src)

	skip := map[setName]bool{}
	for _, name := range opt.Skip {
		skip[intern(name)] = true
	}
	for n := int32(0); int(n) < len(g.nodes); n++ {
		parent := g.nodes[n].source.withJoined(g.nodes[n].set)
		g.nodes[n].set, g.nodes[n].firstEdge = parent, int32(len(g.edges))
		g.restricted = g.restricted || len(parent.exclASNs)+len(parent.exclSets) > 0
		g.edges = roomFor(g.edges, len(parent.sets))
		for _, m := range parent.sets {
			to := skipped
			switch {
			case len(skip) > 0 && skip[m.name]:
			case parent.ofRoutes || m.scope != noScope:
				to = numbers.ofSet(find(g.sources, parent.memberClasses(), m.scopedName))
			default:
				to = numbers.ofName(m.name)
			}
			g.edges = append(g.edges, edge{from: n, to: to})
		}
	}
	return g, nil
}

// roomFor makes room for n more items. It doubles, where append would copy a large slice many times.
func roomFor[T any](s []T, n int) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	return slices.Grow(s, max(n, len(s)))
}

func (s *set) memberClasses() []schema.Class {
	if s.ofRoutes {
		return eitherClass
	}
	return asSetsOnly
}

// edgesOf returns the numbers of a node's edges, as a half-open range.
func (g *graph) edgesOf(n int32) (first, end int32) {
	first = g.nodes[n].firstEdge
	return first, first + int32(len(g.nodes[n].sets))
}

func (g *graph) member(e int32) *setMember {
	from := &g.nodes[g.edges[e].from]
	return &from.sets[e-from.firstEdge]
}

func (g *graph) ref(n int32) Ref {
	return Ref{Source: g.nodes[n].source.name, Name: g.nodes[n].name.Value()}
}

func (g *graph) refs(nodes []int32) []Ref {
	refs := make([]Ref, len(nodes))
	for i, n := range nodes {
		refs[i] = g.ref(n)
	}
	return refs
}

// prunes reports whether verification takes the AS out: it has member-of-as-set
// objects, and none names the root (that draft's sections 4.2, 4.4 and 4.5).
func (g *graph) prunes(asn value.ASN) bool {
	if !g.verify {
		return false
	}
	declares := false
	for _, src := range g.sources {
		names, ok := src.consents.get(asn)
		if slices.Contains(names, g.nodes[0].name) {
			return false
		}
		declares = declares || ok
	}
	return declares
}

func filled[T any](n int, v T) []T { return slices.Repeat([]T{v}, n) }
