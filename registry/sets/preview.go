package sets

import (
	"slices"
	"sync"

	"routebook/schema"
	"routebook/schema/value"
)

// maxNewLoops bounds Effect.NewLoops, since each may be as long as there are sets.
const maxNewLoops = 10

// Preview is the index as it would be after some changes. It is safe for concurrent use.
type Preview struct {
	changes []Change
	before  snapshot
	after   func() snapshot
}

// Preview keeps the present state as "before" and returns at once, so the writer
// can call it just ahead of Apply. The first question applies the changes to
// a copy of that state, so the caller must not modify them.
func (x *Index) Preview(changes []Change) *Preview {
	before := x.snapshot()
	after := sync.OnceValue(func() snapshot { return before.with(changes) })
	return &Preview{changes: changes, before: before, after: after}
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
	set := setID{source: source, setKey: setKeyOf(id)}
	return expandBothSides(p.before, p.after(), set, opt, new(newAllowance())).effect()
}

// bothSides is one set before and after some changes. A resolution is nil if the set is missing or too complex.
type bothSides struct {
	before, after         *resolution
	sizeBefore, sizeAfter Size
}

func expandBothSides(before, after snapshot, id setID, opt Options, work *allowance) bothSides {
	var sides bothSides
	sides.before, sides.sizeBefore = before.measure(id, opt, work)
	sides.after, sides.sizeAfter = after.measure(id, opt, work)
	return sides
}

func (s bothSides) tooComplex() bool {
	return s.sizeBefore.TooComplex != nil || s.sizeAfter.TooComplex != nil
}

func (s bothSides) effect() Effect {
	effect := Effect{Before: s.sizeBefore, After: s.sizeAfter}
	if s.after != nil {
		effect.Missing = s.after.missingFromRoot()
		effect.NewLoops = newLoops(s.before, s.after)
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
func (s snapshot) measure(id setID, opt Options, work *allowance) (*resolution, Size) {
	r, err := work.expand(s, id, opt)
	if tooComplex := asBudgetError(err); tooComplex != nil {
		return nil, Size{Exists: true, TooComplex: tooComplex}
	}
	switch {
	case err != nil:
		return nil, Size{}
	case id.isRouteSet:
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
