package sets

import (
	"container/heap"
	"iter"
)

// laneMask has one bit, a lane, for each group of ASes that a run of a search
// follows. On a path, the bit is set while no set so far has excluded the group.
type laneMask uint64

const lanesPerRun = 64

// search walks the paths of a graph, except those that can find nothing new.
//
// Excluded sets decide which paths exist. So a set is visited once for each
// combination of rules that reaches it, unless a subset of those rules has
// reached it before. In the worst case that is exponentially often.
//
// Excluded ASes only decide what a path yields. So they cause no further visits:
// their lanes travel along the paths, and a visit collects all that arrive.
type search struct {
	*graph
	rules    ruleIndex
	spent    int    // of workBudget, in all runs
	followed []bool // for each edge, whether a path has taken it in any run

	// Each run starts the rest afresh.
	visits        []visit
	newest        []visitID          // for each node, its newest visit, or none
	newestByOp    map[nodeOp]visitID // its newest under each operator but that of the newest of all
	excludedLanes []laneMask         // for each node, the lanes that it clears
	ready         []visitID          // queued visits to sets that have no rules
	waiting       visitHeap          // queued visits to sets that have rules
}

// visitID is an index into search.visits.
type visitID int32

type nodeOp struct {
	node nodeID
	op   operator
}

// visit stands for all the paths that arrive at a set with one operator and one ruleSet.
type visit struct {
	node           nodeID
	previous       visitID // the node's previous visit, or none
	previousSameOp visitID // the node's previous visit with the same operator, or none
	parent         visitID // the visit that first led here, or none at the root
	via            edgeID  // the edge by which it did
	op             operator

	entered     bool     // whether rulesInside has been worked out
	rulesAbove  *ruleSet // the rules of the sets above this one
	rulesInside *ruleSet // those, and this set's own

	lanes   laneMask // the lanes that got here
	pending laneMask // those not yet passed on to the member sets; the visit is queued if there are any
}

// arrival is a path as it gets to a set. Its fields mean what those of a visit do.
type arrival struct {
	node       nodeID
	parent     visitID
	via        edgeID
	op         operator
	rulesAbove *ruleSet
	lanes      laneMask
}

func newSearch(g *graph) *search {
	return &search{
		graph:         g,
		rules:         g.indexRules(),
		followed:      make([]bool, len(g.edges)),
		newest:        allNone[visitID](len(g.nodes)),
		newestByOp:    map[nodeOp]visitID{},
		excludedLanes: make([]laneMask, len(g.nodes)),
	}
}

// run searches from the root, with lane i following groups[i].
func (s *search) run(groups []asGroup) error {
	s.reset(groups)
	allLanes := ^laneMask(0) >> (lanesPerRun - len(groups))
	s.arrive(&arrival{node: rootNode, parent: none, via: none, lanes: allLanes})

	for len(s.ready)+len(s.waiting) > 0 {
		// Paths with fewer rules go first, because they let arrive drop most of the others.
		if len(s.ready) == 0 {
			next := heap.Pop(&s.waiting).(waitingVisit)
			s.ready = append(s.ready, next.visit)
		}
		for i := 0; i < len(s.ready); i++ { // followEdges appends to s.ready
			s.followEdges(s.ready[i])
			if err := s.checkBudget(); err != nil {
				return err
			}
		}
		s.ready = s.ready[:0]
	}
	return nil
}

// reset forgets the last run, and gives the lanes to new groups.
func (s *search) reset(groups []asGroup) {
	for _, v := range s.visits {
		s.newest[v.node] = none
	}
	s.visits = s.visits[:0]
	clear(s.newestByOp)

	clear(s.excludedLanes)
	for lane, group := range groups {
		for _, n := range group.excluders {
			s.excludedLanes[n] |= 1 << lane
		}
	}
}

// arrive records that a path has got to a set, and queues the visit. It drops the
// path if earlier visits will find all that the path could.
func (s *search) arrive(path *arrival) {
	newLanes := path.lanes &^ s.excludedLanes[path.node]
	newestSameOp := s.newestVisit(path.node, path.op)

	// An earlier visit whose rules are a subset of the path's can go wherever the
	// path can. The lanes of such a visit need not be followed again.
	id := visitID(none)
	for i := newestSameOp; i != none && newLanes != 0; i = s.visits[i].previousSameOp {
		earlier := &s.visits[i]
		if earlier.rulesAbove == path.rulesAbove {
			id = i
		}
		isSubset, steps := s.rules.isSubset(earlier.rulesAbove, path.rulesAbove, path.node)
		if isSubset {
			newLanes &^= earlier.lanes
		}
		s.spent += steps
		if earlier.previousSameOp != none {
			s.spent++
		}
	}
	if newLanes == 0 {
		return
	}

	if id == none {
		id = s.addVisit(path, newestSameOp)
	}
	v := &s.visits[id]
	if v.pending == 0 {
		s.enqueue(id)
	}
	v.lanes |= newLanes
	v.pending |= newLanes
}

