package sets

import (
	"math/bits"
	"slices"
	"unique"

	"routebook/schema/value"
)

// wordsPerStep is how many masks a census can combine in the time of one step of the budget.
const wordsPerStep = 8

// compareASSets counts what enters and leaves each of the as-sets. There may be thousands, so it does
// not expand them. It takes a census of the ASes that may move, in the earlier state and in the
// later. The result is empty if the allowance does not cover that.
func (rv *review) compareASSets(ids []setID, changes []Change, altered []setID) map[setID]ChangeAbove {
	settled := map[setID]ChangeAbove{}
	asns := rv.asnsThatMayMove(changes, altered)
	counts := make([]ChangeAbove, len(ids))
	if len(asns) > 0 && !rv.countMoves(ids, asns, counts) {
		return settled
	}
	for i, id := range ids {
		counts[i].Set = id.ref()
		counts[i].Class = id.class()
		settled[id] = counts[i]
	}
	return settled
}

// countMoves adds to the count of each set, and reports whether the allowance let it.
func (rv *review) countMoves(ids []setID, asns []value.ASN, counts []ChangeAbove) bool {
	before := rv.newCensus(rv.before, ids, asns)
	after := rv.newCensus(rv.after, ids, asns)
	if before == nil || after == nil {
		return false
	}
	for batch := range before.listings {
		had, has := before.take(batch), after.take(batch)
		for i := range ids {
			counts[i].Entered += bits.OnesCount64(uint64(has[i] &^ had[i]))
			counts[i].Left += bits.OnesCount64(uint64(had[i] &^ has[i]))
		}
	}
	return true
}

// graphOfAll builds one graph for several sets, beneath a made-up root. Edge i leads to ids[i].
func (s snapshot) graphOfAll(ids []setID, opt Options) *graph {
	root := &set{name: intern("")}
	for _, id := range ids {
		root.isRouteSet = root.isRouteSet || id.isRouteSet
		root.sets = append(root.sets, setMember{scopedName: scopedName{scope: unique.Make(id.source), name: id.name}})
	}
	return s.graphBeneath(root, &source{}, opt)
}

// census tells which of many as-sets hold each of some ASes. It takes the ASes in batches, one
// lane for each, and passes the lanes up from the sets that list them.
//
// That is right for a set that excludes nothing of interest: it holds what it lists, and what its
// member sets hold. So the sets of a loop hold the same, and count as one component. Any other set
// is expanded, and then stands in the census as if it listed its whole expansion and no sets.
type census struct {
	*graph
	ids  []setID
	asns []value.ASN

	componentOf []componentID
	links       []uint64             // a parent and a child component, packed; children come before their parents
	listings    [][]componentListing // for each batch
	lanes       []laneMask           // for each component
	held        []laneMask           // for each of ids
}

// componentListing says that a set of the component lists the AS of a lane.
type componentListing struct {
	component componentID
	lane      uint8
}

// newCensus returns nil if the allowance does not cover the census, or a set is too complex.
func (rv *review) newCensus(state snapshot, ids []setID, asns []value.ASN) *census {
	if rv.above.isSpent() {
		return nil
	}
	c := &census{graph: state.graphOfAll(ids, rv.opt), ids: ids, asns: asns}
	rv.above.chargeForGraph(c.graph)
	placeOf := make(map[value.ASN]int, len(asns))
	for i, asn := range asns {
		placeOf[asn] = i
	}

	toExpand := c.setsToExpand(placeOf)
	c.linkComponents(func(e edgeID) bool { return !toExpand[c.edges[e].from] })
	c.listings = make([][]componentListing, (len(asns)+lanesPerRun-1)/lanesPerRun)
	for n, node := range c.nodes {
		component := c.componentOf[n]
		if component == none {
			continue // it lies only beneath sets that are expanded
		}
		members := node.listedASNs()
		if toExpand[n] {
			r, err := rv.above.expand(state, node.id(), Options{Sources: rv.opt.Sources})
			if err != nil || rv.above.isSpent() {
				return nil
			}
			members = r.asns
		}
		for _, asn := range members {
			if place, ok := placeOf[asn]; ok {
				listed := componentListing{component: component, lane: uint8(place % lanesPerRun)}
				c.listings[place/lanesPerRun] = append(c.listings[place/lanesPerRun], listed)
			}
		}
	}

	c.held = make([]laneMask, len(ids))
	rv.above.left -= len(c.listings) * (len(c.links) + len(ids)) / wordsPerStep
	if rv.above.isSpent() {
		return nil
	}
	return c
}

