package sets

import (
	"cmp"
	"container/heap"
	"iter"
	"slices"

	"routebook/schema/value"
)

// The work budget, in steps of about one edge followed. The first visit to each
// set is free, so neither size, depth nor excluded AS numbers use any of it.
// What allocates costs more, which bounds memory as well as time.
const (
	workBudget = 20_000_000
	lookupCost = 4
	visitCost  = 32
	ruleCost   = 128
	rangeCost  = 16
)

// lanes is how many groups of ASes one run of a search follows.
const lanes = 64

// search walks every path of a graph that differs in a way that matters.
//
// Excluded sets decide which paths exist, so a set is visited once for each
// combination of rules that no smaller one makes pointless: in the worst case
// exponentially often. Excluded ASes only decide what a path yields, so each
// group of them is one bit, a lane, that travels along the paths and is cleared
// by the sets that exclude the group.
type search struct {
	*graph
	rules setRules
	spent int

	visits    []visit
	latest    []int32             // each node's newest visit, or none
	displaced map[nodeUnder]int32 // the newest under each other operator
	closes    []uint64            // the lanes that each node clears
	ready     []int32             // visits to go on from
	waiting   visitHeap
	crossed   []bool // the edges that some path has taken, in any run
}

type nodeUnder struct {
	node int32
	op   operator
}

// visit is one way of arriving at a set.
type visit struct {
	node, older   int32 // older is the node's previous visit, or none
	alike         int32 // the previous one with the same operator, or none
	parent, via   int32 // the visit and the edge that first led here
	op            operator
	entered       bool
	outer, inner  *inForce // before and, once entered, with the set's own exclusions
	open, pending uint64   // the lanes that got here, and those not yet passed on
}

func newSearch(g *graph) *search {
	return &search{
		graph: g, rules: g.setRules(), crossed: make([]bool, len(g.edges)),
		latest: filled(len(g.nodes), none), closes: make([]uint64, len(g.nodes)), displaced: map[nodeUnder]int32{},
	}
}

// run searches afresh, with lane i following groups[i].
func (s *search) run(groups []asGroup) error {
	for _, v := range s.visits {
		s.latest[v.node] = none
	}
	s.visits = s.visits[:0]
	clear(s.closes)
	clear(s.displaced)
	for lane, group := range groups {
		for _, n := range group.excluders {
			s.closes[n] |= 1 << lane
		}
	}
	s.arrive(0, operator{}, nil, ^uint64(0)>>(lanes-len(groups)), none, none)
	for len(s.ready)+len(s.waiting) > 0 {
		// Paths with fewer rules go first, and make most of the others pointless.
		if len(s.ready) == 0 {
			s.ready = append(s.ready, heap.Pop(&s.waiting).(waitingVisit).visit)
		}
		for i := 0; i < len(s.ready); i++ {
			s.leave(s.ready[i])
			if err := s.spend(0); err != nil {
				return err
			}
		}
		s.ready = s.ready[:0]
	}
	return nil
}

func (s *search) arrive(n int32, op operator, outer *inForce, open uint64, parent, via int32) {
	open &^= s.closes[n]
	same, alike := none, s.latest[n]
	if alike != none && s.visits[alike].op != op {
		var ok bool
		if alike, ok = s.displaced[nodeUnder{n, op}]; !ok {
			alike = none
		}
		s.spent += lookupCost
	}
	for i := alike; i != none && open != 0; i = s.visits[i].alike {
		v := &s.visits[i]
		if v.outer == outer {
			same = i
		}
		ok, steps := s.rules.within(v.outer, outer, n)
		if v.alike != none {
			steps++
		}
		if s.spent += steps; ok {
			open &^= v.open
		}
	}
	if open == 0 {
		return
	}
	if same == none {
		if last := s.latest[n]; last != none {
			s.spent += visitCost + ruleCost*len(s.rules.ofNode[n])
			if s.visits[last].op != op {
				s.displaced[nodeUnder{n, s.visits[last].op}] = last
			}
		}
		same = int32(len(s.visits))
		s.visits = append(roomFor(s.visits, 1), visit{node: n, older: s.latest[n], alike: alike, parent: parent, via: via, op: op, outer: outer})
		s.latest[n] = same
	}
	v := &s.visits[same]
	switch added := len(s.rules.ofNode[n]); {
	case v.pending != 0: // it is queued already
	case added == 0:
		s.ready = append(s.ready, same)
	default:
		heap.Push(&s.waiting, waitingVisit{visit: same, rules: outer.count() + added})
	}
	v.open, v.pending = v.open|open, v.pending|open
}

func (s *search) leave(i int32) {
	v := &s.visits[i]
	if !v.entered {
		v.inner, v.entered = s.rules.enter(v.outer, v.node), true
	}
	open, inner, op, node := v.pending, v.inner, v.op, &s.nodes[v.node]
	v.pending = 0
	if v.older != none {
		s.spent += len(node.sets)
	}
	for j := 0; j < len(node.sets) && s.spent <= workBudget; j++ {
		e := node.firstEdge + int32(j)
		if inner.has(s.rules.ofEdge[e]) {
			continue
		}
		s.crossed[e] = true
		if to := s.edges[e].to; to >= 0 {
			s.arrive(to, op.around(node.sets[j].op), inner, open, i, e)
		}
	}
}

// visitsTo yields the visits of the last run that brought the lane to a node, newest first.
func (s *search) visitsTo(n int32, lane int) iter.Seq2[int32, operator] {
	return func(yield func(int32, operator) bool) {
		for i := s.latest[n]; i != none; i = s.visits[i].older {
			if s.visits[i].older != none {
				s.spent++
			}
			if s.visits[i].open&(1<<lane) != 0 && !yield(i, s.visits[i].op) {
				return
			}
		}
	}
}

// spend charges for work, and fails once the budget is used up.
func (s *search) spend(steps int) error {
	if s.spent += steps; s.spent <= workBudget {
		return nil
	}
	return &BudgetError{Root: s.ref(0), Sets: s.refs(s.atFault())}
}

// atFault returns the sets that have rules or operators, those with the most visits first.
func (s *search) atFault() []int32 {
	var nodes []int32
	for n, node := range s.nodes {
		if len(s.rules.ofNode[n]) > 0 ||
			slices.ContainsFunc(node.sets, func(m setMember) bool { return m.op.Kind != value.OpNone }) ||
			slices.ContainsFunc(node.asns, func(m asMember) bool { return m.op.Kind != value.OpNone }) {
			nodes = append(nodes, int32(n))
		}
	}
	visits := make([]int, len(s.nodes))
	for _, v := range s.visits {
		visits[v.node]++
	}
	slices.SortStableFunc(nodes, func(a, b int32) int { return cmp.Compare(visits[b], visits[a]) })
	return nodes
}

type waitingVisit struct {
	visit int32
	rules int
}

// visitHeap is a container/heap that gives out the visit with the fewest rules.
type visitHeap []waitingVisit

func (h visitHeap) Len() int      { return len(h) }
func (h visitHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *visitHeap) Push(v any)   { *h = append(*h, v.(waitingVisit)) }

func (h visitHeap) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[i].rules, h[j].rules), cmp.Compare(h[i].visit, h[j].visit)) < 0
}

func (h *visitHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