// newestVisit returns a node's newest visit under an operator, or none.
func (s *search) newestVisit(n nodeID, op operator) visitID {
	id := s.newest[n]
	if id == none || s.visits[id].op == op {
		return id
	}
	s.spent += lookupCost
	if id, ok := s.newestByOp[nodeOp{n, op}]; ok {
		return id
	}
	return none
}

// addVisit adds a visit that has no lanes yet.
func (s *search) addVisit(path *arrival, previousSameOp visitID) visitID {
	previous := s.newest[path.node]
	if previous != none {
		s.spent += visitCost + ruleCost*len(s.rules.ofNode[path.node])
		if previousOp := s.visits[previous].op; previousOp != path.op {
			s.newestByOp[nodeOp{path.node, previousOp}] = previous
		}
	}
	id := visitID(len(s.visits))
	s.visits = append(roomFor(s.visits, 1), visit{
		node:           path.node,
		previous:       previous,
		previousSameOp: previousSameOp,
		parent:         path.parent,
		via:            path.via,
		op:             path.op,
		rulesAbove:     path.rulesAbove,
	})
	s.newest[path.node] = id
	return id
}

func (s *search) enqueue(id visitID) {
	v := &s.visits[id]
	ownRules := len(s.rules.ofNode[v.node])
	if ownRules == 0 {
		s.ready = append(s.ready, id)
		return
	}
	heap.Push(&s.waiting, waitingVisit{visit: id, rules: v.rulesAbove.count() + ownRules})
}

// followEdges passes a visit's pending lanes along each edge that its rules leave open.
func (s *search) followEdges(id visitID) {
	v := &s.visits[id]
	node := &s.nodes[v.node]
	if !v.entered {
		v.rulesInside = s.rules.inside(v.node, v.rulesAbove)
		v.entered = true
	}
	if v.previous != none {
		s.spent += len(node.sets)
	}

	// Copy what the loop needs: arrive may move s.visits, or give this visit new lanes.
	op := v.op
	path := arrival{parent: id, rulesAbove: v.rulesInside, lanes: v.pending}
	v.pending = 0

	for i := range node.sets {
		if s.overBudget() {
			return // run reports it
		}
		e := node.edgeAt(i)
		if path.rulesAbove.has(s.rules.ofEdge[e]) {
			continue
		}
		s.followed[e] = true
		if s.edges[e].leadsToNode() {
			path.node = s.edges[e].to
			path.via = e
			path.op = op.around(node.sets[i].op)
			s.arrive(&path)
		}
	}
}

// visitsTo yields the visits of the last run that brought the lane to a node, newest first.
func (s *search) visitsTo(n nodeID, lane int) iter.Seq2[visitID, operator] {
	return func(yield func(visitID, operator) bool) {
		for id := s.newest[n]; id != none; id = s.visits[id].previous {
			v := &s.visits[id]
			if v.previous != none {
				s.spent++
			}
			hasLane := v.lanes&(1<<lane) != 0
			if hasLane && !yield(id, v.op) {
				return
			}
		}
	}
}

// operatorsAt returns the distinct operators under which the last run brought a
// lane to a node. There are none if the lane did not get there.
func (s *search) operatorsAt(n nodeID, lane int) []operator {
	var ops []operator
	seen := map[operator]bool{}
	for _, op := range s.visitsTo(n, lane) {
		if !seen[op] {
			seen[op] = true
			ops = append(ops, op)
		}
	}
	return ops
}

type waitingVisit struct {
	visit visitID
	rules int // at most this many are in force inside its set
}

// visitHeap is a container/heap that gives out the visit with the fewest rules, and of those the oldest.
type visitHeap []waitingVisit

func (h visitHeap) Len() int      { return len(h) }
func (h visitHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *visitHeap) Push(v any)   { *h = append(*h, v.(waitingVisit)) }

func (h visitHeap) Less(i, j int) bool {
	if h[i].rules != h[j].rules {
		return h[i].rules < h[j].rules
	}
	return h[i].visit < h[j].visit
}

func (h *visitHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
