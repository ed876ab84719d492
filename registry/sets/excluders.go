package sets

import (
	"cmp"
	"maps"
	"slices"

	"routebook/schema/value"
)

// excluderIndex finds the sets that kept a member out.
type excluderIndex struct {
	*graph
	followedTo [][]edgeID // for each node, the followed edges that lead to it
	// The reached sets that exclude each member, in ascending order.
	ofAS  map[value.ASN][]nodeID
	ofSet map[scopedName][]nodeID
}

func (r *resolution) indexExcluders() excluderIndex {
	index := excluderIndex{
		graph:      r.graph,
		followedTo: r.incoming(r.isFollowed),
		ofAS:       map[value.ASN][]nodeID{},
		ofSet:      map[scopedName][]nodeID{},
	}
	for i, node := range r.nodes {
		n := nodeID(i)
		if !r.isReached(n) {
			continue
		}
		for _, asn := range node.exclASNs {
			index.ofAS[asn] = append(index.ofAS[asn], n)
		}
		for key := range node.excludedKeys() {
			index.ofSet[key] = append(index.ofSet[key], n)
		}
	}
	return index
}

// nearest returns the first of the excluders on each way up from the listers, the
// sets that list a member. The caller must know that at least one lies on such a way.
func (x excluderIndex) nearest(excluders, listers []nodeID) []Ref {
	if len(excluders) == 1 {
		return x.refs(excluders)
	}
	var found []nodeID
	x.walkUp(x.followedTo, listers, func(n nodeID, _ edgeID) bool {
		if _, excludes := slices.BinarySearch(excluders, n); excludes {
			found = append(found, n)
			return false
		}
		return n != rootNode && len(found) < len(excluders)
	})
	slices.Sort(found)
	return x.refs(found)
}

// exclusions returns what every path kept out of a set that lists it: first the sets, then the ASes.
func (r *resolution) exclusions() []Exclusion {
	if r.search == nil {
		return []Exclusion{}
	}
	excluders := r.indexExcluders()
	return append(r.excludedSets(excluders), r.excludedASes(excluders)...)
}

func (r *resolution) excludedSets(excluders excluderIndex) []Exclusion {
	listersOf := map[scopedName][]nodeID{}
	targetOf := map[scopedName]nodeID{}
	for e, edge := range r.edges {
		if r.reached[edge.from] && !r.isFollowed(edgeID(e)) {
			key := r.member(edgeID(e)).exclusionKey()
			listersOf[key] = append(listersOf[key], edge.from)
			targetOf[key] = edge.to
		}
	}

	found := []Exclusion{}
	for key, listers := range listersOf {
		target := targetOf[key]
		found = append(found, Exclusion{
			Member:  key.String(),
			In:      r.refs(slices.Compact(listers)),
			By:      excluders.nearest(excluders.ofSet[key], listers),
			Present: target >= 0 && r.reached[target],
		})
	}
	slices.SortFunc(found, func(a, b Exclusion) int { return cmp.Compare(a.Member, b.Member) })
	return found
}

func (r *resolution) excludedASes(excluders excluderIndex) []Exclusion {
	listersOf := map[value.ASN][]nodeID{}
	for _, listed := range r.excludedListings {
		listersOf[listed.asn] = append(listersOf[listed.asn], listed.node)
	}

	var found []Exclusion
	for _, asn := range slices.Sorted(maps.Keys(listersOf)) {
		listers := slices.Compact(listersOf[asn])
		_, present := slices.BinarySearch(r.asns, asn)
		found = append(found, Exclusion{
			Member:  asn.String(),
			In:      r.refs(listers),
			By:      excluders.nearest(excluders.ofAS[asn], listers),
			Present: present,
		})
	}
	return found
}
