package sets

import (
	"errors"
	"slices"
	"sync"

	"routebook/schema"
	"routebook/schema/value"
)

// maxNewLoops bounds Effect.NewLoops, since each may be as long as there are sets.
const maxNewLoops = 10

// Preview is the index as it would be after some changes. It is safe for concurrent use.
type Preview struct {
	before snapshot
	after  func() snapshot
}

// Preview keeps the present state as "before" and returns at once, so the writer
// can call it just ahead of Apply. The first call of Effect applies the changes to
// a copy of that state, so the caller must not modify them.
func (x *Index) Preview(changes []Change) *Preview {
	before := x.snapshot()
	after := sync.OnceValue(func() snapshot { return before.with(changes) })
	return &Preview{before: before, after: after}
}

// Effect is what a preview's changes do to one set.
type Effect struct {
	Before, After Size
	// Missing are the set's own member sets that no selected source has afterwards.
	Missing []string
	// NewLoops are the first few loops through the set that start at a member
	// which did not lead back to it before. Each begins and ends with the set.
	NewLoops [][]Ref
}

// Size is the size of an expansion.
type Size struct {
	// Exists is false before a set is created and after it is deleted.
	Exists bool
	// Count is of ASes for an as-set, and of prefix ranges for a route-set.
	Count int
	// TooComplex is set, and Count unknown, if the set is past the work budget.
	TooComplex *BudgetError
}

// Effect compares a set before and after the changes. An object that is no
// as-set or route-set exists on neither side.
func (p *Preview) Effect(source value.Source, id schema.ID, opt Options) Effect {
	if !slices.Contains(eitherClass, id.Class) {
		return Effect{}
	}
	opt.RootSources = []value.Source{source}
	after, sizeAfter := p.after().measure(id, opt)
	before, sizeBefore := p.before.measure(id, opt)

	effect := Effect{Before: sizeBefore, After: sizeAfter}
	if after != nil {
		effect.Missing = after.missingFromRoot()
		effect.NewLoops = newLoops(before, after)
	}
	return effect
}

// missingFromRoot returns the root's own member sets that no selected source has, in order.
func (r *resolution) missingFromRoot() []string {
	var names []string
	first, end := r.edgesOf(rootNode)
	for e := first; e < end; e++ {
		if r.edges[e].to == missing && r.isFollowed(e) {
			names = append(names, r.member(e).String())
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// measure resolves a set. The resolution is nil if the set is missing or too complex.
func (s snapshot) measure(id schema.ID, opt Options) (*resolution, Size) {
	r, err := s.resolve(Ref{Name: value.SetName(id.Key)}, []schema.Class{id.Class}, opt)
	if tooComplex, ok := errors.AsType[*BudgetError](err); ok {
		return nil, Size{Exists: true, TooComplex: tooComplex}
	}
	switch {
	case err != nil:
		return nil, Size{}
	case id.Class == schema.RouteSet:
		return r, Size{Exists: true, Count: len(r.ranges)}
	default:
		return r, Size{Exists: true, Count: len(r.asns)}
	}
}

// loopsThroughRoot returns the root's edges that lead back to it, and the paths by which they do.
func (r *resolution) loopsThroughRoot() (starts []edgeID, pathsBack map[nodeID]edgeID) {
	leadsToRoot := func(e edge) bool { return e.to == rootNode }
	if !slices.ContainsFunc(r.edges, leadsToRoot) {
		return nil, nil
	}
	pathsBack = r.pathsTo(rootNode, r.incoming(r.isFollowed))
	first, end := r.edgesOf(rootNode)
	for e := first; e < end; e++ {
		_, leadsBack := pathsBack[r.edges[e].to]
		if leadsBack && r.isFollowed(e) {
			starts = append(starts, e)
		}
	}
	return starts, pathsBack
}

// newLoops returns Effect.NewLoops. before is nil if the set was missing or too complex.
func newLoops(before, after *resolution) [][]Ref {
	starts, pathsBack := after.loopsThroughRoot()
	if len(starts) == 0 {
		return nil
	}

	known := map[Ref]bool{} // the members that are known to lead back
	if before != nil {
		oldStarts, _ := before.loopsThroughRoot()
		for _, e := range oldStarts {
			known[before.ref(before.edges[e].to)] = true
		}
	}

	var loops [][]Ref
	for _, e := range starts {
		member := after.ref(after.edges[e].to)
		if !known[member] && len(loops) < maxNewLoops {
			known[member] = true
			loops = append(loops, after.loopFrom(e, pathsBack))
		}
	}
	return loops
}
