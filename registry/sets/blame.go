package sets

import (
	"cmp"
	"maps"
	"slices"

	"routebook/schema/value"
)

// blame finds the sets that kept a member out.
type blame struct {
	*resolution
	above [][]int32
	// The reached sets that exclude each member, in ascending order.
	ofAS  map[value.ASN][]int32
	ofSet map[scopedName][]int32
}

func (r *resolution) blame() blame {
	b := blame{r, r.incoming(r.crossed), map[value.ASN][]int32{}, map[scopedName][]int32{}}
	for n, node := range r.nodes {
		if !r.isReached(int32(n)) {
			continue
		}
		for _, asn := range node.exclASNs {
			b.ofAS[asn] = append(b.ofAS[asn], int32(n))
		}
		for key := range node.excludedKeys() {
			b.ofSet[key] = append(b.ofSet[key], int32(n))
		}
	}
	return b
}

// nearest returns the first of the excluders on each way up from the sets that
// list a member. One of them must be known to lie there.
func (b blame) nearest(excluders, listers []int32) []Ref {
	if len(excluders) == 1 {
		return b.refs(excluders)
	}
	var found []int32
	b.climb(b.above, listers, func(n, _ int32) bool {
		_, excludes := slices.BinarySearch(excluders, n)
		if excludes {
			found = append(found, n)
		}
		return !excludes && n != 0 && len(found) < len(excluders)
	})
	slices.Sort(found)
	return b.refs(found)
}

func (r *resolution) exclusions() []Exclusion {
	found := []Exclusion{}
	if r.search == nil {
		return found
	}
	b := r.blame()

	closed, targets := map[scopedName][]int32{}, map[scopedName]int32{}
	for e, edge := range r.edges {
		if r.reached[edge.from] && !r.crossed(int32(e)) {
			key := r.member(int32(e)).key()
			closed[key], targets[key] = append(closed[key], edge.from), edge.to
		}
	}
	for key, listers := range closed {
		found = append(found, Exclusion{
			Member: key.String(), In: r.refs(slices.Compact(listers)), By: b.nearest(b.ofSet[key], listers),
			Present: targets[key] >= 0 && r.reached[targets[key]],
		})
	}
	slices.SortFunc(found, func(a, b Exclusion) int { return cmp.Compare(a.Member, b.Member) })

	refused := map[value.ASN][]int32{}
	for _, l := range r.refused {
		refused[l.asn] = append(refused[l.asn], l.node)
	}
	for _, asn := range slices.Sorted(maps.Keys(refused)) {
		_, present := slices.BinarySearch(r.asns, asn)
		listers := slices.Compact(refused[asn])
		found = append(found, Exclusion{Member: asn.String(), In: r.refs(listers), By: b.nearest(b.ofAS[asn], listers), Present: present})
	}
	return found
}