// setsToExpand marks the nodes that lead to one of the ASes, and exclude one of them or a set that leads to one.
func (c *census) setsToExpand(placeOf map[value.ASN]int) []bool {
	toExpand := make([]bool, len(c.nodes))
	if !c.needsSearch {
		return toExpand
	}
	isCounted := func(asn value.ASN) bool {
		_, ok := placeOf[asn]
		return ok
	}
	var listers, onTheWay []nodeID
	for n, node := range c.nodes {
		if slices.ContainsFunc(node.listedASNs(), isCounted) {
			listers = append(listers, nodeID(n))
		}
	}
	namesOnTheWay := map[setName]bool{}
	c.walkUp(c.incoming(everyEdge), listers, func(n nodeID, _ edgeID) bool {
		onTheWay = append(onTheWay, n)
		namesOnTheWay[c.nodes[n].name] = true
		return true
	})

	isOnTheWay := func(excluded scopedName) bool { return namesOnTheWay[excluded.name] }
	for _, n := range onTheWay {
		node := c.nodes[n]
		toExpand[n] = slices.ContainsFunc(node.exclASNs, isCounted) || slices.ContainsFunc(node.exclSets, isOnTheWay)
	}
	return toExpand
}

// linkComponents finds the components, and the links between them.
func (c *census) linkComponents(use edgeFilter) {
	c.componentOf = c.components(use)
	for e, edge := range c.edges {
		if edge.from == rootNode || !edge.leadsToNode() || !use(edgeID(e)) {
			continue
		}
		parent, child := c.componentOf[edge.from], c.componentOf[edge.to]
		if parent != none && parent != child {
			c.links = append(c.links, uint64(parent)<<32|uint64(child))
		}
	}
	c.links = sortDistinct(c.links) // a child's number is below its parent's
	c.lanes = make([]laneMask, c.componentOf[rootNode]+1)
}

// take returns, for each of the sets, the lanes of the ASes of a batch that it holds. The next call overwrites that.
func (c *census) take(batch int) []laneMask {
	clear(c.lanes)
	for _, listed := range c.listings[batch] {
		c.lanes[listed.component] |= 1 << listed.lane
	}
	for _, link := range c.links {
		c.lanes[link>>32] |= c.lanes[uint32(link)]
	}

	declaring, naming := c.declarationsIn(batch)
	for i, id := range c.ids {
		c.held[i] = 0
		if to := c.edges[i].to; to >= 0 {
			c.held[i] = c.lanes[c.componentOf[to]]
		}
		if c.held[i]&declaring != 0 {
			pruned := declaring &^ naming[id.name]
			c.held[i] &^= pruned
		}
	}
	return c.held
}

// declarationsIn returns the lanes of the ASes that verification looks at, and those that name each set.
func (c *census) declarationsIn(batch int) (declaring laneMask, naming map[setName]laneMask) {
	if !c.verify {
		return 0, nil
	}
	naming = map[setName]laneMask{}
	first := batch * lanesPerRun
	for lane, asn := range c.asns[first:min(first+lanesPerRun, len(c.asns))] {
		counted, _ := c.declarationsOf(asn)
		for _, d := range counted {
			declaring |= 1 << lane
			for _, name := range d.names {
				naming[name] |= 1 << lane
			}
		}
	}
	return declaring, naming
}
