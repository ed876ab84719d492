package sets

import (
	"cmp"
	"maps"
	"slices"

	"routebook/schema"
	"routebook/schema/value"
)

// routeCost is for each route that the expansion of a route-set would sort.
const routeCost = 64

// addAbove fills in the sets above each change. altered holds the result of alteredSets for each.
func (rv *review) addAbove(changes []Change, altered [][]setID, outcomes []Outcome) {
	aboveOf := make([][]setID, len(changes))
	for i, starts := range altered {
		if len(starts) == 0 || outcomes[i].StoppedShort {
			continue
		}
		var whole bool
		aboveOf[i], whole = rv.setsAbove(starts)
		outcomes[i].StoppedShort = !whole
	}

	var asSets, routeSets []setID
	for _, id := range onlyIn(slices.Concat(aboveOf...), nil) {
		if id.isRouteSet {
			routeSets = append(routeSets, id)
		} else {
			asSets = append(asSets, id)
		}
	}
	settled := map[setID]ChangeAbove{}
	if len(asSets) > 0 {
		settled = rv.compareASSets(asSets, changes, onlyIn(slices.Concat(altered...), nil))
	}
	for _, id := range routeSets {
		if change, ok := rv.compareRouteSet(id); ok {
			settled[id] = change
		}
	}

	for i, above := range aboveOf {
		for _, id := range above {
			change, isSettled := settled[id]
			if !isSettled {
				outcomes[i].Unsettled = append(outcomes[i].Unsettled, id.ref())
			} else if change.Entered+change.Left > 0 {
				outcomes[i].Above = append(outcomes[i].Above, change)
			}
		}
	}
}

// setsAbove returns the other sets that lead to the given ones, the nearest first, with no exclusion obeyed.
func (rv *review) setsAbove(starts []setID) (above []setID, whole bool) {
	distance := map[setID]int{}
	whole = true
	// A set that is deleted has its listers only in the earlier state.
	isDeleted := func(id setID) bool { return rv.after.find(id) == nil }
	states := []snapshot{rv.after}
	if slices.ContainsFunc(starts, isDeleted) {
		states = append(states, rv.before)
	}
	for _, state := range states {
		found := rv.above.climb(state.upward(rv.opt), starts)
		maps.Copy(distance, found.distance)
		whole = whole && found.whole
	}

	maps.DeleteFunc(distance, func(id setID, steps int) bool { return steps == 0 || isDeleted(id) })
	return slices.SortedFunc(maps.Keys(distance), func(a, b setID) int {
		return cmp.Or(cmp.Compare(distance[a], distance[b]), compareByName(a, b))
	}), whole
}

// compareRouteSet expands a route-set on both sides, unless that would take more than the allowance has left.
func (rv *review) compareRouteSet(id setID) (change ChangeAbove, ok bool) {
	for _, state := range []snapshot{rv.before, rv.after} {
		if rv.above.isSpent() {
			return ChangeAbove{}, false
		}
		listed := rv.asnsBeneath(state, []setID{id})
		routes := 0
		for _, src := range state.appendSources(nil, rv.opt.Sources) {
			routes += src.countRoutes(listed)
		}
		if routeCost*routes > rv.above.left {
			return ChangeAbove{}, false
		}
		rv.above.left -= routeCost * routes
	}

	sides := rv.compare(id, &rv.above)
	moved := rv.setOutcome(id, sides).Ranges
	change = ChangeAbove{Set: id.ref(), Class: id.class(), Entered: len(moved.Added), Left: len(moved.Removed)}
	return change, !sides.tooComplex()
}

func (s *source) countRoutes(asns []value.ASN) int {
	count := 0
	for _, asn := range asns {
		if r, ok := s.routes.get(asn); ok {
			count += r.v4.size() + r.v6.size()
		}
	}
	return count
}

// asnsBeneath returns the ASes in and beneath the sets, in order, with no exclusion obeyed.
func (rv *review) asnsBeneath(state snapshot, ids []setID) []value.ASN {
	g := state.graphOfAll(ids, rv.opt)
	rv.above.chargeForGraph(g)
	var asns []value.ASN
	for _, node := range g.nodes {
		for _, m := range node.asns {
			asns = append(asns, m.asn)
		}
	}
	return sortDistinct(asns)
}

// asnsThatMayMove returns, in order, every AS that the changes could bring into an as-set or
// take out of one. It is not just those that enter and leave the altered sets: an
// exclusion further up may tell apart two ways to an AS that look the same from there.
func (rv *review) asnsThatMayMove(changes []Change, altered []setID) []value.ASN {
	var asns []value.ASN
	var beneath []setID // the sets to which a way is opened or closed
	for _, id := range altered {
		if id.isRouteSet {
			continue
		}
		old, next := rv.before.find(id), rv.after.find(id)
		if old == nil || next == nil {
			beneath = append(beneath, rv.setsNamed(id.name)...)
			continue
		}
		old, next = rv.before[id.source].withJoined(old), rv.after[id.source].withJoined(next)
		rv.above.left -= memberCost * (len(old.asns) + len(next.asns))
		asns = append(asns, inEitherOnly(old.listedASNs(), next.listedASNs())...)
		asns = append(asns, inEitherOnly(old.exclASNs, next.exclASNs)...)
		for _, m := range inEitherOnly(old.sets, next.sets) {
			beneath = append(beneath, rv.setsNamed(m.name)...)
		}
		for _, excluded := range inEitherOnly(old.exclSets, next.exclSets) {
			beneath = append(beneath, rv.setsNamed(excluded.name)...)
		}
	}
	for _, c := range changes {
		bearsOnVerification := c.ID.Class == schema.MemberOfASSet || c.ID.Class == schema.AutNum
		if asn, err := value.LooseASN(string(c.ID.Key)); bearsOnVerification && err == nil {
			asns = append(asns, asn)
		}
	}
	return sortDistinct(slices.Concat(asns, rv.asnsBeneath(rv.before, beneath), rv.asnsBeneath(rv.after, beneath)))
}

// setsNamed returns the as-set of that name in each selected source, whether or not it exists.
func (rv *review) setsNamed(name setName) []setID {
	var ids []setID
	for _, source := range rv.opt.Sources {
		ids = append(ids, setID{source: source, setKey: setKey{name: name}})
	}
	return ids
}

func inEitherOnly[T comparable](a, b []T) []T { return append(onlyIn(a, b), onlyIn(b, a)...) }
