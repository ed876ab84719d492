package sets

import (
	"errors"
	"slices"
	"sync"

	"routebook/schema"
	"routebook/schema/value"
)

// mostNewLoops bounds Effect.NewLoops, since each may be as long as there are sets.
const mostNewLoops = 10

// Preview is the index as it would be after some changes. It is safe for concurrent use.
type Preview struct {
	before snapshot
	after  func() snapshot
}

// Preview fixes the present state as "before" and returns at once, so the writer
// can call it just ahead of Apply. The first call of Effect works the changes in,
// without touching the index; the caller must leave them as they are.
func (x *Index) Preview(changes []Change) *Preview {
	before := x.snapshot()
	return &Preview{before: before, after: sync.OnceValue(func() snapshot { return before.with(changes) })}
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
	var (
		effect        Effect
		before, after *resolution
	)
	if after, effect.After = p.after().measure(id, opt); after != nil {
		for e, m := range after.nodes[0].sets {
			if after.edges[e].to == missing && after.crossed(int32(e)) {
				effect.Missing = append(effect.Missing, m.String())
			}
		}
		slices.Sort(effect.Missing)
		effect.Missing = slices.Compact(effect.Missing)
	}
	before, effect.Before = p.before.measure(id, opt)
	if after != nil {
		effect.NewLoops = newLoops(before, after)
	}
	return effect
}

// measure returns a nil resolution if the set is missing or too complex.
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

// loopsThroughRoot returns the root's edges that lead back to it, and the ways back.
func (r *resolution) loopsThroughRoot() (starts []int32, ways map[int32]int32) {
	if r == nil || !slices.ContainsFunc(r.edges, func(e edge) bool { return e.to == 0 }) {
		return nil, nil
	}
	ways = r.waysBack(r.incoming(r.crossed), 0)
	for e, end := r.edgesOf(0); e < end; e++ {
		if _, back := ways[r.edges[e].to]; back && r.crossed(e) {
			starts = append(starts, e)
		}
	}
	return starts, ways
}

func newLoops(before, after *resolution) [][]Ref {
	starts, ways := after.loopsThroughRoot()
	if len(starts) == 0 {
		return nil
	}
	known := map[Ref]bool{}
	old, _ := before.loopsThroughRoot()
	for _, e := range old {
		known[before.ref(before.edges[e].to)] = true
	}
	var loops [][]Ref
	for _, e := range starts {
		if member := after.ref(after.edges[e].to); !known[member] && len(loops) < mostNewLoops {
			known[member], loops = true, append(loops, after.loop(e, ways))
		}
	}
	return loops
}
